"""The one policy that is best for a pool of draws, among a given set of policies."""

import math
from typing import NamedTuple

import numpy as np

from uqpipe.analysis.decision.pool import Pool
from uqpipe.core.arrays import Array, IntArray
from uqpipe.core.frozen import Frozen
from uqpipe.models.hints import Goal, RiskLimit
from uqpipe.search import optima as statuses
from uqpipe.search.counting import losses_by_N
from uqpipe.search.optima import first_of_the_best
from uqpipe.search.scan import Search

_STEPS_AT_ONCE = 7
_BESIDE = 1e-6
_ONE_DRAW = {"": np.zeros(1)}


class Choice(NamedTuple):
    """The loss is infinite if no policy obeys the rules."""

    T: float
    N: int
    loss: float


class Region(Frozen):
    """The policies with N among `counts`, and T from `low` to `high` in multiples of any `step`."""

    low: float
    high: float
    counts: IntArray
    step: float | None = None

    @classmethod
    def of(cls, pool: Pool) -> "Region":
        """All policies that the study allows."""
        search, terms = pool.study.optimiser, pool.study.terms
        counts = terms.counts(search, pool.study.nominal)
        if search.T_follows_N:
            short = counts[search.short_enough(pool.interval(counts))]
            return cls(1.0, 1.0, short if len(short) else counts[-1:])
        if not terms.step:
            return cls(*pool.T_range, counts)
        first, last = terms.multiples(*pool.T_range)
        return cls(_multiple(first, terms.step), _multiple(last, terms.step), counts, terms.step)

    def around(self, T: Array, N: IntArray, margin: float) -> "Region":
        """The part that holds these policies, with a margin in log T and at least one step."""
        low, high = T.min() * math.exp(-margin), T.max() * math.exp(margin)
        if step := self.step:
            low, high = _multiple(low // step, step), _multiple(-(-high // step), step)
        counts = self.counts[(self.counts >= N.min()) & (self.counts <= N.max())]
        low, high = np.clip([low, high], self.low, self.high).tolist()
        return Region(low, high, counts, step)


def _multiple(k: float, step: float) -> float:
    """3 × 0.1 is 0.3."""
    return float(f"{k * step:.15g}")


def choose(pool: Pool, region: Region, key: str, risk: RiskLimit | None) -> Choice:
    search, counts = pool.study.optimiser, region.counts
    goal = Goal(key, counts, np.zeros(len(counts), dtype=bool), risk)
    if search.T_follows_N:
        T = pool.interval(counts)[:, None]
        loss = losses_by_N(pool.evaluate, pool.floor, _ONE_DRAW, goal, search.short_enough(T))
    elif region.step:
        T, loss = _on_steps(pool, region, key, risk)
    else:
        ends = np.array([[region.low], [region.high]])
        T, loss = Search(pool, goal).run(_ONE_DRAW, *ends)
    (row,) = first_of_the_best(loss)
    return Choice(T[row, 0].item(), counts[row].item(), loss[row, 0].item())


def _on_steps(pool: Pool, region: Region, key: str, risk: RiskLimit | None) -> Array:
    """The best multiple of the step and its loss, for each N: scan, then close in."""
    step, keys = region.step or 1, [key, *([risk.measure] if risk else [])]

    def scan(k: Array, counts: IntArray) -> Array:
        values = pool.for_each_N(_ONE_DRAW, k * step, counts, keys)
        return np.where(values[1] > risk.most, np.inf, values[0]) if risk else values[0]

    first, last = round(region.low / step), round(region.high / step)
    points = _STEPS_AT_ONCE + math.ceil(2 * math.log(last / first) / pool.step)
    coarse = np.unique(np.geomspace(float(first), float(last), points).round())
    found = np.empty((2, len(region.counts), 1))
    for row, loss in enumerate(scan(coarse, region.counts)):
        k, width = coarse, math.inf
        while True:
            best = len(k) - 1 - int(loss[::-1].argmin())  # the longest of a plateau
            near = k[max(best - 1, 0) : best + 2]
            if np.ptp(near) < len(near) or np.ptp(near) >= width or np.isinf(loss[best]):
                break
            width = np.ptp(near)
            k = np.union1d(np.linspace(near[0], near[-1], _STEPS_AT_ONCE).round(), near)
            (loss,) = scan(k, region.counts[row : row + 1])
        found[:, row, 0] = _multiple(k[best], step), loss[best]
    return found


def status(pool: Pool, whole: Region, best: Choice) -> str:
    """What holds the choice where it is: the limit, if any, that rules out a better neighbour."""
    search, step = pool.study.optimiser, whole.step
    T, N, reach = best.T, best.N, step or _BESIDE * best.T

    def judged(key: str, T: float, N: int) -> float:
        return pool.pick(_ONE_DRAW, np.array([T]), np.array([N]), key).item()

    limits: list[tuple[str, bool, float]] = []
    counts = pool.study.terms.counts(search, pool.study.nominal)
    if search.T_follows_N and N > counts[0]:
        N = counts[counts < N][-1]
        T = pool.interval(np.array([N])).item()
    elif search.searches_T:
        T += reach
        limits = [
            (statuses.AT_T_MAX, T > whole.high * (1 + 1e-12), T),
            (statuses.AT_T_MIN, 0 < best.T - reach < whole.low * (1 - 1e-12), best.T - reach),
        ]
    if T > best.T:
        risky = bool(search.risk and judged(search.risk.measure, T, N) > search.risk.most)
        too_long = not search.short_enough(T)
        limits[:0] = [(statuses.AT_RISK_LIMIT, risky, T), (statuses.AT_MAX_INTERVAL, too_long, T)]
    for name, broken, beyond in limits:
        continuous = not (step or search.T_follows_N)
        if broken and (continuous or judged(search.objective.loss, beyond, N) <= best.loss):
            return name
    at_last = len(counts) > 1 and best.N == search.N_max
    return statuses.AT_N_MAX if at_last else statuses.OPTIMAL
