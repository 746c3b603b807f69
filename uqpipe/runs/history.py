"""The runs that a folder has stored, of a single study or of a plant."""

import json
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from uqpipe.core.frozen import Frozen
from uqpipe.data.timelines import plain_name
from uqpipe.runs.briefs import Brief
from uqpipe.runs.folder import CHANGES, FLEET_JSON, RUNS, STUDY, SUMMARY, TAGS
from uqpipe.runs.summaries import Summary, TagSummaries

# A single study is stored and compared as a plant is, as its one tag.
ALONE = ""
_DAMAGE = OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError


class Run(Frozen):
    """A folder with the results of one run."""

    path: Path
    time: str
    overridden: Sequence[str]

    @classmethod
    def read(cls, path: Path) -> "Run | None":
        """The run in a folder, unless it is missing, damaged or in a newer format."""
        with suppress(*_DAMAGE):
            summaries = cls(path, "", ()).summaries()
            for each in (each for each in summaries.values() if "error" not in each):
                Brief.of(each)
            record = next(iter(summaries.values()), {})["provenance"]
            time = datetime.fromisoformat(record["time"]).isoformat(timespec="microseconds")
            return cls(path, time, record["overridden"])
        return None

    def summaries(self) -> Mapping[str, Summary]:
        """Each tag's summary with its `resolved` study, or its `error`. A plant's are large."""
        if not (self.path / SUMMARY).exists():
            return TagSummaries.read((self.path / TAGS).read_bytes())
        summary = json.loads((self.path / SUMMARY).read_bytes())
        with suppress(OSError, ValueError):
            summary["resolved"] = tomllib.loads((self.path / STUDY).read_text("utf-8"))
        return {ALONE: summary}

    def plant(self) -> dict[str, Any]:
        """A plant's `fleet.json` with its `resolved` study and its `changes`; or nothing,
        if that cannot be read.
        """
        with suppress(*_DAMAGE):
            study = tomllib.loads((self.path / STUDY).read_text("utf-8"))
            found, moved = (json.loads((self.path / n).read_bytes()) for n in (FLEET_JSON, CHANGES))
            return found | {"resolved": study, "changes": moved}
        return {}


def past_runs(folder: Path) -> tuple[list[Run], list[str]]:
    """The stored runs, oldest first, and a warning for each that cannot be read."""
    paths = filter(Path.is_dir, sorted((folder / RUNS).glob("*")))
    found = {path.name: Run.read(path) for path in paths}
    return sorted(filter(None, found.values()), key=lambda run: run.time), [
        f"The stored run {name} is damaged or from a newer uqpipe. It is left as it is, and out of "
        f"the history. Restore its {SUMMARY}, or move it out of {RUNS}/."
        for name, run in found.items()
        if run is None
    ]


def briefs(runs: Sequence[Run], tag: str = ALONE) -> list[Brief]:
    """A study's or a tag's results in each run that has some. Letter case does not count."""
    return [
        Brief.of(summary, run.path.name)
        for run in runs
        for name, summary in run.summaries().items()
        if plain_name(name) == plain_name(tag) and "error" not in summary
    ]


def baseline(runs: Sequence[Run], overridden: Sequence[str]) -> Run | None:
    """The run to compare a new one with. A trial with --set is none for one without."""
    alike = [run for run in runs if set(run.overridden) <= set(overridden)]
    return (alike or runs)[-1] if runs else None
