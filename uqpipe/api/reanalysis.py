"""`uqpipe.reanalyse`: run a study or a plant again if it changed, and judge the policy in force."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from uqpipe.api.frames import Keyed
from uqpipe.api.plant import fleet
from uqpipe.api.reviewing import review_of, review_tags
from uqpipe.api.running import run_one
from uqpipe.execution.checkpoint import Checkpoint
from uqpipe.execution.workers import Workers
from uqpipe.report.summary.reanalysis import reanalysis_json
from uqpipe.report.summary.values import to_json
from uqpipe.runs.changes import Announced
from uqpipe.runs.folder import FLEET_FILES, PAGE, REPORT, RUN_FILES, exclusive
from uqpipe.runs.history import ALONE, Run, baseline, past_runs
from uqpipe.runs.plant_changes import Reviewed, fingerprint, standing
from uqpipe.runs.provenance import Provenance
from uqpipe.study import Study
from uqpipe.study.register import Register, load_register


def reanalyse(
    study: Study | Register,
    folder: str | os.PathLike[str],
    jobs: int | None = None,
    report: bool = True,
) -> dict[str, Any]:
    """Bring an output folder up to date. Gives one entry of `uqpipe reanalyse --json`.

    Args:
        study: From `load_study` or `load_register`. A plant gives an entry for each of its `tags`.
        folder: The output folder, with any earlier runs.
        jobs: As for `run`.
        report: Whether a new run gets a PDF and a page.

    Example:
        >>> study = uqpipe.load_study("relief_valve", {"sampling.samples": 64})
        >>> [uqpipe.reanalyse(study, "outputs/valve", report=False)["status"] for _ in range(2)]
        ['new', 'unchanged']
    """
    found = Keyed(reanalysis_json(review(study, Path(folder), jobs, report)))
    return found._saying("It needs attention." if found["attention"] else "It needs no attention.")


def review(study: Study | Register, folder: Path, jobs: int | None, report: bool) -> Reviewed:
    """Bring an output folder up to date, as `reanalyse` does, and give a typed result."""
    if isinstance(study, Study) and not study.register:
        with exclusive(folder, "reanalysis"):  # a second job waits here, and finds the work done
            return _review_study(study, folder, jobs, report)
    register = load_register(study) if isinstance(study, Study) else study
    with exclusive(folder, "reanalysis", FLEET_FILES):
        return _review_plant(register, folder, jobs, report)


def _is_whole(folder: Path, runs: Sequence[Run], files: tuple[str, ...]) -> bool:
    """Whether the folder still shows the report and the JSON of its last run."""
    last = runs[-1].path if runs else folder
    kept = {REPORT: REPORT, PAGE: REPORT, files[-1]: files[-1]}  # a page is written with each PDF
    return all((folder / name).exists() >= (last / own).exists() for name, own in kept.items())


def _review_study(study: Study, folder: Path, jobs: int | None, report: bool) -> Reviewed:
    runs, warnings = past_runs(folder)
    shown = Run.read(folder) if _is_whole(folder, runs, RUN_FILES) else None
    summary = shown.summaries().get(ALONE) if shown else None
    if (
        summary
        and Provenance(**summary["provenance"]).fingerprint == Provenance.of(study).fingerprint
    ):
        reviews = {ALONE: review_of(study, summary, None, ran=False)}
        return Reviewed(study, folder, "unchanged", reviews, None, warnings)
    checkpoint, last = Checkpoint(folder), baseline(runs, study.overridden)
    result = run_one(study, Workers(jobs, None, True, checkpoint))
    found = review_of(
        study, result.summary, last.summaries().get(ALONE) if last else None, ran=True
    )
    if found.announced != Announced.of(result.summary):
        result.summary["announced"] = to_json(found.announced)
    result.write(folder, report)
    checkpoint.clear()
    status, warnings = "changed" if last else "new", warnings + result.summary["warnings"]
    return Reviewed(study, folder, status, {ALONE: found}, None, warnings)


def _review_plant(register: Register, folder: Path, jobs: int | None, report: bool) -> Reviewed:
    runs, warnings = past_runs(folder)
    shown = runs[-1].plant() if runs and _is_whole(folder, runs, FLEET_FILES) else {}
    if shown.get("fingerprint") == fingerprint(register):
        reviews = review_tags(register, runs[-1].summaries(), None)
        moved = standing(shown, reviews)
        return Reviewed(register.base, folder, "unchanged", reviews, moved, warnings)
    checkpoint = Checkpoint(folder)
    found = fleet(register, jobs, True, None, checkpoint).publish(folder, report)
    checkpoint.clear()
    return found
