"""`uqpipe.run`: the whole analysis of one study, and writing its result."""

import json
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from uqpipe.analysis.stages import Analysis, analyse
from uqpipe.api.frames import study_tables
from uqpipe.api.plant import Fleet, fleet, plan_of
from uqpipe.api.solving import frame
from uqpipe.execution.checkpoint import Checkpoint
from uqpipe.execution.workers import Workers
from uqpipe.plan.timeline import Timeline, timeline
from uqpipe.report.spreadsheets.writing import write_numbers
from uqpipe.report.summary.plan import tag_plan_json
from uqpipe.report.summary.study import study_json
from uqpipe.report.summary.values import to_json
from uqpipe.report.text.history import result_text
from uqpipe.report.text.tag import tag_warnings
from uqpipe.report.text.words import Words
from uqpipe.runs.briefs import Brief
from uqpipe.runs.changes import Changes
from uqpipe.runs.folder import PAGE, REPORT, RUN_FILES, SAMPLES, SUMMARY
from uqpipe.runs.history import ALONE, baseline, briefs, past_runs
from uqpipe.runs.provenance import Provenance
from uqpipe.runs.publishing import publishing
from uqpipe.study import Study
from uqpipe.study.register import Register, load_register
from uqpipe.study.register.roles import Asset

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from uqpipe.report.figures.view import View


@dataclass(frozen=True, eq=False)
class Result:
    """The result of `run`.

    Attributes:
        study: The study that was run.
        summary: The dict that `summary.json` holds.
        samples: A row for each independent draw, with its inputs, optimum and regret.
        analysis: The typed results behind `summary`. A report without them runs the study again.
        asset: What the register and the records say of the tag, if this is a tag's own run.
        timeline: That tag's dated plan, if the study has one.

    Example:
        >>> result = uqpipe.run(uqpipe.load_study("relief_valve", {"sampling.samples": 64}))
        >>> result.summary["decision"]["N"], len(result.samples)
        (2, 128)
    """

    study: Study
    summary: dict[str, Any]
    samples: pd.DataFrame
    analysis: Analysis | None = None
    asset: Asset | None = None
    timeline: Timeline | None = None

    def __repr__(self) -> str:
        counts = f"{len(self.samples):,} draws; warnings: {len(self.summary['warnings'])}"
        return (
            f"<Result of {self.study.title!r}\n {result_text(Brief.of(self.summary))}\n {counts}>"
        )

    def write(
        self, folder: str | os.PathLike[str], report: bool = True, assistant: object = None
    ) -> Path:
        """Publish the run in `folder`, whole or not at all, and give that as a path.

        Without a `report`, it writes no PDF, page or figures. `assistant` has no effect.
        """
        folder, time = Path(folder), self.summary["provenance"]["time"]
        with publishing(folder, RUN_FILES, time, self.study, {}) as draft:
            summary = json.dumps(self.summary, indent=2, allow_nan=False)
            (draft / SUMMARY).write_text(summary + "\n", encoding="utf-8")
            write_numbers(self.samples, draft / SAMPLES)
            if report:
                self._write_reports(draft, folder)
        return folder

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Those that the study has of: policies, outputs, sobol, evppi, evsi, by_N, modes,
        scenarios, posterior and classes. Their columns are the keys of `summary.json`.
        """
        return study_tables(self.summary)

    def figure(self, name: str) -> "Figure":
        """One of the report's figures, by the name of its file in `figures/`, such as "sobol"."""
        from uqpipe.report.figures.gallery import figure_named, study_figures
        from uqpipe.report.fonts import coverage, study_text

        return figure_named(name, study_figures(self._view()), coverage(study_text(self.study)))

    def _repr_html_(self) -> str:
        from uqpipe.report.page.rendering import fragment
        from uqpipe.report.pdf.front import answer_blocks

        time = self.summary["provenance"]["time"]
        return fragment(answer_blocks(self._view(), time, self.summary["warnings"]))

    def _view(self, folder: Path | None = None) -> "View":
        """What the report shows, with the history of any `folder`."""
        # Here, since matplotlib takes a second to import.
        from uqpipe.report.figures.view import View

        study, now, runs = (
            self.study,
            Brief.of(self.summary),
            past_runs(folder)[0] if folder else [],
        )
        last = baseline(runs, study.overridden)
        moved = Changes.since(last.summaries().get(ALONE) if last else None, now, study)
        found = self.analysis or analyse(study, Workers())
        return View(Words(study), found, [*briefs(runs), now], moved, self.asset, self.timeline)

    def _write_reports(self, draft: Path, folder: Path) -> None:
        from uqpipe.report.page.study import write_study_page
        from uqpipe.report.pdf.document import write_report

        view, record = self._view(folder), Provenance(**self.summary["provenance"])
        write_report(view, record, self.summary["warnings"], draft / REPORT)
        write_study_page(view, record, self.summary["warnings"], draft / PAGE)


def run(
    study: Study,
    jobs: int | None = None,
    progress: bool = False,
    scheduler: str | None = None,
    checkpoint: Checkpoint | None = None,
    tag: str | None = None,
) -> Result | Fleet:
    """Run the whole analysis. `Result.write` then writes the report.

    A study with a `[register]` is a plant's, and gives what `fleet` gives.

    Args:
        study: From `load_study`.
        jobs: How many processes to use. By default, workers start only if they repay it.
        progress: Whether to show a bar, on a terminal.
        scheduler: The address of a Dask scheduler. Like `jobs`, it changes no number.
        checkpoint: Where finished work is kept, so that an interrupted run can carry on.
        tag: One tag of the plant, to analyse in full.

    Example:
        >>> result = uqpipe.run(uqpipe.load_study("relief_valve", {"sampling.samples": 64}), jobs=1)
        >>> (result.write("outputs/trial", report=False) / "summary.json").exists()
        True
    """
    execute = Workers(jobs, scheduler, progress, checkpoint)
    if tag is not None:
        register = load_register(study)
        return run_tag(register, register.row_of(tag), execute)
    if study.register:
        return fleet(load_register(study), jobs, progress, scheduler, checkpoint)
    return run_one(study, execute)


def run_one(study: Study, execute: Workers) -> Result:
    found = analyse(study, execute)
    samples = frame(found.draws.inputs, found.draws.optima).assign(regret=found.regret)
    return Result(study, study_json(study, found, Provenance.of(study)), samples, found)


def run_tag(register: Register, row: int, execute: Workers) -> Result:
    result, asset = run_one(register.full_study(row), execute), register.assets[row]
    result.summary["tag"] = to_json(asset)
    result.summary["warnings"] += register.warnings_about(asset)
    if not (plan := plan_of(register, execute, row)):
        return replace(result, asset=asset)
    own = timeline(register, plan, row)
    result.summary["plan"] = tag_plan_json(asset.tag, own.plan, own.present)
    result.summary["warnings"][:0] = tag_warnings(own.plan, own.present)
    return replace(result, asset=asset, timeline=own)
