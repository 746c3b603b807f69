"""A tag's assessment from a shared table, which is alike to its own within the sampling error.

The table spans every T that the model's own bounds leave open, so its optima are global. The policy
that it points to is priced by the model itself, and the two must agree.
"""

import math

import numpy as np

from uqpipe.analysis.bounds import Estimate, bounds, output_bounds
from uqpipe.analysis.decision import Decision, Information
from uqpipe.analysis.decision.choice import Choice, Region, status
from uqpipe.analysis.decision.pool import Pool
from uqpipe.analysis.decision.pricing import compare, price
from uqpipe.analysis.plant.readings import Reading, read_limited, read_unlimited
from uqpipe.analysis.plant.tables import SharingPool, Table
from uqpipe.analysis.stages import Assessment
from uqpipe.core.arrays import Array, take
from uqpipe.numerics import lattice
from uqpipe.study import Study

# Up to so many T, all are priced. Of more, those within the model's bounds, and a few beside them.
_FEW_T, _MARGIN, _MOST_T = 40, 1, 120
# A risk limit can need a T this much shorter than the cost alone allows.
_SHORTER = 30
# The most by which the table's mean cost of the decision may differ from the model's, as a share.
_AGREEING = 1e-4


def _spans(pool: Pool, table: Table) -> list[range]:
    """The places of the table among which the optima lie: at every other step, and at each.

    A sharp lifetime takes each step at once, and so does risk, which is read in straight lines.
    """
    search, T, first, last = pool.study.optimiser, table.T, 0, len(table.T) - 1
    if len(T) > _FEW_T:
        ends = np.full(pool.count, T[0]), np.full(pool.count, T[-1])
        rival = search.counts[len(search.counts) // 4 :][:1]
        low, high = pool.study.model.hints.bracket(pool.draws(), ends, rival, "cost_rate")
        shortest = np.fmin(low, T[-1]).min() / (_SHORTER if search.risk else 1)
        start, end = (T[::2].searchsorted([shortest, np.fmin(high, T[-1]).max()])).tolist()
        first = max(min(2 * (start - 1 - _MARGIN), last - 2 * (lattice.FEWEST - 1)), 0)
        last = min(max(2 * (end + _MARGIN), first + 2 * (lattice.FEWEST - 1)), last)
    strides = (1,) if search.risk or table.is_sharp else (2, 1)
    return [range(first, last + 1, stride) for stride in strides]


def _read(pool: SharingPool, whole: Region) -> Reading | None:
    if not (0 < whole.low < whole.high < math.inf and any(term.prices for term in pool.terms)):
        return None
    table, reader = pool.shared_table, read_limited if pool.study.optimiser.risk else read_unlimited
    for places in _spans(pool, table):
        if len(places) > min(_MOST_T, table.room):
            break
        read = reader(pool, whole, table.T[places], table.values(places, pool.terms))
        if read and _agrees(pool, read.best):
            return _within_own_ranges(pool, read) if np.isfinite(read.least).all() else None
    return None


def _agrees(pool: Pool, best: Choice) -> bool:
    cost = pool.apply(best.T, best.N)["cost_rate"].mean()
    return math.isclose(cost, best.loss, rel_tol=_AGREEING)


def _within_own_ranges(pool: Pool, read: Reading) -> Reading | None:
    """The table runs past some draws' default range of T. Where that tells, the search decides."""
    low, high = pool.own_T_ranges
    if (outside := (read.T_opt < low) | (read.T_opt > high)).any():
        own = pool.study.optimiser.optimise(take(pool.draws(), outside))
        if own.failed.any() or not own.feasible.all():
            return None
        read.T_opt[outside], read.least[outside] = own.outputs["T_opt"], own.outputs["cost_rate"]
    return read


def _information(study: Study, read: Reading, cost: Array) -> Information:
    regret = np.where(np.abs(cost - read.least) > 1e-9 * cost, cost - read.least, 0)
    spread = bounds(regret if study.optimiser.risk else regret.clip(0), study.sampling.tails)
    evpi, groups = Estimate(max(spread.mean.value, 0.0), spread.mean.error), study.groups
    worth = (
        read.worth(cost, evpi.value)
        if len(groups) > 1 and regret.any()
        else dict.fromkeys(groups, evpi)
    )
    return Information(spread, evpi, worth, None)


@np.errstate(all="ignore")
def assess_from_table(pool: SharingPool) -> Assessment | None:
    """The assessment for these draws; or None, if the table cannot be trusted with them."""
    study = pool.study
    if not (read := _read(pool, whole := Region.of(pool))):
        return None
    priced, results = price(pool, pool.policy(read.best.T, read.best.N))
    current, worth = study.terms.current, _information(study, read, results["cost_rate"])
    today, saving = compare(pool, current, results) if current else (None, None)
    spread = output_bounds({"T_opt": read.T_opt, "cost_rate": read.least}, study.sampling.tails)
    decision = Decision(status(pool, whole, read.best), priced, today, saving, read.near, worth)
    return Assessment(decision, spread)
