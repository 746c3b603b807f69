"""From a file's bytes to its table: the format, the delimiter, the sheet and the header."""

import csv
import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, datetime
from itertools import chain, islice

import numpy as np
from python_calamine import CalamineWorkbook

from uqpipe.errors import Invalid, suggest
from uqpipe.limits import MOST_ROWS, MOST_SHEET_CELLS, MOST_TABLE_BYTES
from uqpipe.tabular.cells import Cell, Column, Sheet, as_text, words
from uqpipe.tabular.dialect import Dialect
from uqpipe.textfile import decode
from uqpipe.units import calendar_unit

_DELIMITERS = ",;\t|"
_ROWS_ABOVE_THE_HEADER = 40
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SPACES = " \t\n\v\f\u00a0\u2007\u2009\u202f\u200b\ufeff\u3000"

Row = Sequence[Cell]
# Whether a cell is a header that the reader knows.
Known = Callable[[str], bool]


def read_sheet(content: bytes, name: str, dialect: Dialect, known: Known) -> Sheet:
    if content.startswith((_ZIP, _OLE)):
        title, rows = _worksheet(content, dialect, known)
        sheet = _table(f"{name}{title}", rows, "", known, [])
        sheet.warnings.extend(_error_cells(content, name))
        return sheet
    text, notes = decode(content, name, dialect.encoding, f"{dialect.prefix}encoding")
    if text.lstrip().startswith("<"):
        raise Invalid("holds HTML or XML, not a table", "Open it, and save it as xlsx or CSV.")
    if text.count("\n") > MOST_ROWS + _ROWS_ABOVE_THE_HEADER:
        raise _too_many_rows()
    if declared := re.match(r'"?sep=(.)"?\n', text):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = max(_DELIMITERS, key=lambda each: _fit(text[: 2**16], each, known))
    return _table(name, _text_rows(text, delimiter), delimiter, known, notes)


def _too_many_rows() -> Invalid:
    remedy = "Leave out the rows that are not needed, or merge equal ones with a count."
    return Invalid(f"has more than the limit of {MOST_ROWS:,} rows", remedy)


def _text_rows(text: str, delimiter: str, strict: bool = True) -> Iterator[Row]:
    if '" ' in text:  # a space after a closing quote is no mistake worth refusing
        text = re.sub(f'" +(?=[{re.escape(delimiter)}\n]|$)', '"', text)
    lines = (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))
    reader, done = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict), 0
    try:
        for row in reader:
            done += 1
            yield [cell.strip(_SPACES) for cell in row]
    except csv.Error:
        remedy = 'Close the quote. Within a quoted cell, write a quote twice: "2"" valve".'
        raise Invalid(f"row {done + 1} has a stray or unclosed quote", remedy) from None


def _header(rows: Sequence[Row], known: Known) -> tuple[int, tuple[int, int]]:
    """The row with the most known headers, or else with the most cells; and those two counts."""
    scores = [
        (sum(isinstance(cell, str) and known(cell) for cell in row), sum(c != "" for c in row))
        for row in rows
    ]
    most = max(scores, default=(0, 0))
    return (scores.index(most) if scores else 0), most


def _fit(start: str, delimiter: str, known: Known) -> tuple[int, int, int]:
    rows = list(islice(_text_rows(start, delimiter, strict=False), _ROWS_ABOVE_THE_HEADER))
    place, (headers, cells) = _header(rows, known)
    widths = {len(row) - len(rows[place]) for row in rows[place:] if row}
    return headers, (max(widths, default=0) <= 0) + (widths == {0}), cells


def _cell(value: object) -> Cell:
    if isinstance(value, datetime):
        return value.date()
    if isinstance(value, date):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return str(value).strip(_SPACES)


def _check_size(content: bytes) -> None:
    """A small workbook can unpack to, or claim, far more than memory holds."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        too_large = sum(part.file_size for part in archive.infolist()) > 4 * MOST_TABLE_BYTES
        for part in (name for name in archive.namelist() if name.startswith("xl/worksheets/")):
            with archive.open(part) as file:
                corner = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', file.read(2**12))
            if corner:
                columns = sum((c - 64) * 26**k for k, c in enumerate(corner[1][::-1]))
                too_large |= columns * int(corner[2]) > MOST_SHEET_CELLS
    if too_large:
        cause = f"is a workbook too large to open: the limit is {MOST_SHEET_CELLS:,} cells a sheet"
        raise Invalid(cause, "Delete its unused rows and columns, or save the table as CSV.")


def _error_cells(content: bytes, name: str) -> list[str]:
    """The reader gives an error such as #N/A as an empty cell, so look for them in xlsx itself."""
    if not content.startswith(_ZIP):
        return []
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = (archive.read(n) for n in archive.namelist() if n.startswith("xl/worksheets/"))
        cells = [
            c
            for part in parts
            if b't="e"' in part
            for c in re.findall(rb'<c r="(\w+)"[^>]* t="e"', part)
        ]
    if not cells:
        return []
    return [
        f"{name} has {len(cells):,} cells with errors such as #N/A (first, {cells[0].decode()}), "
        "which read as empty. Mend any that are in columns in use."
    ]


def _worksheet(content: bytes, dialect: Dialect, known: Known) -> tuple[str, Iterator[Row]]:
    """The sheet's title, if the workbook has several, and its rows."""
    key = f"{dialect.prefix}sheet"
    try:
        if content.startswith(_ZIP):
            _check_size(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = book.sheet_names
        given = words(dialect.sheet or "")
        wanted = [name for name in names if not given or words(name) == given]
        wanted = wanted or [name for number, name in enumerate(names, 1) if str(number) == given]
        tables = {name: book.get_sheet_by_name(name).to_python(False) for name in wanted}
    except Invalid:
        raise
    except Exception as error:  # each format's parser has errors of its own
        remedy = "Remove any password, and save it again as xlsx or CSV."
        raise Invalid(f"cannot be opened as a workbook ({error})", remedy) from None
    if not wanted:
        raise Invalid(f'has no sheet "{dialect.sheet}"', suggest(str(dialect.sheet), names))
    scores = {
        name: _header([list(map(_cell, row)) for row in rows[:_ROWS_ABOVE_THE_HEADER]], known)[1]
        for name, rows in tables.items()
    }
    best = max(scores, key=lambda name: scores[name])
    rivals = [
        name for name in scores if name == best or scores[name][0] >= min(scores[best][0], 2) > 0
    ]
    if len(rivals) > 1:
        raise Invalid(
            f"has tables in several sheets: {', '.join(rivals)}", f"Choose one with {key}."
        )
    return f" [{best}]" * (len(names) > 1), (list(map(_cell, row)) for row in tables[best])


def _table(name: str, rows: Iterable[Row], delimiter: str, known: Known, notes: list[str]) -> Sheet:
    rows = iter(rows)
    start = list(islice(rows, _ROWS_ABOVE_THE_HEADER))
    place, (_, filled) = _header(start, known)
    if not filled:
        raise Invalid("is empty", "Give it a row of headers, with the records below.")
    header = list(start[place])
    width = len(header)
    above = [as_text(cell).strip("()[]") for cell in start[place - 1][1:]] if place else []
    if any(above) and all(calendar_unit(cell) for cell in above if cell):
        raise Invalid(
            f"has units in row {place}, above the header",
            'Move each into its header: "Age (hours)".',
        )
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
        raise _too_many_rows()
    if repeats:
        notes.append(
            f"In {name} the header comes {repeats} more times, and those rows are skipped."
        )

    columns = []
    for number, title in enumerate(header, 1):
        found = Column.of(" ".join(as_text(title).split()) or f"column {number}", cells.pop(0))
        if title != "" or not found.empty.all():
            columns.append(found)
    sheet = Sheet(name, columns, np.array(numbers, dtype=int), delimiter, notes)

    def holds_a_row(cell: Cell) -> bool:
        lines = cell.split("\n")[1:] if isinstance(cell, str) and "\n" in cell else ()
        return any(line.count(delimiter) >= max(width - 1, 1) for line in lines)

    for swallowed in (each.where(holds_a_row) for each in columns if delimiter):
        if swallowed.any():
            sheet.warnings.append(
                f"{sheet.place(int(swallowed.argmax()))} has a quoted cell that seems to hold "
                "other rows, which are then not read. Check it for an unclosed quote."
            )
    return sheet
