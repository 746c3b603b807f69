"""A policy and a decision as JSON."""

from typing import Any

from uqpipe.analysis.decision import Decision
from uqpipe.analysis.decision.pricing import Priced, Saving
from uqpipe.models.common import SHARES
from uqpipe.report.summary.values import (
    to_json,
    with_errors,
    yearly,
)
from uqpipe.report.text.words import Words
from uqpipe.study import Study


def as_printed(study: Study, T: float) -> float:
    return float(Words(study).interval(T).replace(",", ""))


def priced_json(study: Study, priced: Priced, saving: Saving | None = None) -> dict[str, Any]:
    """A policy over the draws; and, of today's, what changing it would save."""
    compliance, outputs = priced.compliance, {o.name: None for o in study.model.outputs}
    found: dict[str, Any] = {
        **priced.policy.named(),
        "T_rounded": as_printed(study, priced.policy.T),
    }
    found |= {
        "expected_cost_rate": priced.cost,
        "spend_rate": priced.spend,
        "loss_rate": priced.loss,
    }
    found |= {"outputs": {**outputs, **priced.outputs}, "breaks": compliance.breaks}
    if compliance.assurance:
        found |= {"assurance": compliance.assurance, "assured_pfd": compliance.assured_pfd}
        found["pfd_if_broken"] = compliance.pfd_if_broken
    if saving:
        found |= {"saving": saving.bounds.mean, "saving_bounds": saving.bounds}
        found |= yearly(study, "saving_per_year", saving.bounds.mean.value)
        found |= {"probability_of_saving": saving.probability, "excess": saving.excess}
    return to_json(with_errors(**found))


def decision_json(study: Study, decision: Decision) -> dict[str, Any]:
    found, window, worth = priced_json(study, decision.best), decision.window, decision.information
    if window and worth:
        found |= {"window": [window.low, window.high], "regret": worth.regret}
        found |= {"window_N": window.counts} if window.counts else {}
        found |= {} if worth.cost_of_step is None else {"cost_of_step": worth.cost_of_step}
        found |= {"evpi": worth.evpi.value, "evppi": {k: v.value for k, v in worth.evppi.items()}}
        errors = {group: each.error for group, each in worth.evppi.items()}
        found["error"] |= {"evpi": worth.evpi.error, "evppi": errors}
        found["evppi_members"] = {name: each.value for name, each in worth.members.items()}
        found["error"]["evppi_members"] = {name: each.error for name, each in worth.members.items()}
        if tests := worth.campaigns:
            found["evsi"] = [{"units": n, "age": tests.age, **e._asdict()} for n, e in tests.values]
    else:
        empty = "expected_cost_rate", *SHARES, "window", "regret", "evpi", "evppi"
        found = dict.fromkeys([*decision.best.policy.named(), *empty]) | {"closest": found}
        found |= {"evsi": None} if study.campaign else {}
    today = decision.today and {"current": priced_json(study, decision.today, decision.saving)}
    return to_json({**found, "status": decision.status, **(today or {})})
