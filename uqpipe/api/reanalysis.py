"""Running a study again only if its meaning has changed, and judging the policy in force."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from uqpipe.analysis.decision.pool import Pool
from uqpipe.analysis.decision.pricing import compare, price_policy
from uqpipe.analysis.wording import breaches, pair_text
from uqpipe.core.digits import exact_percent, plain
from uqpipe.core.summaries import Row
from uqpipe.errors import InputError
from uqpipe.execution.checkpoint import Checkpoint
from uqpipe.runs.changes import since_last_run
from uqpipe.runs.folder import REPORT, RUNS, exclusive
from uqpipe.runs.history import in_brief, past_runs, read_summary
from uqpipe.runs.provenance import fingerprint
from uqpipe.search.optima import INFEASIBLE
from uqpipe.study import Study


def reanalyse(
    study: Study, folder: str | os.PathLike[str], jobs: int | None = None, report: bool = True
) -> dict[str, Any]:
    """Bring the output `folder` up to date. Gives one entry of `uqpipe reanalyse --json`."""
    folder = Path(folder)
    # A second job waits here, and then finds the work done.
    with exclusive(folder, "reanalysis"):
        (runs, damaged), summary = past_runs(folder), read_summary(folder)
        moved, in_force = None, None
        unchanged = summary is not None and _is_current(study, summary, folder, runs)
        if summary is None or not unchanged:
            # Here, so that skipping a study does not wait for these imports.
            from uqpipe.api.running import run

            checkpoint = Checkpoint(folder)
            result = run(study, jobs, progress=True, checkpoint=checkpoint)
            summary = result.summary
            moved = since_last_run(folder, runs, summary, study.resolved())
            if moved and not study.terms.current:
                inputs = {name: result.samples[name].to_numpy() for name in study.uncertain}
                pool = Pool(study, inputs, len(result.samples))
                in_force = _previous_decision(pool, moved, summary["decision"])
            result.write(folder, report)
            checkpoint.clear()
    if study.terms.current:
        in_force = {"source": "policy.current", **summary["decision"]["current"]}
    reasons = _reasons(study, summary["decision"], in_force) + _surprises(summary, moved)
    return {
        "study": study.name,
        "status": "unchanged" if unchanged else "changed" if moved else "new",
        "attention": bool(reasons),
        "reasons": reasons,
        "decision": in_brief(summary)["decision"],
        "in_force": in_force and {k: v for k, v in in_force.items() if k != "outputs"},
        "changes": moved,
        "folder": str(folder),
        "warnings": damaged + ([] if unchanged else summary["warnings"]),
    }


def _is_current(study: Study, summary: Row, folder: Path, runs: list[dict[str, Any]]) -> bool:
    """Whether the folder shows this very study, and has not lost its report."""
    last = in_brief(summary)
    had_report = runs and (folder / RUNS / runs[-1]["id"] / REPORT).exists()
    lost = had_report and not (folder / REPORT).exists()
    known = last["study_sha256"], last["data_sha256"], last["version"]
    return known == fingerprint(study) and not lost


def _previous_decision(pool: Pool, moved: Row, decision: Row) -> dict[str, Any] | None:
    before = moved["decision"]["before"]
    if before["T"] is None or decision["T"] is None:
        return None
    found = {"source": "previous decision"}
    if not moved["comparable"]:
        return found | before
    try:
        with np.errstate(all="ignore"):
            old, new = map(pool.study.policy_in, (before, decision))
            return found | compare(pool, old, price_policy(pool, new)[1])
    except InputError:
        return found | before


def _reasons(study: Study, decision: Row, in_force: Row | None) -> list[str]:
    """Why someone must look at the study. None if nobody need."""
    if decision["status"] == INFEASIBLE:
        return ["No policy meets the limits, so neither does the one in force."]
    if in_force is None:
        return []
    if "excess" not in in_force:
        return ["The model or its units changed, so the previous decision cannot be priced."]
    policy = f"The policy in force ({pair_text(study, in_force)})"
    found = []
    if in_force["breaks"]:
        found.append(f"{policy} breaks the limits: {breaches(study, in_force)}.")
    if in_force["excess"] > (alert := study.reanalysis.alert_regret) + 1e-9:
        worse = "costs" if study.optimiser.objective.name == "cost_rate" else "loses"
        found.append(
            f"{policy} {worse} {plain(100 * in_force['excess'], 2)}% more than the new decision, "
            f"and reanalysis.alert_regret is {exact_percent(alert)}."
        )
    return found


def _surprises(summary: Row, moved: Row | None) -> list[str]:
    if moved is None:
        return []
    before, after = (moved["decision"][key]["T"] for key in ("before", "after"))
    found = []
    if before is None and after is not None:
        found.append("A policy now meets the limits, where none did.")
    if moved["added"].get("records", 0) < 0 and not summary["fit"]["records"]:
        found.append("All the records are gone, so the policy rests on the prior alone.")
    return found
