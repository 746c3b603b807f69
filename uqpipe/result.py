"""The result of a run, and writing it."""

import json
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from uqpipe.runs.folder import REPORT, RUNS, SAMPLES, STUDY, SUMMARY, publishing
from uqpipe.runs.history import Past, in_brief, past_runs, since_last_run
from uqpipe.study import Study


@dataclass(frozen=True, eq=False)
class Result:
    """`summary` is what `summary.json` holds; `samples` has each independent draw."""

    study: Study = field(repr=False)
    summary: dict[str, Any]
    samples: pd.DataFrame

    def write(self, folder: str | os.PathLike[str], report: bool = True) -> Path:
        """Publish the run in `folder`, whole or not at all. Returns `folder` as a path."""
        with publishing(Path(folder), self.summary["provenance"]["time"]) as draft:
            summary = json.dumps(self.summary, indent=2, allow_nan=False)
            (draft / SUMMARY).write_text(summary + "\n", encoding="utf-8")
            study = tomli_w.dumps(self.study.resolved()).encode()
            for name, content in {STUDY: study, **self.study.files}.items():
                (draft / RUNS / name).parent.mkdir(parents=True, exist_ok=True)
                (draft / RUNS / name).write_bytes(content)
            self.samples.to_csv(draft / SAMPLES, index=False, lineterminator="\n")
            if report:
                # Here, because matplotlib takes longer to import than most studies take to run.
                from uqpipe.report.pdf import write_report

                runs, _ = past_runs(Path(folder))
                moved = since_last_run(Path(folder), runs, self.summary, self.study.resolved())
                past = Past([*runs, in_brief(self.summary)], moved)
                write_report(self.study, self.summary, self.samples, past, draft / REPORT)
        return Path(folder)
