"""Numbers with a decimal point or comma, and with any thousands separator."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence

from uqpipe.errors import Invalid
from uqpipe.tabular.cells import Cell, Column, Formatted, Sheet, quoted, split_unit
from uqpipe.tabular.dialect import Dialect

# Typographic signs and spaces, and the full-width digits, comma and point of East Asian keyboards.
_TIDY = str.maketrans("−’\u00a0\u2009\u202f", "-'   ") | {
    k: k - 0xFEE0 for k in range(0xFF0B, 0xFF1A)
}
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
# Nobody writes these with three decimals after a comma.
_DOLLARS = re.compile(r"[$£]\s*[1-9]\d{0,2},\d{3}")
_MULTIPLE = re.compile(r"^(in )?[kKMT](?![a-z])|^k[a-z]|\W[kKM]$|thousand|million|000")
_DRESSED = re.compile(r"([^\d+−.,-]{0,4}?)\s*([-+−.,]*\d(?:.*\d)?[.]?)\s*(\D*)")


def _tidy(text: str) -> str:
    return text if text.isascii() else text.translate(_TIDY)


def parse_number(text: str, mark: str) -> float | None:
    """The number that `text` spells with this decimal mark, if it spells one."""
    match = _FORMS[mark].fullmatch(text := _tidy(text))
    if not match:
        return None
    return float((text.replace(match[1], "") if match[1] else text).replace(mark, "."))


def split_number(text: str) -> tuple[str, str | float, str] | None:
    """What stands before a number, the number, and its unit: "$", "1,200.50" and ""."""
    if isinstance(text, Formatted):
        return text.before, text.number, text.after
    match = _DRESSED.fullmatch(text)
    return (match[1], match[2], match[3]) if match else None


def _bare(cells: Iterable[Cell]) -> Iterator[str]:
    """The numbers that are written as text, without their signs of currency and their units."""
    for cell in cells:
        if type(cell) is str and cell:  # and not Formatted, whose number is known
            if cell[0].isdigit() and cell[-1].isdigit():
                yield _tidy(cell)
            elif parts := split_number(cell):
                yield _tidy(str(parts[1]))


def _evidence(column: Column) -> set[str]:
    """The decimal marks that some cell can be read with, and with no other."""
    found: set[str] = set()
    for text in _bare(column.cells):
        if "," in text or ("." in text and "." not in found):
            fits = {mark for mark in _FORMS if parse_number(text, mark) is not None}
            found |= fits if len(fits) == 1 else set()
    if not found and any(type(c) is str and _DOLLARS.fullmatch(c) for c in column.cells):
        return {"."}
    return found


def _point_is_plain(sheet: Sheet, column: Column) -> bool:
    """Whether 1.234 has a decimal point: only where nothing suggests a European file."""
    if any(isinstance(cell, str) and cell.endswith(("€", "EUR")) for cell in column.cells):
        return False
    has_whole_numbers = any(map(str.isdigit, _bare(column.cells)))
    return sheet.delimiter == "," or (sheet.delimiter != ";" and not has_whole_numbers)


def refuse_unclear_scaling(cell: Cell, header: str) -> None:
    """A format can show 30,000 as 30. A unit beside it, or in the `header`, could suit either."""
    if not isinstance(cell, Formatted) or not cell.scaling:
        return
    is_dressed = cell.scaling == "unnamed" and (cell.before or cell.after)
    if is_dressed or _MULTIPLE.search(split_unit(header)[1]):
        raise Invalid(
            f"holds {cell.number:.15g}, but its format shows thousands or millions, so its unit "
            "could be that of either number",
            "Give the cell a format that shows the whole number, and put its unit in the header.",
        )


def number_reader(
    sheet: Sheet, column: Column, others: Sequence[Column], dialect: Dialect
) -> Callable[[Cell], float]:
    """Reads a cell. The decimal mark is the one that the column shows, or else that `others` do."""
    marks = {dialect.decimal} if dialect.decimal else _evidence(column)
    unclear = len(marks) != 1 and any(map(_EITHER.fullmatch, _bare(column.cells)))
    if unclear and not marks:
        marks = set().union(*map(_evidence, others))
        unclear = len(marks) != 1
    mark, other_mark = (",", ".") if marks == {","} else (".", ",")
    point_is_plain = unclear and not marks and _point_is_plain(sheet, column)

    if point_is_plain and sheet.delimiter != ",":
        example = next(filter(_EITHER.fullmatch, _bare(column.cells)))
        sheet.warnings.append(
            f'In {sheet.name}, "{example}" under {column.header} is read with a decimal point. If '
            f'that is a thousands separator, set {dialect.prefix}decimal to ",".'
        )

    def from_text(text: str) -> float | None:
        if not text:
            raise Invalid("is empty", "Fill it in, or remove the row.")
        if text == "000" and sheet.delimiter == ",":
            cause = 'is "000", as if a thousands comma had split the cell before it'
            raise Invalid(cause, "Remove that comma, or write 0.")
        either = _EITHER.fullmatch(text) if unclear else None
        if either and not (either[1] == "." and point_is_plain):
            small, large = text.replace(",", "."), text.replace(either[1], "")
            remedy = f'Set {dialect.prefix}decimal to "." or ",".'
            raise Invalid(f"{quoted(text)} could mean {small} or {large}", remedy)
        value = parse_number(text, mark)
        if value is None and parse_number(text, other_mark) is not None:
            cause = f'{quoted(text)} does not fit the decimal mark "{mark}" of the other cells'
            raise Invalid(cause, "Write all numbers in one way.")
        return value

    def read(cell: Cell) -> float:
        if isinstance(cell, Formatted):
            refuse_unclear_scaling(cell, column.header)
            if "%" in cell.after:
                raise Invalid(f"{quoted(cell)} is a percentage", "Give the number itself.")
            return cell.number
        value = from_text(_tidy(cell)) if isinstance(cell, str) else cell
        if not isinstance(value, float) or not math.isfinite(value):
            raise Invalid(f"{quoted(cell)} is not a number", "Write one like 1500 or 0.25.")
        return value

    return read
