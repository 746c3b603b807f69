"""How to read failure data, and what was read."""

import hashlib
from collections import ChainMap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import field, replace
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from uqpipe.core.arrays import IntArray
from uqpipe.core.frozen import Frozen
from uqpipe.core.units import Units
from uqpipe.data.timelines import Entry, Timelines
from uqpipe.inference.observations import NOT_LOOKED_FOR, Rows, Tests
from uqpipe.tabular.dialect import Dialect

_EXAMPLES = 3


class Renewal(NamedTuple):
    """Whether a failure resets a unit's age: one that a test finds, and one in a repair history."""

    when_found: bool
    in_histories: bool


class Settings(Frozen):
    """How to read a study's failure data.

    `columns` maps a role to headers, `events` a user's word to an event, and `where` a header
    to the values to keep. A file that is fitted `alone` has no study to set its unit of time."""

    units: Units
    dialect: Dialect
    renewal: Renewal
    time_unit: str | None
    columns: Mapping[str, Sequence[str]]
    events: Mapping[str, str]
    where: Mapping[str, Sequence[str]]
    fail_ratio: float
    ignore: Sequence[str]
    records_begin: date | None
    as_of: date | None
    alone: bool
    # The header of the classes, if any; and that of each other mode's results, by the mode's name.
    by: str | None
    modes: Mapping[str, str]


class Period(NamedTuple):
    """The days from the `first` to the `last`."""

    first: date
    last: date

    @classmethod
    def of(cls, first: float, last: float) -> "Period":
        """The period between two days that are given as ordinals."""
        return cls(date.fromordinal(int(first)), date.fromordinal(int(last)))


class Count(NamedTuple):
    """A number of tests, and of the failures among the same records."""

    tests: int = 0
    failures: int = 0


class Tally(Frozen):
    """The rows from one or more files, and what the rows no longer show.

    `cutoffs` has a row for each right truncation: the unit is in the file only because it failed in
    that interval. `ageless` names the files that give exposure without ages, and so no shape.
    `span` covers the dated records, which are complete from `begin` but for their `holes`.

    `tested` has all tests, of which `rows` lack those at unknown ages. For each test, `modes` have
    its other results, and `labels` its cells in columns that might sort the units into classes.
    Records are `left_out` only if nothing shows what their ages could be.
    """

    rows: Rows
    units: int
    records: int
    tests: int = 0
    left_out: Count = field(default_factory=Count)
    cutoffs: Rows = field(default_factory=lambda: Rows.joined([]))
    ageless: tuple[str, ...] = ()
    timelines: tuple[Timelines, ...] = ()
    span: Period | None = None
    begin: date | None = None
    holes: tuple[Period, ...] = ()
    tested: Tests = field(default_factory=lambda: Tests.joined([]))
    modes: Mapping[str, IntArray] = field(default_factory=dict)
    labels: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    classes: Mapping[str, "Tally"] = field(default_factory=dict)
    # The latest class of each unit of a log, by its plain name.
    class_of: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def joined(cls, parts: Sequence["Tally"]) -> "Tally":
        days = [day for part in parts for day in part.span or ()]
        sizes = [len(part.tested.gap) for part in parts]
        names = sorted({name for part in parts for name in part.classes}, key=str.casefold)
        return cls(
            rows=Rows.joined([part.rows for part in parts]),
            units=sum(part.units for part in parts),
            records=sum(part.records for part in parts),
            tests=sum(part.tests for part in parts),
            left_out=Count(*map(sum, zip(*(part.left_out for part in parts), strict=True))),
            cutoffs=Rows.joined([part.cutoffs for part in parts]),
            ageless=tuple(name for part in parts for name in part.ageless),
            timelines=tuple(each for part in parts for each in part.timelines),
            span=Period(min(days), max(days)) if days else None,
            begin=max((part.begin for part in parts if part.begin), default=None),
            holes=tuple(hole for part in parts for hole in part.holes),
            tested=Tests.joined([part.tested for part in parts]),
            modes=_end_to_end([part.modes for part in parts], sizes, NOT_LOOKED_FOR),
            labels=_end_to_end([part.labels for part in parts], sizes, ""),
            classes={n: cls.joined([p.classes[n] for p in parts if n in p.classes]) for n in names},
            class_of={unit: name for part in parts for unit, name in part.class_of.items()},
        )

    @property
    def unknown(self) -> Count:
        """The tests at unknown ages that are in the fit, and their failures."""
        results = self.tested.result[~self.tested.is_known]
        return Count(int((results != NOT_LOOKED_FOR).sum()), int((results == 1).sum()))

    @property
    def failures(self) -> int:
        return self.rows.failures + self.unknown.failures

    @property
    def exposure(self) -> float:
        """All the time under observation, with the estimated gaps before the first tests."""
        own = self.tested
        return self.rows.exposure + float(own.gap[~own.is_known & (own.result >= 0)].sum())

    @property
    def oldest(self) -> float:
        """The oldest age that is known; or, if none is, the longest gap between tests."""
        return self.rows.oldest or float(self.tested.gap.max(initial=0))

    def of_mode(self, name: str) -> "Tally":
        """The same units' records of another mode of failure."""
        results = self.modes.get(name, np.full(len(self.tested.gap), NOT_LOOKED_FOR))
        tested, count = self.tested._replace(result=results), int((results >= 0).sum())
        classes = {key: each.of_mode(name) for key, each in self.classes.items()}
        rows, none = Rows.joined([tested.rows()]), Rows.joined([])
        own = replace(self, rows=rows, tests=count, tested=tested, modes={}, classes=classes)
        return replace(own, left_out=Count(), cutoffs=none, ageless=())

    def content(self) -> Iterator[bytes]:
        """What the records say, as bytes."""
        counts = [self.units, self.records, self.tests, *self.left_out * any(self.left_out)]
        more = (*self.tested, *self.modes.values()) if self.modes or self.unknown.tests else ()
        yield from (
            np.asarray(a, "<f8").tobytes() for a in (counts, *self.rows, *self.cutoffs, *more)
        )
        for name, each in self.classes.items():
            yield from (class_key(name).encode(), *each.content())


def class_key(name: str) -> str:
    """Letter case and spaces make no other class."""
    return "".join(name.casefold().split())


def _end_to_end(
    tables: Sequence[Mapping[str, NDArray[Any]]], sizes: Sequence[int], lacking: object
) -> dict[str, NDArray[Any]]:
    """The columns of several tables, of which some may lack some."""
    return {
        name: np.concatenate(
            [t.get(name, np.full(n, lacking)) for t, n in zip(tables, sizes, strict=True)]
        )
        for name in dict.fromkeys(name for table in tables for name in table)
    }


class FileRead(Frozen):
    """How a file was understood: each used column's role, and why each other one is ignored."""

    file: str
    layout: str
    rows: int
    rows_left_out: int
    columns: Mapping[str, str]
    ignored_because: Mapping[str, str]


class Records(Frozen):
    """All the failure data of a study, and what its reader had to say about it."""

    tally: Tally
    time_unit: str
    files: Sequence[FileRead]
    notes: Sequence[str]
    warnings: Sequence[str]

    @property
    def rows(self) -> Rows:
        return self.tally.rows

    @property
    def histories(self) -> Mapping[str, list[Entry]]:
        """Each named unit's history, by its name in any letter case."""
        return ChainMap(*self.tally.timelines)  # type: ignore[arg-type]  # it is only read

    def of_mode(self, name: str) -> "Records":
        """The records of another mode of failure, without the reader's remarks."""
        return replace(self, tally=self.tally.of_mode(name), notes=(), warnings=())

    def examples(self) -> dict[str, list[Entry]]:
        """The histories of a few units, to check the reading against the files."""
        chosen = [each.examples(_EXAMPLES) for each in self.tally.timelines]
        return {
            name: timelines[name]
            for timelines, names in zip(self.tally.timelines, chosen, strict=True)
            for name in names
        }

    @cached_property
    def digest(self) -> str:
        """The SHA-256 of what the records say. Their order and their files' formats are no part."""
        return hashlib.sha256(b"".join(self.tally.content())).hexdigest()
