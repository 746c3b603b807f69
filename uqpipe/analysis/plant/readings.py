"""Reading a decision and each draw's optimum from a table of costs, with or without a risk limit.

A table is by key, T, N and draw, and its T rise in even steps of their logarithm.
"""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from uqpipe.analysis.bounds import Estimate
from uqpipe.analysis.decision.choice import Choice, Region, choose
from uqpipe.analysis.decision.information import evppi
from uqpipe.analysis.decision.pool import Pool
from uqpipe.analysis.decision.survey import Survey
from uqpipe.analysis.decision.window import NEAR, Window, window
from uqpipe.analysis.plant.bands import banded_evppi
from uqpipe.core.arrays import Array
from uqpipe.numerics import lattice
from uqpipe.search.optima import first_of_the_best

# The model searches this far in log T around the table's policies that come this close to the best.
_POLISHED, _CLOSE = 0.03, 1.001
# Mean costs within this factor are too close for the table to rank, and the model does.
_TIED = 1.0001
# The most by which a quartic may be out near the decision, as a share of its cost.
_MOST_ERROR = 1e-3
# The mean cost is read at so many times the steps of the table.
_FINER = 16


class Reading(NamedTuple):
    """The decision, each draw's own best T and its cost, and how to value each group of inputs.

    `worth` takes each draw's cost under the decision, and the EVPI.
    """

    best: Choice
    near: Window
    T_opt: Array
    least: Array
    worth: Callable[[Array, float], Mapping[str, Estimate]]


def _interval(T: Array, places: Array) -> Array:
    """The intervals at some places of the lattice `T`. Its ends are exact."""
    between = T[0] * np.exp(places.astype(float) * (math.log(T[-1] / T[0]) / (len(T) - 1)))
    return np.where(places == len(T) - 1, T[-1], between)


def _window(pool: Pool, whole: Region, best: Choice, T: Array, means: Array) -> Window:
    """From the mean costs at the decision's N, unless it runs off the table."""
    ends, is_above = [], T > best.T
    sides = (np.flatnonzero(~is_above)[::-1], whole.low), (np.flatnonzero(is_above), whole.high)
    for side, limit in sides:
        own = np.append(best.T, T[side])
        over = np.append(best.loss, means[side]) - (1 + NEAR) * best.loss
        if k := (over > 0).argmax():
            ends.append(float(np.interp(0, over[k - 1 : k + 1], own[k - 1 : k + 1])))
        elif own[-1] == limit:
            ends.append(limit)
        else:
            return window(pool, whole, best)
    return Window(ends[0], ends[1])


def read_unlimited(pool: Pool, whole: Region, T: Array, values: Array) -> Reading | None:
    """None, if a cost overflows, or the table's steps are too wide for the curve of its mean."""
    costs, means = values[0], np.einsum("tnd->tn", values[0]).astype(float) / pool.count
    if not np.isfinite(means).all():
        return None
    fine = lattice.finer(means, _FINER)
    places, _, losses = lattice.best(fine[:, None])
    row, close = losses.argmin(), np.flatnonzero(losses <= _TIED * losses.min())
    if not lattice.error(means[:, row], places[row] / _FINER) <= _MOST_ERROR * losses[row]:
        return None
    intervals = _interval(T, places / _FINER)
    if len(close) > 1:
        exact = pool.pick({}, intervals[close], whole.counts[close], "cost_rate")
        row = close[first_of_the_best(exact[:, None])[0]]
    best = Choice(intervals[row].item(), whole.counts[row].item(), losses[row].item())
    near = _window(pool, whole, best, _interval(T, np.arange(len(fine)) / _FINER), fine[:, row])

    places, rows, least = lattice.best(costs)
    # What is learnt points to a policy that lies among the draws' own.
    first = max(min(math.floor(places.min()), len(T) - lattice.FEWEST), 0)
    last = max(math.ceil(places.max()) + 1, first + lattice.FEWEST)
    likely = costs[first:last, min(rows.min(), row) : max(rows.max(), row) + 1]
    worth = partial(banded_evppi, pool, likely)
    return Reading(best, near, _interval(T, places), least.astype(float), worth)


def read_limited(pool: Pool, whole: Region, T: Array, values: Array) -> Reading | None:
    """A quantile of risk is not smooth, so under a limit the model itself has the last word."""
    search, values = pool.study.optimiser, values.swapaxes(1, 2).astype(float, order="C")
    values[1] = np.log(values[1])
    if not np.isfinite(values).all():
        return None
    survey = Survey(pool, whole.counts, T, values)
    intervals, loss = survey.best(np.array(list(map(pool.judged, search.keys, values)))[..., None])
    if math.isinf(loss.min()):
        return None
    close = loss[:, 0] <= _CLOSE * loss.min()
    near = whole.around(intervals[close], whole.counts[close], _POLISHED)
    best = choose(pool, near, "cost_rate", search.risk)
    if math.isinf(best.loss) or best.T in {near.low, near.high} - {whole.low, whole.high}:
        return None

    def worth(cost: Array, evpi: float) -> dict[str, Estimate]:
        groups, every = pool.study.groups.items(), np.ones(len(cost), bool)
        return {name: evppi([survey], group.names, cost, every, evpi) for name, group in groups}

    T_opt, _, least = survey.choices(values)
    return Reading(best, window(pool, whole, best), T_opt, least, worth)
