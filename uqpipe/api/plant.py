"""`uqpipe.fleet`: one analysis for each row of an asset register, and writing the results."""

import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import TypeAdapter

from uqpipe.analysis.stages import Assessment, assess_tag
from uqpipe.analysis.tags import Plant, with_findings
from uqpipe.execution.checkpoint import Checkpoint
from uqpipe.execution.tasks import Tasks
from uqpipe.execution.workers import Workers
from uqpipe.report.spreadsheets.fleet import fields
from uqpipe.report.spreadsheets.writing import write_csv, write_workbook
from uqpipe.report.summary import fleet_json, tag_json
from uqpipe.report.text.fleet import fleet_answer
from uqpipe.report.text.words import Words
from uqpipe.runs import folder as names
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
        """Each tag's summary for the history, one at a time: a large plant's fill the memory."""
        record = Provenance(**self.summary["provenance"])
        return ((name, tag_json(tag, record)) for name, tag in self.plant.tags.items())

    def write(self, folder: str | os.PathLike[str], report: bool = True) -> Path:
        """Publish the results in `folder`, whole or not at all, and give that as a path."""
        rows, record = self.summary["tags"], Provenance(**self.summary["provenance"])
        columns, register = fields(self.study, rows), self.plant.register
        tags = (f"{json.dumps(name)}: {json.dumps(summary)}" for name, summary in self.by_tag())
        stored = {f"{names.REGISTER}/{register.name}": register.content}
        stored[names.TAGS] = ("{" + ",\n".join(tags) + "}\n").encode()
        with publishing(Path(folder), names.FLEET_FILES, record.time, self.study, stored) as draft:
            with (draft / names.FLEET_JSON).open("w", encoding="utf-8") as file:
                json.dump(self.summary, file, indent=1, allow_nan=False)
            write_csv(columns, rows, draft / names.FLEET_CSV)
            time = datetime.fromisoformat(record.time)
            write_workbook(columns, rows, time, draft / names.FLEET_XLSX)
            if report:
                from uqpipe.report.pdf.fleet import write_fleet_report

                write_fleet_report(self.plant, record, draft / names.REPORT)
        return Path(folder)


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
    # Tags whose rows are alike share one analysis.
    meanings = [repr(keys) for keys in register.rows]
    distinct = {meaning: row for row, meaning in enumerate(meanings)}
    studies = [register.study(row) for row in distinct.values()]
    as_json: TypeAdapter[Assessment | str] = TypeAdapter(Assessment | str)
    tasks = Tasks(
        "Analysing tags",
        [f"assessment {study.digest()} {study.data_digest}" for study in studies],
        lambda k: partial(assess_tag, studies[k].travelling()),
        as_json.dump_json,
        as_json.validate_json,
    )
    results = Workers(jobs, scheduler, progress, checkpoint)(tasks)
    tags = dict(zip(distinct, with_findings(zip(studies, results, strict=True)), strict=True))
    plant = Plant(register, dict(zip(register.tags, map(tags.__getitem__, meanings), strict=True)))
    return Fleet(register.base, fleet_json(plant, Provenance.of(register.base)), plant)
