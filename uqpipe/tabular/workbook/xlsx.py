"""The looks of an xlsx workbook."""

import io
import posixpath
import re
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from uqpipe.core.size_limits import MOST_SHEET_CELLS
from uqpipe.tabular.cells import NOT_CALCULATED
from uqpipe.tabular.sheets import Merge
from uqpipe.tabular.workbook.formats import NumberFormat, number_format
from uqpipe.tabular.workbook.looks import Looks

WORKBOOK, _LINKS, _STYLES = "xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/styles.xml"

# The built-in formats that add something to a number. A file does not spell them out.
_BUILT_IN = {"9": "0%", "10": "0.00%"}

_EXTENT = re.compile(rb'dimension ref="\w+:(\w+)"')
_FILLED = re.compile(rb'[<:]c r="([A-Z]+)(\d+)"[^>]*(?<!/)>\s*<(?!/)')
_MERGED = re.compile(rb'mergeCell ref="(\w+):(\w+)"')
_ERROR_OR_FORMULA = re.compile(rb"""t=["']e["']|[<:]f[ >]""")

Styles = dict[str, NumberFormat]


def parts_of(archive: ZipFile) -> dict[str, str]:
    """The archive's names by their plain form: programs differ in letter case and in slashes."""
    return {name.replace("\\", "/").lstrip("/").lower(): name for name in archive.namelist()}


def looks(archive: ZipFile) -> dict[str, Looks]:
    parts = parts_of(archive)
    book, links = (ElementTree.fromstring(archive.read(parts[name])) for name in (WORKBOOK, _LINKS))
    styles = _styles(archive.read(parts[_STYLES])) if _STYLES in parts else {}
    paths = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
    # Programs that write formulas, and cannot calculate them, ask for this and store 0.
    stale = any(each.get("fullCalcOnLoad") in ("1", "true") for each in book.findall("{*}calcPr"))
    found = {}
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        path = posixpath.normpath(paths.get(link, "/").replace("\\", "/"))[1:].lower()
        if name := parts.get(path) or parts.get(path.removeprefix("xl/")):
            found[sheet.get("name", "")] = _sheet(archive.read(name), styles, stale)
    return found


def _styles(xml: bytes) -> Styles:
    """The formats that add something to a number, by the number of their style."""
    styles = ElementTree.fromstring(xml)
    codes = _BUILT_IN | {
        each.get("numFmtId", ""): each.get("formatCode", "")
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    used = (codes.get(each.get("numFmtId", ""), "") for each in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(k): each for k, each in enumerate(map(number_format, used)) if each.adds_something}


def _place(reference: str) -> tuple[int, int]:
    """A cell's row and column from its name: "B7" is row 6 and column 1."""
    letters = reference.rstrip("0123456789")
    column = sum((ord(letter) - 64) * 26**k for k, letter in enumerate(reversed(letters)))
    return int(reference[len(letters) :]) - 1, column - 1


def _is_oversized(xml: bytes) -> bool:
    """The stated extent counts blank cells that only have a format, so it is just a first check."""
    if extent := _EXTENT.search(xml, endpos=2**12):
        row, column = _place(extent[1].decode())
        if (row + 1) * (column + 1) <= MOST_SHEET_CELLS:
            return False
    height, letters = 0, {b"A"}
    for cell in _FILLED.finditer(xml):
        height = max(height, int(cell[2]))
        letters.add(cell[1])
    width = 1 + max(_place(f"{each.decode()}1")[1] for each in letters)
    return height * width > MOST_SHEET_CELLS


def _sheet(xml: bytes, styles: Styles, stale: bool) -> Looks:
    if _is_oversized(xml):
        return Looks(oversized=True)
    corners = _MERGED.findall(xml)
    found = Looks(merged=[Merge(*_place(a.decode()), *_place(b.decode())) for a, b in corners])
    if styles or _ERROR_OR_FORMULA.search(xml):  # most sheets need no second, slower reading
        for place, cell in _cells(xml):
            if text := _shown(cell, styles, stale):
                found.shown[place] = text
    return found


def _cells(xml: bytes) -> Iterator[tuple[tuple[int, int], Element]]:
    """A row or a cell that does not say where it is follows the one before."""
    row = -1
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag.endswith("}row"):
            row, column = int(element.get("r", row + 2)) - 1, -1
            for cell in element:
                column = _place(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
                yield (row, column), cell
            element.clear()


def _shown(cell: Element, styles: Styles, stale: bool) -> str | None:
    parts = {part.tag.rpartition("}")[2]: part.text for part in cell}
    kind, value = cell.get("t", "n"), parts.get("v")
    if kind == "e":
        return value or "#N/A"
    if kind != "n":
        return None
    if "f" in parts and (not value or (stale and value == "0")):
        return NOT_CALCULATED
    style = styles.get(cell.get("s", "0"))
    return style.shown(float(value)) if value and style else None
