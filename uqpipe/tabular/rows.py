"""From rows of cells to a table: finding the header, and the records below it."""

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from uqpipe.core.size_limits import MOST_ROWS
from uqpipe.errors import Invalid
from uqpipe.tabular.cells import Cell, Cells, Column, Sheet, as_text
from uqpipe.tabular.unit_rows import stray_units, units_in, with_units

ROWS_ABOVE_THE_HEADER = 40
_VALUE = re.compile(r"[-+]?[.,]?\d[-+\d.,/:'eET ]*")

# Whether a cell is a header that the reader knows.
Known = Callable[[str], bool]


class Header(NamedTuple):
    """The numbers of `known` and of `filled` cells in the row at `place`."""

    known: int
    filled: int
    place: int


def _is_value(cell: Cell) -> bool:
    """Whether a cell is a number or a date, as a header seldom is."""
    return not isinstance(cell, str) or bool(_VALUE.fullmatch(cell))


def find_header(rows: Sequence[Cells], known: Known) -> Header:
    """The first row with the most known headers, or else with the most cells.

    A row with numbers or dates, under a row of words that spans it, is a record. Its "pass" or
    "end" is no header, and nor is it wider for having a row name.
    """
    headers, widest = list[Header](), 0
    values = [list(map(_is_value, row)) for row in rows[: ROWS_ABOVE_THE_HEADER + 1]]
    for place, row in enumerate(rows[:ROWS_ABOVE_THE_HEADER]):
        filled = sum(cell != "" for cell in row)
        count = sum(isinstance(cell, str) and known(cell) for cell in row)
        if not any(values[place]):
            widest = max(widest, filled + (filled > 1 and row[0] == ""))
        elif filled <= widest and (count < 2 or values.count(values[place]) > 1):
            continue
        headers.append(Header(count, filled, place))

    def rank(header: Header) -> tuple[int, bool, int]:
        is_remark = any(as_text(cell).endswith(":") for cell in rows[header.place][:1])  # "Units:"
        return header.known, header.filled > 0 and not is_remark, header.filled

    return max(headers, key=rank, default=Header(0, 0, 0))


def _without_header(rows: Sequence[Cells], known: Known) -> bool:
    """Whether the first row is a record like the second, as in a bare list of times."""
    filled = [row for row in rows if any(cell != "" for cell in row)][:2]
    kinds = [[_is_value(cell) for cell in row] for row in filled]
    if len(kinds) < 2 or kinds[0] != kinds[1] or not any(kinds[0]):
        return False
    first = as_text(next(cell for cell in filled[0] if cell != ""))
    return not known(first) and not find_header(rows, known).known > 1


def too_many_rows() -> Invalid:
    remedy = "Leave out the rows that are not needed, or merge equal ones with a count."
    return Invalid(f"has more than the limit of {MOST_ROWS:,} rows", remedy)


def _titles(start: list[Cells], place: int, name: str) -> tuple[list[Cell], list[str]]:
    """The header, with any row of units beside it, and a note of that row, which is emptied."""
    titles, notes = list(start[place]), []
    for k in (place - 1, place + 1):
        if 0 <= k < len(start) and (units := units_in(start[k], start[place])):
            titles, start[k] = with_units(titles, units), []
            notes.append(f"In {name}, row {k + 1} is read as the columns' units.")
    return titles, notes


def as_sheet(name: str, rows: Iterable[Cells], delimiter: str, known: Known) -> Sheet:
    rows = iter(rows)
    start = list(islice(rows, ROWS_ABOVE_THE_HEADER + 1))
    _, filled, place = find_header(start, known)
    if not filled:
        raise Invalid("is empty", "Give it a row of headers, with the records below.")
    if _without_header(start, known):
        header: list[Cell] = [""] * max(map(len, start))
        titles, place, warnings = header, -1, []
        notes = [f"{name} has no header, so its first row is a record."]
    else:
        titles, notes = _titles(start, place, name)
        header = list(start[place])
        warnings = list(stray_units(start[:place], header, name))
        if any(cell != "" for row in start[:place] for cell in row):
            notes.append(
                f"In {name} the header is row {place + 1}, and what is above it is skipped."
            )
    width = len(header)

    numbers: list[int] = []
    cells: list[list[Cell]] = [[] for _ in header]
    repeats = 0
    for number, row in enumerate(chain(start[place + 1 :], rows), place + 2):
        if row.count("") == len(row):
            continue
        if row == header:
            repeats += 1
            continue
        if len(row) != width and any(cell != "" for cell in row[width:]):
            raise Invalid(
                f"row {number} has more cells than the header",
                f'Put quotes around any cell that holds a "{delimiter}", or name the column.',
            )
        numbers.append(number)
        for column, cell in zip(cells, chain(row, [""] * (width - len(row))), strict=False):
            column.append(cell)
    if len(numbers) > MOST_ROWS:
        raise too_many_rows()
    if repeats:
        notes.append(f"In {name}, rows that repeat the header are skipped: {repeats:,} in all.")

    columns = []
    for number, title in enumerate(titles, 1):
        # Each list is dropped as soon as it is coded, to save memory.
        coded = Column.of(" ".join(as_text(title).split()) or f"column {number}", cells.pop(0))
        if title != "" or not coded.empty.all():
            columns.append(coded)
    return Sheet(name, columns, np.array(numbers, dtype=int), delimiter, notes, [], warnings)
