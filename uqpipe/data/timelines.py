"""Each unit's history: what happened to it and when, and the row of the file that says so."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from uqpipe.core.arrays import Array, BoolArray, IntArray
from uqpipe.data.kinds import FAIL, FAILURE, FITTED, NAMES


class Entry(NamedTuple):
    """One event in a unit's history.

    `time` is on the unit's own clock, which renewals do not reset, and `age` counts from the last
    renewal; both are in the study's unit. The age is None where the records leave it unknown.
    `renews` says that the age starts again after the event.
    """

    date: date | None
    time: float
    event: str
    serial: str
    age: float | None
    renews: bool
    file: str
    row: int


@dataclass(frozen=True, eq=False)
class Timelines(Mapping[str, list[Entry]]):
    """The histories of many units, by name. Element k of each array belongs to one event.

    Events are in order of unit, and then of time. `unit`, `serial` and `file` index the lists of
    names, and `kind` has the codes of `kinds`. `day` is a date's ordinal. `since` is the age at
    which the unit was last known to work. NaN stands for an unknown day or age.
    """

    names: Sequence[str]
    serials: Sequence[str]
    files: Sequence[str]
    unit: IntArray
    kind: IntArray
    day: Array
    time: Array
    age: Array
    since: Array
    renews: BoolArray
    serial: IntArray
    file: IntArray
    row: IntArray

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.names)}

    def __len__(self) -> int:
        return len(self.names)

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __getitem__(self, name: str) -> list[Entry]:
        number = self._numbers[plain_name(name)]
        return [self._entry(k) for k in range(*np.searchsorted(self.unit, [number, number + 1]))]

    def _entry(self, k: int) -> Entry:
        day, age = float(self.day[k]), float(self.age[k])
        return Entry(
            date=None if math.isnan(day) else date.fromordinal(int(day)),
            time=float(self.time[k]),
            event=NAMES[self.kind[k]],
            serial=self.serials[self.serial[k]],
            age=None if math.isnan(age) else age,
            renews=bool(self.renews[k]),
            file=self.files[self.file[k]],
            row=int(self.row[k]),
        )

    def examples(self, count: int) -> list[str]:
        """Up to `count` units that show the most: a failure, a swap, and an unknown age."""
        marks = np.isin(self.kind, (FAIL, FAILURE)), self.kind == FITTED, np.isnan(self.age)
        numbers = [int(self.unit[each.argmax()]) for each in marks if each.any()]
        chosen = list(dict.fromkeys([*numbers, *range(min(count, len(self)))]))[:count]
        return [self.names[number] for number in sorted(chosen)]


def plain_name(text: str) -> str:
    """Letter case and repeated spaces make no other unit."""
    return " ".join(text.upper().split())
