"""Tables in text files: CSV, TSV and their like."""

import csv
import re
from collections.abc import Iterator
from itertools import islice

from uqpipe.errors import Invalid
from uqpipe.limits import MOST_ROWS
from uqpipe.tabular.cells import SPACES, Cell, Cells, Sheet
from uqpipe.tabular.dialect import Dialect
from uqpipe.tabular.rows import ROWS_ABOVE_THE_HEADER, Known, as_sheet, find_header, too_many_rows
from uqpipe.textfile import decode

_DELIMITERS = ",;\t|"
_CHARACTERS_TRIED = 2**16
_MARKUP = re.compile(r"\s*<([?!]|(html|head|meta|body|table|tr|style|div)\b)", re.IGNORECASE)


def read_text(content: bytes, name: str, dialect: Dialect, known: Known) -> Sheet:
    text, notes = decode(content, name, dialect.encoding, f"{dialect.prefix}encoding")
    if _MARKUP.match(text):
        raise Invalid("holds HTML or XML, not a table", "Open it, and save it as xlsx or CSV.")
    if text.count("\n") > MOST_ROWS + ROWS_ABOVE_THE_HEADER:
        raise too_many_rows()
    if declared := re.match(r'"?sep=(.)"?\n', text):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = max(_DELIMITERS, key=lambda each: _fit(text[:_CHARACTERS_TRIED], each, known))
    sheet = as_sheet(name, _rows(text, delimiter), delimiter, known)
    sheet.notes[:0] = notes
    sheet.warnings.extend(_swallowed_rows(sheet))
    return sheet


def _rows(text: str, delimiter: str, strict: bool = True) -> Iterator[Cells]:
    if '" ' in text:  # a space after a closing quote is no mistake worth refusing
        text = re.sub(f'" +(?=[{re.escape(delimiter)}\n]|$)', '"', text)
    lines = (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))
    reader, done = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict), 0
    try:
        for row in reader:
            done += 1
            yield [cell.strip(SPACES) for cell in row]
    except csv.Error:
        remedy = 'Close the quote. Within a quoted cell, write a quote twice: "2"" valve".'
        raise Invalid(f"row {done + 1} has a stray or unclosed quote", remedy) from None


def _fit(start: str, delimiter: str, known: Known) -> tuple[int, bool, bool, int]:
    """How well a delimiter suits: by known headers, then by even rows, then by cells."""
    rows = list(islice(_rows(start, delimiter, strict=False), ROWS_ABOVE_THE_HEADER))
    header = find_header(rows, known)
    extra = {len(row) - len(rows[header.place]) for row in rows[header.place :] if row}
    return header.known, max(extra, default=0) <= 0, extra == {0}, header.filled


def _swallowed_rows(sheet: Sheet) -> Iterator[str]:
    """Two stray quotes, rows apart, make valid CSV that has lost the rows between them."""
    delimiters = max(len(sheet.columns) - 1, 1)

    def holds_a_row(cell: Cell) -> bool:
        lines = cell.split("\n")[1:] if isinstance(cell, str) and "\n" in cell else ()
        return any(line.count(sheet.delimiter) >= delimiters for line in lines)

    for column in sheet.columns:
        if (swallowed := column.where(holds_a_row)).any():
            yield (
                f"{sheet.place(int(swallowed.argmax()))} has a quoted cell that seems to hold "
                "other rows, which are then not read. Check it for an unclosed quote."
            )
