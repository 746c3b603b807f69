"""What a valve's as-found pressure shows, against its set pressure."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uqpipe.core.arrays import Array, BoolArray, IntArray
from uqpipe.data import vocabulary as v
from uqpipe.data.columns.headers import unit_of
from uqpipe.data.kinds import FAIL, NOTHING, PASS, UNKNOWN
from uqpipe.data.source import Source
from uqpipe.errors import Invalid
from uqpipe.tabular.cells import Cell, as_text, is_error, quoted

_PRESSURE = re.compile(r"([>≥]=?)?\s*(.*?\d)\s*(psi[ga]?|bar[ga]?|[km]pa[ga]?)?", re.IGNORECASE)
_ROUNDING = 1e-12
# A lift below this share of the set pressure is more likely in another unit.
_IMPLAUSIBLE = 0.3


class _Pressures(NamedTuple):
    value: Array
    is_lower_bound: BoolArray
    unit: NDArray[np.object_]


def on_the_bench(source: Source) -> IntArray:
    """The kind of event that each row's as-found pressure shows."""
    sheet, found = source.sheet, source.column("as_found")

    def in_words(cell: Cell) -> int:
        word = v.token(cell)
        event = source.settings.events.get(word) or v.event_named(word)
        if event in (v.FAIL, v.PASS, v.NOT_TESTED):
            return v.KINDS[str(event)]
        if v.NO_LIFT_BY.fullmatch(word):
            return FAIL
        return NOTHING if word in v.BLANK else UNKNOWN

    kinds = sheet.read(found, in_words, UNKNOWN)
    measured = (kinds == UNKNOWN) & ~found.where(is_error)
    if not measured.any():
        return kinds
    if "%" in found.header or "percent" in unit_of(found):
        raise Invalid(f'gives "{found.header}" as a percentage', "Give the pressure itself.")
    if "set_pressure" not in source:
        raise Invalid(
            "has as-found pressures, and no set pressure",
            "Add a column set_pressure, or name yours with data.columns.set_pressure.",
        )
    lifted = _pressures(source, "as_found", measured, ' Or write "did not lift" or "not tested".')
    setting = _pressures(source, "set_pressure", measured)
    sheet.refuse(
        measured & (lifted.unit != setting.unit) & (lifted.unit != "") & (setting.unit != ""),
        Invalid("has its two pressures in different units", "Convert one of them."),
    )
    if (low := measured & (lifted.value < _IMPLAUSIBLE * setting.value)).any():
        source.warnings.append(
            f"{sheet.place(int(low.argmax()))} lifts at under {_IMPLAUSIBLE:.0%} of its set "
            f"pressure ({low.sum():,} such in all), and counts as a pass. If the two pressures are "
            "in different units, that can hide failures: convert one of them."
        )
    fails = lifted.value >= source.settings.fail_ratio * setting.value * (1 - _ROUNDING)
    sheet.refuse(
        measured & lifted.is_lower_bound & ~fails,
        lambda row: Invalid(
            f"{found.header} {quoted(found[row])} leaves it open whether the valve failed",
            'Write the pressure, "did not lift" or "not tested".',
        ),
    )
    return np.where(measured, np.where(fails, FAIL, PASS), kinds)


def _pressures(source: Source, role: str, needed: BoolArray, advice: str = "") -> _Pressures:
    """A bad cell is refused only in the rows where it is `needed`."""
    column, number = source.column(role), source.number_reader(role)
    values, errors = np.full(len(column.cells), np.nan), {}
    above, units = np.zeros(len(values), dtype=bool), np.full(len(values), unit_of(column), object)
    for k, cell in enumerate(column.cells):
        match = _PRESSURE.fullmatch(as_text(cell))
        try:
            values[k] = number(match[2] if match and type(cell) is str else cell)
            if values[k] <= 0:
                raise Invalid(f"{quoted(cell)} is not above 0", "Give the pressure.")
        except Invalid as invalid:
            errors[k] = Invalid(invalid.cause, invalid.remedy + advice)
        if match:
            above[k], units[k] = bool(match[1]), (match[3] or units[k]).lower()
    source.sheet.refuse_cells(column, errors, needed)
    gauge = np.array([unit.removesuffix("g") for unit in units], dtype=object)
    return _Pressures(values[column.codes], above[column.codes], gauge[column.codes])
