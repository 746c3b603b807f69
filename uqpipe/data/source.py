"""One file's table, with a role for each column, and ways to read them."""

import math
from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import replace
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from uqpipe.core.arrays import Array, BoolArray
from uqpipe.core.digits import listed
from uqpipe.core.units import UNNAMED_TIME, Units
from uqpipe.data.columns import headers, roles
from uqpipe.data.columns.content import Holds, holds
from uqpipe.data.columns.guessing import Guesser
from uqpipe.data.columns.remedies import ignoring
from uqpipe.data.records import Settings
from uqpipe.data.timelines import plain_name
from uqpipe.data.vocabulary import event_reader, is_open, token, unknown_event
from uqpipe.errors import Invalid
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
from uqpipe.tabular.numbers import number_reader, refuse_unclear_scaling, split_number

_LISTS = ("failure_ages", "survivor_ages")
_AGES = ("time", "age", "entry", "lower", "upper", "end", "truncation", "exposure", *_LISTS)
_NUMERIC = (*_AGES, "count", "set_pressure", "as_found")


def _with_unit(cell: Cell) -> tuple[Cell, str]:
    """A cell's number and its unit of time: "350 days" gives "350" and "day"."""
    parts = split_number(cell) if isinstance(cell, str) and not cell[-1:].isdigit() else None
    if parts and not parts[0] and (unit := headers.measure_named(parts[2])):
        return parts[1], unit
    return cell, ""


def needs_a_calendar() -> Invalid:
    return Invalid(
        "has dates, so ages need a calendar unit",
        'Set time_unit = "month" in a study, or give --time-unit month; or any from hour to year.',
    )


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
        filters = (roles.find(self.sheet, name, "data.where") for name in settings.where)
        self.by, self.classes = (
            self._named(settings.by, "class"),
            np.full(len(self.sheet), "", object),
        )
        self.modes = {k: c for k, h in settings.modes.items() if (c := self._named(h, f"mode {k}"))}
        taken = [c for c in (*filters, self.by) if c and not headers.is_header(c.header)]
        taken += [*self._set_aside, *self.modes.values()]
        self.roles = roles.assign(self.sheet, settings.columns, taken)
        free = [c for c in self.sheet.columns if not any(c is other for other in taken)]
        self.guessed = Guesser(free, self.roles, settings).run() if len(self.sheet) else {}
        # Whether tests find the failures, and whether dated ones are repaired. The layout tells.
        self.is_log = self.is_history = False
        self._refuse_totals()

    def _named(self, header: str | None, use: str) -> Column | None:
        """The column that a setting names, if this file has it: another file may."""
        if header is None or not roles.has(self.sheet, header):
            return None
        column = roles.find(self.sheet, header, "")
        self.used[column.header] = use
        return column

    def only(self, rows: BoolArray) -> "Source":
        """Some of the rows, in the same roles. What is said about them is not kept."""
        part = copy(self)
        part.sheet = self.sheet.take(rows)
        own = dict(zip(map(id, self.sheet.columns), part.sheet.columns, strict=True))
        part.roles = {role: [own[id(c)] for c in columns] for role, columns in self.roles.items()}
        part._set_aside = [own[id(column)] for column in self._set_aside]
        part.warnings = part.sheet.warnings
        return part

    def _filtered(self, sheet: Sheet) -> Sheet:
        """The rows that `data.where` keeps."""
        checked, keep = replace(sheet, problems=[]), np.ones(len(sheet), dtype=bool)
        for name, values in self.settings.where.items():
            column = roles.find(sheet, name, "data.where")
            keep &= np.isin(checked.read(column, token, object()), list(map(token, values)))
            self.used[column.header] = "where"
        return replace(sheet.take(keep), problems=checked.problems)

    def ignoring(self, *columns: Column) -> str:
        """The setting that passes over these columns too."""
        return ignoring(self.settings.ignore, *columns)

    def is_set_aside(self, column: Column) -> bool:
        return any(column is other for other in self._set_aside)

    def _refuse_totals(self) -> None:
        """A row of sums would count everything twice. Its label is its first cell."""
        unlabelled = np.ones(len(self.sheet), dtype=bool)
        for column in self.sheet.columns:
            if unlabelled.any() and not self.is_set_aside(column):
                remedy = f"Remove it. If it is a record, set {self.ignoring(column)}."
                invalid = Invalid("looks like a row of totals", remedy)
                totals = unlabelled & column.where(is_total)
                self.sheet.refuse(totals, invalid)
            unlabelled &= column.empty

    @property
    def age_role(self) -> str:
        """The role that gives each row's age, or "" if none does."""
        return next((role for role in ("time", "age") if role in self), "")

    def __contains__(self, role: str) -> bool:
        return role in self.roles

    def has_by_header(self, role: str) -> bool:
        """Whether a column has this role, and not because the study says so."""
        return role in self.roles and role not in self.settings.columns

    def marking(self, rows: "pd.Index[int]") -> BoolArray:
        """A mask of the sheet's rows, from the index of a table that was read from it."""
        return np.isin(np.arange(len(self.sheet)), rows)

    def column(self, role: str) -> Column:
        column = roles.only(self.roles, role)
        self.used[column.header] = role
        return column

    @property
    def ignored(self) -> list[Column]:
        return [column for column in self.sheet.columns if column.header not in self.used]

    @property
    def overlooked(self) -> list[Column]:
        """The ignored columns that the user has not asked to ignore."""
        return [c for c in self.ignored if not self.is_set_aside(c)]

    def number_reader(self, role: str) -> Callable[[Cell], float]:
        others = [column for each in _NUMERIC for column in self.roles.get(each, ())]
        return number_reader(self.sheet, self.column(role), others, self.settings.dialect)

    def ages(self, role: str, may_be_open: bool = False) -> Array:
        """A column of ages in the study's unit. With `may_be_open`, an empty cell is infinite.

        So does an upper end of −1, which is how WeibullR writes a survivor.
        """
        column, number = self.column(role), self.number_reader(role)
        scale = cache(self._scale)
        usual = self.settings.time_unit or self._stated_unit(column)
        scale(usual)  # a unit that cannot be converted is the whole file's mistake

        def age(cell: Cell) -> float:
            if may_be_open and (is_open(cell) or (role == "upper" and token(cell) == "-1")):
                return math.inf
            refuse_unclear_scaling(cell, column.header)
            amount, own = _with_unit(cell)
            if isinstance(amount, Formatted) and amount.after and not self.settings.time_unit:
                cause = f"is formatted as {quoted(cell)}, in a unit that is not known"
                raise Invalid(cause, 'Say which it is: if hours, set data.time_unit = "hour".')
            if (value := number(amount)) < 0:
                raise Invalid(f"{quoted(cell)} is negative", "An age counts from 0. Correct it.")
            return value * scale(own or usual)

        return self.sheet.read(column, age)

    def _stated_unit(self, column: Column) -> str:
        """The unit in a column's header; or else in other ages'; or else in a column of units."""
        times = [c for role in _AGES for c in self.roles.get(role, ())[:1]]
        if stated := next(filter(None, map(headers.unit_of, [column, *times])), ""):
            return stated
        for k, other in enumerate(columns := self.sheet.columns):
            # After any other column, "UoM" is the unit of that one.
            follows_ages = k > 0 and any(columns[k - 1] is each for each in times)
            of_ages = follows_ages or bool({"time", "age"} & set(words(other.header).split()))
            if of_ages and not self.is_set_aside(other) and (units := headers.units_in(other)):
                if len(units) > 1:
                    cause = f'gives its ages in {listed(sorted(units))}, by "{other.header}"'
                    raise Invalid(cause, 'Convert them, or write each with its unit: "350 days".')
                self.used[other.header] = "the unit of time"
                return units.pop()
        return ""

    def _scale(self, unit: str) -> float:
        """The factor from `unit` to the study's. A file that is fitted alone sets that itself."""
        if unit and self.units.time == UNNAMED_TIME:
            self.units = Units(unit)
        try:
            scale = self.units.duration(1, unit) if unit else 1.0
        except Invalid:
            raise Invalid(
                f'counts in "{unit}", which cannot be converted to the study\'s {self.units.times}',
                "Convert the file. If the two are the same, say so with "
                f'data.time_unit = "{self.units.time}". That key also takes "hour", "day" and the '
                "other units of the calendar.",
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
    def _date_reader(self) -> Callable[[Cell], float]:
        """The reader of all columns of dates: a clear date in any of them settles their order."""
        columns = [self.roles[role][0] for role in ("date", "installed", "removed") if role in self]
        others = (self.roles[role][0] for role in ("lower", "end") if role in self)
        columns += [column for column in others if holds(column) is Holds.DATES]
        if may_start_with_the_year(columns):
            self.warnings.append(
                f"The dates in {self.sheet.name} are read with the year last. If it comes first, "
                "write them like 2024-03-31."
            )
        return date_reader(columns, self.settings.dialect)

    def days(self, role: str, may_be_blank: bool = False) -> Array:
        """Each row's date as an ordinal. With `may_be_blank`, a cell with none gives NaN."""

        def day(cell: Cell) -> float:
            return math.nan if may_be_blank and is_open(cell) else self._date_reader(cell)

        return self.sheet.read(self.column(role), day)

    def day_length(self) -> float:
        """A day in the study's unit. A file that is fitted alone counts in days by default."""
        if self.settings.alone and self.units.time == UNNAMED_TIME:
            self.units = Units("day")
        if self.units.per_year is None:
            raise needs_a_calendar()
        return self.units.duration(1, "day")

    def names(self) -> NDArray[Any]:
        """The name of each row's unit."""

        def name(cell: Cell) -> str:
            if cell == "":
                raise Invalid("is empty", "Name the unit on every row.")
            return plain_name(as_text(cell))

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
