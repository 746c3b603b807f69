"""What `policy.max_interval` and `policy.max_pfd` cost, and why they may be out of reach."""

from dataclasses import replace
from typing import Any

import numpy as np

from uqpipe.analysis.wording import policy_text, rules_text
from uqpipe.core.arrays import Array
from uqpipe.core.digits import percent, plain, significant
from uqpipe.core.quantities import Kind
from uqpipe.core.summaries import Row
from uqpipe.search.optima import INFEASIBLE, Optima
from uqpipe.search.optimiser import Optimiser
from uqpipe.study import Study

_SAME = 1e-7


def explain_rules(study: Study, best: Row) -> dict[str, Any]:
    """`cost_of_limits` where a rule moves the optimum, or why no policy obeys the rules."""
    search = study.optimiser
    if best["status"] == INFEASIBLE:
        return _infeasible(study, best)
    if not search.has_rules:
        return {}
    optima = search.without_rules().optimise(study.draws())
    free = optima.row(0)
    obeys = (not search.risk or free[search.risk.measure] <= search.risk.most) and (
        free["T_opt"] <= (search.max_interval or free["T_opt"]) * (1 + _SAME)
    )
    if optima.failed[0] or obeys:
        return {}
    return {"cost_of_limits": best["cost_rate"] - free["cost_rate"], "without_limits": free}


def _infeasible(study: Study, closest: Row) -> dict[str, Any]:
    search = study.optimiser
    even = ", even at the nominal inputs" if study.uncertain else ""
    lead = f"No policy in the range searched meets the limits ({rules_text(study)}){even}."
    if search.risk is None or closest[search.risk.measure] <= search.risk.most:
        shortest = study.units.write(Kind.TIME, significant(closest["T_opt"]))
        return {"message": f"{lead} The shortest interval is {shortest}. Raise policy.N.max."}
    reached = closest[search.risk.measure]
    name, remedy = _obstacle(study)
    message = (
        f"{lead} The best that can be reached is {significant(reached)}, at "
        f"{policy_text(study, closest)}; that policy does not comply. What stands in the way is "
        f"{name}. {remedy}"
    )
    return {"message": message, "best_pfd": reached, "obstacle": name}


def _obstacle(study: Study) -> tuple[str, str]:
    """The one change that would bring the limits within reach, and a remedy."""
    search, relax = study.optimiser, "relax policy.max_pfd"

    def feasible(search: Optimiser, **changed: Array) -> bool:
        return bool(search.optimise(study.draws(**changed)).feasible[0])

    if search.T_follows_N:
        return "policy.N", f"Allow more tests, or {relax}."
    shorter = replace(search, T_min=None)
    if not feasible(shorter):
        for each in study.model.all_inputs():
            if each.extension and feasible(shorter, **{each.name: np.full(1, each.default, float)}):
                value = plain(study.nominal[each.name], 3)
                return (
                    each.name,
                    f"At {value}, no interval can make up for it. Improve it, or {relax}.",
                )
    return "policy.T", f"Allow a shorter interval, or {relax}."


def infeasible_warnings(optima: Optima) -> list[str]:
    draws, count = len(optima.failed), int((~optima.feasible).sum())
    if not count:
        return []
    treatment = (
        "The bounds and the shares of N cover only the other draws. The Sobol indices need every "
        "draw, and count these at the policy that comes closest to the limits."
        if count < draws
        else "All results are those of the policy that comes closest, which does not comply."
    )
    return [
        f"In {count:,} of {draws:,} draws ({percent(count / draws)}) no policy meets the limits. "
        f"{treatment} Find them by their status in samples.csv, and narrow down the inputs that "
        "cause it."
    ]
