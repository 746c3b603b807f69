"""The general search for the best T: scan, scan closer where a minimum may hide, then polish.

Cost curves can have several minima and long plateaus, so every dip that could hold the optimum
is polished. Under a risk limit, so is every place where the risk crosses it. All draws are
searched at once, each on a grid of its own.
"""

from collections.abc import Iterator, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from uqpipe.core.arrays import Array, BoolArray, IntArray, Span, Values, batches, take
from uqpipe.core.frozen import Frozen
from uqpipe.models.hints import Goal, RiskLimit
from uqpipe.numerics.brent import minimise
from uqpipe.numerics.roots import root

# Steps are in log T.
_MOST_STEPS = 20_000
_REFINEMENTS = 2
# Bends within this factor of each other are alike.
_ALIKE = 3
# A point this near each limit shows whether the loss falls towards the limit or away from it.
_BESIDE_LIMIT = 1e-4
# Relative differences in loss below this are rounding.
_FLAT = 1e-12
_CELLS_AT_ONCE = 2**20
# After the first scan, only the N up to the last that may win are computed, in so many tiers.
_TIERS = 4
_BRACKET_MARGIN = 1.05


class Curves(Protocol):
    """What the search needs of a model."""

    def for_each_N(self, x: Values, T: Array, counts: IntArray, keys: Sequence[str]) -> Array: ...
    def pick(self, x: Values, T: Array, N: IntArray, key: str) -> Array: ...
    def bracket(self, x: Values, T_range: Span, counts: IntArray, key: str) -> Span: ...
    def scan_step(self, x: Values) -> Array: ...


def _log(values: Array) -> Array:
    return np.log(np.maximum(values, np.finfo(float).tiny))


def _tiers(needed: BoolArray) -> Iterator[tuple[int, BoolArray]]:
    """Numbers of rows, each with the columns for which the last `needed` row lies just within."""
    tier = -(-len(needed) // _TIERS)
    rows = tier * -((needed[::-1].argmax(axis=0) - len(needed)) // tier)
    return ((each, rows == each) for each in np.unique(rows).tolist())


class _Scan(Frozen):
    """The grids of all draws, end to end. `values` has the loss and any risk, by N and point."""

    draw: IntArray
    T: Array
    values: Array
    levels: Array  # their logarithms

    @property
    def first(self) -> IntArray:
        return np.flatnonzero(np.diff(self.draw, prepend=-1))

    @property
    def last(self) -> IntArray:
        return np.append(self.first[1:], len(self.draw)) - 1

    def part(self, rows: int, draws: BoolArray) -> "_Scan":
        """The first `rows` of N, for the marked draws."""
        points = np.flatnonzero(draws[self.draw])
        tables = (each[:, :rows].take(points, axis=-1) for each in (self.values, self.levels))
        return _Scan((draws.cumsum() - 1)[self.draw[points]], self.T[points], *tables)

    def floors(self, level: Array) -> Array:
        """How low one of `levels` might dip, by N and step of the grid.

        That is the bottom of a parabola with twice the sharper bend of the step's two ends. Unless
        both bend upwards about alike, it is four times as deep as that bend would take it.
        """
        width = np.where(np.diff(self.draw) == 0, np.diff(np.log(self.T)), np.nan)
        rise, bend = np.diff(level), np.full(level.shape, np.nan)
        np.divide(np.diff(rise / width), width[:-1] + width[1:], out=bend[:, 1:-1])
        sharper = np.fmax(np.abs(bend[:, :-1]), np.abs(bend[:, 1:]))
        is_regular = _ALIKE * np.minimum(bend[:, :-1], bend[:, 1:]) > sharper
        dip = sharper * width**2
        share = np.square(np.maximum(1 - np.abs(rise) / (2 * dip), 0)) / 2
        return np.minimum(level[:, :-1], level[:, 1:]) - np.where(is_regular, share, 1) * dip

    def dips(self, values: Array, steps: BoolArray) -> tuple[IntArray, IntArray]:
        """The row and point of each local minimum that is next to one of `steps`."""
        dips = (values[:, 1:-1] <= values[:, :-2]) & (values[:, 1:-1] < values[:, 2:])
        dips &= (steps[:, :-1] | steps[:, 1:]) & (self.draw[:-2] == self.draw[2:])
        before, row = np.nonzero(dips.T)  # draw by draw, which lets a model share work
        return row, before + 1


class Search:
    """Finds the T that meets a `goal` on a model's curves."""

    def __init__(self, model: Curves, goal: Goal) -> None:
        self.model, self.key, self.risk = model, goal.key, goal.risk
        self.counts, self.always = goal.counts, goal.always

    def run(self, x: Values, low: Array, high: Array) -> tuple[Array, Array]:
        """The best T and its loss, by N and draw.

        The loss is NaN where the model gave NaN, and infinite where no T meets the risk limit.
        """
        if np.array_equal(low, high):
            values = self._values(x, np.arange(len(low)), low)
            return np.tile(low, (len(self.counts), 1)), self._allowed_loss(values)
        if not self.risk:
            # If only the best N matters, it is enough to beat any one of them.
            rivals = self.counts if self.always.any() else self.counts[len(self.counts) // 4 :][:1]
            shortest, longest = self.model.bracket(x, (low, high), rivals, self.key)
            low = np.fmax(low, np.minimum(shortest, high) / _BRACKET_MARGIN)
            high = np.fmin(high, np.maximum(longest, low) * _BRACKET_MARGIN)
        steps = np.ceil(np.log(high / low) / self.model.scan_step(x))
        steps = np.clip(np.nan_to_num(steps), 4, _MOST_STEPS)
        found = np.empty((2, len(self.counts), len(low)))
        for rows in batches(len(low), _CELLS_AT_ONCE // int(steps.max() * len(self.counts))):
            part = take(x, rows)
            scan = self._scan(part, low[rows], high[rows], steps[rows].astype(int))
            found[..., rows] = self._close_in(part, scan)
        return found[0], found[1]

    def _close_in(self, x: Values, scan: _Scan) -> Array:
        """The best T and its loss. An N that is out of the running keeps the lowest loss seen."""
        seen = self._lowest(scan)
        contends = np.logical_or.reduceat(self._promising(scan, seen), scan.first, axis=1)
        contends |= self.always[:, None]
        contends[seen.argmin(axis=0), np.arange(seen.shape[1])] = True
        found = np.stack(np.broadcast_arrays(scan.T[scan.first], seen))
        for rows, draws in _tiers(contends):
            search, part, own = self._first(rows), take(x, draws), scan.part(rows, draws)
            for turn in range(_REFINEMENTS):
                own = search._refine(part, own, is_first=not turn)
            found[:, :rows, draws] = search._polish(part, search._open_windows(part, own))
        return found

    def _first(self, rows: int) -> "Search":
        return Search(self.model, Goal(self.key, self.counts[:rows], self.always[:rows], self.risk))

    def _values(self, x: Values, draw: IntArray, T: Array) -> Array:
        keys = [self.key, self.risk.measure] if self.risk else [self.key]
        return self.model.for_each_N(take(x, draw), T, self.counts, keys)

    def _allowed_loss(self, values: Array) -> Array:
        return np.where(values[1] > self.risk.most, np.inf, values[0]) if self.risk else values[0]

    def _scan(self, x: Values, low: Array, high: Array, steps: IntArray) -> _Scan:
        draw = np.repeat(np.arange(len(low)), steps + 1)
        last = (steps + 1).cumsum() - 1
        first, width = last - steps, np.log(high / low) / steps
        T = low[draw] * np.exp((np.arange(len(draw)) - first[draw]) * width[draw])
        T[first], T[last] = low, high
        values = self._values(x, draw, T)
        return _Scan(draw, T, values, _log(values))

    def _lowest(self, scan: _Scan) -> Array:
        """The least loss of a policy that is allowed, by N and draw."""
        return np.minimum.reduceat(self._allowed_loss(scan.values), scan.first, axis=1)

    def _promising(self, scan: _Scan, lowest: Array | None = None) -> BoolArray:
        """Whether each step of the grid might hold a better policy than any seen, by N."""
        best = _log(self._lowest(scan) if lowest is None else lowest)
        best = np.where(self.always[:, None], best, best.min(axis=0)) - _FLAT
        promising = scan.floors(scan.levels[0]) < best.take(scan.draw[1:], axis=1)
        if self.risk:
            promising &= scan.floors(scan.levels[1]) <= np.log(self.risk.most)
        return promising

    def _with_points(self, scan: _Scan, right: IntArray, T: Array, values: Array) -> _Scan:
        """The scan with each T put before the point `right`."""
        draw, order = scan.draw[right], np.arange(len(scan.T) + len(T))
        order = np.insert(order[: len(scan.T)], right, order[len(scan.T) :])

        def merged(old: NDArray[Any], new: NDArray[Any]) -> NDArray[Any]:
            return np.concatenate([old, new], axis=-1).take(order, axis=-1)

        old, new = (scan.draw, scan.T, scan.values, scan.levels), (draw, T, values, _log(values))
        return _Scan(*map(merged, old, new))

    def _refine(self, x: Values, scan: _Scan, is_first: bool) -> _Scan:
        """Halve the promising steps. One at a limit gets a point beside that too."""
        width = np.diff(np.log(scan.T))
        open_ = self._promising(scan).any(axis=0)
        halved = np.flatnonzero(open_ & (width > 2 * _BESIDE_LIMIT))
        open_ &= (width > 2 * _BESIDE_LIMIT) | is_first
        low, high = (ends[open_[ends]] for ends in (scan.first, scan.last - 1))
        if not len(left := np.concatenate([low, halved, high])):
            return scan
        beside = np.minimum(_BESIDE_LIMIT, width / 4)
        offsets = np.concatenate([beside[low], width[halved] / 2, width[high] - beside[high]])
        order = np.argsort(left, kind="stable")
        left, T = left[order], (scan.T[left] * np.exp(offsets))[order]
        return self._with_points(scan, left + 1, T, self._values(x, scan.draw[left], T))

    def _minima(
        self, x: Values, scan: _Scan, key: str, values: Array, dips: tuple[IntArray, IntArray]
    ) -> tuple[Array, Array]:
        row, point = dips
        around = point + np.arange(-1, 2)[:, None]
        draw, N = scan.draw[point], self.counts[row]

        def value_at(dip: IntArray, s: Array) -> Array:
            return self.model.pick(take(x, draw[dip]), np.exp(s), N[dip], key)

        s, lowest = minimise(value_at, np.log(scan.T[around]), values[row, around])
        return np.exp(s), lowest

    def _open_windows(self, x: Values, scan: _Scan) -> _Scan:
        """Add a point wherever the risk dips below its limit between two points that break it."""
        if not self.risk:
            return scan
        risk = scan.values[1]
        row, point = scan.dips(risk, self._promising(scan))
        shut = risk[row, point] > self.risk.most
        T, least = self._minima(x, scan, self.risk.measure, risk, (row[shut], point[shut]))
        order = np.flatnonzero(least <= self.risk.most)[np.argsort(T[least <= self.risk.most])]
        T, point = T[order], point[shut][order]
        if not len(T):
            return scan
        right = point + (T > scan.T[point])
        return self._with_points(scan, right, T, self._values(x, scan.draw[right], T))

    def _polish(self, x: Values, scan: _Scan) -> tuple[Array, Array]:
        promising = self._promising(scan)
        T, f = np.tile(scan.T, (len(self.counts), 1)), self._allowed_loss(scan.values).copy()

        def offer(row: IntArray, point: IntArray, new_T: Array, loss: Array) -> None:
            better = ~(loss >= f[row, point])  # a NaN stays, for the caller to see
            place = row[better], point[better]
            T[place], f[place] = new_T[better], loss[better]

        row, point = dips = scan.dips(scan.values[0], promising)
        new_T, loss = self._minima(x, scan, self.key, scan.values[0], dips)
        if self.risk:
            part = take(x, scan.draw[point])
            risk = self.model.pick(part, new_T, self.counts[row], self.risk.measure)
            loss = np.where(risk > self.risk.most, np.inf, loss)
            offer(*self._crossings(x, scan, promising, self.risk))
        offer(row, point, new_T, loss)

        # Take the lowest point, but a limit where it is as good: a plateau has no true optimum.
        best = np.minimum.reduceat(f, scan.first, axis=1)
        lowest = np.where(f == best[:, scan.draw], np.arange(len(scan.T)), 0)
        choice = np.maximum.reduceat(lowest, scan.first, axis=1)
        for limit in (scan.first, scan.last):
            choice = np.where(f[:, limit] <= best + _FLAT * np.abs(best), limit, choice)
        return np.take_along_axis(T, choice, axis=1), best

    def _crossings(
        self, x: Values, scan: _Scan, steps: BoolArray, limit: RiskLimit
    ) -> tuple[IntArray, IntArray, Array, Array]:
        """Where the risk crosses its limit: the row, the point before, T and the loss."""
        breaks = scan.values[1] > limit.most
        row, point = np.nonzero(steps & (breaks[:, :-1] != breaks[:, 1:]))
        part, N, start = take(x, scan.draw[point]), self.counts[row], scan.T[point]

        def excess(rows: IntArray, s: Array) -> Array:
            risk = self.model.pick(
                take(part, rows), start[rows] * np.exp(s), N[rows], limit.measure
            )
            return _log(risk / limit.most)

        # A little past both points, which rounding may put on the other side.
        width = np.log(scan.T[point + 1] / start)
        T = start * np.exp(root(excess, -1e-9 * width, (1 + 1e-9) * width))
        met = np.isfinite(T)
        loss = self.model.pick(take(part, met), T[met], N[met], self.key)
        return row[met], point[met], T[met], loss
