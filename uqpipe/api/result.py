"""The result of a run, and writing it."""

import json
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from uqpipe.report.spreadsheets.writing import write_numbers
from uqpipe.report.text.words import Words
from uqpipe.runs.changes import Past, since_last_run
from uqpipe.runs.folder import REPORT, RUNS, SAMPLES, STUDY, SUMMARY
from uqpipe.runs.history import in_brief, past_runs
from uqpipe.runs.publishing import publishing
from uqpipe.study import Study


@dataclass(frozen=True, eq=False)
class Result:
    """`summary` is what `summary.json` holds; `samples` has each independent draw."""

    study: Study = field(repr=False)
    summary: dict[str, Any]
    samples: pd.DataFrame

    def write(
        self, folder: str | os.PathLike[str], report: bool = True, assistant: object = None
    ) -> Path:
        """Publish the run in `folder`, whole or not at all. Returns `folder` as a path."""
        folder = Path(folder)
        with publishing(folder, self.summary["provenance"]["time"]) as draft:
            summary = json.dumps(self.summary, indent=2, allow_nan=False)
            (draft / SUMMARY).write_text(summary + "\n", encoding="utf-8")
            stored = {STUDY: tomli_w.dumps(self.study.resolved()).encode(), **self.study.files}
            for name, content in stored.items():
                (draft / RUNS / name).parent.mkdir(parents=True, exist_ok=True)
                (draft / RUNS / name).write_bytes(content)
            write_numbers(self.samples, draft / SAMPLES)
            if report:
                self._write_report(draft, folder)
        return folder

    def _write_report(self, draft: Path, folder: Path) -> None:
        from uqpipe.report.figures.view import View
        from uqpipe.report.pdf.typesetting import write_report

        runs, _ = past_runs(folder)
        moved = since_last_run(folder, runs, self.summary, self.study.resolved())
        past = Past([*runs, in_brief(self.summary)], moved)
        view = View(Words(self.study), self.summary, self.samples, past)
        write_report(view, draft / REPORT)
