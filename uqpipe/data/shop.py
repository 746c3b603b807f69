"""What each row of a test log says happened: from its event, its pressures and its flags."""

import re

import numpy as np
import pandas as pd

from uqpipe.arrays import BoolArray, IntArray
from uqpipe.data import vocabulary as v
from uqpipe.data.kinds import (
    FAIL,
    INSTALLED,
    KEPT,
    KINDS,
    NOT_TESTED,
    NOTHING,
    OVERHAUL,
    PASS,
    UNKNOWN,
)
from uqpipe.data.pressures import on_the_bench
from uqpipe.data.source import Source
from uqpipe.errors import Invalid
from uqpipe.tabular.cells import Cell, is_error, quoted

_MORE_THAN_A_RESULT = re.compile("overhaul|replac|rebuil|renew|plug|block")
_NAMES_SHOWN = (v.INSTALLED, v.PASS, v.FAIL, v.OVERHAUL, v.NOT_TESTED)


def log_events(source: Source, dated: bool) -> pd.DataFrame:
    """The columns `unit`, `t` (in days if `dated`), `kind` and `own`, indexed by the sheet's rows.

    A row's flags and its installation date become further events, which are not its `own`.
    """
    sheet = source.sheet
    if dated:
        t = sheet.read(source.column("date"), source.date_reader)
    else:
        t = source.ages("age" if "age" in source else "time")
    table = pd.DataFrame({"unit": source.names(), "t": t, "kind": _kinds(source), "own": True})
    if not dated and "date" in source:
        days = table.assign(day=source.roles["date"][0].codes)
        sheet.refuse(
            (days.duplicated(["unit", "t", "kind"]) & ~days.duplicated()).to_numpy(),
            lambda _: Invalid(
                "repeats its unit's age on another date",
                "An age counts from installation. Correct it, or add an installed date.",
            ),
        )
    renewed = _flag(source, "overhauled")
    extra = [table[renewed == yes].assign(kind=kind) for yes, kind in ((1, OVERHAUL), (0, KEPT))]
    if dated and "installed" in source:
        column = source.column("installed")
        since = sheet.read(column, lambda cell: source.date_reader(cell) if cell != "" else np.nan)
        extra.append(table.assign(t=since, kind=INSTALLED)[np.isfinite(since)])
    return pd.concat([table, *(part.assign(own=False) for part in extra)])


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
        sheet.refuse(
            (bench == NOTHING) & ~plugged,
            lambda _: Invalid("has no as-found pressure", 'Give it, or write "not tested".'),
        )
    tested = np.isin(bench, (PASS, FAIL))
    sheet.refuse(
        tested & np.isin(said, (INSTALLED, OVERHAUL, NOT_TESTED)),
        lambda _: Invalid(
            "has an as-found pressure, and an event that is no test",
            "Give each event its own row, or clear the wrong cell.",
        ),
    )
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
        return KINDS.get(str(event), UNKNOWN)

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
