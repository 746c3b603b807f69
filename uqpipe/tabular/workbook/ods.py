"""The looks of an OpenDocument spreadsheet."""

import re
from itertools import product
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from uqpipe.limits import MOST_SHEET_CELLS
from uqpipe.tabular.cells import NOT_CALCULATED, is_error
from uqpipe.tabular.numbers import parse_number
from uqpipe.tabular.workbook.formats import Dress
from uqpipe.tabular.workbook.looks import Looks, Merge, too_large

CONTENT = "content.xml"

_NUMBER = re.compile(r"(\D*?)([.,]?\d(?:.*\d)?[.,]?)(\D*)")
_TIME = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")

_TABLE, _OFFICE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office")
)


def looks(archive: ZipFile) -> dict[str, Looks]:
    found, own, row = {}, Looks(), 0
    with archive.open(CONTENT) as file:
        for _, element in ElementTree.iterparse(file):
            if element.tag == f"{_TABLE}table-row":
                rows = range(row, row + _count(element, "rows-repeated"))
                _add_row(own, element, rows)
                row = rows.stop
                element.clear()
            elif element.tag == f"{_TABLE}table":
                found[element.get(f"{_TABLE}name", "")] = own
                own, row = Looks(), 0
    return found


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _add_row(own: Looks, cells: Element, rows: range) -> None:
    """Equal rows and equal cells are stored once, with a count."""
    columns = range(0)
    for cell in cells:
        columns = range(columns.stop, columns.stop + _count(cell, "columns-repeated"))
        if not len(cell) and not {f"{_OFFICE}value-type", f"{_TABLE}formula"} & set(cell.keys()):
            continue
        if rows.stop * columns.stop > MOST_SHEET_CELLS:
            raise too_large()
        height, width = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
        if height * width > 1:
            own.merged.extend(
                Merge(top, left, top + height - 1, left + width - 1)
                for top, left in product(rows, columns)
            )
        if text := _shown(cell):
            own.shown.update(dict.fromkeys(product(rows, columns), text))


def _shown(cell: Element) -> str | None:
    text = "".join(word for line in cell.iterfind("{*}p") for word in line.itertext())
    kind = cell.get(f"{_OFFICE}value-type")
    if f"{_TABLE}formula" in cell.attrib and not kind and not len(cell):
        return NOT_CALCULATED
    if kind == "time" and (time := _TIME.fullmatch(cell.get(f"{_OFFICE}time-value", ""))):
        return Dress(after="h").text(float(time[1]) + float(time[2]) / 60 + float(time[3]) / 3600)
    if kind in ("float", "percentage", "currency") and (parts := _NUMBER.fullmatch(text)):
        width = len(parts[2]) if parts[2].isdigit() and parts[2].startswith("0") else 0
        dress = Dress(parts[1].strip(), parts[3].strip(), width, kind == "percentage")
        shown = dress.text(float(cell.get(f"{_OFFICE}value", "nan")))
        # A format can also scale, and show 20,000 as 20k.
        readings = (parse_number(parts[2], mark) for mark in ".,")
        rounded = shown and any(n is not None and abs(n - shown.number) <= 0.5 for n in readings)
        return shown if rounded else None
    return text if is_error(text) else None
