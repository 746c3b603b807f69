"""Tables in text files: CSV, TSV and their like."""

import csv
import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice

from uqpipe.core.size_limits import MOST_ROWS
from uqpipe.errors import Invalid
from uqpipe.tabular.cells import SPACES, Cell, Cells, Sheet
from uqpipe.tabular.rows import ROWS_ABOVE_THE_HEADER, Known, as_sheet, find_header, too_many_rows

_DELIMITERS = ",;\t|"
_CHARACTERS_TRIED = _CELLS_REMEMBERED = 2**16
# A line that only divides a printed list or a Markdown table.
_RULE = re.compile(r"[-=+|: ]*[-=]{3}[-=+|: ]*")


def read_text(text: str, name: str, known: Known) -> Sheet:
    if text.count("\n") > MOST_ROWS + ROWS_ABOVE_THE_HEADER:
        raise too_many_rows()
    if _is_printed_list(text[:_CHARACTERS_TRIED]):
        return _printed_list(text, name, known)
    if declared := re.match(r'"?sep=(.)"?\n', text):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = max(_DELIMITERS, key=lambda each: _fit(text[:_CHARACTERS_TRIED], each, known))
    sheet = as_sheet(name, _rows(text, delimiter), delimiter, known)
    sheet.warnings.extend(_swallowed_rows(sheet))
    return sheet


def _is_framed(line: str) -> bool:
    return len(line) > 1 and line[0] == line[-1] == "|"


def _is_printed_list(start: str) -> bool:
    """Whether rows stand between bars, with rules among them, as maintenance systems print them."""
    lines = [line.strip(SPACES) for line in start.split("\n")[:ROWS_ABOVE_THE_HEADER]]
    return any(map(_RULE.fullmatch, lines)) and sum(map(_is_framed, lines)) > 1


def _printed_list(text: str, name: str, known: Known) -> Sheet:
    """Quotes mean nothing here. A line outside the frame is the title or footer of a page."""
    outside = []

    def cells(number: int, line: str) -> Cells:
        if not line or _RULE.fullmatch(line):
            return []
        if _is_framed(line):
            return [cell.strip(SPACES) for cell in line[1:-1].split("|")]
        if line[0] == "|":
            remedy = "Export the list again, wide enough for a row to fit on one line."
            raise Invalid(f'row {number} is cut short, and has no closing "|"', remedy)
        outside.append(number)
        return []

    lines = enumerate(text.split("\n"), 1)
    sheet = as_sheet(name, (cells(k, line.strip(SPACES)) for k, line in lines), "|", known)
    if outside:
        sheet.notes.append(
            f"In {name}, lines outside the table's frame are skipped: {len(outside):,} in all "
            f"(first, row {outside[0]})."
        )
    return sheet


def _rows(text: str, delimiter: str, strict: bool = True) -> Iterator[Cells]:
    if '" ' in text:  # a space after a closing quote is no mistake worth refusing
        text = re.sub(f'" +(?=[{re.escape(delimiter)}\n]|$)', '"', text)
    lines = (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))
    reader, done = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict), 0
    # Cells that repeat then share one string, which halves the memory for a large export.
    stripped = lru_cache(_CELLS_REMEMBERED)(lambda cell: cell.strip(SPACES))
    try:
        for row in reader:
            done += 1
            yield list(map(stripped, row))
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
