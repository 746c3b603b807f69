"""The looks of an Excel 97 workbook."""

import io

from uqpipe.tabular.sheets import Merge
from uqpipe.tabular.workbook.formats import number_format
from uqpipe.tabular.workbook.looks import Looks


def looks(content: bytes) -> dict[str, Looks]:
    import xlrd  # here, since few files need it

    book = xlrd.open_workbook(
        file_contents=content,
        logfile=io.StringIO(),
        formatting_info=True,
        ragged_rows=True,
        ignore_workbook_corruption=True,
    )
    formats = (book.format_map.get(style.format_key) for style in book.xf_list)
    styles = [number_format((each and each.format_str) or "") for each in formats]
    found = {}
    for sheet in book.sheets():
        merged = [Merge(top, left, b - 1, r - 1) for top, b, left, r in sheet.merged_cells]
        found[sheet.name] = own = Looks(merged=merged)
        for row, cells in enumerate(sheet.get_rows()):
            for column, cell in enumerate(cells):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    own.shown[row, column] = xlrd.error_text_from_code.get(cell.value, "#N/A")
                elif cell.ctype == xlrd.XL_CELL_NUMBER and (
                    text := styles[cell.xf_index].shown(cell.value)
                ):
                    own.shown[row, column] = text
    return found
