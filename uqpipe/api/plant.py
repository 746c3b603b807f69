"""`uqpipe.fleet`: one analysis for each row of an asset register, and writing the results."""

import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd

from uqpipe.analysis.plant.whole import Plant, assess_plant
from uqpipe.api.reviewing import review_tags
from uqpipe.execution.checkpoint import Checkpoint
from uqpipe.execution.workers import Workers
from uqpipe.report.spreadsheets.fleet import fleet_table
from uqpipe.report.spreadsheets.writing import write_csv, write_workbook
from uqpipe.report.summary.plant import fleet_json, tag_json
from uqpipe.report.summary.reanalysis import changes_json
from uqpipe.report.summary.values import to_json
from uqpipe.report.text.fleet import fleet_answer
from uqpipe.report.text.words import Words
from uqpipe.runs import folder as names
from uqpipe.runs.changes import Review
from uqpipe.runs.history import baseline, past_runs
from uqpipe.runs.plant_changes import PlantChanges, Reviewed
from uqpipe.runs.provenance import Provenance
from uqpipe.runs.publishing import publishing
from uqpipe.study import Study
from uqpipe.study.register import Register


@dataclass(frozen=True, eq=False)
class Fleet:
    """The result of `fleet`. `summary` is what `fleet.json` holds, and `plant` its typed form."""

    study: Study
    summary: dict[str, Any]
    plant: Plant

    def __repr__(self) -> str:
        said = fleet_answer(Words(self.study), self.plant).headline
        return f"<Fleet of {self.study.title!r}, with {len(self.plant.tags):,} tags\n {said}>"

    @property
    def table(self) -> pd.DataFrame:
        """A row for each tag, as in `fleet.csv`."""
        return pd.DataFrame(self.summary["tags"])

    def by_tag(self) -> Iterator[tuple[str, Mapping[str, Any]]]:
        """Each tag's summary for the history. Tags that are alike share one."""
        record, distinct = Provenance(**self.summary["provenance"]), self.plant.tags.values()
        summaries = {
            key: tag_json(tag, record) for key, tag in {id(t): t for t in distinct}.items()
        }
        return ((name, summaries[id(tag)]) for name, tag in self.plant.tags.items())

    def write(self, folder: str | os.PathLike[str], report: bool = True) -> Path:
        """Publish the results in `folder`, whole or not at all, and give that as a path."""
        return self.publish(Path(folder), report).folder

    def publish(self, folder: Path, report: bool) -> Reviewed:
        """Write the results, and give what changed since the last run there."""
        runs, warnings = past_runs(folder)
        last, now = baseline(runs, self.study.overridden), dict(self.by_tag())
        reviews = review_tags(self.plant.register, now, last.summaries() if last else {})
        resolved = {"resolved": self.study.resolved()}
        moved = PlantChanges.of(last.plant() if last else {}, self.summary | resolved, reviews)
        record, stored = Provenance(**self.summary["provenance"]), self._stored(now, reviews)
        stored[names.CHANGES] = json.dumps(
            changes_json(Words(self.study), moved), indent=1
        ).encode()
        with publishing(
            folder, names.FLEET_FILES, record.time, self._repeatable(), stored
        ) as draft:
            self._write_numbers(draft, datetime.fromisoformat(record.time))
            if report:
                from uqpipe.report.pdf.fleet import write_fleet_report

                write_fleet_report(self.plant, moved, record, draft / names.REPORT)
        status, warnings = "changed" if last else "new", warnings + self.summary["warnings"]
        return Reviewed(self.study, folder, status, reviews, moved, warnings)

    def _stored(
        self, summaries: Mapping[str, Mapping[str, Any]], reviews: Mapping[str, Review]
    ) -> dict[str, bytes]:
        register = self.plant.register
        tags = (
            f"{json.dumps(tag)}: "
            f"{json.dumps({**each, 'announced': to_json(reviews[tag].announced)})}"
            for tag, each in summaries.items()
        )
        whole = ("{" + ",\n".join(tags) + "}\n").encode()
        return {f"{names.REGISTER}/{register.name}": register.content, names.TAGS: whole}

    def _repeatable(self) -> Study:
        """The study, naming the copy of the register that is stored beside it."""
        table, file = self.study.register, f"{names.REGISTER}/{self.plant.register.name}"
        return replace(self.study, register=table and table.model_copy(update={"file": file}))

    def _write_numbers(self, draft: Path, time: datetime) -> None:
        with (draft / names.FLEET_JSON).open("w", encoding="utf-8") as file:
            json.dump(self.summary, file, indent=1, allow_nan=False)
        tables = [fleet_table(self.plant.register, self.summary["tags"])]
        write_csv(tables[0].fields, tables[0].rows, draft / names.FLEET_CSV)
        write_workbook(tables, time, draft / names.FLEET_XLSX)


def fleet(
    register: Register,
    jobs: int | None = None,
    progress: bool = False,
    scheduler: str | None = None,
    checkpoint: Checkpoint | None = None,
) -> Fleet:
    """Analyse every tag of a register. `Fleet.write` then writes the report and spreadsheets.

    Args:
        register: From `load_register`.
        jobs, progress, scheduler, checkpoint: As for `run`.

    Example:
        >>> _ = Path("register.csv").write_text("tag,Co\\nPSV-1,20000\\nPSV-2,90000\\n")
        >>> plant = uqpipe.fleet(uqpipe.load_register("relief_valve", "register.csv", samples=64))
        >>> plant.table["tag"].tolist(), plant.summary["totals"]["status"]
        (['PSV-1', 'PSV-2'], {'optimal': 2})
    """
    plant = assess_plant(register, Workers(jobs, scheduler, progress, checkpoint))
    return Fleet(register.base, fleet_json(plant, Provenance.of(register.base)), plant)
