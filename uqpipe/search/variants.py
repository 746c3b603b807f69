"""Choosing a model's setting, such as the stagger, along with T and N."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from uqpipe.core.arrays import Array, BoolArray, IntArray, Values, size, take
from uqpipe.search.optima import Optima, first_of_the_best

if TYPE_CHECKING:
    from uqpipe.search.optimiser import Optimiser

# Choosing T and N afresh for a nearby setting gains less than this.
_WITHIN_REACH = 1.003
_ENDS = 2


def best_of_variants(variants: Sequence["Optimiser"], x: Values, by_N: IntArray | None) -> Optima:
    """The first two, the ends of the range, are searched for every draw.

    One in between is searched where it does about as well at either end's own policy.
    """
    ends = [each.optimise(x, by_N) for each in variants[:_ENDS]]
    best = Optima.joined(ends[:1])
    for found in ends[1:]:
        _merge(variants[0], best, found, np.arange(size(x)))
    for each in variants[_ENDS:]:
        with np.errstate(all="ignore"):
            draws = np.flatnonzero(np.any([_promising(each, x, end, best) for end in ends], axis=0))
        if len(draws):
            _merge(each, best, each.optimise(take(x, draws), by_N), draws)
    return best


def _loss(search: "Optimiser", outputs: Values) -> Array:
    return search.objective.value(outputs[search.objective.name])


def _promising(search: "Optimiser", x: Values, end: Optima, best: Optima) -> BoolArray:
    policy = x, end.outputs["T_opt"], end.outputs["N_opt"].astype(int)
    loss = search.model.hints.pick(*policy, search.objective.loss)
    near = loss <= _WITHIN_REACH * _loss(search, best.outputs)
    if search.risk is None:
        return near
    # Less risk at the same policy can allow a longer interval.
    risk = search.model.hints.pick(*policy, search.risk.measure)
    return near | (risk <= _WITHIN_REACH * best.outputs[search.risk.measure])


def _merge(search: "Optimiser", best: Optima, found: Optima, draws: IntArray) -> None:
    """Take `found` for those of `draws` in which it is better; or, if neither complies, safer."""
    pairs = (take(best.outputs, draws), best.feasible[draws]), (found.outputs, found.feasible)
    loss = np.array([np.where(feasible, _loss(search, own), np.inf) for own, feasible in pairs])
    if search.risk:
        risks = [own[search.risk.measure] for own, _ in pairs]
        loss = np.where(np.isinf(loss).all(axis=0), risks, loss)
    better = first_of_the_best(loss) == 1
    for name, values in best.outputs.items():
        values[draws[better]] = found.outputs[name][better]
    best.status_code[draws[better]] = found.status_code[better]
    best.failed[draws] |= found.failed
    if best.by_N:
        old = {name: table[:, draws] for name, table in best.by_N.items()}
        lower = np.isinf(old["cost_rate"]) | (_loss(search, found.by_N) < _loss(search, old))
        lower &= np.isfinite(found.by_N["cost_rate"])
        for name, table in best.by_N.items():
            table[:, draws] = np.where(lower, found.by_N[name], old[name])
