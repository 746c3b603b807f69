"""The result of a run, and writing it."""

import json
import os
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from uqpipe.report.spreadsheet import write_numbers
from uqpipe.report.words import Words
from uqpipe.runs.assistant import Assistant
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
        self,
        folder: str | os.PathLike[str],
        report: bool = True,
        assistant: Assistant | None = None,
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
            if report:
                self._write_with_report(draft, folder, assistant or Assistant())
            else:
                write_numbers(self.samples, draft / SAMPLES)
        return folder

    def _write_with_report(self, draft: Path, folder: Path, assistant: Assistant) -> None:
        # matplotlib takes longer to import than most studies take to run. So it is imported only
        # here, and the assistant writes the samples meanwhile.
        importing = partial(import_module, "uqpipe.report.pdf")
        assistant.share(partial(write_numbers, self.samples), [draft / SAMPLES], first=importing)
        from uqpipe.report.figures.view import View
        from uqpipe.report.pdf import write_report

        runs, _ = past_runs(folder)
        moved = since_last_run(folder, runs, self.summary, self.study.resolved())
        past = Past([*runs, in_brief(self.summary)], moved)
        view = View(Words(self.study), self.summary, self.samples, past)
        write_report(view, draft / REPORT, assistant.share)
