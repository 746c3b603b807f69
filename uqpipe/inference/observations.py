"""Failure data in the one form that the likelihood reads."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uqpipe.core.arrays import Array, BoolArray


class Rows(NamedTuple):
    """`count` units worked at age `entry`, and were seen to fail in (`lower`, `upper`].

    With `upper` = `lower` that is an exact age, and with `upper` infinite they survived to `lower`.
    `tested` is 1 where one test, at the row's last age, gave all that is known since `entry`.
    """

    entry: Array
    lower: Array
    upper: Array
    tested: Array
    count: Array  # type: ignore[assignment]  # hides tuple.count

    @classmethod
    def of(cls, entry: Array, lower: Array, upper: Array, count: Array, tested: bool) -> "Rows":
        return cls(entry, lower, upper, np.full(len(entry), float(tested)), count)

    @classmethod
    def joined(cls, parts: Sequence["Rows"]) -> "Rows":
        """The rows of all parts in one order, with equal rows merged and empty ones dropped."""
        table = np.concatenate([np.empty((5, 0)), *map(np.array, parts)], axis=1)
        table = table[:, (table[4] > 0) & ((table[1] > table[0]) | np.isfinite(table[2]))]
        table = table[:, np.lexsort(table[3::-1])]
        new = np.append(True, (table[:4, 1:] != table[:4, :-1]).any(axis=0))[: table.shape[1]]
        entry, lower, upper, tested = table[:4, new]
        return cls(
            entry, lower, upper, tested, np.bincount(new.cumsum() - 1, table[4]).astype(float)
        )

    @property
    def failed(self) -> BoolArray:
        return np.isfinite(self.upper)

    @property
    def last(self) -> Array:
        """The age at which each row's observation ends."""
        return np.where(self.failed, self.upper, self.lower)

    @property
    def failures(self) -> int:
        return int(self.count[self.failed].sum())

    @property
    def exposure(self) -> float:
        """All the time under observation, up to the test that found a failure."""
        return float(np.sum(self.count * (self.last - self.entry)))

    @property
    def oldest(self) -> float:
        return float(self.last.max(initial=0))
