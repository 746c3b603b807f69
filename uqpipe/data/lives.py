"""The layouts in which each row stands alone: life tables, intervals and pass/fail counts."""

import numpy as np

from uqpipe.arrays import Array
from uqpipe.data.records import Tally
from uqpipe.data.source import Source
from uqpipe.data.vocabulary import FAIL, INSTALLED, INTERVAL, LEFT, PASS, REPAIR, SURVIVED
from uqpipe.errors import Invalid
from uqpipe.lifetimes.rows import Rows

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


def life_table(source: Source) -> tuple[Array, ...]:
    time, entry = source.ages(source.age_role), _entries(source)
    event = (
        source.events(_EVENTS | {INSTALLED: _SURVIVED})
        if "event" in source
        else np.full(len(time), _FAILED)
    )
    lower = np.where(event == _FOUND_FAILED, np.minimum(entry, time), time)
    return (
        entry,
        lower,
        np.where(np.isin(event, (_FAILED, _FOUND_FAILED)), time, np.inf),
        source.counts("count"),
    )


def intervals(source: Source) -> tuple[Array, ...]:
    sheet, entry = source.sheet, _entries(source)
    end = next(role for role in ("upper", "time", "age") if role in source)
    lower, upper = (source.ages(role, may_be_open=True) for role in ("lower", end))
    no_lower, no_upper = np.isinf(lower), np.isinf(upper)
    sheet.refuse(no_lower & no_upper, lambda _: Invalid("has no age", "Give lower or upper."))
    if "event" in source:
        event = source.events(_EVENTS | {INTERVAL: _FAILED})
        sheet.refuse(
            (event == _FAILED) & no_upper & ~no_lower,
            lambda _: Invalid("is a failure with no upper", "Give upper, or make it a survivor."),
        )
    else:
        event = np.where(no_upper, _SURVIVED, _FAILED)
        sheet.note(no_upper, "upper is open, so the unit counts as a survivor")
        sheet.note(no_lower, "lower is open, so the unit failed at some time before upper")
    sheet.refuse(
        (lower > upper) & ~no_lower,
        lambda _: Invalid("lower is above upper", "Swap the two, or correct one."),
    )
    survived, found = event == _SURVIVED, (event == _FOUND_FAILED) & (no_upper | (lower == upper))
    last, first = np.where(no_upper, lower, upper), np.where(no_lower, upper, lower)
    if end != "upper":  # a survivor was last seen at its time
        first = np.where(survived, last, first)
    from_entry = ~survived & (found | no_lower | ((lower == 0) & (upper > 0)))
    lower = np.where(from_entry, np.minimum(entry, last), first)
    return entry, lower, np.where(survived, np.inf, last), source.counts("count")


def checked(source: Source, entry: Array, lower: Array, upper: Array, count: Array) -> Array:
    """The counts, with 0 for each row that holds no evidence."""
    sheet, failed = source.sheet, np.isfinite(upper)
    sheet.refuse(
        (lower < entry) | (upper < entry),
        lambda _: Invalid("ends before its entry age", "Correct the ages, or remove the row."),
    )
    sheet.refuse(
        failed & (upper == entry) & (count > 0),
        lambda row: Invalid(
            f"is a failure at {'its entry age' if entry[row] else 'age 0'}, which no law allows",
            "Give the age more precisely, or an interval for it. A unit that was failed from the "
            "start belongs in initial_failure.",
        ),
    )
    idle = ~failed & (lower == entry) & (count > 0)
    sheet.note(idle, "a survivor has no time in service, and is left out")
    return np.where(idle, 0, count)


def pass_fail_counts(source: Source) -> Tally:
    time, entry = source.ages(source.age_role), _entries(source)
    inspected, failed = source.counts("inspected"), source.counts("failed")
    source.sheet.refuse(
        failed > inspected,
        lambda _: Invalid("has more units failed than inspected", "Correct one of the two."),
    )
    open_ = np.full(len(time), np.inf)
    passed = checked(source, entry, time, open_, inspected - failed)
    failed = checked(source, entry, entry, np.maximum(time, entry), failed)
    rows = Rows.joined(
        [Rows.of(entry, time, open_, passed, True), Rows.of(entry, entry, time, failed, True)]
    )
    units = int(np.nansum(rows.count))
    return Tally(rows, units, int(np.count_nonzero(passed + failed)), units)
