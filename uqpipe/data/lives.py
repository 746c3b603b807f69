"""The layouts in which each row stands alone, such as life tables and intervals.

A table here has the `COLUMNS` of the likelihood's rows, and is indexed by the sheet's rows.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from uqpipe.core.arrays import Array, BoolArray
from uqpipe.data.columns.remedies import giving
from uqpipe.data.records import Tally
from uqpipe.data.source import Source
from uqpipe.data.vocabulary import FAIL, INSTALLED, INTERVAL, LEFT, PASS, REPAIR, SURVIVED
from uqpipe.errors import Invalid
from uqpipe.inference.observations import Rows, Tests

COLUMNS = ["entry", "lower", "upper", "count"]

_FAILED, _SURVIVED, _FOUND_FAILED = range(3)
_EVENTS = {
    FAIL: _FAILED,
    SURVIVED: _SURVIVED,
    LEFT: _FOUND_FAILED,
    PASS: _SURVIVED,
    REPAIR: _FAILED,
}


def _entries(source: Source) -> Array:
    return source.ages("entry") if "entry" in source else np.zeros(len(source.sheet))


def _table(source: Source, *columns: Array) -> pd.DataFrame:
    return checked(source, pd.DataFrame(dict(zip(COLUMNS, columns, strict=True))))


def tally(table: pd.DataFrame) -> Tally:
    """A table whose rows name no units."""
    entry, lower, upper, count = (table[column].to_numpy() for column in COLUMNS)
    rows = Rows.of(entry, lower, upper, count, False)
    return Tally(rows, int(np.nansum(count)), int(np.count_nonzero(count)))


def warn_of_no_events(source: Source) -> None:
    source.warnings.append(
        f"{source.sheet.name} has no events, so every row is a failure. Add any survivors."
    )


def life_table(source: Source) -> pd.DataFrame:
    """A failure or a survivor at each row's time."""
    entry = _entries(source)
    if "event" in source:
        time, event = source.ages(source.age_role), source.events(_EVENTS | {INSTALLED: _SURVIVED})
    elif "end" in source:
        time, event = _failures_or_ends(source)
    else:
        time, event = source.ages(source.age_role), np.full(len(entry), _FAILED)
        warn_of_no_events(source)
    lower = np.where(event == _FOUND_FAILED, np.minimum(entry, time), time)
    upper = np.where(np.isin(event, (_FAILED, _FOUND_FAILED)), time, np.inf)
    return _table(source, entry, lower, upper, _counts(source, event == _SURVIVED))


def _failures_or_ends(source: Source) -> tuple[Array, Array]:
    """A unit with no time of failure survived to its end of observation."""
    time, end = (source.ages(role, may_be_open=True) for role in (source.age_role, "end"))
    failed = np.isfinite(time)
    source.sheet.refuse(np.isinf(time) & np.isinf(end), Invalid("has no age", "Give one."))
    cause = "has a failure after its end of observation"
    source.sheet.refuse(failed & (time > end), Invalid(cause, "Correct one of the two."))
    if (failed & (time < end) & np.isfinite(end)).any():
        repaired = giving(end=source.column("end")) if "unit" in source else ""
        source.warnings.append(
            f"In {source.sheet.name}, no unit is named twice, so a failure ends its unit's life. "
            "If units were repaired and observed to their end, "
            f"{f'set {repaired}' if repaired else 'add a column unit'}."
        )
    return np.where(failed, time, end), np.where(failed, _FAILED, _SURVIVED)


def _counts(source: Source, survived: BoolArray) -> Array:
    """Each row's number of units. If every survivor's count is 0, the counts are of failures."""
    count = source.counts("count")
    if survived.any() and not count[survived].any():
        if "unit" in source:
            source.sheet.note(survived, "the count of failures is 0, so the unit is one survivor")
            return np.where(survived, 1, count)
        source.warnings.append(
            f"In {source.sheet.name}, every survivor has the count 0, so none is in the fit. If "
            "the counts are of failures, give each survivor's row its number of units."
        )
    source.sheet.note(count == 0, "the count is 0, so the row holds no unit")
    return count


def intervals(source: Source) -> pd.DataFrame:
    """A failure between each row's two ages, or a survivor if the upper one is open."""
    sheet, entry = source.sheet, _entries(source)
    end = next(role for role in ("upper", "time", "age") if role in source)
    lower, upper = (source.ages(role, may_be_open=True) for role in ("lower", end))
    no_lower, no_upper = np.isinf(lower), np.isinf(upper)
    sheet.refuse(no_lower & no_upper, Invalid("has no age", "Give lower or upper."))
    if "event" in source:
        event = source.events(_EVENTS | {INTERVAL: _FAILED})
        invalid = Invalid("is a failure with no upper", "Give upper, or make it a survivor.")
        sheet.refuse((event == _FAILED) & no_upper & ~no_lower, invalid)
    else:
        event = np.where(no_upper, _SURVIVED, _FAILED)
        sheet.note(no_upper, "upper is open, so the unit counts as a survivor")
        sheet.note(no_lower, "lower is open, so the unit failed at some time before upper")
    invalid = Invalid("lower is above upper", "Swap the two, or correct one.")
    sheet.refuse((lower > upper) & ~no_lower, invalid)
    survived, found = event == _SURVIVED, (event == _FOUND_FAILED) & (no_upper | (lower == upper))
    last, first = np.where(no_upper, lower, upper), np.where(no_lower, upper, lower)
    if end != "upper":  # a survivor was last seen at its time
        first = np.where(survived, last, first)
    from_entry = ~survived & (found | no_lower | ((lower == 0) & (upper > 0)))
    lower = np.where(from_entry, np.minimum(entry, last), first)
    return _table(source, entry, lower, np.where(survived, np.inf, last), _counts(source, survived))


def checked(source: Source, table: pd.DataFrame) -> pd.DataFrame:
    """The table, with the count 0 for each row without evidence. Impossible rows are refused."""
    entry, lower, upper, count = (table[column].to_numpy() for column in COLUMNS)
    sheet, failed = source.sheet, np.isfinite(upper)
    invalid = Invalid("ends before its entry age", "Correct the ages, or remove the row.")
    sheet.refuse(source.marking(table.index[(lower < entry) | (upper < entry)]), invalid)
    at_once = failed & (upper == entry) & (count > 0)
    for age, rows in (("age 0", at_once & (entry == 0)), ("its entry age", at_once & (entry > 0))):
        remedy = (
            "Give the age more precisely, or an interval for it. A unit that was failed from the "
            "start belongs in initial_failure."
        )
        cause = f"is a failure at {age}, which no law allows"
        sheet.refuse(source.marking(table.index[rows]), Invalid(cause, remedy))
    idle = ~failed & (lower == entry) & (count > 0)
    what = "a survivor has no time in service, and is left out"
    sheet.note(source.marking(table.index[idle]), what)
    return table.assign(count=np.where(idle, 0, count))


def truncated(source: Source, table: pd.DataFrame) -> Tally:
    """A unit is in the file only because it failed by its age of truncation, if it has one."""
    limit = source.ages("truncation", may_be_open=True)
    entry, lower, upper, count = (table[column].to_numpy() for column in COLUMNS)
    source.sheet.refuse(
        (np.isfinite(upper) & (upper > limit)) | (np.isinf(upper) & (lower >= limit) & (count > 0)),
        Invalid(
            "goes beyond its age of right truncation, so the file could not hold it",
            "Correct it. If that column is the age at which observation began, set "
            f"{giving(entry=source.column('truncation'))}.",
        ),
    )
    cut = np.isfinite(limit)
    source.sheet.note(cut, "the unit counts as listed only because it failed by its truncation age")
    found = tally(table.assign(upper=np.minimum(upper, limit)))
    return replace(found, cutoffs=Rows.of(entry, entry, limit, count * cut, False))


def side_by_side(source: Source) -> Tally:
    """The ages of failures in one column, and those of survivors in another."""
    parts = []
    for role in (each for each in ("failure_ages", "survivor_ages") if each in source):
        ages = source.ages(role, may_be_open=True)
        upper = ages if role == "failure_ages" else np.inf
        gaps = np.isinf(ages) & np.logical_or.accumulate(np.isfinite(ages)[::-1])[::-1]
        source.sheet.note(gaps, f'"{source.column(role).header}" has a gap, which holds no unit')
        table = pd.DataFrame({"entry": 0.0, "lower": ages, "upper": upper, "count": 1.0})
        parts.append(checked(source, table[np.isfinite(ages)]))
    if "survivor_ages" not in source:
        warn_of_no_events(source)
    return tally(pd.concat(parts))


def constant_rate(source: Source, exposure: Array, failures: Array) -> Tally:
    """Under a constant rate, k failures in a total time are as likely as k lives that share it."""
    time = exposure / np.maximum(failures, 1)
    upper, count = np.where(failures > 0, time, np.inf), np.maximum(failures, 1)
    rows = Rows.of(np.zeros(len(time)), time, upper, count, False)
    return Tally(rows, len(time), len(time), ageless=(source.sheet.name,))


def exposure_and_failures(source: Source) -> Tally:
    """A total time in service, and the number of failures in it."""
    exposure, failures = source.ages("exposure"), source.counts("failed")
    cause = "has failures with no exposure"
    source.sheet.refuse(
        (exposure == 0) & (failures > 0), Invalid(cause, "Give the time in service.")
    )
    source.sheet.note((exposure == 0) & (failures == 0), "there is no exposure, so it adds nothing")
    return constant_rate(source, exposure, failures)


def pass_fail_counts(source: Source) -> Tally:
    """Units that were inspected once, at each row's age."""
    time, entry = source.ages(source.age_role), _entries(source)
    inspected, failed = source.counts("inspected"), source.counts("failed")
    invalid = Invalid("has more units failed than inspected", "Correct one of the two.")
    source.sheet.refuse(failed > inspected, invalid)
    open_ = np.full(len(time), np.inf)
    passed = _table(source, entry, time, open_, inspected - failed)["count"].to_numpy()
    failed = _table(source, entry, entry, np.maximum(time, entry), failed)["count"].to_numpy()
    rows = Rows.joined(
        [Rows.of(entry, time, open_, passed, True), Rows.of(entry, entry, time, failed, True)]
    )
    units = int(np.nansum(rows.count))
    return Tally(rows, units, int(np.count_nonzero(passed + failed)), units, tested=Tests.of(rows))
