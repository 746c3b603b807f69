"""The looks of an OpenDocument spreadsheet."""

import re
from collections.abc import Iterator
from itertools import product
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from uqpipe.core.size_limits import MOST_SHEET_CELLS
from uqpipe.tabular.cells import NOT_CALCULATED, is_error
from uqpipe.tabular.numbers import parse_number
from uqpipe.tabular.sheets import Merge
from uqpipe.tabular.workbook.formats import dressed, in_words
from uqpipe.tabular.workbook.looks import Looks, too_large

CONTENT = "content.xml"

_NUMBER = re.compile(
    r"(?:(?P<whole>\d+)\s+)?(?P<above>\d+)/(?P<below>[1-9]\d*)"
    r"|(?P<digits>[.,]?\d(?:[\d.,'’\u00a0\u202f]| (?=\d{3}))*(?<![\u00a0\u202f]))"
    r"(?:[eE](?P<power>[-+]?\d{1,3}))?"
)
_TIME = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")

_TABLE, _OFFICE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office")
)
_CURRENCY = f"{_OFFICE}currency"
_NUMERIC = ("float", "percentage", "currency")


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


def _text(element: Element) -> str:
    """A paragraph's text. Spaces may be stored as elements."""
    inner = (
        (" " if each.tag.endswith("}s") else _text(each)) + (each.tail or "") for each in element
    )
    return (element.text or "") + "".join(inner)


def _shown(cell: Element) -> str | None:
    text = "".join(map(_text, cell.iterfind("{*}p"))).strip()
    kind = cell.get(f"{_OFFICE}value-type")
    if f"{_TABLE}formula" in cell.attrib and not kind and not len(cell):
        return NOT_CALCULATED
    if is_error(text) and not (kind in _NUMERIC and set(text) == {"#"}):
        return text
    if any(key.endswith("}value-type") and value == "error" for key, value in cell.items()):
        return "#N/A"
    if kind == "time" and (time := _TIME.fullmatch(cell.get(f"{_OFFICE}time-value", ""))):
        return dressed(float(time[1]) + float(time[2]) / 60 + float(time[3]) / 3600, after=" h")
    if kind not in _NUMERIC:
        return None
    value = float(cell.get(f"{_OFFICE}value", "nan")) * (100 if kind == "percentage" else 1)
    if not text.strip("#"):
        return dressed(value, after="%" if kind == "percentage" else cell.get(_CURRENCY, ""))
    return _as_displayed(text, value)


def _readings(number: re.Match[str]) -> Iterator[tuple[float, float]]:
    """Each value that a displayed number could have, and how far it may have been rounded."""
    if number["below"]:
        yield int(number["whole"] or 0) + int(number["above"]) / int(number["below"]), 0.5
        return
    power = 10.0 ** min(int(number["power"] or 0), 300)
    for mark in ".,":
        if (digits := parse_number(number["digits"], mark)) is not None:
            yield digits * power, 0.5 * power


def _as_displayed(text: str, value: float) -> str | None:
    """The file has each cell's displayed text, so the format is what stands around the value."""
    for thousands, number in product(range(3), _NUMBER.finditer(text)):
        scaled = abs(value) / 1000**thousands
        if any(
            abs(shown - scaled) <= slack and (shown or not thousands)
            for shown, slack in _readings(number)
        ):
            width = len(number[0]) if number[0].isdigit() and number[0].startswith("0") else 0
            return dressed(value, text[: number.start()], text[number.end() :], width, thousands)
    if any(map(str.isdigit, text)):  # a name made of a number, such as 10-PSV-101
        return text
    return in_words(text, value)
