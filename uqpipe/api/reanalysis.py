"""`uqpipe.reanalyse`: run a study or a plant again if it changed, and judge the policy in force."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from uqpipe.analysis.stages import reprice
from uqpipe.analysis.tags import ERROR
from uqpipe.api.plant import fleet
from uqpipe.api.running import run
from uqpipe.execution.checkpoint import Checkpoint
from uqpipe.report.summary import priced_json, reanalysis_json, to_json
from uqpipe.runs.briefs import Brief
from uqpipe.runs.changes import Changes, Review, Reviewed, alerts
from uqpipe.runs.folder import FLEET_FILES, REPORT, RUN_FILES, exclusive
from uqpipe.runs.history import ALONE, Run, baseline, past_runs
from uqpipe.runs.provenance import Provenance
from uqpipe.study import Study
from uqpipe.study.register import Register


def reanalyse(
    study: Study | Register,
    folder: str | os.PathLike[str],
    jobs: int | None = None,
    report: bool = True,
) -> dict[str, Any]:
    """Bring an output folder up to date. Gives one entry of `uqpipe reanalyse --json`.

    Args:
        study: From `load_study`; or from `load_register`, which gives an entry for each of `tags`.
        folder: The output folder, with any earlier runs.
        jobs: As for `run`.
        report: Whether a new run gets a PDF.

    Example:
        >>> study = uqpipe.load_study("relief_valve", {"sampling.samples": 64})
        >>> [uqpipe.reanalyse(study, "outputs/valve", report=False)["status"] for _ in range(2)]
        ['new', 'unchanged']
    """
    return reanalysis_json(review(study, Path(folder), jobs, report))


def review(study: Study | Register, folder: Path, jobs: int | None, report: bool) -> Reviewed:
    """Bring an output folder up to date, as `reanalyse` does, and give a typed result."""
    files: tuple[str, ...] = RUN_FILES
    if isinstance(study, Study):
        base, tags = study, {ALONE: study}
    else:
        base, files = study.base, FLEET_FILES
        tags = {tag: study.study(row) for row, tag in enumerate(study.tags)}
    # A second job waits here, and then finds the work done.
    with exclusive(folder, "reanalysis", files):
        runs, warnings = past_runs(folder)
        now, before = _shown(folder, runs, files), None
        stored = {tag: Provenance(**each["provenance"]).fingerprint for tag, each in now.items()}
        if stored != {tag: Provenance.of(each).fingerprint for tag, each in tags.items()}:
            checkpoint, before = Checkpoint(folder), baseline(runs, base.overridden)
            how = jobs, True, None, checkpoint
            result = run(study, *how) if isinstance(study, Study) else fleet(study, *how)
            result.write(folder, report)
            checkpoint.clear()
            now, warnings = dict(result.by_tag()), warnings + result.summary["warnings"]
    status = "unchanged" if before is None else "changed" if before else "new"
    reviews = {tag: _review(each, now[tag], before, tag) for tag, each in tags.items()}
    removed = [tag for tag in before or () if tag not in tags]
    return Reviewed(base.name, folder, status, reviews, removed, warnings)


def _shown(folder: Path, runs: Sequence[Run], files: tuple[str, ...]) -> Mapping[str, Any]:
    """The summaries of the run that the folder shows, unless it has lost its report or its JSON."""
    last = runs[-1] if runs else None
    if last and any((last.path / n).exists() > (folder / n).exists() for n in (REPORT, files[-1])):
        return {}
    shown = Run.read(folder) if files == RUN_FILES else last
    return shown.summaries() if shown else {}


def _review(
    study: Study, summary: Mapping[str, Any], before: Mapping[str, Any] | None, tag: str
) -> Review:
    """Judge one study or tag. `before` is None if nothing was run again."""
    if "error" in summary:
        return Review(study, ERROR, [summary["error"]])
    now, in_force = Brief.of(summary), None
    moved = Changes.since((before or {}).get(tag), now, study)
    if study.terms.current:
        in_force = {"source": "policy.current", **summary["decision"]["current"]}
    elif moved:
        in_force = _previous_decision(study, summary["study"]["samples"], moved)
    same = before is None or (moved and not moved.causes)
    status = "unchanged" if same else "changed" if moved else "new"
    return Review(study, status, list(alerts(study, now, in_force, moved)), now, moved, in_force)


def _previous_decision(study: Study, samples: int, moved: Changes) -> dict[str, Any] | None:
    """The last decision as priced now; or as it was, if it cannot be priced."""
    old, new = moved.before.decision.policy, moved.after.decision.policy
    if not (old and new):
        return None
    priced = reprice(study, samples, old, new) if moved.comparable else None
    found = priced_json(study, *priced) if priced else to_json(moved.before.decision)
    return {"source": "previous decision", **found}
