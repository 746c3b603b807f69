"""What an optimum on a search limit means, and what to do about it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from uqpipe.digits import capital, percent, significant
from uqpipe.models.optimum import AT_N_MAX, AT_T_MAX, AT_T_MIN, OPTIMAL, STATUSES, Optima, Optimiser
from uqpipe.quantities import Kind
from uqpipe.study import Study

# By status: the limit in words, and how to move it.
_LIMITS = {
    AT_T_MIN: ("the shortest interval searched", "Lower policy.T.min"),
    AT_T_MAX: ("the longest interval searched", "Raise policy.T.max"),
    AT_N_MAX: ("the largest N searched", "Raise policy.N.max"),
}
_WIDEST_N = 200


def _widened(optimiser: Optimiser, status: str) -> Optimiser:
    if status == AT_N_MAX:
        return replace(optimiser, N_max=max(optimiser.N_max, _WIDEST_N))
    return replace(optimiser, T_min=None) if status == AT_T_MIN else replace(optimiser, T_max=None)


def explain_limit(study: Study, solution: Mapping[str, Any]) -> dict[str, Any]:
    """A `message`, and the optimum `beyond` the limit if a wider search finds one."""
    status, units = solution["status"], study.units
    limit, remedy = _LIMITS[status]
    verdict = capital(study.model.verdicts[status])

    def place(optimum: Mapping[str, Any]) -> str:
        if status == AT_N_MAX:
            return f"N = {optimum['N_opt']}"
        return units.write(Kind.TIME, significant(optimum["T_opt"]))

    found = f"the best policy found lies on {limit} ({place(solution)})"
    wider = _widened(study.optimiser, status).optimise(study.draws())
    if wider.failed[0] or wider.status[0] == status:
        advice = study.model.advice[status]
        return {"message": f"{verdict}: {found}, and a wider search finds no optimum. {advice}"}
    beyond = wider.row(0)
    cost = units.write(Kind.MONEY_RATE, significant(beyond["cost_rate"], 4))
    message = (
        f"{verdict}{' this often' * (status != AT_T_MIN)}: {found}. A wider search finds a better "
        f"one at {place(beyond)}, which costs {cost}. {remedy}, unless that limit is a real one."
    )
    return {"message": message, "beyond": beyond}


def limit_warnings(study: Study, optima: Optima) -> list[str]:
    """A count and an explanation for each limit on which draws lie."""
    draws = len(optima.failed)
    counts = np.bincount(optima.status_code, minlength=len(STATUSES)).tolist()
    warnings = []
    for status, count in zip(STATUSES, counts, strict=True):
        if status == OPTIMAL or not count:
            continue
        limit, remedy = _LIMITS[status]
        effect = (
            "They are too few to move the bounds, but count at that limit in means and indices."
            if count / draws < study.sampling.tails[0] / 10
            else "They count at that limit, so the bounds, means and indices depend on it."
        )
        warnings.append(
            f"In {count:,} of {draws:,} draws ({percent(count / draws)}) the best policy lies on "
            f"{limit}. For them, {study.model.verdicts[status]}, or the optimum lies beyond that "
            f"limit. {effect} {remedy} to follow them further."
        )
    return warnings


def floor_warnings(study: Study, solution: Mapping[str, Any]) -> list[str]:
    """A warning if `policy.N.min`, which has no status of its own, rules out a better policy."""
    optimiser = study.optimiser
    if not optimiser.searches_N or not 1 < optimiser.N_min == solution["N_opt"]:
        return []
    N = replace(optimiser, N_min=1).optimise(study.draws()).row(0)["N_opt"]
    if N == optimiser.N_min:
        return []
    return [
        f"The nominal optimum lies on the smallest N searched, and N = {N} would be better. "
        "Lower policy.N.min, unless that limit is a real one."
    ]
