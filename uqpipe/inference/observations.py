"""Failure data in the forms that the likelihoods read."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uqpipe.core.arrays import Array, BoolArray, IntArray

# The result of a test that did not look for this kind of failure.
NOT_LOOKED_FOR = -1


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

    def take(self, kept: BoolArray) -> "Rows":
        return Rows._make(each[kept] for each in self)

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


class Tests(NamedTuple):
    """Tests in order, with those of one life side by side. `count` units had each.

    A test at `age` comes a `gap` after the unit was tested or new at the age `since`. It is
    `linked` if the test before it is of the same life. The `result` is 1 or 0 for the kind of
    failure that is being learnt. Whatever that kind, the unit `failed` to work or not, and was then
    `renewed` or not.

    Where the records leave the ages unknown they are NaN, and a life's first `gap` is an estimate.
    The unit's `usual` gap, and the `oldest` that it can be, then help to estimate them.
    """

    since: Array
    age: Array
    gap: Array
    linked: BoolArray
    result: IntArray
    failed: BoolArray
    renewed: BoolArray
    usual: Array
    oldest: Array
    count: Array  # type: ignore[assignment]  # hides tuple.count

    @classmethod
    def of(cls, rows: Rows) -> "Tests":
        """The tests of units that were each tested once."""
        no, gap = np.zeros(len(rows.count), dtype=bool), rows.last - rows.entry
        results = rows.failed.astype(np.int8), rows.failed, no
        return cls(rows.entry, rows.last, gap, no, *results, gap, rows.last, rows.count)

    @classmethod
    def joined(cls, parts: Sequence["Tests"]) -> "Tests":
        return cls._make(map(np.concatenate, zip(cls.of(Rows.joined([])), *parts, strict=True)))

    def take(self, kept: BoolArray) -> "Tests":
        """Some of the tests. One stays linked only to a test of its own life."""
        life = np.cumsum(~self.linked)[kept]
        return Tests._make(each[kept] for each in self)._replace(
            linked=np.diff(life, prepend=0) == 0
        )

    @property
    def is_known(self) -> BoolArray:
        """Whether the age at each test is known."""
        return np.isfinite(self.age)

    @property
    def place(self) -> IntArray:
        """The number of each test within its life, from 0."""
        numbers = np.arange(len(self.linked))
        return numbers - np.maximum.accumulate(numbers * ~self.linked)

    def rows(self) -> Rows:
        """A row for each result at a known age, as if tests were perfect."""
        own = self.take(self.is_known & (self.result != NOT_LOOKED_FOR))
        found = own.result == 1
        lower, upper = np.where(found, own.since, own.age), np.where(found, own.age, np.inf)
        return Rows.of(own.since, lower, upper, own.count, True)
