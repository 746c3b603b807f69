"""What moved between two runs."""

import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from uqpipe.core.summaries import Row
from uqpipe.runs.folder import RUNS, STUDY
from uqpipe.runs.history import in_brief


class Past(NamedTuple):
    """Every run in brief, with the present one last; and what has `moved` since the one before."""

    runs: list[dict[str, Any]]
    moved: Row | None


def _flat(table: Row, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict) and not prefix:
            yield from _flat(value, f"{key}.")
        else:
            yield prefix + key, value


def _changed_keys(folder: Path, run: str, resolved: Row) -> list[str]:
    """The keys in which a study differs from that of a stored run. Data is compared apart."""
    try:
        stored = tomllib.loads((folder / RUNS / run / STUDY).read_text("utf-8"))
    except (OSError, ValueError):
        return []
    old, new = dict(_flat(stored)), dict(_flat(resolved))
    if ("policy.max_pfd" in old) != ("policy.max_pfd" in new):  # their defaults come and go with it
        for key in ("policy.pfd_measure", "policy.assurance"):
            old[key] = new[key] = None
    differing = (key for key in new | old if old.get(key) != new.get(key))
    return [key for key in differing if not key.startswith(("data.", "reanalysis."))]


def comparable(before: Row, after: Row) -> bool:
    same = all(before[key] == after[key] for key in ("model", "time_unit", "currency"))
    return same and ("N" in before["decision"]) == ("N" in after["decision"])


def _changes(before: Row, after: Row, keys: list[str]) -> dict[str, Any]:
    """What moved between two runs in brief. `keys` are the study's keys that differ."""
    causes = {"study": "study_sha256", "data": "data_sha256", "version": "version"}
    old, new = before["data"] or {}, after["data"] or {}
    return {
        "since": before["time"],
        "causes": [cause for cause, key in causes.items() if before[key] != after[key]],
        "keys": keys,
        "comparable": comparable(before, after),
        "added": {key: count - old.get(key, 0) for key, count in new.items()},
        "decision": {"before": before["decision"], "after": after["decision"]},
        **{
            part: {
                name: {"before": before[part][name], "after": now}
                for name, now in after[part].items()
                if name in before[part]
            }
            for part in ("parameters", "bounds")
        },
    }


def since_last_run(
    folder: Path, runs: list[dict[str, Any]], summary: Row, resolved: Row
) -> Row | None:
    """A trial with --set is no baseline for a run that does not set those keys."""
    if not runs:
        return None
    now = in_brief(summary)
    alike = [run for run in runs if set(run["overridden"]) <= set(now["overridden"])]
    last = (alike or runs)[-1]
    return _changes(last, now, _changed_keys(folder, last["id"], resolved))
