"""How to read failure data, and what was read."""

import hashlib
from collections import ChainMap
from collections.abc import Mapping, Sequence
from dataclasses import field
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from uqpipe.core.frozen import Frozen
from uqpipe.core.units import Units
from uqpipe.data.timelines import Entry, Timelines
from uqpipe.inference.likelihood import Likelihood
from uqpipe.inference.observations import Rows
from uqpipe.lifetimes import Lifetime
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


class Period(NamedTuple):
    """The days from the `first` to the `last`."""

    first: date
    last: date

    @classmethod
    def of(cls, first: float, last: float) -> "Period":
        """The period between two days that are given as ordinals."""
        return cls(date.fromordinal(int(first)), date.fromordinal(int(last)))


class LeftOut(NamedTuple):
    """The records that are no part of the fit, since the unit's age at them is unknown."""

    tests: int = 0
    failures: int = 0


class Tally(Frozen):
    """The rows from one or more files, and what the rows no longer show.

    `cutoffs` has a row for each right truncation: the unit is in the file only because it failed in
    that interval. `ageless` names the files that give exposure without ages, and so no shape.
    `span` covers the dated records, which are complete from `begin` but for their `holes`.
    """

    rows: Rows
    units: int
    records: int
    tests: int = 0
    left_out: LeftOut = field(default_factory=LeftOut)
    cutoffs: Rows = field(default_factory=lambda: Rows.joined([]))
    ageless: tuple[str, ...] = ()
    timelines: tuple[Timelines, ...] = ()
    span: Period | None = None
    begin: date | None = None
    holes: tuple[Period, ...] = ()

    @classmethod
    def joined(cls, parts: Sequence["Tally"]) -> "Tally":
        days = [day for part in parts for day in part.span or ()]
        return cls(
            rows=Rows.joined([part.rows for part in parts]),
            units=sum(part.units for part in parts),
            records=sum(part.records for part in parts),
            tests=sum(part.tests for part in parts),
            left_out=LeftOut(*map(sum, zip(*(part.left_out for part in parts), strict=True))),
            cutoffs=Rows.joined([part.cutoffs for part in parts]),
            ageless=tuple(name for part in parts for name in part.ageless),
            timelines=tuple(each for part in parts for each in part.timelines),
            span=Period(min(days), max(days)) if days else None,
            begin=max((part.begin for part in parts if part.begin), default=None),
            holes=tuple(hole for part in parts for hole in part.holes),
        )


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

    def likelihood(self, law: Lifetime, initial: float = 0.0) -> Likelihood:
        """The likelihood under a `law`, if units start out failed with the chance `initial`."""
        return Likelihood.of(law, self.rows, initial, self.tally.cutoffs)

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
        tally = self.tally
        counts = [tally.units, tally.records, tally.tests, *tally.left_out * any(tally.left_out)]
        parts = (np.asarray(each, "<f8").tobytes() for each in (counts, *self.rows, *tally.cutoffs))
        return hashlib.sha256(b"".join(parts)).hexdigest()
