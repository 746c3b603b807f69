"""Rectangles of cells, as workbooks and web pages have them: choosing one, and merged cells."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from uqpipe.core.digits import listed
from uqpipe.errors import Invalid, suggest
from uqpipe.tabular.cells import Cell, Sheet, as_text, split_unit, words
from uqpipe.tabular.rows import Known, as_sheet, find_header

Grid = list[list[Cell]]


class Merge(NamedTuple):
    """The first and the last row and column of a merged cell, counted from 0."""

    top: int
    left: int
    bottom: int
    right: int


def grid_as_sheet(name: str, grid: Grid, merges: list[Merge], known: Known) -> Sheet:
    """The table in a grid whose rows have one length."""
    merged = _fill_merged(grid, merges, known)
    sheet = as_sheet(name, grid, "", known)
    if merged:
        sheet.notes.append(
            f"{name} has merged cells under {listed(merged)}. Each counts in every row and column "
            "that it covers."
        )
    return replace(sheet, merged=frozenset(merged))


def chosen_titles(titles: list[str], given: str) -> list[str]:
    """The sheet with the `given` title, or else with that number."""
    named = [title for title in titles if words(title) == words(given)]
    numbered = [title for number, title in enumerate(titles, 1) if str(number) == given.strip()]
    if not (named or numbered):
        raise Invalid(f'has no sheet "{given}"', suggest(given, titles))
    return named or numbered


def with_the_table(grids: Mapping[str, Grid], known: Known, key: str) -> str:
    """The one sheet with known headers. Two of them are enough to make a sheet a rival."""
    headers = {title: find_header(grid, known) for title, grid in grids.items()}
    best = max(headers, key=lambda title: (headers[title].known, headers[title].filled))
    enough = min(headers[best].known, 2)
    rivals = [title for title, header in headers.items() if header.known >= enough > 0]
    if len(rivals) > 1:
        raise Invalid(
            f"has tables in several sheets: {', '.join(rivals)}", f"Choose one with {key}."
        )
    return best


def _fill_merged(grid: Grid, merged: list[Merge], known: Known) -> list[str]:
    """Repeat each merged value in the cells that it covers. Gives their columns' headers.

    Titles and headers are repeated downwards only, which makes one row of a header in two. Rows
    that hold nothing else stay empty, so that a tall cell does not make two records of one.
    """
    header, filled = find_header(grid, known).place, set[int]()
    in_use = [row.count("") < len(row) for row in grid] if merged else []
    for top, left, bottom, right in merged:
        if top >= len(grid) or left >= len(grid[top]) or (value := grid[top][left]) == "":
            continue
        last = min(right, len(grid[top]) - 1) if top > header else left
        for row in range(top, min(bottom + 1, len(grid))):
            if in_use[row]:
                grid[row][left : last + 1] = [value] * (last + 1 - left)
        filled.update(range(left, last + 1) if top > header else ())
    titles = (" ".join(as_text(grid[header][column]).split()) for column in sorted(filled))
    return [split_unit(title)[0] for title in titles if title]
