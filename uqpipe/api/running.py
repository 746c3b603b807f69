"""`uqpipe.run`: the whole analysis of one study, and writing its result."""

import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from uqpipe.analysis.stages import Analysis, analyse
from uqpipe.api.solving import frame
from uqpipe.execution.checkpoint import Checkpoint
from uqpipe.execution.workers import Workers
from uqpipe.report.spreadsheets.writing import write_numbers
from uqpipe.report.summary import study_json
from uqpipe.report.text.history import result_text
from uqpipe.report.text.words import Words
from uqpipe.runs.briefs import Brief
from uqpipe.runs.changes import Changes
from uqpipe.runs.folder import REPORT, RUN_FILES, SAMPLES, SUMMARY
from uqpipe.runs.history import ALONE, baseline, briefs, past_runs
from uqpipe.runs.provenance import Provenance
from uqpipe.runs.publishing import publishing
from uqpipe.study import Study


@dataclass(frozen=True, eq=False)
class Result:
    """The result of `run`.

    Attributes:
        study: The study that was run.
        summary: The dict that `summary.json` holds.
        samples: A row for each independent draw, with its inputs, optimum and regret.
        analysis: The typed results behind `summary`. A report without them runs the study again.

    Example:
        >>> result = uqpipe.run(uqpipe.load_study("relief_valve", {"sampling.samples": 64}))
        >>> result.summary["decision"]["N"], len(result.samples)
        (2, 128)
    """

    study: Study
    summary: dict[str, Any]
    samples: pd.DataFrame
    analysis: Analysis | None = None

    def __repr__(self) -> str:
        counts = f"{len(self.samples):,} draws; warnings: {len(self.summary['warnings'])}"
        return (
            f"<Result of {self.study.title!r}\n {result_text(Brief.of(self.summary))}\n {counts}>"
        )

    def by_tag(self) -> Iterator[tuple[str, Mapping[str, Any]]]:
        """The summary, as the history of a plant has one for each tag."""
        yield ALONE, self.summary

    def write(
        self, folder: str | os.PathLike[str], report: bool = True, assistant: object = None
    ) -> Path:
        """Publish the run in `folder`, whole or not at all, and give that as a path.

        Without a `report`, it writes no PDF and no figures. `assistant` has no effect.
        """
        folder, time = Path(folder), self.summary["provenance"]["time"]
        with publishing(folder, RUN_FILES, time, self.study, {}) as draft:
            summary = json.dumps(self.summary, indent=2, allow_nan=False)
            (draft / SUMMARY).write_text(summary + "\n", encoding="utf-8")
            write_numbers(self.samples, draft / SAMPLES)
            if report:
                self._write_report(draft / REPORT, folder)
        return folder

    def _write_report(self, path: Path, folder: Path) -> None:
        # Here, since matplotlib takes a second to import.
        from uqpipe.report.figures.view import View
        from uqpipe.report.pdf.document import write_report

        study, now, (runs, _) = self.study, Brief.of(self.summary), past_runs(folder)
        moved = Changes.since(baseline(runs, study.overridden).get(ALONE), now, study)
        found = self.analysis or analyse(study, Workers())
        view = View(Words(study), found, [*briefs(runs), now], moved)
        write_report(view, Provenance(**self.summary["provenance"]), path)


def run(
    study: Study,
    jobs: int | None = None,
    progress: bool = False,
    scheduler: str | None = None,
    checkpoint: Checkpoint | None = None,
) -> Result:
    """Run the whole analysis. `Result.write` then writes the report.

    Args:
        study: From `load_study`.
        jobs: How many processes to use. By default, workers start only if they repay it.
        progress: Whether to show a bar, on a terminal.
        scheduler: The address of a Dask scheduler. Like `jobs`, it changes no number.
        checkpoint: Where finished work is kept, so that an interrupted run can carry on.

    Example:
        >>> result = uqpipe.run(uqpipe.load_study("relief_valve", {"sampling.samples": 64}), jobs=1)
        >>> (result.write("outputs/trial", report=False) / "summary.json").exists()
        True
    """
    found = analyse(study, Workers(jobs, scheduler, progress, checkpoint))
    samples = frame(found.draws.inputs, found.draws.optima).assign(regret=found.regret)
    return Result(study, study_json(study, found, Provenance.of(study)), samples, found)
