"""One file's table, with a role for each column, and ways to read them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uqpipe.arrays import Array
from uqpipe.data import roles as headers
from uqpipe.data.records import Settings
from uqpipe.data.vocabulary import event_reader, token, unknown_event
from uqpipe.digits import listed
from uqpipe.errors import Invalid, Problem
from uqpipe.tabular.cells import (
    Cell,
    Column,
    Formatted,
    Sheet,
    as_text,
    is_total,
    quoted,
    split_unit,
    words,
)
from uqpipe.tabular.dates import date_reader, may_start_with_the_year
from uqpipe.tabular.numbers import number_reader, split_number
from uqpipe.units import UNNAMED_TIME, Units

_AGES = ("time", "age", "entry", "lower", "upper")
_NUMERIC = (*_AGES, "count", "set_pressure", "as_found")
_TOTALS_NAMED = 10
_OPEN = ("", "inf", "infinity", "infinite", "∞", "na", "n a", "nan", "none", "null", "-", "*")


def _is_open(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell[:1].isdigit() and token(cell) in _OPEN


def _with_unit(cell: Cell) -> tuple[Cell, str]:
    """ "350 days" gives "350" and "day"."""
    parts = split_number(cell) if isinstance(cell, str) and not cell[-1:].isdigit() else None
    if parts and not parts[0] and (unit := headers.measure_named(parts[2])):
        return parts[1], unit
    return cell, ""


class Source:
    """A column counts as used once it has been read. `units` are those that ages are wanted in."""

    def __init__(self, sheet: Sheet, settings: Settings) -> None:
        self.settings, self.units = settings, settings.units
        self.used: dict[str, str] = {}
        self.sheet = self._filtered(sheet)
        self.warnings = self.sheet.warnings
        self.left_out = len(sheet) - len(self.sheet)
        unwanted = set(map(words, settings.ignore))
        self._set_aside = [c for c in self.sheet.columns if words(c.header) in unwanted]
        # A column that filters the rows can have a role too, if its header is a known one.
        filters = (headers.find(self.sheet, name, "data.where") for name in settings.where)
        taken = [column for column in filters if not headers.is_header(column.header)]
        self.roles = headers.assign(self.sheet, settings.columns, taken + self._set_aside)
        self._refuse_totals()

    def _filtered(self, sheet: Sheet) -> Sheet:
        """The rows that `data.where` keeps."""
        checked, keep = replace(sheet, problems=[]), np.ones(len(sheet), dtype=bool)
        for name, values in self.settings.where.items():
            column = headers.find(sheet, name, "data.where")
            keep &= np.isin(checked.read(column, token, object()), list(map(token, values)))
            self.used[column.header] = "where"
        return replace(sheet.take(keep), problems=checked.problems)

    def _is_set_aside(self, column: Column) -> bool:
        return any(column is other for other in self._set_aside)

    def _refuse_totals(self) -> None:
        """A row of sums would count everything twice. Its label is its first cell."""
        unlabelled = np.ones(len(self.sheet), dtype=bool)
        for column in self.sheet.columns:
            if unlabelled.any() and not self._is_set_aside(column):
                remedy = f'Remove it. If it is a record, set data.ignore = ["{column.header}"].'
                totals = np.flatnonzero(unlabelled & column.where(is_total))
                self.sheet.problems.extend(
                    Problem(self.sheet.place(row), "looks like a row of totals", remedy)
                    for row in totals[:_TOTALS_NAMED]
                )
            unlabelled &= column.empty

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
        return [c for c in self.ignored if not self._is_set_aside(c)]

    def number_reader(self, role: str) -> Callable[[Cell], float]:
        others = [column for each in _NUMERIC for column in self.roles.get(each, ())]
        return number_reader(self.sheet, self.column(role), others, self.settings.dialect)

    def ages(self, role: str, may_be_open: bool = False) -> Array:
        """In the study's unit. With `may_be_open`, an empty or infinite cell gives infinity."""
        column, number = self.column(role), self.number_reader(role)
        scale = cache(self._scale)
        usual = self.settings.time_unit or self._stated_unit(column)
        scale(usual)  # a unit that cannot be converted is the whole file's mistake

        def age(cell: Cell) -> float:
            if may_be_open and _is_open(cell):
                return math.inf
            amount, own = _with_unit(cell)
            if isinstance(amount, Formatted) and amount.after and not self.settings.time_unit:
                cause = f"is formatted as {quoted(cell)}, in a unit that is not known"
                raise Invalid(cause, "Say which it is with data.time_unit.")
            if (value := number(amount)) < 0:
                raise Invalid(f"{quoted(cell)} is negative", "An age counts from 0. Correct it.")
            return value * scale(own or usual)

        return self.sheet.read(column, age)

    def _stated_unit(self, column: Column) -> str:
        """That of its header; or else of the file's other ages; or else of a column of units."""
        times = [c for role in _AGES for c in self.roles.get(role, ())[:1]]
        if stated := next(filter(None, map(headers.unit_of, [column, *times])), ""):
            return stated
        for k, other in enumerate(columns := self.sheet.columns):
            # After any other column, "UoM" is the unit of that one.
            follows_ages = k > 0 and any(columns[k - 1] is each for each in times)
            of_ages = follows_ages or bool({"time", "age"} & set(words(other.header).split()))
            if of_ages and not self._is_set_aside(other) and (units := headers.units_in(other)):
                if len(units) > 1:
                    cause = f'gives its ages in {listed(sorted(units))}, by "{other.header}"'
                    raise Invalid(cause, 'Convert them, or write each with its unit: "350 days".')
                self.used[other.header] = "the unit of time"
                return units.pop()
        return ""

    def _scale(self, unit: str) -> float:
        """From `unit` to the study's. A file that is fitted on its own sets that itself."""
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
        number, header = self.number_reader(role), self.column(role).header
        if "%" in header or "percent" in words(header):
            raise Invalid(f'gives "{header}" as a percentage', "Give the number of units itself.")
        if split_unit(header)[0] in self.sheet.merged:
            raise Invalid(f'has merged cells under "{header}"', "Give each row a count of its own.")

        def count(cell: Cell) -> float:
            if not 0 <= (value := number(cell)) <= 1e12 or value % 1:
                raise Invalid(f"{quoted(cell)} is not a count", "Give a whole number, 0 or more.")
            return value

        return self.sheet.read(self.column(role), count)

    @cached_property
    def date_reader(self) -> Callable[[Cell], float]:
        columns = [self.column(role) for role in ("date", "installed") if role in self]
        if may_start_with_the_year(columns):
            self.warnings.append(
                f"The dates in {self.sheet.name} are read with the year last. If it comes first, "
                "write them like 2024-03-31."
            )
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
