"""What a sheet shows, and calamine does not give: it reads errors and merged cells as empty."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from uqpipe.errors import Invalid
from uqpipe.limits import MOST_SHEET_CELLS


class Merge(NamedTuple):
    """The first and the last row and column of a merged cell, counted from 0."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(frozen=True)
class Looks:
    """`shown` has the text that stands in place of a cell's value, by row and column."""

    shown: dict[tuple[int, int], str] = field(default_factory=dict)
    merged: list[Merge] = field(default_factory=list)


def padded_width(number_format: str) -> int:
    """3 for the format "000", which shows 7 as 007, and 0 for any format of another kind."""
    return len(number_format) if re.fullmatch("00+", number_format) else 0


def padded(value: float, width: int) -> str | None:
    """The number with its leading zeros, if it has any."""
    short = width and value % 1 == 0 and 0 <= value < 10 ** (width - 1)
    return f"{value:0{width}.0f}" if short else None


def too_large() -> Invalid:
    cause = f"is a workbook too large to open: the limit is {MOST_SHEET_CELLS:,} cells a sheet"
    return Invalid(cause, "Delete its unused rows and columns, or save the table as CSV.")
