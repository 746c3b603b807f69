"""Numbers with a decimal point or comma, and with any thousands separator."""

import math
import re
from collections.abc import Callable, Iterable, Sequence

from uqpipe.errors import Invalid
from uqpipe.tabular.cells import Cell, Column, Sheet, quoted
from uqpipe.tabular.dialect import Dialect

_TIDY = str.maketrans({"−": "-", "’": "'", **dict.fromkeys("\u00a0\u2009\u202f", " ")})
_EXPONENT = r"(?:[eE][-+]?\d+)?"
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}([{other}' _])(?:\d\d\1)*\d{{3}}(?:\1\d{{3}})*)"
        rf"(?:[{mark}]\d*)?|[{mark}]\d+){_EXPONENT}",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")


def parse_number(text: str, mark: str) -> float | None:
    """The number that `text` spells with this decimal mark, if it spells one."""
    match = _FORMS[mark].fullmatch(text if text.isascii() else (text := text.translate(_TIDY)))
    if not match:
        return None
    return float((text.replace(match[1], "") if match[1] else text).replace(mark, "."))


def _evidence(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that some cell can be read with, and with no other."""
    found: set[str] = set()
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or ("." in cell and "." not in found)):
            text = cell.lstrip("<>≥= ").partition(" ")[0] if cell[-1].isalpha() else cell
            fits = {mark for mark in _FORMS if parse_number(text, mark) is not None}
            found |= fits if len(fits) == 1 else set()
    return found


def number_reader(
    sheet: Sheet, column: Column, others: Sequence[Column], dialect: Dialect
) -> Callable[[Cell], float]:
    """Reads a cell. The decimal mark is the one that the column shows, or else that `others` do."""
    marks = {dialect.decimal} if dialect.decimal else _evidence(column.cells)
    unclear = any(isinstance(cell, str) and _EITHER.fullmatch(cell) for cell in column.cells)
    if not marks and unclear:
        marks = set().union(*(_evidence(other.cells) for other in others))
    mark = "," if marks == {","} else "."
    # Without evidence, 1.234 has a decimal point only where nothing suggests a European file.
    whole = unclear and any(isinstance(cell, str) and cell.isdigit() for cell in column.cells)
    point_is_plain = sheet.delimiter == "," or (sheet.delimiter != ";" and not whole)
    settle = f'Set {dialect.prefix}decimal to "." or ",".'

    def read(cell: Cell) -> float:
        value = cell if isinstance(cell, float) else None
        if isinstance(cell, str):
            if not cell:
                raise Invalid("is empty", "Fill it in, or remove the row.")
            either = unclear and len(marks) != 1 and _EITHER.fullmatch(cell)
            if either and (marks or either[1] == "," or not point_is_plain):
                small, large = cell.replace(",", "."), re.sub("[.,]", "", cell)
                raise Invalid(f"{quoted(cell)} could mean {small} or {large}", settle)
            value = parse_number(cell, mark)
            if value is None and parse_number(cell, "." if mark == "," else ",") is not None:
                cause = f'{quoted(cell)} does not fit the decimal mark "{mark}" of the other cells'
                raise Invalid(cause, "Write all numbers in one way.")
        if value is None or not math.isfinite(value):
            raise Invalid(f"{quoted(cell)} is not a number", "Write one like 1500 or 0.25.")
        return value

    return read
