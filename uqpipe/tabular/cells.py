"""A table's columns, and the mistakes found in their cells."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from uqpipe.arrays import BoolArray, IntArray
from uqpipe.errors import Invalid, Problem

# Text has no spaces around it, and an empty cell is "".
Cell = str | float | date
Cells = Sequence[Cell]

SPACES = " \t\n\v\f\u00a0\u2007\u2009\u202f\u200b\ufeff\u3000"
# Stands for a formula that was saved without its value.
NOT_CALCULATED = "#NOT CALCULATED!"

_ROWS_NAMED = 10
# What spreadsheets show for an error, in any language, and for a column that is too narrow.
_ERROR = re.compile(r"#(N/[AD]|NV|N/B|[¡¿]?[^\W\d_][\w/ ]*[!?]|#{3,})|(Err|Fehler):\d+")
_TOTAL = re.compile(
    r"((.* )?(sub-?)?totals?|totals? (for|of) .*|sums?|(zwischen)?summe|gesamt|totaal)\W*",
    re.IGNORECASE,
)
_UNIT = re.compile(r"(.*?\S)\s*[(\[]([^()\[\]]*)[)\]]\W*")


class Formatted(str):
    """A workbook's number as its format shows it: "007", "40 %", "$500". It knows its parts."""

    before: str
    number: float
    after: str


def words(text: str) -> str:
    """Text for comparing: "Tag_No." and "TAG NO" both give "tag no"."""
    parts = unicodedata.normalize("NFKD", text).casefold()
    return " ".join(
        re.findall(r"[^\W_]+", "".join(c for c in parts if not unicodedata.combining(c)))
    )


def split_unit(header: str) -> tuple[str, str]:
    """ "Age (months)" gives "Age" and "months"."""
    match = _UNIT.fullmatch(header)
    return (match[1], match[2].strip()) if match else (header, "")


def as_text(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def quoted(cell: Cell) -> str:
    text = as_text(cell)
    return f'"{text}"' if len(text) <= 40 else f'"{text[:37]}..."'


def is_error(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_ERROR.fullmatch(cell))


def is_total(cell: Cell) -> bool:
    """Whether a cell labels a row of sums, as "Total" and "Area 1 subtotal" do."""
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(cell))


def sound(cell: Cell) -> Cell:
    """The cell, unless it holds a spreadsheet's error, which must never pass for a value."""
    if cell == NOT_CALCULATED:
        remedy = "Open the workbook, recalculate it (in LibreOffice, Ctrl+Shift+F9), and save it."
        raise Invalid("is a formula that was saved without its value", remedy)
    if is_error(cell):
        raise Invalid(f"is the spreadsheet error {cell}", "Mend the formula, or type the value.")
    return cell


@dataclass(frozen=True)
class Column:
    """Row k holds `cells[codes[k]]`, so that each distinct cell is read only once."""

    header: str
    cells: Sequence[Cell]
    codes: IntArray

    @classmethod
    def of(cls, header: str, cells: Iterable[Cell]) -> "Column":
        codes, distinct = pd.factorize(np.fromiter(cells, dtype=object))
        return cls(header, distinct.tolist(), codes)

    def __getitem__(self, row: int) -> Cell:
        return self.cells[self.codes[row]]

    def where(self, test: Callable[[Cell], bool]) -> BoolArray:
        return np.fromiter(map(test, self.cells), bool, len(self.cells))[self.codes]

    @property
    def empty(self) -> BoolArray:
        return self.where(lambda cell: cell == "")

    def take(self, rows: BoolArray) -> "Column":
        kept, codes = np.unique(self.codes[rows], return_inverse=True)
        return Column(self.header, [self.cells[k] for k in kept.tolist()], codes)


@dataclass(frozen=True)
class Sheet:
    """`rows` has each row's number as a spreadsheet shows it. `delimiter` is "" for a workbook."""

    name: str
    columns: Sequence[Column]
    rows: IntArray
    delimiter: str
    notes: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # The headers, without units, of the columns in which a merged cell was repeated.
    merged: frozenset[str] = frozenset()

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, rows: BoolArray) -> "Sheet":
        """Some of the rows, with notes, problems and warnings of their own."""
        columns = self.columns if rows.all() else [column.take(rows) for column in self.columns]
        part = replace(self, columns=columns, rows=self.rows[rows])
        return replace(part, notes=[*self.notes], problems=[], warnings=[*self.warnings])

    def place(self, row: int) -> str:
        return f"{self.name}, row {self.rows[row]}"

    def refuse(self, bad: BoolArray, why: Callable[[int], Invalid]) -> None:
        self.problems.extend(named(np.flatnonzero(bad), self.place, why))

    def note(self, rows: BoolArray, what: str) -> None:
        """ "In 3 rows of log.csv (first, row 7), <what>."."""
        if count := int(rows.sum()):
            first = self.rows[rows.argmax()]
            where = f"{count:,} rows of {self.name} (first, row {first})"
            self.notes.append(
                f"In {where if count > 1 else f'row {first} of {self.name}'}, {what}."
            )

    def read(self, column: Column, parse: Callable[[Cell], Any], bad: Any = np.nan) -> NDArray[Any]:
        """Each row's value. Where `parse` raises `Invalid`, that is recorded, and it is `bad`."""
        values, errors = [], {}
        for code, cell in enumerate(column.cells):
            try:
                values.append(parse(sound(cell)))
            except Invalid as invalid:
                values.append(bad)
                errors[code] = invalid.about(column.header)
        if errors:
            failed = np.isin(column.codes, list(errors))
            self.refuse(failed, lambda row: errors[int(column.codes[row])])
        return np.array(values, dtype=type(bad))[column.codes]


def named(
    rows: IntArray, place: Callable[[int], str], why: Callable[[int], Invalid]
) -> list[Problem]:
    """A problem for each of the first few rows, and a count of the rest."""
    found = [why(row).at(place(row)) for row in rows[:_ROWS_NAMED].tolist()]
    if len(rows) > _ROWS_NAMED:
        cause = f"is the first of {len(rows) - _ROWS_NAMED:,} more rows like those"
        found.append(Problem(place(int(rows[_ROWS_NAMED])), cause, "Mend them in the same way."))
    return found
