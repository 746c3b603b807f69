"""The looks of an xlsx workbook."""

import io
import posixpath
import re
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from uqpipe.limits import MOST_SHEET_CELLS
from uqpipe.tabular.cells import NOT_CALCULATED
from uqpipe.tabular.workbook.formats import Dress, dress_of
from uqpipe.tabular.workbook.looks import Looks, Merge, too_large

WORKBOOK, _LINKS, _STYLES = "xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/styles.xml"

# Built-in formats, which a file does not spell out.
_PERCENTAGES = {"9": "0%", "10": "0.00%"}

_EXTENT = re.compile(rb'dimension ref="\w+:(\w+)"')
_MERGED = re.compile(rb'mergeCell ref="(\w+):(\w+)"')
_ERROR_OR_FORMULA = re.compile(rb't="e"|[<:]f[ >]')


def looks(archive: ZipFile) -> dict[str, Looks]:
    book, dresses = ElementTree.fromstring(archive.read(WORKBOOK)), _dresses(archive)
    links = ElementTree.fromstring(archive.read(_LINKS))
    paths = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
    # Programs that write formulas, and cannot calculate them, ask for this and store 0.
    stale = any(each.get("fullCalcOnLoad") in ("1", "true") for each in book.findall("{*}calcPr"))
    found = {}
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        if (path := paths.get(link, "")[1:]) in archive.namelist():
            found[sheet.get("name", "")] = _sheet(archive.read(path), dresses, stale)
    return found


def _dresses(archive: ZipFile) -> dict[str, Dress]:
    """By the number of a style, for the styles that have one."""
    if _STYLES not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read(_STYLES))
    codes = _PERCENTAGES | {
        each.get("numFmtId", ""): each.get("formatCode", "")
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    used = (codes.get(each.get("numFmtId", ""), "") for each in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(number): dress for number, dress in enumerate(map(dress_of, used)) if any(dress)}


def _place(reference: str) -> tuple[int, int]:
    """ "B7" is row 6 and column 1."""
    letters = reference.rstrip("0123456789")
    column = sum((ord(letter) - 64) * 26**k for k, letter in enumerate(reversed(letters)))
    return int(reference[len(letters) :]) - 1, column - 1


def _sheet(xml: bytes, dresses: dict[str, Dress], stale: bool) -> Looks:
    if extent := _EXTENT.search(xml, endpos=2**12):
        row, column = _place(extent[1].decode())
        if (row + 1) * (column + 1) > MOST_SHEET_CELLS:
            raise too_large()
    corners = _MERGED.findall(xml)
    found = Looks(merged=[Merge(*_place(a.decode()), *_place(b.decode())) for a, b in corners])
    if dresses or _ERROR_OR_FORMULA.search(xml):  # most sheets need no second, slower reading
        for place, cell in _cells(xml):
            if text := _shown(cell, dresses, stale):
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


def _shown(cell: Element, dresses: dict[str, Dress], stale: bool) -> str | None:
    parts = {part.tag.rpartition("}")[2]: part.text for part in cell}
    kind, value = cell.get("t", "n"), parts.get("v")
    if kind == "e":
        return value or "#N/A"
    if kind != "n":
        return None
    if "f" in parts and (not value or (stale and value == "0")):
        return NOT_CALCULATED
    dress = dresses.get(cell.get("s", ""))
    return dress.text(float(value)) if value and dress else None
