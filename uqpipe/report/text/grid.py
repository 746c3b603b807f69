"""A table of text, for the report or the terminal."""

from typing import NamedTuple

_ON_LIMIT = "†"


class Grid(NamedTuple):
    """A table's headings and cells. `align` has an l or an r for each column."""

    head: list[str]
    rows: list[list[str]]
    align: str

    @property
    def footnote(self) -> str:
        any_marked = any(cell.startswith(_ON_LIMIT) for row in self.rows for cell in row)
        return f"{_ON_LIMIT} marks an optimum on a search limit." if any_marked else ""


def numeric(head: list[str], rows: list[list[str]], text_columns: int = 1) -> Grid:
    """Text on the left, and then columns of numbers."""
    return Grid(head, rows, ("l" * text_columns).ljust(len(head), "r"))


def marked(cell: str, on_a_limit: bool) -> str:
    return _ON_LIMIT + cell if on_a_limit else cell
