"""The cells of a register's column, as values of the key that it sets."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from uqpipe.core.quantities import Kind
from uqpipe.core.units import Units
from uqpipe.errors import Invalid
from uqpipe.study.overrides import toml_value
from uqpipe.study.register.measures import amount_unit, factor, is_currency, is_percent, kind_of
from uqpipe.study.study import Study
from uqpipe.tabular.cells import Cell, Column, Formatted, Sheet, as_text, quoted, sound, split_unit
from uqpipe.tabular.dialect import Dialect
from uqpipe.tabular.numbers import number_reader, refuse_unclear_scaling, split_number

_TEXT_KEYS = (
    "data.where.",
    "data.file",
    "data.sheet",
    "data.columns.",
    "data.events.",
    "data.records_begin",
    "data.as_of",
    "data.by",
)
_MONEY = (Kind.MONEY, Kind.MONEY_RATE)


def holds_text(key: str) -> bool:
    return key.startswith(_TEXT_KEYS) or key == "data.class"


class ValueReader:
    """Reads one column's cells. The `numeric` columns may show the file's decimal mark."""

    def __init__(
        self,
        sheet: Sheet,
        column: Column,
        key: str,
        numeric: Sequence[Column],
        study: Study,
        dialect: Dialect,
    ) -> None:
        self._key, self._kind, self._units = key, kind_of(key, study), study.units
        self._header = column.header
        self._unit = "" if holds_text(key) else split_unit(column.header)[1]
        self._factor = factor(self._unit, key, self._kind, study.units)
        self._number = number_reader(sheet, column, numeric, dialect)
        if is_percent(self._unit):
            self._check_percentages(column)

    def _check_percentages(self, column: Column) -> None:
        """People write both 40 and 0.4 under (%), so a column of small numbers may be either."""
        bare = [c for c in column.cells if isinstance(c, float) or str(c)[-1:].isdigit()]
        if bare and max(map(self._number, bare)) <= 1:
            raise Invalid(
                f"is in %, and {quoted(bare[0])} could be a share or a percentage",
                "If the numbers are shares from 0 to 1, remove the % from the header. If they are "
                "percentages, divide them by 100 too.",
            )

    def __call__(self, cell: Cell) -> Any:
        sound(cell)
        if holds_text(self._key):
            return as_text(cell)
        refuse_unclear_scaling(cell, self._header)
        if not isinstance(cell, str):
            return self._scaled(cell, self._factor)
        before, number, after = split_number(cell) or ("", "", "")
        formatted = isinstance(cell, Formatted)
        if number == "" or (before and not formatted and not is_currency(before, Units())):
            return self._word(cell)
        return self._scaled(number, self._own_factor(cell, before, after))

    def _own_factor(self, cell: str, before: str, after: str) -> float:
        """The factor of a number that has a unit of its own before or after it."""
        kind, units, marks = self._kind, self._units, [each for each in (before, after) if each]
        if kind in _MONEY and marks and all(is_currency(each, units) for each in marks):
            if not is_currency(amount_unit(self._unit) or marks[0], units):
                cause = f'{quoted(cell)} has a plain currency sign, in a column of "{self._unit}"'
                raise Invalid(cause, "Remove the sign, or convert the column.")
            return self._factor  # the sign only dresses the header's unit
        if is_percent(before + after) and kind in (Kind.PROBABILITY, Kind.NUMBER):
            return 0.01
        if not marks or (kind is Kind.NUMBER and isinstance(cell, Formatted)):
            return self._factor
        if kind is Kind.TIME or not self._unit:
            with suppress(Invalid):
                return factor(before + after, self._key, kind, units)
        own = units.label(kind)
        remedy = f"Give a plain number, in {own} or in the header's unit." if own else "Remove it."
        raise Invalid(f"{quoted(cell)} has a unit or a currency that does not fit", remedy)

    def _scaled(self, cell: Cell, by: float) -> float:
        """The product to 15 digits, so that 7% is the 0.07 that a study would give."""
        return self._number(cell) if by == 1 else float(f"{self._number(cell) * by:.15g}")

    def _word(self, text: str) -> Any:
        if self._factor != 1 and re.match(r"[{\[]", text):
            cause = f'is a table in a column of "{self._unit}"'
            raise Invalid(cause, "Remove the header's unit, and convert the values.")
        return toml_value(text.lower() if text.lower() in ("true", "false") else text)
