"""Tables in workbooks: xlsx, xls and ods, read as they look on the screen."""

import io
import zipfile
from datetime import date, datetime, timedelta

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from uqpipe.core.digits import listed
from uqpipe.core.size_limits import MOST_SHEET_CELLS, MOST_TABLE_BYTES
from uqpipe.errors import Invalid
from uqpipe.tabular.cells import SPACES, Cell, Sheet
from uqpipe.tabular.dialect import Dialect
from uqpipe.tabular.rows import Known, find_header
from uqpipe.tabular.sheets import Grid, chosen_titles, grid_as_sheet, with_the_table
from uqpipe.tabular.workbook import ods, xls, xlsx
from uqpipe.tabular.workbook.formats import dressed
from uqpipe.tabular.workbook.looks import Looks, too_large

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLE))


def read_workbook(content: bytes, name: str, dialect: Dialect, known: Known) -> Sheet:
    try:
        looks = _looks(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        wanted = {title: looks.get(title, Looks()) for title in _wanted(book, dialect.sheet)}
        grids = {t: _grid(book, t, own) for t, own in wanted.items() if not own.oversized}
    except (Invalid, MemoryError):
        raise
    except Exception as error:  # each format's parser has errors of its own
        remedy = "Remove any password, and save it again as xlsx or CSV."
        raise Invalid(f"cannot be opened as a workbook ({error})", remedy) from None
    skipped = [title for title in wanted if title not in grids]
    if skipped and not any(find_header(grid, known).known for grid in grids.values()):
        raise too_large()
    title = with_the_table(grids, known, f"{dialect.prefix}sheet")
    label = f"{name} [{title}]" if len(book.sheet_names) > 1 else name
    sheet = grid_as_sheet(label, grids[title], wanted[title].merged, known)
    if skipped:
        sheet.warnings.append(
            f"In {name}, {listed(skipped)} is too large to open, and {title} is read. If that is "
            f'right, set {dialect.prefix}sheet to "{title}".'
        )
    return sheet


def _looks(content: bytes) -> dict[str, Looks]:
    """Each sheet's looks. They come first, since a small workbook can unpack beyond memory."""
    if content.startswith(_OLE):
        return xls.looks(content)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > 4 * MOST_TABLE_BYTES:
            raise too_large()
        if ods.CONTENT in archive.namelist():
            return ods.looks(archive)
        if xlsx.WORKBOOK in xlsx.parts_of(archive):
            return xlsx.looks(archive)
    raise Invalid("is an archive, or a workbook of another kind", "Save it as xlsx or CSV.")


def _wanted(book: CalamineWorkbook, given: str | None) -> list[str]:
    """The sheet that is `given`, or else all that are not hidden."""
    if given:
        return chosen_titles(book.sheet_names, given)
    shown = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
    return shown or book.sheet_names


def _cell(value: object) -> Cell:
    if isinstance(value, datetime):
        return value.date()
    if isinstance(value, date):
        return value
    if isinstance(value, timedelta):
        return dressed(value / timedelta(hours=1), after=" h") or str(value)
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
