"""From rows of cells to a table: finding the header, and the records below it."""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from uqpipe.errors import Invalid
from uqpipe.limits import MOST_ROWS
from uqpipe.tabular.cells import Cell, Cells, Column, Sheet, as_text
from uqpipe.tabular.unit_rows import stray_units, units_in, with_units

ROWS_ABOVE_THE_HEADER = 40

# Whether a cell is a header that the reader knows.
Known = Callable[[str], bool]


class Header(NamedTuple):
    """The numbers of `known` and of `filled` cells in the row at `place`."""

    known: int
    filled: int
    place: int


def find_header(rows: Sequence[Cells], known: Known) -> Header:
    """The first row with the most known headers, or else with the most cells."""
    headers = (
        Header(
            sum(isinstance(cell, str) and known(cell) for cell in row),
            sum(cell != "" for cell in row),
            place,
        )
        for place, row in enumerate(rows[:ROWS_ABOVE_THE_HEADER])
    )

    def rank(header: Header) -> tuple[int, bool, int]:
        is_remark = any(as_text(cell).endswith(":") for cell in rows[header.place][:1])  # "Units:"
        return header.known, header.filled > 0 and not is_remark, header.filled

    return max(headers, key=rank, default=Header(0, 0, 0))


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
    titles, notes = _titles(start, place, name)
    header = list(start[place])
    width, warnings = len(header), list(stray_units(start[:place], header, name))
    if any(cell != "" for row in start[:place] for cell in row):
        notes.append(f"In {name} the header is row {place + 1}, and what is above it is skipped.")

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
