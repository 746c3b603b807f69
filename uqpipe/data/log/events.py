"""What each row of a test log says happened: from its event, its pressures and its flags."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from uqpipe.core.arrays import Array, BoolArray, IntArray
from uqpipe.data import vocabulary as v
from uqpipe.data.kinds import FAIL, INSTALLED, KEPT, NOT_TESTED, NOTHING, OVERHAUL, PASS, UNKNOWN
from uqpipe.data.log.pressures import on_the_bench
from uqpipe.data.source import Source
from uqpipe.data.timelines import plain_name
from uqpipe.errors import Invalid
from uqpipe.tabular.cells import Cell, as_text, is_error, quoted
from uqpipe.tabular.dates import date_reader

_MORE_THAN_A_RESULT = re.compile("overhaul|replac|rebuil|renew|plug|block")
_NO_SERIAL = re.compile(r"\W*|0|unk(nown)?|tb[acd]|illegible|unreadable|missing|not \w+|no \w+")
_NAMES_SHOWN = (v.INSTALLED, v.PASS, v.FAIL, v.OVERHAUL, v.NOT_TESTED)


def log_events(source: Source, dated: bool) -> pd.DataFrame:
    """The columns `unit`, `serial`, `t`, `day`, `kind` and `own`, indexed by the sheet's rows.

    `t` is the `day` if the log is `dated`, and else the age. A row's flags and its installation
    date become further events, which are not its `own`.
    """
    t = source.days("date") if dated else source.ages("age" if "age" in source else "time")
    columns = {"unit": source.names(), "serial": _serials(source), "t": t}
    table = pd.DataFrame(columns | {"day": t if dated else _days_beside_ages(source)})
    table = table.assign(kind=_kinds(source), own=True)
    if not dated and "date" in source:
        keys = ["unit", "serial", "t", "kind"]
        days = table[keys].assign(day=source.roles["date"][0].codes)
        cause = "repeats its unit's age on another date"
        invalid = Invalid(
            cause, "An age counts from installation. Correct it, or add an installed date."
        )
        source.sheet.refuse((days.duplicated(keys) & ~days.duplicated()).to_numpy(), invalid)
    renewed = _flag(source, "overhauled")
    extra = [table[renewed == yes].assign(kind=kind) for yes, kind in ((1, OVERHAUL), (0, KEPT))]
    if dated and "installed" in source:
        extra.append(_installations(table, source.days("installed", may_be_blank=True)))
    return pd.concat([table, *(part.assign(own=False) for part in extra)])


def _installations(table: pd.DataFrame, since: Array) -> pd.DataFrame:
    """An event for each date in a column of installations, with the serial that follows it."""
    stated = table.assign(wait=np.where(table["t"] > since, table["t"], np.inf), t=since, day=since)
    stated = stated[np.isfinite(since)].sort_values("wait", kind="stable")
    return stated.drop_duplicates(["unit", "t"]).drop(columns="wait").assign(kind=INSTALLED)


def _days_beside_ages(source: Source) -> Array:
    """The dates of a log with ages, if all are clear. They only show when the records begin."""
    unknown = np.full(len(source.sheet), np.nan)
    if "date" not in source or source.units.per_year is None:
        return unknown
    column, trial = source.roles["date"][0], replace(source.sheet, problems=[])
    days = trial.read(column, date_reader([column], source.settings.dialect))
    if trial.problems:
        return unknown
    source.used[column.header] = "date"
    return days


def _serials(source: Source) -> NDArray[np.object_] | str:
    """Each row's serial number, or "" where it has none."""
    if "serial" not in source:
        return ""

    def serial(cell: Cell) -> str:
        is_none = v.is_open(cell) or _NO_SERIAL.fullmatch(v.token(cell))
        return "" if is_none else plain_name(as_text(cell))

    serials = source.sheet.read(source.column("serial"), serial, object())
    source.sheet.note(serials == "", "there is no serial number, so the valve counts as unchanged")
    return serials


def _flag(source: Source, role: str) -> IntArray:
    """1 if any column in this role says yes; else 0 if any says no; else −1."""

    def flag(cell: Cell) -> int:
        word = v.token(cell)
        if (yes := v.yes_or_no(word)) is not None:
            return int(yes)
        if word in v.BLANK:
            return -1
        if word == role or (role == "overhauled" and v.event_named(word) == v.OVERHAUL):
            return 1
        raise Invalid(f"{quoted(cell)} is not yes or no", "Write yes or no.")

    found = np.full(len(source.sheet), -1)
    for column in source.roles.get(role, ()):
        source.used[column.header] = role
        found = np.maximum(found, source.sheet.read(column, flag, -1))
    if role in source:
        source.sheet.note(found < 0, f"{role} is empty, and is not taken as a yes")
    return found


def _kinds(source: Source) -> IntArray:
    """A plugged valve outranks the bench, and the bench outranks the stated result."""
    sheet, nothing = source.sheet, np.full(len(source.sheet), NOTHING)
    bench = on_the_bench(source) if "as_found" in source else nothing
    plugged = _flag(source, "plugged") == 1
    if "event" in source:
        plugged |= source.column("event").where(lambda c: v.token(c) in ("plugged", "blocked"))
        said = _stated(source, bench != NOTHING, plugged)
    else:
        said = nothing
        invalid = Invalid("has no as-found pressure", 'Give it, or write "not tested".')
        sheet.refuse((bench == NOTHING) & ~plugged, invalid)
    tested = np.isin(bench, (PASS, FAIL))
    cause = "has an as-found pressure, and an event that is no test"
    invalid = Invalid(cause, "Give each event its own row, or clear the wrong cell.")
    sheet.refuse(tested & np.isin(said, (INSTALLED, OVERHAUL, NOT_TESTED)), invalid)
    skipped = (bench == NOT_TESTED) & ~np.isin(said, (INSTALLED, OVERHAUL))
    kinds = np.where(tested | skipped, bench, said)
    _note_the_rule(source, said, bench, kinds)
    sheet.note(plugged & (kinds != FAIL), "the valve was plugged, which counts as a failure")
    return np.where(plugged, FAIL, kinds)


def _stated(source: Source, has_pressure: BoolArray, plugged: BoolArray) -> IntArray:
    """What the column of events says. A word that is not understood needs a pressure beside it."""
    sheet, column = source.sheet, source.column("event")

    def kind(cell: Cell) -> int:
        event = source.event_reader(cell)
        if event == v.SURVIVED:  # a survivor's "end" is no test, though a 0 under "failed" is
            return UNKNOWN if v.event_named(v.token(cell)) == v.SURVIVED else PASS
        return v.KINDS.get(str(event), UNKNOWN)

    said = sheet.read(column, kind, UNKNOWN)
    unread = (said == UNKNOWN) & ~plugged & ~column.where(is_error)
    # A pressure settles pass or fail, but not whether the valve was renewed.
    settled = has_pressure & ~column.where(lambda c: bool(_MORE_THAN_A_RESULT.search(v.token(c))))
    sheet.note(
        unread & settled & ~column.empty, "the result is not understood, and the pressure decides"
    )
    codes = np.unique(column.codes[unread]).tolist()
    errors = {code: v.unknown_event(column.cells[code], _NAMES_SHOWN) for code in codes}
    sheet.refuse_cells(column, errors, unread & ~settled)
    return said


def _note_the_rule(source: Source, said: IntArray, bench: IntArray, kinds: IntArray) -> None:
    """Say what counted as a failure."""
    sheet = source.sheet
    if "as_found" in source:
        ratio = f"{source.settings.fail_ratio:g} times the set pressure"
        sheet.notes.append(
            f"In {sheet.name}, a test fails if the valve did not lift below {ratio}."
        )
        changed = np.isin(said, (PASS, FAIL)) & (kinds != said)
        if "event" in source and not changed.any():
            sheet.notes.append(f"In {sheet.name}, the pressures changed the result of 0 rows.")
        sheet.note(changed, "the pressures changed the stated result")
        sheet.note(
            (bench == NOTHING) & (said == FAIL), "a fail has no pressure, and counts as hidden"
        )
    elif (said == FAIL).any():
        sheet.notes.append(
            f"{sheet.name} has no pressures, so every fail counts as a hidden failure. A shop also "
            "fails a valve for a leak or for being slightly off: mark those as pass."
        )
