"""The general search for the best T: scan, scan closer where a minimum may hide, then polish.

Cost curves can have several minima and long plateaus, so every dip that could hold the optimum
is polished. All draws are searched at once, each on a grid of its own.
"""

from dataclasses import dataclass

import numpy as np

from uqpipe.arrays import Array, BoolArray, IntArray, Values, batches, take
from uqpipe.models.base import Model, Objective
from uqpipe.models.brent import minimise

# Steps are in log T.
_WIDEST_STEP = 0.35
_MOST_STEPS = 20_000
_REFINEMENTS = 2
# A point this near each limit shows whether the loss falls towards the limit or away from it.
_BESIDE_LIMIT = 1e-4
# Relative differences in loss below this are rounding.
_FLAT = 1e-12
_CELLS_AT_ONCE = 2**19


@dataclass(frozen=True)
class _Scan:
    """The grids of all draws, end to end. `loss` has a row for each N."""

    draw: IntArray
    T: Array
    loss: Array

    @property
    def first(self) -> IntArray:
        return np.flatnonzero(np.diff(self.draw, prepend=-1))

    @property
    def last(self) -> IntArray:
        return np.append(self.first[1:], len(self.draw)) - 1


@dataclass(frozen=True)
class Search:
    """With `each_N` false, only the N that can win are polished."""

    model: Model
    objective: Objective
    counts: IntArray
    each_N: bool

    def run(self, x: Values, low: Array, high: Array) -> tuple[Array, Array]:
        """The best T and its loss, by N and draw. The loss is NaN where the model gave NaN."""
        if np.array_equal(low, high):
            return np.tile(low, (len(self.counts), 1)), self._losses(x, np.arange(len(low)), low)
        step = np.minimum(self.model.lifetime.spread(x), _WIDEST_STEP)
        steps = np.clip(np.nan_to_num(np.ceil(np.log(high / low) / step)), 4, _MOST_STEPS)
        T, loss = np.empty((2, len(self.counts), len(low)))
        for rows in batches(len(low), _CELLS_AT_ONCE // int(steps.max() * len(self.counts))):
            part = take(x, rows)
            scan = self._scan(part, low[rows], high[rows], steps[rows].astype(int))
            for _ in range(_REFINEMENTS):
                scan = self._refine(part, scan)
            T[:, rows], loss[:, rows] = self._polish(part, scan)
        return T, loss

    def _losses(self, x: Values, draw: IntArray, T: Array) -> Array:
        return self.model.losses(take(x, draw), T, self.counts, self.objective)

    def _scan(self, x: Values, low: Array, high: Array, steps: IntArray) -> _Scan:
        points = steps + 3
        draw = np.repeat(np.arange(len(low)), points)
        last = points.cumsum() - 1
        first = last - points + 1
        width = np.log(high / low)
        beside = np.minimum(_BESIDE_LIMIT, width / steps / 4)
        s = (np.arange(len(draw)) - first[draw] - 1) * (width / steps)[draw]
        s[first + 1], s[last - 1] = beside, width - beside
        T = low[draw] * np.exp(s)
        T[first], T[last] = low, high
        return _Scan(draw, T, self._losses(x, draw, T))

    def _promising(self, scan: _Scan) -> BoolArray:
        """By N and step of the grid: whether the loss might dip below the best one seen."""
        level = np.log(np.maximum(scan.loss, np.finfo(float).tiny))
        width = np.where(np.diff(scan.draw) == 0, np.diff(np.log(scan.T)), np.nan)
        bend = np.abs(np.diff(np.diff(level) / width)) / (width[:-1] + width[1:])
        bend = np.pad(bend, ((0, 0), (1, 1)), constant_values=np.nan)
        # Four times as deep as a parabola with the sharper bend of the step's two ends.
        dip = np.fmax(bend[:, :-1], bend[:, 1:]) * width**2
        best = np.minimum.reduceat(level, scan.first, axis=1)
        if not self.each_N:
            best = best.min(axis=0, keepdims=True)
        floor = np.minimum(level[:, :-1], level[:, 1:]) - dip
        return floor < best[:, scan.draw[1:]] - _FLAT

    def _refine(self, x: Values, scan: _Scan) -> _Scan:
        wide = np.diff(np.log(scan.T)) > 2 * _BESIDE_LIMIT
        right = np.flatnonzero(self._promising(scan).any(axis=0) & wide) + 1
        if not len(right):
            return scan
        draw, T = scan.draw[right], np.sqrt(scan.T[right - 1]) * np.sqrt(scan.T[right])
        return _Scan(
            np.insert(scan.draw, right, draw),
            np.insert(scan.T, right, T),
            np.insert(scan.loss, right, self._losses(x, draw, T), axis=1),
        )

    def _polish(self, x: Values, scan: _Scan) -> tuple[Array, Array]:
        promising, f = self._promising(scan), scan.loss
        dips = (f[:, 1:-1] <= f[:, :-2]) & (f[:, 1:-1] < f[:, 2:])
        dips &= (promising[:, :-1] | promising[:, 1:]) & (scan.draw[:-2] == scan.draw[2:])
        row, before = np.nonzero(dips)
        bracket = before + np.arange(3)[:, None]
        draw, N = scan.draw[before], self.counts[row]

        def loss_at(dip: IntArray, s: Array) -> Array:
            return self.model.evaluate(take(x, draw[dip]), np.exp(s), N[dip])[self.objective.loss]

        s, polished = minimise(loss_at, np.log(scan.T[bracket]), f[row, bracket])
        T, f = np.tile(scan.T, (len(self.counts), 1)), f.copy()
        T[row, before + 1], f[row, before + 1] = np.exp(s), polished

        # Take the lowest point, but a limit where it is as good: a plateau has no true optimum.
        best = np.minimum.reduceat(f, scan.first, axis=1)
        lowest = np.where(f == best[:, scan.draw], np.arange(len(scan.T)), 0)
        choice = np.maximum.reduceat(lowest, scan.first, axis=1)
        for limit in (scan.first, scan.last):
            choice = np.where(f[:, limit] <= best + _FLAT * np.abs(best), limit, choice)
        return np.take_along_axis(T, choice, axis=1), best
