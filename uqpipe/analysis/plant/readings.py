"""Reading a decision and each draw's optimum from a table of costs, with or without a risk limit.

A table is by key, T, N and draw, and its T rise in even steps of their logarithm.
"""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from uqpipe.analysis.bounds import Estimate, mean_error
from uqpipe.analysis.decision.choice import Choice, Region, choose
from uqpipe.analysis.decision.information import evppi
from uqpipe.analysis.decision.pool import Pool
from uqpipe.analysis.decision.survey import Survey
from uqpipe.analysis.decision.window import NEAR, Window, window
from uqpipe.analysis.plant.bands import banded_evppi
from uqpipe.core.arrays import Array, IntArray
from uqpipe.numerics import lattice
from uqpipe.search.optima import first_of_the_best

# The model searches this far in log T around the table's policies that come this close to the best.
_POLISHED, _CLOSE = 0.03, 1.003
# Mean costs within this factor are too close for the table to rank, and the model does.
_TIED = 1.0001
# The most by which a quartic may be out near the optima on average, as a share of the cost.
_MOST_ERROR = 1e-3
# Unless that is below this share of the EVPI's sampling error, the model prices every optimum.
_UNSEEN = 0.5
# A spline then finds them, and takes so many more T on each side.
_WIDER = 3
# About how far out a parabola is under a risk limit, as a share of the cost.
_PARABOLA = 3e-4
# This share of the draws' optima at each end is too rare to guide what is learnt.
_RARE = 0.004
# Single precision, with a margin.
_ROUNDING = 1e-6
# The mean cost is read at so many times the steps of the table.
_FINER = 16


# The value of each group of inputs, from each draw's cost under the decision and the EVPI.
Worth = Callable[[Array, float], Mapping[str, Estimate]]


class Reading(NamedTuple):
    """The decision, each draw's own best T and its cost, and how to value each group of inputs."""

    best: Choice
    near: Window
    T_opt: Array
    least: Array
    worth: Worth


def _would_show(errors: Array, regret: Array) -> bool:
    return bool(errors.mean() > _UNSEEN * mean_error(regret))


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
    """None, if a cost overflows, or the table's steps are too wide for its curves."""
    costs, means = values[0], np.einsum("tnd->tn", values[0]).astype(float) / pool.count
    if not np.isfinite(means).all():
        return None
    fine = lattice.finer(means, _FINER)
    places, _, losses = lattice.best(fine[:, None])
    row, close = losses.argmin(), np.flatnonzero(losses <= _TIED * losses.min())
    intervals = _interval(T, places / _FINER)
    if len(close) > 1:
        exact = pool.pick({}, intervals[close], whole.counts[close], "cost_rate")
        row = close[first_of_the_best(exact[:, None])[0]]
    best = Choice(intervals[row].item(), whole.counts[row].item(), losses[row].item())
    near = _window(pool, whole, best, _interval(T, np.arange(len(fine)) / _FINER), fine[:, row])
    optima = _optima(pool, whole, best, T, costs)
    return Reading(best, near, *optima) if optima else None


def _around(
    places: Array, rows: IntArray, skipped: int, margin: int, count: int
) -> tuple[slice, slice]:
    """The part of a table of `count` T that holds all optima but a few `skipped` at each end."""
    (low, high), (first, last) = np.sort([places, rows])[:, [skipped, -1 - skipped]].tolist()
    start = max(min(math.floor(low) - margin, count - lattice.FEWEST), 0)
    end = max(math.ceil(high) + 1 + margin, start + lattice.FEWEST)
    return slice(start, end), slice(int(first), int(last) + 1)


def _optima(
    pool: Pool, whole: Region, best: Choice, T: Array, costs: Array
) -> tuple[Array, Array, Worth] | None:
    """Each draw's best T and its cost, and the value of groups."""
    places, rows, least = lattice.best(costs)
    errors = lattice.errors(costs, rows * pool.count + np.arange(pool.count), places)
    decided = pool.apply(best.T, best.N)["cost_rate"]
    least = np.where(np.abs(decided - least) > _ROUNDING * decided, least, decided)
    errors *= least != decided
    if not errors.mean() <= _MOST_ERROR * decided.mean():
        return None
    if _would_show(errors, decided - least):
        span, among = _around(places, rows, 0, _WIDER, len(T))
        return _exact_optima(pool, best, T[span], whole.counts[among], costs[span, among])
    # What is learnt points to a policy that lies among all but the rarest of the draws' own.
    span, among = _around(places, rows, int(_RARE * pool.count), 0, len(T))

    def cost_at(place: Array, row: IntArray) -> Array:
        curves = (among.start + row) * pool.count + np.arange(pool.count)
        return lattice.between(costs, curves, span.start + place)

    return _interval(T, places), least, partial(banded_evppi, pool, costs[span, among], cost_at)


def _exact_optima(
    pool: Pool, best: Choice, T: Array, counts: IntArray, costs: Array
) -> tuple[Array, Array, Worth]:
    """As `_optima`, for optima so close together that the model must price them."""

    def cost_at(places: Array, rows: IntArray) -> Array:
        policies = zip(_interval(T, places / 2), counts[rows], strict=True)
        return np.array([pool.apply(T, N, "cost_rate")["cost_rate"] for T, N in policies])

    places, rows, _ = lattice.best(costs := lattice.finer(costs, 2))
    (least,) = cost_at(places[None], rows[None])
    decided = pool.apply(best.T, best.N)["cost_rate"]
    T_opt = np.where(least < decided, _interval(T, places / 2), best.T)
    return T_opt, np.minimum(least, decided), partial(banded_evppi, pool, costs, cost_at)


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
    is_held = best.T in {near.low, near.high} - {whole.low, whole.high}
    if is_held or not math.isclose(best.loss, loss.min(), rel_tol=_MOST_ERROR):
        return None

    T_opt, rows, least = survey.choices(values)
    if not np.isfinite(least).all():
        return None
    least = pool.apply(T_opt, whole.counts[rows], "cost_rate")["cost_rate"]
    regret = pool.apply(best.T, best.N)["cost_rate"] - least
    if _would_show(_PARABOLA * least * (np.abs(regret) > _ROUNDING * least), regret):
        return None

    def worth(cost: Array, evpi: float) -> dict[str, Estimate]:
        """From the policies that lie among the draws' own and the decision."""
        first, last = T.searchsorted([min(T_opt.min(), best.T), max(T_opt.max(), best.T)])
        seen = np.append(rows, best.N - whole.counts[0])
        span, among = slice(max(first - 2, 0), last + 2), slice(seen.min(), seen.max() + 1)
        likely = Survey(pool, whole.counts[among], T[span], values[:, among, span].copy())
        groups, every = pool.study.groups.items(), np.ones(len(cost), bool)
        return {name: evppi([likely], group.names, cost, every, evpi) for name, group in groups}

    return Reading(best, window(pool, whole, best), T_opt, least, worth)
