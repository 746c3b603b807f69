"""One file's table, with a role for each column, and ways to read them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uqpipe.arrays import Array
from uqpipe.data import roles as headers
from uqpipe.data.records import Settings
from uqpipe.data.vocabulary import event_reader, token, unknown_event
from uqpipe.errors import Invalid
from uqpipe.tabular.cells import Cell, Column, Sheet, as_text, quoted, words
from uqpipe.tabular.dates import date_reader
from uqpipe.tabular.numbers import number_reader
from uqpipe.units import UNNAMED_TIME, Units

_AGES = ("time", "age", "entry", "lower", "upper")
_NUMERIC = (*_AGES, "count", "set_pressure", "as_found")
_OPEN = ("", "inf", "infinity", "infinite", "∞", "na", "n a", "nan", "none", "null", "-", "*")


def _is_open(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell[:1].isdigit() and token(cell) in _OPEN


class Source:
    """A column counts as used once it has been read. `units` are those that ages are wanted in."""

    def __init__(self, sheet: Sheet, settings: Settings) -> None:
        self.settings, self.units = settings, settings.units
        self.used: dict[str, str] = {}
        self.warnings = [*sheet.warnings]
        self.sheet = self._filtered(sheet)
        self.left_out = len(sheet) - len(self.sheet)
        unwanted = set(map(words, settings.ignore))
        self._set_aside = [c for c in self.sheet.columns if words(c.header) in unwanted]
        # A column that filters the rows can have a role too, if its header is a known one.
        filters = (headers.find(self.sheet, name, "data.where") for name in settings.where)
        taken = [column for column in filters if not headers.is_header(column.header)]
        self.roles = headers.assign(self.sheet, settings.columns, taken + self._set_aside)

    def _filtered(self, sheet: Sheet) -> Sheet:
        """The rows that `data.where` keeps."""
        checked, keep = replace(sheet, problems=[]), np.ones(len(sheet), dtype=bool)
        for name, values in self.settings.where.items():
            column = headers.find(sheet, name, "data.where")
            keep &= np.isin(checked.read(column, token, object()), list(map(token, values)))
            self.used[column.header] = "where"
        return replace(sheet.take(keep), problems=checked.problems)

    @property
    def age_role(self) -> str:
        """The role that gives each row's age, or "" if none does."""
        return next((role for role in ("time", "age") if role in self), "")

    def __contains__(self, role: str) -> bool:
        return role in self.roles

    def column(self, role: str) -> Column:
        column = headers.only(self.roles, role)
        self.used[column.header] = role
        return column

    @property
    def ignored(self) -> list[Column]:
        return [column for column in self.sheet.columns if column.header not in self.used]

    @property
    def overlooked(self) -> list[Column]:
        """The ignored columns that the user has not asked to ignore."""
        return [c for c in self.ignored if not any(c is other for other in self._set_aside)]

    def number_reader(self, role: str) -> Callable[[Cell], float]:
        others = [column for each in _NUMERIC for column in self.roles.get(each, ())]
        return number_reader(self.sheet, self.column(role), others, self.settings.dialect)

    def ages(self, role: str, may_be_open: bool = False) -> Array:
        """In the study's unit. With `may_be_open`, an empty or infinite cell gives infinity."""
        column, number = self.column(role), self.number_reader(role)

        def age(cell: Cell) -> float:
            if may_be_open and _is_open(cell):
                return math.inf
            if (value := number(cell)) < 0:
                raise Invalid(f"{quoted(cell)} is negative", "An age counts from 0. Correct it.")
            return value

        return self.sheet.read(column, age) * self._scale(column)

    def _scale(self, column: Column) -> float:
        """A header with no unit shares that of the file's other ages."""
        times = [c for role in _AGES for c in self.roles.get(role, ())[:1]]
        stated = next(filter(None, map(headers.unit_of, [column, *times])), "")
        unit = self.settings.time_unit or stated
        if unit and self.units.time == UNNAMED_TIME:
            self.units = Units(unit)
        try:
            scale = self.units.duration(1, unit) if unit else 1.0
        except Invalid:
            raise Invalid(
                f'counts in "{unit}", which cannot be converted to the study\'s {self.units.times}',
                "Convert the file. If the two are the same, say so with "
                f'data.time_unit = "{self.units.time}".',
            ) from None
        if scale != 1:
            self.sheet.notes.append(
                f"Ages in {self.sheet.name} are in {unit}s, and were converted."
            )
        return scale

    def counts(self, role: str) -> Array:
        if role not in self:
            return np.ones(len(self.sheet))
        number = self.number_reader(role)

        def count(cell: Cell) -> float:
            if not 0 <= (value := number(cell)) <= 1e12 or value % 1:
                raise Invalid(f"{quoted(cell)} is not a count", "Give a whole number, 0 or more.")
            return value

        return self.sheet.read(self.column(role), count)

    @cached_property
    def date_reader(self) -> Callable[[Cell], float]:
        columns = [self.column(role) for role in ("date", "installed") if role in self]
        return date_reader(columns, self.settings.dialect)

    def names(self) -> NDArray[Any]:
        """Each row's unit. Letter case and repeated spaces make no other unit."""

        def name(cell: Cell) -> str:
            if cell == "":
                raise Invalid("is empty", "Name the unit on every row.")
            return " ".join(as_text(cell).upper().split())

        return self.sheet.read(self.column("unit"), name, object())

    @cached_property
    def event_reader(self) -> Callable[[Cell], str | None]:
        return event_reader(headers.name_of(self.column("event")), self.settings.events)

    def events(self, allowed: Mapping[str, int]) -> NDArray[Any]:
        """Each row's code, from those of the events that the layout allows; −1 for any other."""
        first_names: dict[int, str] = {}
        for event, number in allowed.items():
            first_names.setdefault(number, event)

        def code(cell: Cell) -> int:
            if (event := self.event_reader(cell)) not in allowed:
                raise unknown_event(cell, first_names.values())
            return allowed[str(event)]

        return self.sheet.read(self.column("event"), code, -1)
