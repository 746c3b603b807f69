"""A tag's assessment from a shared table, which is alike to its own within the sampling error.

The table spans every T that the model's own bounds leave open, so its optima are global. The policy
that it points to is priced by the model itself, and the two must agree.
"""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from uqpipe.analysis.bounds import Estimate, bounds, output_bounds
from uqpipe.analysis.decision import Decision, Information
from uqpipe.analysis.decision.choice import Choice, Region, choose, status
from uqpipe.analysis.decision.information import evppi
from uqpipe.analysis.decision.pool import Pool
from uqpipe.analysis.decision.pricing import compare, price
from uqpipe.analysis.decision.survey import Survey
from uqpipe.analysis.decision.window import NEAR, Window, window
from uqpipe.analysis.plant.bands import banded_evppi
from uqpipe.analysis.plant.tables import SharingPool
from uqpipe.analysis.stages import Assessment
from uqpipe.core.arrays import Array, Values, size
from uqpipe.numerics import lattice
from uqpipe.study import Study

# Up to so many T, all are priced. Of more, those within the model's bounds, and a few beside them.
_FEW_T, _MARGIN, _MOST_T = 40, 1, 120
# A risk limit can need a T this much shorter than the cost alone allows.
_SHORTER = 30
# The model searches this far in log T around the table's policies that come this close to the best.
_POLISHED, _CLOSE = 0.03, 1.001
# The most by which the table's mean cost may differ from the model's, as a share.
_AGREEING = 1e-3
# The mean cost is read at so many times the steps of the table.
_FINER = 16


class _Reading(NamedTuple):
    """The decision, each draw's own best T and its cost, and how to value each group of inputs.

    `worth` takes each draw's cost under the decision, and the EVPI.
    """

    best: Choice
    near: Window
    T_opt: Array
    least: Array
    worth: Callable[[Array, float], Mapping[str, Estimate]]


def _spans(pool: Pool, T: Array) -> list[range]:
    """The places of the table among which the optima lie: at every other step, and at each.

    Risk is read in straight lines, and so takes each step at once.
    """
    search, first, last = pool.study.optimiser, 0, len(T) - 1
    if len(T) > _FEW_T:
        ends = np.full(pool.count, T[0]), np.full(pool.count, T[-1])
        rival = search.counts[len(search.counts) // 4 :][:1]
        low, high = pool.study.model.hints.bracket(pool.draws(), ends, rival, "cost_rate")
        shortest = np.fmin(low, T[-1]).min() / (_SHORTER if search.risk else 1)
        start, end = (T[::2].searchsorted([shortest, np.fmin(high, T[-1]).max()])).tolist()
        first = max(min(2 * (start - 1 - _MARGIN), last - 2 * (lattice.FEWEST - 1)), 0)
        last = min(max(2 * (end + _MARGIN), first + 2 * (lattice.FEWEST - 1)), last)
    return [range(first, last + 1, stride) for stride in ((1,) if search.risk else (2, 1))]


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


def _unlimited(pool: Pool, whole: Region, T: Array, values: Array) -> _Reading | None:
    """None, if a cost overflows, or the table's steps are too wide for the curve of its mean."""
    costs, means = values[0], np.einsum("tnd->tn", values[0]).astype(float) / pool.count
    if not np.isfinite(means).all():
        return None
    fine = lattice.finer(means, _FINER)
    (place,), (row,), (loss,) = lattice.best(fine[..., None])
    if lattice.error(means[:, row], place / _FINER) > _AGREEING * loss:
        return None
    best = Choice(_interval(T, place / _FINER).item(), whole.counts[row].item(), float(loss))
    near = _window(pool, whole, best, _interval(T, np.arange(len(fine)) / _FINER), fine[:, row])

    places, rows, least = lattice.best(costs)
    # What is learnt points to a policy that lies among the draws' own.
    first = max(min(math.floor(places.min()), len(T) - lattice.FEWEST), 0)
    last = max(math.ceil(places.max()) + 1, first + lattice.FEWEST)
    likely = costs[first:last, min(rows.min(), row) : max(rows.max(), row) + 1]
    worth = partial(banded_evppi, pool, likely)
    return _Reading(best, near, _interval(T, places), least.astype(float), worth)


def _limited(pool: Pool, whole: Region, T: Array, values: Array) -> _Reading | None:
    """A quantile of risk is not smooth, so under a limit the model itself has the last word."""
    search, values = pool.study.optimiser, values.swapaxes(1, 2).astype(float, order="C")
    values[1] = np.log(values[1])
    survey = Survey(pool, whole.counts, T, values)
    if not np.isfinite(values).all():
        return None
    intervals, loss = survey.best(np.array(list(map(pool.judged, search.keys, values)))[..., None])
    close = loss[:, 0] <= _CLOSE * loss.min()
    if math.isinf(loss.min()):
        return None
    near = whole.around(intervals[close], whole.counts[close], _POLISHED)
    best = choose(pool, near, "cost_rate", search.risk)
    if math.isinf(best.loss) or best.T in {near.low, near.high} - {whole.low, whole.high}:
        return None

    def worth(cost: Array, evpi: float) -> dict[str, Estimate]:
        groups, every = pool.study.groups.items(), np.ones(len(cost), bool)
        return {name: evppi([survey], group.names, cost, every, evpi) for name, group in groups}

    T_opt, _, least = survey.choices(values)
    return _Reading(best, window(pool, whole, best), T_opt, least, worth)


def _read(pool: SharingPool, whole: Region) -> _Reading | None:
    if not 0 < whole.low < whole.high < math.inf:
        return None
    table, reader = pool.shared_table, _limited if pool.study.optimiser.risk else _unlimited
    for places in _spans(pool, table.T):
        if len(places) > min(_MOST_T, table.room):
            break
        if read := reader(pool, whole, table.T[places], table.values(places, pool.terms)):
            return read if np.isfinite(read.least).all() else None
    return None


def _information(study: Study, read: _Reading, cost: Array) -> Information:
    regret = cost - read.least
    spread = bounds(regret if study.optimiser.risk else regret.clip(0), study.sampling.tails)
    evpi, groups = Estimate(max(spread.mean.value, 0.0), spread.mean.error), study.groups
    worth = read.worth(cost, evpi.value) if len(groups) > 1 else dict.fromkeys(groups, evpi)
    return Information(spread, evpi, worth, None)


@np.errstate(all="ignore")
def assess_from_table(study: Study, inputs: Values) -> Assessment | None:
    """The assessment for these draws; or None, if the table cannot be trusted with them."""
    pool = SharingPool(study, inputs, size(inputs))
    if not (read := _read(pool, whole := Region.of(pool))):
        return None
    priced, results = price(pool, pool.policy(read.best.T, read.best.N))
    if not math.isclose(priced.cost.value, read.best.loss, rel_tol=_AGREEING):
        return None
    current, worth = study.terms.current, _information(study, read, results["cost_rate"])
    today, saving = compare(pool, current, results) if current else (None, None)
    spread = output_bounds({"T_opt": read.T_opt, "cost_rate": read.least}, study.sampling.tails)
    decision = Decision(status(pool, whole, read.best), priced, today, saving, read.near, worth)
    return Assessment(decision, spread)
