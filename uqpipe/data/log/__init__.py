"""From a log of tests to each unit's history, and from that to rows of evidence.

A test shows only whether the unit has failed since the last test or renewal. A repair leaves its
age as it was, and an overhaul sets it to 0.
"""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from uqpipe.core.arrays import Array, BoolArray, IntArray
from uqpipe.data.gathered import Gathered, Parts
from uqpipe.data.kinds import FAIL, FITTED, INSTALLED, KEPT, NOTHING, OVERHAUL, PASS
from uqpipe.data.log.coverage import Coverage, coverage_of, report
from uqpipe.data.log.evidence import Ages, tally_of
from uqpipe.data.log.swaps import ages_at_fitting, mark_stints
from uqpipe.data.records import Period, Tally
from uqpipe.errors import Invalid


def read_log(parts: Parts, day: float | None) -> Tally:
    """Read a test log from its files. For one with dates, `day` is a day in the study's unit."""
    log, dated = _gathered(parts, day is not None), day is not None
    resets = _renewals(log, dated)
    coverage = coverage_of(log)
    ages = _ages(log, dated, resets, coverage, day or 1)
    log.refuse(
        (log["kind"] == FAIL) & (ages.age == ages.since),
        lambda k: Invalid(
            f"{log.name(k)} is found failed with no time in service",
            'Correct the date. For a test before installation, write "not tested".',
        ),
    )
    tally = tally_of(log, ages, resets, ~np.isin(log["kind"], (KEPT, FITTED)) & (log["row"] >= 0))
    report(log, coverage, np.isin(log["kind"], (PASS, FAIL)) & np.isnan(ages.age), tally)
    kind = np.where((log["kind"] == KEPT) | (log["row"] < 0), NOTHING, log["kind"])
    time = log["t"] - log.table["t"].groupby(log["unit"]).transform("min").to_numpy() * dated
    timelines = log.timelines(kind, time * (day or 1), ages.age, ages.since, resets)
    days = log["day"][log["own"] & (log["kind"] != INSTALLED)]
    span = Period.of(days.min(), days.max()) if len(days) and np.isfinite(days).all() else None
    begin = date.fromordinal(max(int(coverage.begin), 1)) if np.isfinite(coverage.begin) else None
    holes = tuple(Period.of(*hole) for hole in coverage.holes)
    return replace(tally, timelines=(timelines,), span=span, begin=begin, holes=holes)


def _gathered(parts: Parts, dated: bool) -> Gathered:
    """The events of all files in order, each once, with the stint of the valve that it is of."""
    own_first = [
        (s, table.sort_values("own", ascending=False, kind="stable")) for s, table in parts
    ]
    log = Gathered(own_first, ["t", "kind"])
    if not dated:
        _start_at_age_0(log)
    # An export without serial numbers repeats one that has them.
    named = log.table["serial"].groupby([log[k] for k in ("unit", "t", "kind")]).transform("max")
    serial = np.where(log["serial"] == 0, named, log["serial"])
    keys = log.table[["unit", "t", "kind"]].assign(serial=serial * (log["kind"] != INSTALLED))
    log.table["serial"] = serial
    log.drop_repeats(keys.duplicated().to_numpy(), log["own"])
    mark_stints(log, dated)
    return log


def _start_at_age_0(log: Gathered) -> None:
    """In a log with ages, a unit's installation goes without saying. It gets the row −1."""
    if not log.table["day"].notna().all():
        log.table["day"] = np.nan
    first = log.table[log.changes() & ((log["kind"] != INSTALLED) | (log["t"] != 0))]
    per_year = (len(log) and log.source(0).units.per_year) or np.nan
    day = (first["day"] - first["t"] * 365.25 / per_year).round()
    added = first.assign(t=0.0, day=day, kind=INSTALLED, own=False, row=-1, serial=0)
    log.table = pd.concat([log.table, added])
    log.sort(["t", "kind"])


def _renewals(log: Gathered, dated: bool) -> BoolArray:
    """The events that set the age to 0, or to that of a spare. Contradictions are refused."""
    kind, day_of = log["kind"], np.cumsum(log.changes("t", "stint"))

    def that_day(event: int) -> BoolArray:
        return np.isin(day_of, day_of[kind == event])

    _contradictions(log, that_day(PASS), that_day(KEPT))
    renews = (kind == FAIL) & ~that_day(KEPT) & log.settings.renewal.when_found
    # An installation on the day of a replacement comes after that day's test, as the overhaul does.
    replaced = (kind == INSTALLED) & (that_day(OVERHAUL) | that_day(FAIL)) & ~log.changes("stint")
    installed = (kind == INSTALLED) & ~replaced
    _installations(log, installed, dated)
    tested_last = np.isin(day_of, day_of[replaced]) & np.isin(kind, (PASS, FAIL))
    return installed | np.isin(kind, (OVERHAUL, FITTED)) | renews | tested_last


def _latest(log: Gathered, marked: BoolArray) -> IntArray:
    """The last marked row of the same stint, up to each row; or −1."""
    rows = np.maximum.accumulate(np.where(marked, np.arange(len(log)), -1))
    return np.where(log["stint"][rows] == log["stint"], rows, -1)


def _ages(log: Gathered, dated: bool, resets: BoolArray, coverage: Coverage, unit: float) -> Ages:
    """The valve's ages at each event. `unit` is the log's unit of time, in the study's."""
    t, rows, kind = log["t"], np.arange(len(log)), log["kind"]
    origin, seen = _latest(log, resets), _latest(log, resets | np.isin(kind, (PASS, FAIL)))

    def elapsed(since: IntArray, until: IntArray) -> Array:
        is_known = (since >= 0) & ~coverage.interrupts(log, since, rows)
        return np.where(is_known, t[until] - t[since], np.nan)

    worked = np.where(t[seen] == t, elapsed(origin, rows), np.nan)
    brought = ages_at_fitting(log, dated, origin, worked)
    # An event finds the valve as the one before left it. The first of a stint has none before it.
    starts = log.changes("stint")
    origin, seen = (np.where(starts, each, np.roll(each, 1)) for each in (origin, seen))
    is_new = starts & np.isin(kind, (INSTALLED, FITTED))
    origin = np.where(starts & ~is_new, -1, origin)
    since, age = (elapsed(origin, until) + brought[origin] for until in (seen, rows))
    since, age = np.where(is_new, brought, since), np.where(is_new, brought, age)
    gap = elapsed(np.where(starts, -1, seen), rows)
    oldest = np.where(origin >= 0, t - t[origin] + brought[origin], np.nan)
    linked = np.isfinite(gap) & (seen > origin)
    wait = coverage.complete_for(log["day"]) * (log.sources[0].units.per_year or 0) / 365.25
    return Ages(unit * since, unit * age, unit * gap, linked, unit * oldest, wait)


def _contradictions(log: Gathered, passed: BoolArray, kept: BoolArray) -> None:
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


def _installations(log: Gathered, installed: BoolArray, dated: bool) -> None:
    stint = log["stint"]
    so_far = pd.Series(installed).groupby(stint).cumsum().to_numpy()
    remedy = "Give each unit one installation, and write overhaul for a replacement."
    log.refuse(
        installed & (so_far > 1) & dated,
        lambda k: Invalid(f"{log.name(k)} is installed twice", remedy),
    )
    is_swap = log.changes("stint") & ~log.changes()
    log.refuse(
        installed & (log["t"] != 0) & ~is_swap & (not dated),
        lambda k: Invalid(f"{log.name(k)} is installed at an age other than 0", remedy),
    )
    log.refuse(
        np.isin(stint, stint[installed]) & (so_far == 0) & log["own"] & dated,
        lambda k: Invalid(
            f"{log.name(k)} has a test or an overhaul before its installation",
            "Correct this date or that of the installation.",
        ),
    )
