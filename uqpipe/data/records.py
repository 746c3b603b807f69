"""How to read failure data, and what was read."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from uqpipe.lifetimes.rows import Rows
from uqpipe.tabular.dialect import Dialect
from uqpipe.units import Units


@dataclass(frozen=True)
class Settings:
    """`columns` maps a role to headers, `events` a user's word to an event, and `where` a header
    to the values to keep. `renews` is whether a failure that a test finds resets the age, and
    `renews_always` whether one in a repair history does."""

    units: Units
    dialect: Dialect
    time_unit: str | None = None
    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    events: Mapping[str, str] = field(default_factory=dict)
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    fail_ratio: float = 1.3
    renews: bool = False
    renews_always: bool = False
    ignore: Sequence[str] = ()


@dataclass(frozen=True)
class Tally:
    """The rows from one or more files, and counts that the rows no longer show."""

    rows: Rows
    units: int
    records: int
    tests: int = 0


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
