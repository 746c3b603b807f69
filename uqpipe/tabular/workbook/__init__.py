"""Tables in workbooks: xlsx, xls and ods, read as they look on the screen."""

import io
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from datetime import date, datetime, timedelta

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from uqpipe.digits import listed
from uqpipe.errors import Invalid, suggest
from uqpipe.limits import MOST_SHEET_CELLS, MOST_TABLE_BYTES
from uqpipe.tabular.cells import SPACES, Cell, Sheet, as_text, split_unit, words
from uqpipe.tabular.dialect import Dialect
from uqpipe.tabular.rows import Known, as_sheet, find_header
from uqpipe.tabular.workbook import ods, xls, xlsx
from uqpipe.tabular.workbook.formats import Dress
from uqpipe.tabular.workbook.looks import Looks, Merge, too_large

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

Grid = list[list[Cell]]


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLE))


def read_workbook(content: bytes, name: str, dialect: Dialect, known: Known) -> Sheet:
    try:
        looks = _looks(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        grids = {
            title: _grid(book, title, looks.get(title, Looks()))
            for title in _wanted(book, dialect.sheet)
        }
    except (Invalid, MemoryError):
        raise
    except Exception as error:  # each format's parser has errors of its own
        remedy = "Remove any password, and save it again as xlsx or CSV."
        raise Invalid(f"cannot be opened as a workbook ({error})", remedy) from None
    title = _with_the_table(grids, known, f"{dialect.prefix}sheet")
    if len(book.sheet_names) > 1:
        name = f"{name} [{title}]"
    merged = _fill_merged(grids[title], looks.get(title, Looks()).merged, known)
    sheet = as_sheet(name, grids[title], "", known)
    if merged:
        sheet.notes.append(
            f"{name} has merged cells under {listed(merged)}. Each counts in every row and column "
            "that it covers."
        )
    return replace(sheet, merged=frozenset(merged))


def _looks(content: bytes) -> dict[str, Looks]:
    """By sheet. A small workbook can unpack to far more than memory holds, so this comes first."""
    if content.startswith(_OLE):
        return xls.looks(content)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > 4 * MOST_TABLE_BYTES:
            raise too_large()
        if ods.CONTENT in archive.namelist():
            return ods.looks(archive)
        if xlsx.WORKBOOK in archive.namelist():
            return xlsx.looks(archive)
    raise Invalid("is an archive, or a workbook of another kind", "Save it as xlsx or CSV.")


def _wanted(book: CalamineWorkbook, given: str | None) -> list[str]:
    """The sheet with the `given` title, or else with that number; or all that are not hidden."""
    titles = book.sheet_names
    if not given:
        shown = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        return shown or titles
    named = [title for title in titles if words(title) == words(given)]
    numbered = [title for number, title in enumerate(titles, 1) if str(number) == given.strip()]
    if not (named or numbered):
        raise Invalid(f'has no sheet "{given}"', suggest(given, titles))
    return named or numbered


def _cell(value: object) -> Cell:
    if isinstance(value, datetime):
        return value.date()
    if isinstance(value, date):
        return value
    if isinstance(value, timedelta):
        return Dress(after="h").text(value / timedelta(hours=1)) or str(value)
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return str(value).strip(SPACES)


def _grid(book: CalamineWorkbook, title: str, looks: Looks) -> Grid:
    """Rows of one length, from the sheet's first row and column."""
    grid: Grid = []
    values = book.get_sheet_by_name(title).to_python(skip_empty_area=False)[::-1]
    while values:  # row by row, so that memory never holds two whole copies
        grid.append([_cell(value) for value in values.pop()])
    if looks.shown:
        height, width = (max(places) + 1 for places in zip(*looks.shown, strict=True))
        width = max(width, len(grid[0]) if grid else 0)
        if height * width > MOST_SHEET_CELLS:
            raise too_large()
        grid += [[] for _ in range(height - len(grid))]
        for cells in grid:
            cells += [""] * (width - len(cells))
        for (row, column), text in looks.shown.items():
            grid[row][column] = text
    return grid


def _with_the_table(grids: Mapping[str, Grid], known: Known, key: str) -> str:
    """The one sheet with known headers. Two of them are enough to make a sheet a rival."""
    headers = {title: find_header(grid, known) for title, grid in grids.items()}
    best = max(headers, key=lambda title: (headers[title].known, headers[title].filled))
    enough = min(headers[best].known, 2)
    rivals = [title for title, header in headers.items() if header.known >= enough > 0]
    if len(rivals) > 1:
        raise Invalid(
            f"has tables in several sheets: {', '.join(rivals)}", f"Choose one with {key}."
        )
    return best


def _fill_merged(grid: Grid, merged: list[Merge], known: Known) -> list[str]:
    """Repeat each merged value in the cells that it covers. Gives their columns' headers.

    Titles and headers are repeated downwards only, which makes one row of a header in two. Rows
    that hold nothing else stay empty, so that a tall cell does not make two records of one.
    """
    header, filled = find_header(grid, known).place, set[int]()
    in_use = [row.count("") < len(row) for row in grid] if merged else []
    for top, left, bottom, right in merged:
        if top >= len(grid) or left >= len(grid[top]) or (value := grid[top][left]) == "":
            continue
        last = min(right, len(grid[top]) - 1) if top > header else left
        for row in range(top, min(bottom + 1, len(grid))):
            if in_use[row]:
                grid[row][left : last + 1] = [value] * (last + 1 - left)
        filled.update(range(left, last + 1) if top > header else ())
    titles = (" ".join(as_text(grid[header][column]).split()) for column in sorted(filled))
    return [split_unit(title)[0] for title in titles if title]
