"""What a sheet shows, and calamine does not give: it reads errors and merged cells as empty."""

from dataclasses import field

from uqpipe.core.frozen import Frozen
from uqpipe.core.size_limits import MOST_SHEET_CELLS
from uqpipe.errors import Invalid
from uqpipe.tabular.sheets import Merge


class Looks(Frozen):
    """How a sheet looks. `shown` has the text in place of a cell's value, by row and column.

    A sheet that is `oversized` has a value so far out that it must not be opened.
    """

    shown: dict[tuple[int, int], str] = field(default_factory=dict)
    merged: list[Merge] = field(default_factory=list)
    oversized: bool = False


def too_large() -> Invalid:
    cause = f"is a workbook too large to open: the limit is {MOST_SHEET_CELLS:,} cells a sheet"
    return Invalid(cause, "Delete its unused rows and columns, or save the table as CSV.")
