"""How to read failure data, and what was read."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from uqpipe.lifetimes.rows import Rows
from uqpipe.tabular.dialect import Dialect
from uqpipe.units import Units


class Renewal(NamedTuple):
    """Whether a failure resets a unit's age: one that a test finds, and one in a repair history."""

    when_found: bool
    in_histories: bool


@dataclass(frozen=True)
class Settings:
    """`columns` maps a role to headers, `events` a user's word to an event, and `where` a header
    to the values to keep."""

    units: Units
    dialect: Dialect
    renewal: Renewal
    time_unit: str | None
    columns: Mapping[str, Sequence[str]]
    events: Mapping[str, str]
    where: Mapping[str, Sequence[str]]
    fail_ratio: float
    ignore: Sequence[str]


@dataclass(frozen=True)
class Tally:
    """The rows from one or more files, and counts that the rows no longer show."""

    rows: Rows
    units: int
    records: int
    tests: int = 0

    @classmethod
    def joined(cls, parts: Sequence["Tally"]) -> "Tally":
        return cls(
            Rows.joined([part.rows for part in parts]),
            sum(part.units for part in parts),
            sum(part.records for part in parts),
            sum(part.tests for part in parts),
        )


@dataclass(frozen=True)
class Records:
    """`files` says how each file was understood."""

    tally: Tally
    time_unit: str
    files: Sequence[Mapping[str, Any]]
    notes: Sequence[str]
    warnings: Sequence[str]

    @property
    def rows(self) -> Rows:
        return self.tally.rows

    def summary(self) -> dict[str, Any]:
        return {
            "units": self.tally.units,
            "records": self.tally.records,
            "tests": self.tally.tests,
            "failures": self.rows.failures,
            "exposure": self.rows.exposure,
            "oldest_age": self.rows.oldest,
            "time_unit": self.time_unit,
            "files": list(self.files),
        }

    @cached_property
    def digest(self) -> str:
        """The SHA-256 of what the records say. Their order and their files' formats are no part."""
        counts = np.array([self.tally.units, self.tally.records, self.tally.tests])
        parts = (np.asarray(each, "<f8").tobytes() for each in (counts, *self.rows))
        return hashlib.sha256(b"".join(parts)).hexdigest()
