"""From a log of tests to rows of evidence.

A test shows only whether the unit has failed since the last test or renewal. A repair leaves its
age as it was, and an overhaul sets it to 0.
"""

import numpy as np
import pandas as pd

from uqpipe.arrays import Array, BoolArray
from uqpipe.data.histories import Histories, Parts
from uqpipe.data.kinds import FAIL, INSTALLED, KEPT, OVERHAUL, PASS
from uqpipe.data.records import Tally
from uqpipe.errors import Invalid
from uqpipe.lifetimes.rows import Rows


def read_log(parts: Parts, day: float | None) -> Tally:
    """`day` is a day in the study's unit, for a log with dates."""
    parts = [
        (source, table.sort_values("own", ascending=False, kind="stable"))
        for source, table in parts
    ]
    log = Histories(parts, ["t", "kind"])
    log.drop_repeats(log.table.duplicated(["unit", "t", "kind"]).to_numpy(), log["own"])
    unit, t, kind = log["unit"], log["t"], log["kind"]
    day_of = np.cumsum(log.first | (t != log.previous("t"))) - 1

    def that_day(event: int) -> BoolArray:
        return np.isin(day_of, day_of[kind == event])

    _contradictions(log, that_day(PASS), that_day(KEPT))
    tested = np.isin(kind, (PASS, FAIL))
    renews = (kind == FAIL) & ~that_day(KEPT) & parts[0][0].settings.renewal.when_found
    # An installation on the day of a replacement comes after that day's test, as the overhaul does.
    replaced = (kind == INSTALLED) & (that_day(OVERHAUL) | that_day(FAIL)) & ~log.first
    installed = (kind == INSTALLED) & ~replaced
    resets = installed | (kind == OVERHAUL) | renews | (np.isin(day_of, day_of[replaced]) & tested)

    def latest(marked: BoolArray) -> Array:
        """The time of the unit's last marked event before each row."""
        before = np.roll(np.maximum.accumulate(np.where(marked, np.arange(len(t)), -1)), 1)
        before[:1] = -1
        known = (before >= 0) & (unit[before] == unit)
        return np.where(known, t[before], np.nan if day else 0)

    born, seen = latest(resets), latest(resets | tested)
    _installations(log, installed, tested & np.isnan(born), day)
    log.refuse(
        (kind == FAIL) & (t == seen),
        lambda k: Invalid(
            f"{log.name(k)} is found failed with no time in service",
            'Correct the date. For a test before installation, write "not tested".',
        ),
    )
    start, end = ((each - born)[tested] * (day or 1) for each in (seen, t))
    failed = kind[tested] == FAIL
    lower, upper = np.where(failed, start, end), np.where(failed, end, np.inf)
    rows = Rows.of(start, lower, upper, np.ones(len(start)), True)
    return Tally(rows, len(log.names), int((kind != KEPT).sum()), len(start))


def _contradictions(log: Histories, passed: BoolArray, kept: BoolArray) -> None:
    def other(k: int) -> str:
        return log.place(k - 1)

    log.refuse(
        (log["kind"] == FAIL) & passed,
        lambda k: Invalid(
            f"{log.name(k)} fails on the day on which it passes ({other(k)})",
            "Keep the as-found result, and remove any retest after repair.",
        ),
    )
    log.refuse(
        (log["kind"] == OVERHAUL) & kept,
        lambda k: Invalid(
            f"{log.name(k)} is overhauled on the day on which it is not ({other(k)})",
            "Correct one of the two.",
        ),
    )


def _installations(
    log: Histories, installed: BoolArray, ageless: BoolArray, day: float | None
) -> None:
    unit = log["unit"]
    has_one = np.isin(unit, unit[installed])
    so_far = pd.Series(installed).groupby(unit).cumsum().to_numpy()
    log.refuse(
        installed & ((so_far > 1) | ((log["t"] != 0) & (day is None))),
        lambda k: Invalid(
            f"{log.name(k)} is installed {'twice' if so_far[k] > 1 else 'at an age other than 0'}",
            "Give each unit one installation, and write overhaul for a replacement.",
        ),
    )
    early = has_one & (so_far == 0) & (log["kind"] != KEPT) & log["own"] & (day is not None)
    log.refuse(
        early,
        lambda k: Invalid(
            f"{log.name(k)} has a test or an overhaul before its installation",
            "Correct this date or that of the installation.",
        ),
    )
    log.refuse(
        ageless & ~has_one & (log.first | ~np.roll(ageless, 1)),
        lambda k: Invalid(
            f"{log.name(k)} is tested, but was never installed or overhauled, so its age is "
            "unknown",
            "Add an installed row or column, check the unit's spelling, or start its records at an "
            "overhaul.",
        ),
    )
