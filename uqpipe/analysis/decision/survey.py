"""A coarse table of policies by a bounded number of draws, and the best policy in such a table.

It shows where the decision can lie, and what one would choose on learning an input.
"""

import math
from functools import cached_property

import numpy as np

from uqpipe.analysis.decision.choice import Region
from uqpipe.analysis.decision.pool import Pool, assured
from uqpipe.core.arrays import Array, BoolArray, IntArray, power_of_two_within
from uqpipe.core.frozen import Frozen

_MOST_N, _MOST_T, _MOST_CELLS = 32, 96, 2**22
_FEWEST_DRAWS, _USUAL_DRAWS, _SHARE_OF_DRAWS = 512, 4096, 8
# A policy this close to the best of half the survey may be the best of all draws.
_CLOSE = 0.002


class Survey(Frozen):
    """A table of policies: `values` has the loss and the log of any risk, by N, T and draw."""

    pool: Pool
    counts: IntArray
    T: Array
    values: Array

    @classmethod
    def of(cls, pool: Pool, region: Region) -> "Survey":
        counts, step = region.counts, region.step
        if len(counts) > _MOST_N:
            places = np.geomspace(counts[0], counts[-1], _MOST_N)
            counts = np.unique(counts[np.searchsorted(counts, places.round())])
        steps = min(math.ceil(2 * math.log(region.high / region.low) / pool.step), _MOST_T)
        T = np.geomspace(region.low, region.high, steps + 2)
        if step:
            T = step * (T / step).round()
        T, keys = np.unique(T), pool.study.optimiser.keys
        wanted = max(_USUAL_DRAWS, pool.count // _SHARE_OF_DRAWS)
        affordable = max(_MOST_CELLS // (len(counts) * len(T) * len(keys)), _FEWEST_DRAWS)
        some = pool.first(power_of_two_within(min(wanted, affordable)))
        return cls(pool, counts, T, cls.table(some, T, counts))

    @staticmethod
    def table(pool: Pool, T: Array, counts: IntArray) -> Array:
        values = pool.table(T, counts, pool.study.optimiser.keys)
        values[1:] = np.log(np.maximum(values[1:], np.finfo(float).tiny))
        return values

    def half(self, which: int) -> Array:
        """The values in the draws of the design's A (0) or B (1), which are independent."""
        return self.values[..., which::2]

    @cached_property
    def logarithms(self) -> list[tuple[BoolArray, Array, Array]]:
        """Each half's usable policies, with their log loss and any risk by policy and draw."""
        found = []
        for table in map(self.half, (0, 1)):
            table = table.reshape(len(table), -1, table.shape[-1])
            usable = np.isfinite(table).all(axis=(0, -1)).reshape(-1, 1)
            table = np.where(usable, table, 1)
            floor = 1e-6 * table[0].mean(axis=1, keepdims=True) + np.finfo(float).tiny
            found.append((usable, np.log(np.maximum(table[0], floor)), table[1:]))
        return found

    def best(self, values: Array) -> tuple[Array, Array]:
        """The best T and its loss by N and case, from `values` by key, N, T and case.

        A parabola in log T refines the lowest point that meets the risk limit.
        """
        risk, s = self.pool.study.optimiser.risk, np.log(self.T)
        excess = values[1] - math.log(risk.most) if risk else np.broadcast_to(-1.0, values[0].shape)
        allowed = np.where((excess <= 0) & (values[0] >= 0), values[0], np.inf)
        node, least = allowed.argmin(axis=1), allowed.min(axis=1)
        if len(s) < 3:
            return self.T[node], least

        def at(table: Array, k: IntArray) -> Array:
            return np.take_along_axis(table, k[:, None], axis=1)[:, 0]

        def reach(other: IntArray) -> Array:
            """The log T that lies as far towards a neighbour as the risk allows."""
            here, there = at(excess, node), at(excess, other)
            return s[node] + (s[other] - s[node]) * np.where(there > 0, here / (here - there), 1)

        low, high = reach(np.maximum(node - 1, 0)), reach(np.minimum(node + 1, len(s) - 1))
        k = node.clip(1, len(s) - 2)
        s0, s1, s2 = s[[k - 1, k, k + 1]]
        f0, f1, f2 = (at(values[0], k + j) for j in (-1, 0, 1))
        slope = (f1 - f0) / (s1 - s0)
        bend = ((f2 - f1) / (s2 - s1) - slope) / (s2 - s0)
        downhill = np.where(f2 < f0, high, low)
        place = np.where(bend > 0, ((s0 + s1) / 2 - slope / (2 * bend)).clip(low, high), downhill)
        if step := self.pool.study.terms.step:
            first, last = np.ceil(np.exp(low) / step - 1e-9), np.floor(np.exp(high) / step + 1e-9)
            place = np.log(step * (np.exp(place) / step).round().clip(first, last))
        loss = f0 + (place - s0) * (slope + bend * (place - s1))
        better = (loss < least) & (loss > 0) & np.isfinite(least)
        return np.where(better, np.exp(place), self.T[node]), np.where(better, loss, least)

    def at(self, losses: Array, T: Array, row: IntArray) -> Array:
        """The loss of each case's own T and row of N, from `losses` by N, T and case."""
        s, place, case = np.log(self.T), np.log(T), np.arange(len(T))
        node = np.abs(s[:, None] - place).argmin(axis=0)
        if len(s) < 3:
            return losses[row, node, case]
        k = node.clip(1, len(s) - 2)
        (s0, s1, s2), (f0, f1, f2) = s[[k - 1, k, k + 1]], losses[row, [k - 1, k, k + 1], case]
        slope = (f1 - f0) / (s1 - s0)
        bend = ((f2 - f1) / (s2 - s1) - slope) / (s2 - s0)
        between = f0 + (place - s0) * (slope + bend * (place - s1))
        return np.where(np.isfinite(between), between, losses[row, node, case])

    def choices(self, values: Array) -> tuple[Array, IntArray, Array]:
        """Each case's best T, its row of N and its loss, which is infinite if none complies."""
        T, loss = self.best(values)
        row, case = loss.argmin(axis=0), np.arange(loss.shape[1])
        return T[row, case], row, loss[row, case]

    def contenders(self) -> tuple[Array, IntArray]:
        """The policies that are about best for either half, with the unsurveyed N beside them."""
        assurance = self.pool.study.terms.assurance
        halves = [
            [loss.mean(axis=-1), *(assured(each, assurance) for each in risk)]
            for loss, *risk in map(self.half, (0, 1))
        ]
        T, loss = self.best(np.stack(halves, axis=-1))
        row, half = np.nonzero(np.isfinite(loss) & (loss <= (1 + _CLOSE) * loss.min(axis=0)))
        below = np.append(self.counts[0] - 1, self.counts)[row] + 1
        above = np.append(self.counts, self.counts[-1] + 1)[row + 1] - 1
        return T[row, half], np.concatenate([below, above])
