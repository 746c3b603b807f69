"""Tables in HTML and in web archives (MHTML), which maintenance systems export as "xls"."""

import email
import re
from html.parser import HTMLParser

from uqpipe.core.size_limits import MOST_SHEET_CELLS
from uqpipe.errors import Invalid
from uqpipe.tabular.cells import SPACES, Sheet
from uqpipe.tabular.dialect import Dialect
from uqpipe.tabular.rows import Known
from uqpipe.tabular.sheets import Grid, Merge, chosen_titles, grid_as_sheet, with_the_table

_MARKUP = re.compile(r"\s*<([?!]|(html|head|meta|body|table|tr|style|div)\b)", re.IGNORECASE)
_ARCHIVE = re.compile(rb"\s*([\w-]+:.*\n(\s.*\n)*){0,9}MIME-Version:", re.IGNORECASE)
_SAVE_AGAIN = "Open it in a spreadsheet program, and save it as xlsx or CSV."
_WIDEST_SPAN = 1000


def is_markup(text: str) -> bool:
    return bool(_MARKUP.match(text))


def unpacked(content: bytes) -> bytes:
    """The pages in a web archive, one after another. Any other content is left as it is."""
    start = content.removeprefix(b"\xef\xbb\xbf")
    if not _ARCHIVE.match(start[:2048]):
        return content
    parts = email.message_from_bytes(start.lstrip()).walk()
    pages = (
        each.get_payload(decode=True) for each in parts if each.get_content_type() == "text/html"
    )
    return b"<html>" + b"".join(page for page in pages if isinstance(page, bytes))


class _Table:
    """A table as it is being parsed. `covered` has the cells that a merged one reaches into."""

    def __init__(self) -> None:
        self.rows: list[list[str]] = []
        self.merges: list[Merge] = []
        self.covered: set[tuple[int, int]] = set()
        self.in_cell = False

    def start_cell(self, height: int, width: int) -> None:
        self.rows = self.rows or [[]]
        top, row = len(self.rows) - 1, self.rows[-1]
        while (top, len(row)) in self.covered:
            row.append("")
        if height * width > 1:
            merge = Merge(top, len(row), top + height - 1, len(row) + width - 1)
            self.merges.append(merge)
            if len(self.covered) + height * width > MOST_SHEET_CELLS // 10:
                raise Invalid("is a web page with too many merged cells", _SAVE_AGAIN)
            self.covered |= {(top + i, merge.left + j) for i in range(height) for j in range(width)}
        row.append("")
        self.in_cell = True

    def grid(self) -> Grid:
        width = max([*map(len, self.rows), *(merge.right + 1 for merge in self.merges)])
        if width * len(self.rows) > MOST_SHEET_CELLS:
            raise Invalid(f"has a table of over {MOST_SHEET_CELLS:,} cells", _SAVE_AGAIN)
        tidy = ([" ".join(cell.split()).strip(SPACES) for cell in row] for row in self.rows)
        return [[*row, *[""] * (width - len(row))] for row in tidy]


class _Page(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: list[_Table] = []
        self._open: list[_Table] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.tables.append(_Table())
            self._open.append(self.tables[-1])
        elif self._open and tag == "tr":
            self._open[-1].rows.append([])
            self._open[-1].in_cell = False
        elif self._open and tag in ("td", "th"):
            spans = (dict(attrs).get(key) or "" for key in ("rowspan", "colspan"))
            sizes = [int(span[:9]) if span.isdecimal() else 1 for span in spans]
            self._open[-1].start_cell(*(min(max(size, 1), _WIDEST_SPAN) for size in sizes))
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if self._open and tag == "table":
            self._open.pop()
        elif self._open and tag in ("td", "th"):
            self._open[-1].in_cell = False

    def handle_data(self, data: str) -> None:
        if self._open and self._open[-1].in_cell:
            self._open[-1].rows[-1][-1] += data


def read_page(text: str, name: str, dialect: Dialect, known: Known) -> Sheet:
    """A page's tables count as its sheets, numbered from 1. Cells are read as they are shown."""
    page = _Page()
    page.feed(text)
    page.close()
    filled = [table for table in page.tables if any(map(any, table.rows))]
    if not filled or re.search(r"<(\w+:)?Worksheet\b", text):
        raise Invalid("holds HTML or XML, but no table that can be read", _SAVE_AGAIN)
    tables = {f"table {number}": table for number, table in enumerate(filled, 1)}
    titles = chosen_titles(list(tables), dialect.sheet) if dialect.sheet else tables
    grids = {title: tables[title].grid() for title in titles}
    title = with_the_table(grids, known, f"{dialect.prefix}sheet")
    label = f"{name} [{title}]" if len(tables) > 1 else name
    return grid_as_sheet(label, grids[title], tables[title].merges, known)
