"""A table's columns, and the mistakes found in their cells."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import field, replace
from datetime import date
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from uqpipe.core.arrays import BoolArray, IntArray
from uqpipe.core.digits import counted
from uqpipe.core.frozen import Frozen
from uqpipe.errors import Invalid, Problem, without_particulars

# Text has no spaces around it, and an empty cell is "".
Cell = str | float | date
Cells = Sequence[Cell]

SPACES = " \t\n\v\f\u00a0\u2007\u2009\u202f\u200b\ufeff\u3000"
# Stands for a formula that was saved without its value.
NOT_CALCULATED = "#NOT CALCULATED!"

_ROWS_NAMED = 5
# What spreadsheets show for an error, in any language, and for a column that is too narrow.
_ERROR = re.compile(r"#(N/[AD]|NV|N/B|[¡¿]?[^\W\d_][\w/ ]*[!?]|#{3,})|(Err|Fehler):\d+")
_TOTAL = re.compile(
    r"((.* )?(sub-?)?totals?|totals? (for|of) .*|sums?|(zwischen)?summe|gesamt|totaal)\W*",
    re.IGNORECASE,
)
_UNIT = re.compile(r"(.*?\S)\s*[(\[]([^()\[\]]*)[)\]]\W*")


class Formatted(str):
    """A workbook's number as its format shows it: "007", "40%", "$500". It knows its parts.

    If the format shows thousands or millions, `scaling` is "named" or "unnamed", by whether the
    format says so. `number` is then the stored one.
    """

    before: str
    number: float
    after: str
    scaling: str

    @classmethod
    def of(cls, text: str, before: str, number: float, after: str, scaling: str = "") -> Self:
        shown = cls(text)
        shown.before, shown.number, shown.after, shown.scaling = before, number, after, scaling
        return shown


def words(text: str) -> str:
    """Text for comparing: "Tag_No." and "TAG NO" both give "tag no"."""
    parts = unicodedata.normalize("NFKD", text).casefold()
    return " ".join(
        re.findall(r"[^\W_]+", "".join(c for c in parts if not unicodedata.combining(c)))
    )


def split_unit(header: str) -> tuple[str, str]:
    """A header's name and its unit: "Age (months)" gives "Age" and "months"."""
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


class Column(Frozen):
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


class Sheet(Frozen):
    """A user's table. `rows` are numbered as in a spreadsheet. A workbook has no `delimiter`."""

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

    def refuse(self, bad: BoolArray, why: Invalid | Callable[[int], Invalid]) -> None:
        """Record one problem for all the `bad` rows, in the words that `why` has for the first."""
        if len(rows := np.flatnonzero(bad)):
            also = more_rows([str(row) for row in self.rows[rows[1:][:_ROWS_NAMED]]], len(rows) - 1)
            invalid = why if isinstance(why, Invalid) else why(int(rows[0]))
            self.problems.append(invalid.adding(also).at(self.place(int(rows[0]))))

    def refuse_cells(
        self, column: Column, errors: Mapping[int, Invalid], among: BoolArray | bool = True
    ) -> None:
        """Record a problem for each cause. `errors` has what is wrong with a cell, by its code."""
        by_cause: dict[str, list[int]] = defaultdict(list)
        for code, invalid in errors.items():
            by_cause[without_particulars(invalid.cause)].append(code)
        for codes in by_cause.values():
            if not len(rows := np.flatnonzero(np.isin(column.codes, codes) & among)):
                continue
            first = int(column.codes[rows[0]])
            _, firsts = np.unique(column.codes[rows], return_index=True)
            shown = np.sort(firsts)[1:] if len(firsts) > 1 else np.arange(1, len(rows))
            places = [
                f"{self.rows[row]}" + f" with {quoted(column[row])}" * (len(firsts) > 1)
                for row in rows[shown[:_ROWS_NAMED]]
            ]
            invalid = errors[first].about(column.header).adding(more_rows(places, len(rows) - 1))
            self.problems.append(invalid.at(self.place(int(rows[0]))))

    def note(self, rows: BoolArray, what: str) -> None:
        """Note something about rows: "In 3 rows of log.csv (first, row 7), <what>."."""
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
                errors[code] = invalid
        self.refuse_cells(column, errors)
        return np.array(values, dtype=type(bad))[column.codes]


def more_rows(places: Sequence[str], count: int) -> str:
    """Words to follow a problem in the first row: "; likewise 40 more rows (5, 9, …)"."""
    if not count:
        return ""
    shown = [*places[:_ROWS_NAMED], *["…"] * (count > min(len(places), _ROWS_NAMED))]
    return f"; likewise {counted(count, 'more row')} ({', '.join(shown)})"
