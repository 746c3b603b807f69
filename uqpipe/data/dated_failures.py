"""Failures at known dates: installations with removals, and lists of work orders."""

from dataclasses import replace

import numpy as np
import pandas as pd

from uqpipe.core.arrays import Array, IntArray
from uqpipe.core.digits import first_few, listed
from uqpipe.data import lives
from uqpipe.data import vocabulary as v
from uqpipe.data.columns import content
from uqpipe.data.columns.headers import name_of
from uqpipe.data.columns.remedies import giving
from uqpipe.data.misfits import could_be_events
from uqpipe.data.records import Period, Tally
from uqpipe.data.source import Source
from uqpipe.errors import Invalid
from uqpipe.tabular.cells import quoted

_FAILED, _SURVIVED, _INSTALLED, _FOUND_FAILED = range(4)
_EVENTS = {
    v.FAIL: _FAILED,
    v.SURVIVED: _SURVIVED,
    v.INSTALLED: _INSTALLED,
    v.LEFT: _FOUND_FAILED,
    v.PASS: _SURVIVED,
    v.REPAIR: _FAILED,
}
_AS_OF = 'data.as_of = "YYYY-MM-DD"'
_ENOUGH_FAILURES = 5


def dated_failures(source: Source) -> Tally | pd.DataFrame:
    """Dated failures as the rows of `lives` and `repairs`. A life began on the day `born`."""
    role = "removed" if "removed" in source else "date"
    day = source.days(role, may_be_blank=True)
    event = _events(source, role, day)
    units = source.names() if "unit" in source else source.sheet.rows
    if "installed" not in source and not (event == _INSTALLED).any():
        return _without_ages(source, day, event, units)
    table = pd.DataFrame(
        {"unit": units, "day": day, "event": event, "count": source.counts("count")}
    )
    table["born"] = _installations(source, table)
    records = table[event != _INSTALLED].drop_duplicates(["unit", "born", "day"])
    is_history = records.duplicated(["unit", "born"]).any() or _speaks_of_repairs(source)
    table = _with_ends(source, table, bool(is_history))
    _warn_if_late(source, table)
    found = _as_ages(source, table, bool(is_history))
    if "unit" in source and (is_history or not (found["count"] > 1).any()):
        source.is_history = bool(is_history)
        return found[np.not_equal(found["count"], 0)]
    days = table["day"].dropna()
    span = Period.of(days.min(), days.max()) if len(days) else None
    return replace(lives.tally(found), span=span, begin=source.settings.records_begin)


def _speaks_of_repairs(source: Source) -> bool:
    said = map(source.event_reader, source.roles["event"][0].cells) if "event" in source else ()
    return "unit" in source and (v.REPAIR in said or "end" in source)


def _events(source: Source, role: str, day: Array) -> IntArray:
    """Each row's event. By default a dated row is a failure, and any other is still running."""
    name, dates = source.sheet.name, source.roles[role][0]
    if "event" in source:
        column = source.column("event")
        is_known = any(map(source.event_reader, column.cells)) or content.blanks(column).any()
        if is_known or not name_of(column).startswith("fail"):
            return source.events(_EVENTS)
        kinds = listed(first_few([quoted(cell) for cell in column.cells], 5))
        source.warnings.append(
            f'In {name}, "{column.header}" is taken to say what failed ({kinds}), so every row is '
            "a failure. To keep one kind, use data.where."
        )
    elif role == "date" and "installed" in source:
        others = [column for column in could_be_events(source) if column is not dates]
        if others:
            raise Invalid(
                "has dates, but no column that is known to say what happened on them",
                f'If "{others[0].header}" says so, set {giving(event=others[0])}. If each is the '
                f"date of a failure, set {giving(removed=dates)}.",
            )
    if "event" not in source and "fail" not in name_of(dates):
        source.warnings.append(
            f'{name} has no events, so every date under "{dates.header}" is a failure. If some '
            "units were removed while they worked, add a column event."
        )
    return np.where(np.isnan(day), _SURVIVED, _FAILED)


def _installations(source: Source, table: pd.DataFrame) -> Array:
    """The day of each row's installation: in its own cell, or in an earlier row of its unit."""
    if "installed" in source:
        return source.days("installed")
    ordered = table.sort_values("day", kind="stable")
    stated = ordered["day"].where(ordered["event"] == _INSTALLED)
    born = stated.groupby(ordered["unit"]).ffill().sort_index().to_numpy()
    remedy = "Add a row with its installation, or correct the date."
    source.sheet.refuse(
        np.isnan(born), Invalid("comes before any installation of its unit", remedy)
    )
    return born


def _with_ends(source: Source, table: pd.DataFrame, is_history: bool) -> pd.DataFrame:
    """The table with an end for each running unit. A repaired unit runs on after a failure."""
    sheet, as_of = source.sheet, source.settings.as_of
    end = np.full(len(table), as_of.toordinal() if as_of else np.nan)
    if "end" in source:
        end = np.where(np.isnan(own := source.days("end", may_be_blank=True)), end, own)
    undated, event = table["day"].isna().to_numpy(), table["event"].to_numpy()
    failed = np.isin(event, (_FAILED, _FOUND_FAILED))
    is_read = not sheet.problems  # or else a bad date looks like a missing one
    cause = "is a failure with no date"
    sheet.refuse(undated & failed & is_read, Invalid(cause, "Give the date, or correct the event."))
    cause = f"has a date after the end of observation{f', {as_of}' if as_of else ''}"
    sheet.refuse(table["day"].to_numpy() > end, Invalid(cause, "Correct it, or data.as_of."))

    lives_ = table.assign(ended=event == _SURVIVED, failed=failed, end=end).groupby(
        ["unit", "born"]
    )
    closed = lives_["ended"].transform("any") | (
        lives_["failed"].transform("any") & (not is_history)
    )
    running = closed.eq(False) & ~table.duplicated(["unit", "born"], keep="last")
    cause = "is of a unit that was still running, but the end of observation is missing"
    endless = (running.to_numpy() | (undated & ~failed)) & np.isnan(end) & is_read
    sheet.refuse(endless, Invalid(cause, f"Set {_AS_OF} to the date of the export."))
    added = table.assign(day=end, event=_SURVIVED, count=1.0)[running]
    filled = table.assign(day=np.where(undated, end, table["day"]))
    return pd.concat([filled[event != _INSTALLED], added])


def _as_ages(source: Source, table: pd.DataFrame, is_history: bool) -> pd.DataFrame:
    """Nothing is known of a unit before `data.records_begin`, so it enters at its age then."""
    length, begin = source.day_length(), source.settings.records_begin
    born, day, event = (table[key].to_numpy() for key in ("born", "day", "event"))
    age, entry = (day - born) * length, np.zeros(len(table))
    cause = "has a failure or an end before its installation"
    source.sheet.refuse(source.marking(table.index[age < 0]), Invalid(cause, "Correct a date."))
    if begin:
        entry = np.maximum(begin.toordinal() - born, 0) * length
    early = (age <= entry) & (entry > 0)
    source.sheet.note(
        source.marking(table.index[early]),
        "the date is not after data.records_begin, so it is left out",
    )
    lower = np.where(event == _FOUND_FAILED, entry, age)
    if "lower" in source:
        seen = (source.days("lower", may_be_blank=True)[table.index] - born) * length
        cause = "was last seen working after its failure"
        source.sheet.refuse(
            source.marking(table.index[seen > age]), Invalid(cause, "Correct a date.")
        )
        lower = np.where((event == _SURVIVED) | np.isnan(seen), lower, np.maximum(seen, entry))
    upper = np.where(event == _SURVIVED, np.inf, age)
    found = table.assign(entry=entry, lower=lower, upper=upper, opens=False)[~early & (age >= 0)]
    found = lives.checked(source, found.drop(columns="event"))
    if not is_history:
        return found
    cause = "gives a range for its failure, which a repair history cannot use"
    ranges = found.index[(found["lower"] < found["upper"]) & np.isfinite(found["upper"])]
    source.sheet.refuse(source.marking(ranges), Invalid(cause, "Write it as a test log."))
    starts = found[found["entry"] > 0].drop_duplicates(["unit", "born"])
    days = starts["born"] + starts["entry"] / length
    starts = starts.assign(
        lower=starts["entry"], upper=np.inf, count=1.0, opens=True, day=days.round()
    )
    return pd.concat([starts, found]).assign(entry=0.0)


def _warn_if_late(source: Source, table: pd.DataFrame) -> None:
    """Wear-out also gives a long quiet start, so the dates cannot settle this."""
    days = table["day"][table["event"] == _FAILED]
    if source.settings.records_begin or len(days) < _ENOUGH_FAILURES:
        return
    if days.min() - table["born"].min() > days.max() - days.min():
        installed, first = Period.of(table["born"].min(), days.min())
        source.warnings.append(
            f"In {source.sheet.name}, units were installed from {installed}, and none fails until "
            f"{first}. If earlier failures are missing, the fitted life is too long: set "
            'data.records_begin = "YYYY-MM-DD" to the start of the records. If none is, set '
            f'data.records_begin = "{installed}".'
        )


def _without_ages(source: Source, day: Array, event: IntArray, units: np.ndarray) -> Tally:
    """Failures between two dates give a rate, though no ages."""
    begin, end = source.settings.records_begin, source.settings.as_of
    if not (begin and end):
        lacking = listed([word for word, given in (("start", begin), ("end", end)) if not given])
        raise Invalid(
            f"lists dated failures, but the {lacking} of observation "
            f"{'are' if ' ' in lacking else 'is'} missing, so the time without failure is unknown",
            "For ages, add a column installed, and a row with no date for each unit that never "
            f"failed, and set {_AS_OF} to the date of the export. For a constant rate, set "
            f'data.records_begin = "YYYY-MM-DD" and {_AS_OF} to the period that the list covers. '
            "If the rows are tests, add a column event with pass or fail.",
        )
    if "unit" not in source or end <= begin:
        cause = (
            "names no units" if end > begin else "has data.as_of no later than data.records_begin"
        )
        raise Invalid(f"{cause}, so its time in service is unknown", "Add them, or correct it.")
    outside = (day < begin.toordinal()) | (day > end.toordinal())
    source.sheet.note(
        outside, "the date is outside data.records_begin to data.as_of, so it is left out"
    )
    undated = np.isnan(day) & (event == _FAILED) & (not source.sheet.problems)
    source.sheet.refuse(undated, Invalid("is a failure with no date", "Give the date."))
    count = len(pd.unique(units))
    source.warnings.append(
        f"{source.sheet.name} has no installation dates, so its {count:,} units count as in "
        f"service from {begin} to {end}. Any unit that never failed needs a row with no date."
    )
    failures = source.counts("count")[np.isin(event, (_FAILED, _FOUND_FAILED)) & ~outside].sum()
    exposure = count * (end - begin).days * source.day_length()
    tally = lives.constant_rate(source, np.array([exposure]), np.array([failures]))
    return replace(tally, units=count, records=len(day), span=Period(begin, end), begin=begin)
