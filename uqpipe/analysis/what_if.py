"""How the nominal optimum moves with one input at a time, and with the objective."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from uqpipe.analysis.limits import optimum
from uqpipe.core.frozen import Frozen
from uqpipe.search.optima import FAILED, Optimum
from uqpipe.study import Study

_FIXED_INPUT_CHANGE = 0.2


class OneInput(Frozen):
    """The `optima` with an input at its low and high `values`, and the others nominal."""

    name: str
    values: Sequence[float]
    optima: Sequence[Optimum]


class Aim(Frozen):
    """An objective's optimum, perhaps with N held at the cheapest policy's, and its extra cost."""

    objective: str
    N_held: bool
    best: Optimum
    extra_cost_rate: float


def one_at_a_time(study: Study) -> list[OneInput]:
    """Move each uncertain input to its bounds, and each fixed one that is not 0 by a fifth.

    Where a fifth would cross the edge of its domain, an input moves half-way to that edge.
    """
    domains, moved = {each.name: each.domain for each in study.model.all_inputs()}, {}
    for name, value in study.in_use.items():
        if name in study.uncertain:
            moved[name] = study.uncertain[name].ppf(np.array(study.sampling.tails))
        elif value:
            ends = value + abs(value) * _FIXED_INPUT_CHANGE * np.array([-1, 1])
            edges = np.array([domains[name].low, domains[name].high])
            moved[name] = np.where(domains[name].contains(ends), ends, (value + edges) / 2)
    x = study.draws(2 * len(moved))
    for k, name in enumerate(moved):
        x[name][2 * k : 2 * k + 2] = moved[name]
    found = study.optimiser.optimise(x).of_draw
    return [
        OneInput(name, ends.astype(float).tolist(), [found(2 * k), found(2 * k + 1)])
        for k, (name, ends) in enumerate(moved.items())
    ]


def compare_objectives(study: Study) -> list[Aim]:
    """The optimum of each objective, the cheapest first.

    Where another objective prefers another N, it also gets an optimum with N held.
    """
    first, *others = (replace(study.optimiser, objective=each) for each in study.model.objectives)
    if (cheapest := optimum(study, first)).status == FAILED:
        return []
    found, N = [(first, False, cheapest)], cheapest.policy.count
    for search in others:
        free = optimum(study, search)
        if free.status != FAILED and free.policy.count != N:
            found.append((search, True, optimum(study, replace(search, N_min=N, N_max=N))))
        found.append((search, False, free))
    least = cheapest.outputs["cost_rate"]
    return [
        Aim(search.objective.name, held, best, max(best.outputs["cost_rate"] - least, 0.0))
        for search, held, best in found
        if best.status != FAILED
    ]
