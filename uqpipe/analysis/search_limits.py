"""What an optimum on a search limit means, and what to do about it."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from uqpipe.analysis.wording import policy_text
from uqpipe.core.digits import capital, percent
from uqpipe.core.size_limits import LARGEST_N
from uqpipe.core.summaries import Row
from uqpipe.search.optima import AT_N_MAX, AT_T_MAX, AT_T_MIN, INFEASIBLE, SEARCH_LIMITS, Optima
from uqpipe.search.optimiser import Optimiser
from uqpipe.study import Study

# By status: the limit in words, what lies beyond it, and how to move it.
LIMITS = {
    AT_T_MIN: ("the shortest interval searched", "a shorter interval", "Lower policy.T.min"),
    AT_T_MAX: ("the longest interval searched", "a longer interval", "Raise policy.T.max"),
    AT_N_MAX: ("the largest N searched", "a larger N", "Raise policy.N.max"),
}
_NEXT_N, _FARTHER_N = 30, 50
_WIDER = 1000
_BETTER = 1e-7


def _wider_N(search: Optimiser) -> Optimiser:
    """The next N in turn, and then in growing steps."""
    near = np.arange(1, _NEXT_N + 1) + search.N_max
    further = np.union1d(near, np.geomspace(near[-1], max(LARGEST_N, near[-1]), _FARTHER_N).round())
    return replace(search, further_N=tuple(further.astype(int).tolist()))


def _wider_T(search: Optimiser) -> Optimiser:
    if not search.searches_T:
        return search
    if search.T_min and search.T_max and not search.model.uses_lifetime:
        return replace(search, T_min=search.T_min / _WIDER, T_max=search.T_max * _WIDER)
    return replace(search, T_min=None, T_max=None)


def _better(study: Study, wider: Optimiser, best: Row) -> Row | None:
    """The nominal optimum of a wider search, if it beats `best`."""
    x, loss = study.draws(), wider.objective.loss
    found = wider.optimise(x)
    if found.failed[0] or not found.feasible[0]:
        return None
    with np.errstate(all="ignore"):
        old, new = (
            study.at(study.policy_in(row)).model.hints.pick(
                x, np.array([row["T_opt"]]), np.array([row.get("N_opt", 1)]), loss
            )
            for row in (best, found.row(0))
        )
    return found.row(0) if new < old * (1 - _BETTER) else None


def explain_limit(study: Study, best: Row) -> dict[str, Any]:
    """A `message` if `best` lies on a search limit, and what a `wider` search makes of it.

    `wider` is "better" (with that policy as `beyond`), "confirms" or "no_optimum".
    """
    status, search = best["status"], study.optimiser
    if status not in SEARCH_LIMITS:
        return {}
    limit, _, remedy = LIMITS[status]
    verdict, advice = study.model.description.verdicts[status]
    found = f"the best policy found lies on {limit}, at {policy_text(study, best)}"
    beyond = _better(study, _wider_N(search) if status == AT_N_MAX else _wider_T(search), best)
    if beyond is None and status == AT_N_MAX and not _on_a_plateau(study, best):
        return {"wider": "confirms", "message": f"{capital(found)}. No larger N is better."}
    if beyond is None or beyond["status"] == status:
        tried = f" It is better still at {policy_text(study, beyond)}." if beyond else ""
        message = (
            f"{capital(verdict)}: {found}, and a wider search finds no optimum.{tried} {advice}"
        )
        return {"wider": "no_optimum", "message": message}
    lead = (
        f"Within the range searched, {verdict}" if status == AT_N_MAX else "The range is too narrow"
    )
    message = (
        f"{lead}: {found}. A wider search finds a better one, near {policy_text(study, beyond)}. "
        f"{remedy}, unless that limit is a real one."
    )
    return {"wider": "better", "message": message, "beyond": dict(beyond)}


def _on_a_plateau(study: Study, best: Row) -> bool:
    """Whether a far larger N is just as good, so that the limit is no true optimum."""
    search = study.optimiser
    far = replace(search, N_min=4 * search.N_max, N_max=4 * search.N_max).optimise(study.draws())
    return not far.failed[0] and _better(study, search, far.row(0)) is None


def range_warnings(study: Study, best: Row) -> list[str]:
    """A warning if the range rules out a better policy, though the optimum is on no limit."""
    search = study.optimiser
    if best["status"] in (*SEARCH_LIMITS, INFEASIBLE):
        return []
    wider = replace(_wider_T(search), N_min=1 if search.searches_N else search.N_min)
    beyond = _better(study, wider, best) if wider != search else None
    if beyond is None or beyond["status"] in SEARCH_LIMITS:
        return []
    return [
        f"Outside the range searched there is a better policy: {policy_text(study, beyond)}. "
        "Widen policy.T or policy.N, unless their limits are real ones."
    ]


def limit_warnings(study: Study, optima: Optima) -> list[str]:
    """A count and an explanation for each search limit on which draws lie."""
    draws, counts, warnings = len(optima.failed), Counter(optima.status), []
    for status in filter(counts.get, SEARCH_LIMITS):
        (limit, further, remedy), count = LIMITS[status], counts[status]
        effect = (
            "They are too few to move the bounds, but count at that limit in means and indices."
            if count / draws < study.sampling.tails[0] / 10
            else "They count at that limit, so the bounds, means and indices depend on it."
        )
        verdict, advice = study.model.description.verdicts[status]
        meaning = f"{further} may be better, or {verdict}"
        remedy += " to follow them further."
        if status == AT_T_MAX and study.optimiser.T_max is None:  # which no unit outlives
            meaning, remedy = verdict, advice
        warnings.append(
            f"In {count:,} of {draws:,} draws ({percent(count / draws)}) the best policy lies on "
            f"{limit}. For them {meaning}. {effect} {remedy}"
        )
    return warnings
