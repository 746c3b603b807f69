"""What each row of a test log says happened: from its event, its pressures and its flags."""

import re

import numpy as np
import pandas as pd

from uqpipe.arrays import BoolArray, IntArray
from uqpipe.data import vocabulary as v
from uqpipe.data.roles import unit_of
from uqpipe.data.source import Source
from uqpipe.errors import Invalid
from uqpipe.tabular.cells import Cell, as_text, quoted

# In the order in which they happen within a day.
INSTALLED, PASS, FAIL, NOT_TESTED, KEPT, OVERHAUL = range(6)
_UNKNOWN, _NONE = -1, -2
_EVENTS = {v.INSTALLED: INSTALLED, v.PASS: PASS, v.FAIL: FAIL, v.OVERHAUL: OVERHAUL}
_EVENTS |= {v.NOT_TESTED: NOT_TESTED, v.LEFT: FAIL}
_PRESSURE = re.compile(r"([>≥]=?)?\s*(.*?\d)\s*(psi[ga]?|bar[ga]?|[km]pa[ga]?)?", re.IGNORECASE)
_MORE_THAN_A_RESULT = re.compile("overhaul|replac|rebuil|renew|plug|block")
_BLANK = ("", "na", "n a", "-")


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
        if word in _BLANK:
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
    sheet, size = source.sheet, len(source.sheet)
    bench = _bench(source) if "as_found" in source else np.full(size, _NONE)
    said, plugged = np.full(size, _NONE), _flag(source, "plugged") == 1
    if "event" in source:
        column = source.column("event")
        allowed = _EVENTS | {v.SURVIVED: PASS}

        def kind(cell: Cell) -> int:
            event = source.event_reader(cell)
            # A survivor's "end" is no test, though a 0 under "failed" is.
            idle = event == v.SURVIVED and v.event_named(v.token(cell)) == v.SURVIVED
            return _UNKNOWN if idle else allowed.get(str(event), _UNKNOWN)

        said = sheet.read(column, kind, _UNKNOWN)
        plugged |= column.where(lambda cell: v.token(cell) in ("plugged", "blocked"))
        # A pressure settles pass or fail, but not whether the valve was renewed.
        vital = column.where(lambda cell: bool(_MORE_THAN_A_RESULT.search(v.token(cell))))
        unread = (said == _UNKNOWN) & ~plugged
        sheet.note(
            unread & ~column.empty & ~vital & (bench != _NONE),
            "the result is not understood, and the pressure decides",
        )
        sheet.refuse(
            unread & ((bench == _NONE) | vital),
            lambda row: _about(column.header, v.unknown_event(column[row], list(_EVENTS)[:-1])),
        )
    else:
        sheet.refuse(
            (bench == _NONE) & ~plugged,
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
    kinds = np.where(
        tested | ((bench == NOT_TESTED) & ~np.isin(said, (INSTALLED, OVERHAUL))), bench, said
    )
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
            (bench == _NONE) & (said == FAIL), "a fail has no pressure, and counts as hidden"
        )
    elif (said == FAIL).any():
        sheet.notes.append(
            f"{sheet.name} has no pressures, so every fail counts as a hidden failure. A shop also "
            "fails a valve for a leak or for being slightly off: mark those as pass."
        )
    sheet.note(plugged & (kinds != FAIL), "the valve was plugged, which counts as a failure")
    return np.where(plugged, FAIL, kinds)


def _about(header: str, invalid: Invalid) -> Invalid:
    return Invalid(f"{header} {invalid.cause}", invalid.remedy)


def _bench(source: Source) -> IntArray:
    """What the as-found pressure shows."""
    sheet, found = source.sheet, source.column("as_found")

    def in_words(cell: Cell) -> int:
        word = v.token(cell)
        event = source.settings.events.get(word) or v.event_named(word)
        if event in (v.FAIL, v.PASS, v.NOT_TESTED):
            return _EVENTS[str(event)]
        return FAIL if v.NO_LIFT_BY.fullmatch(word) else _NONE if word in _BLANK else _UNKNOWN

    kinds = sheet.read(found, in_words, _UNKNOWN)
    measured = kinds == _UNKNOWN
    if not measured.any():
        return kinds
    if "%" in found.header or "percent" in unit_of(found):
        raise Invalid(f'gives "{found.header}" as a percentage', "Give the pressure itself.")
    if "set_pressure" not in source:
        raise Invalid(
            "has as-found pressures, and no set pressure", "Name data.columns.set_pressure."
        )
    (lifted, above, unit), (setting, _, set_unit) = (
        _pressures(source, role, measured) for role in ("as_found", "set_pressure")
    )
    sheet.refuse(
        measured & (unit != set_unit) & (unit != "") & (set_unit != ""),
        lambda _: Invalid("has its two pressures in different units", "Convert one of them."),
    )
    fails = lifted >= source.settings.fail_ratio * setting * (1 - 1e-12)
    sheet.refuse(
        measured & above & ~fails,
        lambda row: Invalid(
            f"{found.header} {quoted(found[row])} leaves it open whether the valve failed",
            'Write the pressure, "did not lift" or "not tested".',
        ),
    )
    return np.where(measured, np.where(fails, FAIL, PASS), kinds)


def _pressures(source: Source, role: str, needed: BoolArray) -> tuple[np.ndarray, ...]:
    """Each pressure, whether it is only a lower bound, and its unit."""
    column, number = source.column(role), source.number_reader(role)
    values, errors = np.full(len(column.cells), np.nan), {}
    above, units = np.zeros(len(values), dtype=bool), np.full(len(values), unit_of(column), object)
    for k, cell in enumerate(column.cells):
        match = _PRESSURE.fullmatch(as_text(cell))
        try:
            values[k] = number(match[2] if match and isinstance(cell, str) else cell)
            if values[k] <= 0:
                raise Invalid(f"{quoted(cell)} is not above 0", "Give the pressure.")
        except Invalid as invalid:
            words = ' Or write "did not lift" or "not tested".' * (role == "as_found")
            errors[k] = _about(column.header, Invalid(invalid.cause, invalid.remedy + words))
        if match:
            above[k], units[k] = bool(match[1]), (match[3] or units[k]).lower()
    bad = needed & np.isin(column.codes, list(errors))
    source.sheet.refuse(bad, lambda row: errors[int(column.codes[row])])
    gauge = np.array([unit.removesuffix("g") for unit in units], dtype=object)
    return values[column.codes], above[column.codes], gauge[column.codes]
