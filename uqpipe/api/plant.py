"""`uqpipe.fleet`: one analysis for each row of an asset register, and writing the results."""

import json
import os
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from uqpipe.analysis.tags import Fits, analyse_tag, totals
from uqpipe.execution.checkpoint import Checkpoint
from uqpipe.execution.tasks import Tasks
from uqpipe.execution.workers import Workers
from uqpipe.report.spreadsheets.fleet import fields
from uqpipe.report.spreadsheets.writing import write_csv, write_workbook
from uqpipe.runs.folder import FLEET_CSV, FLEET_FILES, FLEET_JSON, FLEET_XLSX, REPORT
from uqpipe.runs.provenance import provenance
from uqpipe.runs.publishing import publishing
from uqpipe.study import Study
from uqpipe.study.register import Register
from uqpipe.version import FORMAT


@dataclass(frozen=True, eq=False)
class Fleet:
    """`summary` is what `fleet.json` holds. Its `tags` are the rows of `table`."""

    study: Study = field(repr=False)
    summary: dict[str, Any] = field(repr=False)

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.summary["tags"])

    def write(self, folder: str | os.PathLike[str], report: bool = True) -> Path:
        """Publish the results in `folder`, whole or not at all. Returns `folder` as a path."""
        rows, time = self.summary["tags"], self.summary["provenance"]["time"]
        columns = fields(self.study, rows)
        with publishing(Path(folder), time, FLEET_FILES) as draft:
            with (draft / FLEET_JSON).open("w", encoding="utf-8") as file:
                json.dump(self.summary, file, indent=1, allow_nan=False)
            write_csv(columns, rows, draft / FLEET_CSV)
            write_workbook(columns, rows, datetime.fromisoformat(time), draft / FLEET_XLSX)
            if report:
                from uqpipe.report.pdf.fleet import write_fleet_report

                write_fleet_report(self.study, self.summary, draft / REPORT)
        return Path(folder)


def fleet(
    register: Register,
    jobs: int | None = None,
    progress: bool = False,
    scheduler: str | None = None,
    checkpoint: Checkpoint | None = None,
) -> Fleet:
    """Analyse every tag of a register. The other arguments are those of `uqpipe.run`."""
    # Tags whose rows are alike share one analysis, and those of one class share one fit.
    meanings = [repr(keys) for keys in register.rows]
    distinct = list({meaning: row for row, meaning in enumerate(meanings)}.values())
    names, with_data = [], {}
    for row in distinct:
        study = register.study(row)
        names.append(f"tag {study.digest()} {study.data_digest}")
        if study.evidence:
            with_data[row] = study

    def task(k: int) -> partial[dict[str, Any]]:
        return partial(analyse_tag, register.study(distinct[k]).travelling())

    tasks = Tasks("Analysing tags", names, task, lambda row: json.dumps(row).encode(), json.loads)
    results = Workers(jobs, scheduler, progress, checkpoint)(tasks)
    found = {meanings[row]: result for row, result in zip(distinct, results, strict=True)}
    fits = Fits()
    for row, study in with_data.items():
        found[meanings[row]] = fits.with_warnings(study, found[meanings[row]])
    rows = [{"tag": tag, **found[key]} for tag, key in zip(register.tags, meanings, strict=True)]
    keys = [each.key for each in fields(register.base, rows)]
    summary = {
        "format": FORMAT,
        "study": register.base.heading(),
        "register": register.summary(),
        "totals": totals(rows),
        "fits": fits.by_class,
        "tags": [{key: row.get(key) for key in keys} for row in rows],
        "notes": [*register.base.notes, *register.notes],
        "warnings": list(register.warnings),
        "provenance": provenance(register.base),
    }
    return Fleet(register.base, summary)
