"""`uqpipe.fleet`: one analysis for each row of an asset register, and writing the results."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from uqpipe.analysis.plant.whole import Plant, assess_plant
from uqpipe.api.frames import plant_tables
from uqpipe.api.reviewing import review_tags
from uqpipe.execution.checkpoint import Checkpoint
from uqpipe.execution.workers import Workers
from uqpipe.plan.whole import Plan, make_plan
from uqpipe.report.spreadsheets.fleet import fleet_table
from uqpipe.report.spreadsheets.work import work_table
from uqpipe.report.spreadsheets.writing import write_csv, write_workbook
from uqpipe.report.summary.plant import fleet_json, tag_json
from uqpipe.report.summary.reanalysis import changes_json
from uqpipe.report.summary.values import to_json
from uqpipe.report.text.plan import plant_answer
from uqpipe.report.text.words import Words
from uqpipe.runs import folder as names
from uqpipe.runs.changes import Review
from uqpipe.runs.history import baseline, past_runs
from uqpipe.runs.plant_changes import PlantChanges, Reviewed, fingerprint
from uqpipe.runs.provenance import Provenance
from uqpipe.runs.publishing import publishing
from uqpipe.runs.summaries import TagSummaries
from uqpipe.study import Study
from uqpipe.study.register import Register

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Fleet:
    """The result of `fleet`. `summary` is what `fleet.json` holds; `plant` and `plan` are typed.

    Example:
        >>> _ = Path("register.csv").write_text("tag,area\\nPSV-1,FCC\\nPSV-2,FCC\\n")
        >>> plant = uqpipe.fleet(uqpipe.load_register("relief_valve", "register.csv", samples=64))
        >>> plant.tables["tags"]["N"].tolist()
        [2, 2]
    """

    study: Study
    summary: dict[str, Any]
    plant: Plant
    plan: Plan | None = None

    def __repr__(self) -> str:
        said = plant_answer(Words(self.study), self.plant, self.plan).headline
        return f"<Fleet of {self.study.title!r}, with {len(self.plant.tags):,} tags\n {said}>"

    @property
    def table(self) -> pd.DataFrame:
        """A row for each tag, as in `fleet.csv`."""
        return pd.DataFrame(self.summary["tags"])

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Those that the plant has of: tags, classes, areas, sobol, years, frontier and work."""
        tables = plant_tables(self.summary)
        if self.plan:
            work = work_table(self.plan, self.plant.register)
            tables["work"] = pd.DataFrame(work.rows, columns=[each.key for each in work.fields])
        return tables

    def figure(self, name: str) -> "Figure":
        """One of the report's figures: "intervals", "savings", "years" or "frontier"."""
        from uqpipe.report.figures.gallery import figure_named, plant_figures
        from uqpipe.report.fonts import coverage, fleet_text

        drawings = plant_figures(Words(self.study), self.plant, self.plan)
        return figure_named(name, drawings, coverage(fleet_text(self.plant.register)))

    def _repr_html_(self) -> str:
        from uqpipe.report.page.rendering import fragment
        from uqpipe.report.pdf.fleet import answer_blocks

        time = self.summary["provenance"]["time"]
        return fragment(answer_blocks(self.plant, self.plan, None, time))

    def _by_tag(self) -> TagSummaries:
        """Each tag's summary for the history. Tags that are alike share one."""
        record, tags = Provenance(**self.summary["provenance"]), self.plant.tags
        distinct = {id(tag): tag for tag in tags.values()}
        texts = {key: json.dumps(tag_json(tag, record)) for key, tag in distinct.items()}
        return TagSummaries((name, texts[id(tag)]) for name, tag in tags.items())

    def write(self, folder: str | os.PathLike[str], report: bool = True) -> Path:
        """Publish the results in `folder`, whole or not at all, and give that as a path."""
        return self.publish(Path(folder), report).folder

    def publish(self, folder: Path, report: bool) -> Reviewed:
        """Write the results, and give what changed since the last run there."""
        runs, warnings = past_runs(folder)
        last, now = baseline(runs, self.study.overridden), self._by_tag()
        reviews = review_tags(self.plant.register, now, last.summaries() if last else {})
        resolved = {"resolved": self.study.resolved()}
        moved = PlantChanges.of(last.plant() if last else {}, self.summary | resolved, reviews)
        record, stored = Provenance(**self.summary["provenance"]), self._stored(now, reviews)
        stored[names.CHANGES] = json.dumps(
            changes_json(Words(self.study), moved), indent=1
        ).encode()
        files = names.fleet_files(folder, bool(self.plan))
        with publishing(folder, files, record.time, self._repeatable(), stored) as draft:
            self._write_numbers(draft, datetime.fromisoformat(record.time))
            if report:
                from uqpipe.report.page.plant import write_plant_page
                from uqpipe.report.pdf.fleet import write_fleet_report

                write_fleet_report(self.plant, self.plan, moved, record, draft / names.REPORT)
                write_plant_page(self.plant, self.plan, moved, record, draft / names.PAGE)
        status, warnings = "changed" if last else "new", warnings + self.summary["warnings"]
        return Reviewed(self.study, folder, status, reviews, moved, warnings)

    def _stored(self, summaries: TagSummaries, reviews: Mapping[str, Review]) -> dict[str, bytes]:
        register = self.plant.register
        whole = summaries.content(
            {k: {"announced": to_json(v.announced)} for k, v in reviews.items()}
        )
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
        if self.plan:
            tables.append(work := work_table(self.plan, self.plant.register))
            write_csv(work.fields, work.rows, draft / names.WORK_LIST)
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
    execute = Workers(jobs, scheduler, progress, checkpoint)
    plant = assess_plant(register, execute)
    plan = plan_of(register, execute)
    return Fleet(register.base, fleet_json(plant, plan, Provenance.of(register.base)), plant, plan)


def plan_of(register: Register, execute: Workers, only: int | None = None) -> Plan | None:
    if not register.base.calendar:
        return None
    # A task's name has the places of its tags, so their order counts too.
    identity = fingerprint(register) + register.sha256
    return make_plan(register, identity, execute, only)
