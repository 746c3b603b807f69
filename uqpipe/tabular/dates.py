"""Dates in their usual spellings. A time of day is dropped."""

import re
from collections.abc import Callable, Sequence
from datetime import date

from uqpipe.errors import Invalid
from uqpipe.tabular.cells import Cell, Column, as_text, quoted, words
from uqpipe.tabular.dialect import Dialect

# English, German, French, Spanish and Dutch.
_MONTH_NAMES = (
    "january januar janvier enero januari",
    "february februar fevrier febrero februari",
    "march marz mrz mars marzo maart mrt",
    "april avril abril",
    "may mai mayo mei",
    "june juni juin junio",
    "july juli juillet julio",
    "august aout agosto augustus",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember decembre diciembre",
)
_TIME = re.compile(
    r"(?:[T\s,]+|\s+at\s+)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]\.?m\.?)?"
    r"\s*(?:z|[a-z]{3,4})?\s*(?:[-+]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE,
)
_WEEKDAY = re.compile(r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|of|de|st|nd|rd|th")
_SPREADSHEET_EPOCH = date(1899, 12, 30).toordinal()
# From 1927 to 2119. A smaller number is more likely a year or an age.
_SERIALS = (10_000, 80_000)
_NEARBY_YEARS = 10


def _month(word: str) -> int:
    found = [
        number
        for number, names in enumerate(_MONTH_NAMES, 1)
        if len(word) >= 3 and any(name.startswith(word) for name in names.split())
    ]
    return found[0] if len(found) == 1 else 0


def _ordinal(year: str, month: str | int, day: str) -> int | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    latest = date.today().year + _NEARBY_YEARS
    full = int(year) if len(year) == 4 else latest - (latest - int(year)) % 100
    try:
        return date(full, int(month), int(day)).toordinal() if full >= 1800 else None
    except (ValueError, OverflowError):
        return None


def readings(cell: Cell) -> tuple[int | None, int | None]:
    """The day's ordinal if days come before months, and if they come after. Often they agree."""
    if isinstance(cell, date):
        return cell.toordinal(), cell.toordinal()
    text = _TIME.sub("", as_text(cell))
    if serial := re.fullmatch(r"(\d{5})(?:[.,]\d+)?", text, re.ASCII):
        inside = _SERIALS[0] <= int(serial[1]) <= _SERIALS[1]
        found = _SPREADSHEET_EPOCH + int(serial[1]) if inside else None
        return found, found
    if re.fullmatch(r"\d{8}", text, re.ASCII):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    parts = [p for p in re.findall(r"[0-9]+|[a-z]+", words(text)) if not _WEEKDAY.fullmatch(p)]
    numbers = [part for part in parts if part.isdigit() and len(part) <= 4]
    if len(parts) != 3 or len(numbers) < 2:
        return None, None
    if len(numbers) == 2:
        (name,) = (part for part in parts if part not in numbers)
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        found = _ordinal(year, _month(name), day)
    elif len(numbers[0]) == 4:
        found = _ordinal(*numbers)
    else:
        first, second, year = numbers
        return _ordinal(year, second, first), _ordinal(year, first, second)
    return found, found


def may_start_with_the_year(columns: Sequence[Column]) -> bool:
    """Whether every date is like 15-02-07, and would lie in the past if its year came first."""
    today = date.today().toordinal()
    cells = [_TIME.sub("", as_text(c)) for column in columns for c in column.cells if c != ""]
    parts = (re.fullmatch(r"(\d\d)-(\d\d)-(\d\d)", cell) for cell in cells)
    return bool(cells) and all(p and (_ordinal(*p.groups()) or today + 1) <= today for p in parts)


def date_reader(columns: Sequence[Column], dialect: Dialect) -> Callable[[Cell], float]:
    """Reads a cell as a day's ordinal. The order is the one that the file's other dates show."""
    known = {cell: readings(cell) for column in columns for cell in column.cells}
    one_way = (pair for pair in known.values() if pair.count(None) == 1)
    shown = {"mdy" if dmy is None else "dmy" for dmy, _ in one_way}
    orders = {dialect.date_order} if dialect.date_order else shown
    key = f"{dialect.prefix}date_order"

    def read(cell: Cell) -> float:
        dmy, mdy = known[cell]
        if cell == "":
            raise Invalid("is empty", "Fill it in, or remove the row.")
        if dmy is None and mdy is None:
            raise Invalid(f"{quoted(cell)} is not a date", "Write it like 2024-03-31.")
        if len(orders) > 1 and dmy != mdy:
            cause = f"{quoted(cell)} is one of a mix of day-first and month-first dates"
            raise Invalid(cause, "Write all dates like 2024-03-31.")
        if not orders and dmy != mdy:
            cause = f"{quoted(cell)} could be day-first or month-first"
            raise Invalid(cause, f'Set {key} to "dmy" or "mdy".')
        if (found := mdy if orders == {"mdy"} else dmy) is None:
            cause = f'{quoted(cell)} is no date in the order "{dialect.date_order}"'
            raise Invalid(cause, f"Correct it, or {key}.")
        return float(found)

    return read
