"""A tag's best plan as a shortest path through its chances.

A step of the path is a gap, from the last renewal and the last test to the next job. Its cost comes
from a table by age and gap. That is exact for repair as old with sure detection, and else a start.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from uqpipe.core.arrays import Array, IntArray
from uqpipe.models.dated import OVERHAUL, TEST, Wear
from uqpipe.plan.cases import Pricer, Shadow
from uqpipe.plan.units import Draws

# Ages and gaps in days, evenly spaced in the logarithm of themselves plus a month.
_MONTH, _LONGEST, _POINTS = 30.0, 60_000.0, 56
_GRID = np.geomspace(_MONTH, _LONGEST, _POINTS) - _MONTH
_GAP_GRID = np.geomspace(1, _LONGEST, _POINTS)
_EARLIER_TESTS, _MOST_COUNTED, _TINY = 8, 16, 1e-300


def _gaps(wear: Wear, decay: float) -> tuple[Array, Array, Array, Array]:
    """By mode, point of the grid and draw: discounted time failed, and failures found.

    Then the mean and the peak PFD. What earlier tests missed is as if they were as far apart.
    """
    age, gap = (each.ravel() for each in np.meshgrid(_GRID, _GAP_GRID, indexing="ij"))
    part, x = wear.stretch(age, 0 * gap, gap, decay), wear.x
    missed = x["initial_failure"] * (1 - x["detection"]) ** np.ceil(age / gap)[:, None]
    for back in range(1, _EARLIER_TESTS + 1) if np.any(x["detection"] < 1) else ():
        first, last = ((age - k * gap).clip(0) for k in (back, back - 1))
        missed += (1 - x["detection"]) ** back * wear.stretch(first, 0 * gap, last - first).showing[
            0
        ]
    missed, length = missed.clip(max=1), wear.day * gap[:, None]
    faded = -np.expm1(-decay * gap[:, None]) / decay * wear.day if decay else length
    dead, found = part.discounted, part.showing
    dead[0] = missed * faded + (1 - missed) * dead[0]
    found[0] = x["detection"] * (missed + (1 - missed) * found[0])
    mean, peak = (missed + (1 - missed) * e for e in (part.failed_for[0] / length, part.failed[0]))
    return dead, found, mean, peak


@lru_cache(maxsize=16)
@np.errstate(all="ignore")
def _means(draws: Draws, decay: float) -> tuple[Array, Array]:
    dead, found, *_ = _gaps(draws.few.wear, decay)
    return dead @ draws.few.weights, found @ draws.few.weights


@lru_cache(maxsize=16)
@np.errstate(all="ignore")
def _risks(draws: Draws, is_peak: bool, assurance: float) -> Array:
    return draws.many.assured(_gaps(draws.many.wear, 0)[2 + is_peak], assurance)


def _between(values: Array, grid: Array, offset: float) -> tuple[IntArray, Array]:
    """The point of a grid below each value, and the share of the way to the next."""
    place = np.interp(np.log(values + offset), np.log(grid + offset), np.arange(len(grid)))
    below = np.minimum(place.astype(int), len(grid) - 2)
    return below, place - below


class _Edges(NamedTuple):
    """The gaps from one test, by last renewal and next point."""

    loss: Array
    found: Array
    mode_repairs: Array
    risk: Array


class Paths:
    """Shortest paths for one case. Point 0 is the present, then come the chances, and the end."""

    def __init__(self, pricer: Pricer) -> None:
        case, draws, self._risk = pricer.case, pricer.unit.draws, pricer.risk
        self._case, self._as_new = case, draws.few.wear.as_new
        self._prices = prices = pricer.unit.prices.mean(draws.few.weights)
        dead, found = _means(draws, case.decay)
        risks: Array = np.zeros(found.shape[1])
        if self._risk:
            risks = _risks(
                draws, self._risk.measure == "pfd_peak", case.member.study.terms.assurance
            )
        tables = prices.failing[:, 0] @ dead, found[0], prices.mode_repair[:, 0] @ found[1:], risks
        logarithms = np.log(np.maximum(tables, _TINY)).reshape(-1, _POINTS, _POINTS)
        self._days = np.concatenate([[case.start.last_test], case.days, [case.end]])
        renewals = np.append(case.start.renewed, case.days)
        self._edges = []
        for a, day in enumerate(self._days[:-1]):
            gaps = (self._days[a + 1 :] - day).clip(1)
            row, down = _between(day - renewals[: a + 1], _GRID, _MONTH)
            column, along = _between(gaps[: max((gaps <= case.longest).sum(), 1)], _GAP_GRID, 0)
            by_age = logarithms[..., column] * (1 - along) + logarithms[..., column + 1] * along
            own = by_age[:, row] * (1 - down[:, None]) + by_age[:, row + 1] * down[:, None]
            self._edges.append(_Edges(*np.exp(own)))

    def best(self, shadow: Shadow, margin: float = 1.0) -> IntArray:
        """A plan for each set of shadow prices, with any limit on risk taken `margin` times."""
        prices, case, n, sets = self._prices, self._case, len(self._case.days), len(shadow.money)
        counted, fading = min(len(prices.test), _MOST_COUNTED), np.exp(-case.decay * self._days)
        # Each of these is 0 at the end, where there is no job.
        weight = np.pad(fading[1:-1] + shadow.money, ((0, 0), (1, 1)))[:, None, None]
        toll = np.pad(shadow.job, ((0, 0), (1, 1)))[:, None, None]
        stopping = np.pad(fading[1:-1] * ~case.in_turnaround, 1)
        test, repair = (each[:counted, :, None] for each in (prices.test, prices.repair))
        # What is still to pay after a job, by set, tests so far, last renewal and the job's point.
        to_go, after = (
            np.zeros((sets, counted, n + 2, n + 2)),
            np.minimum(np.arange(counted) + 1, counted - 1),
        )
        choices = []
        for a in range(n, -1, -1):
            edges = self._edges[a]
            b = np.arange(a + 1, a + 1 + edges.loss.shape[1])
            own = fading[a] * edges.loss + stopping[b] * (
                prices.stop[0] + prices.stop[1] * edges.found
            )
            if self._risk:
                barred = edges.risk > margin * self._risk.most
                barred[a, 0] = False  # the shortest gap from an overhaul, or from the present
                own = np.where(barred, np.inf, own)
            spend = test + repair * edges.found + edges.mode_repairs
            cost = own + toll[..., b] + weight[..., b] * spend
            overhaul = weight[..., b] * (prices.overhaul * (1 - self._as_new * edges.found))
            tested = to_go[:, :, : a + 1, b[0] : b[-1] + 1][:, after]
            both = np.concatenate(
                [cost + tested, cost + overhaul + to_go[:, :1, None, b, b]], axis=-1
            )
            if a == 0 and case.must_overhaul:
                both[..., np.arange(2 * len(b)) != len(b)] = np.inf
            to_go[:, :, : a + 1, a] = both.min(axis=-1)
            choices.append(both.argmin(axis=-1))
        return self._followed(choices[::-1], counted)

    def _followed(self, choices: list[IntArray], counted: int) -> IntArray:
        plans = np.zeros((len(choices[0]), len(self._case.days)), dtype=np.int8)
        for k, plan in enumerate(plans):
            tests, renewal, point = len(self._case.start.tests), 0, 0
            while True:
                chosen = choices[point][k, min(tests, counted - 1), renewal]
                overhauls, skipped = divmod(int(chosen), self._edges[point].loss.shape[1])
                if (point := point + 1 + skipped) > len(plan):
                    break
                plan[point - 1] = OVERHAUL if overhauls else TEST
                tests, renewal = (0, point) if overhauls else (tests + 1, renewal)
        return plans
