"""Where the pages break.

Typst fills each page in turn, which leaves a gap wherever a figure just fails to fit. Here all
breaks are chosen together, so that the gaps are small and even. Lengths are in points.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from uqpipe.report.pdf.blocks import Block

END_OF_PAGE_ONE: Block = {"kind": "end_of_page_one"}
_GAP, _GAP_UNDER_A_HEADING, _MOST_ADDED = 12.0, 9.5, 11.0
_GAP_OVER_A_HEADING = {1: 20.0, 2: 15.0}
_SMALLEST_SCALE = 0.9
# As shares of a page left empty: what one more page costs, what it is worth to start a page with
# a heading, and what the last page may leave empty for nothing.
_PAGE, _HEADING, _FREE_AT_THE_END = 0.25, {1: 0.1, 2: 0.06}, 0.15


class Measured(NamedTuple):
    """A block with its `height`, of which the `picture` is the part that can shrink."""

    block: Block
    height: float
    picture: float

    @property
    def level(self) -> int:
        return self.block["level"] if self.block["kind"] == "heading" else 0

    @property
    def leads(self) -> bool:
        """Whether it must stay with the next block."""
        return bool(self.level or self.block.get("leads"))


Page = Sequence[Measured]


def arrange(items: Sequence[Measured], height: float) -> list[list[Block]]:
    """The blocks of each page, with the `gap` above them and the `scale` of their pictures.

    If a block is taller than a page, the rest is one long page, which Typst breaks.
    """
    first, rest = _page_one(list(items), height)
    pages = [first] if first else []
    pages += _best_breaks(rest, height) or [rest]
    return [_placed(page, height) for page in pages]


def _page_one(items: list[Measured], height: float) -> tuple[Page, Page]:
    """What stands before `END_OF_PAGE_ONE` has a page to itself, if it fits.

    A figure that is also given later stays on page one if there is room, and else goes there.
    """
    end = next((k for k, item in enumerate(items) if item.block == END_OF_PAGE_ONE), None)
    if end is None:
        return [], items
    first, rest = items[:end], items[end + 1 :]
    paths = [{item.block.get("path") for item in part} for part in (first, rest)]
    twice = set.intersection(*paths) - {None}
    if _scale(first, height) >= _SMALLEST_SCALE:
        return first, [item for item in rest if item.block.get("path") not in twice]
    first = [item for item in first if item.block.get("path") not in twice]
    return (first, rest) if _scale(first, height) >= _SMALLEST_SCALE else ([], first + rest)


def _gaps(page: Page) -> list[float]:
    """Above each block but the first."""
    return [
        _GAP_UNDER_A_HEADING if above.level else _GAP_OVER_A_HEADING.get(item.level, _GAP)
        for above, item in pairwise(page)
    ]


def _slack(page: Page, height: float) -> float:
    return height - sum(item.height for item in page) - sum(_gaps(page))


def _scale(page: Page, height: float) -> float:
    """How far its pictures must shrink for a page to fit."""
    slack, pictures = _slack(page, height), sum(item.picture for item in page)
    if slack >= 0:
        return 1.0
    return 1 + slack / pictures if pictures else 0.0


def _cost(page: Page, height: float, is_last: bool) -> float:
    if page[-1].leads and not is_last:
        return math.inf
    empty = _slack(page, height) / height
    if is_last and empty > 0:
        empty = max(empty - _FREE_AT_THE_END, 0)
    shrunk = min(empty, 0)  # which is worse than as much left empty
    return _PAGE**2 + empty**2 + 3 * shrunk**2 - _HEADING.get(page[0].level, 0) ** 2


def _best_breaks(items: Page, height: float) -> list[Page]:
    """No pages if there is no way. `best[k]` has the least cost for the first k blocks."""
    best: list[tuple[float, list[Page]]] = [(0.0, [])]
    for end in range(1, len(items) + 1):
        ways: list[tuple[float, list[Page]]] = [(math.inf, [])]
        for start in reversed(range(end)):
            if _scale(page := items[start:end], height) < _SMALLEST_SCALE:
                break
            cost, pages = best[start]
            ways.append((cost + _cost(page, height, end == len(items)), [*pages, page]))
        best.append(min(ways, key=lambda way: way[0]))
    cost, pages = best[-1]
    return pages if math.isfinite(cost) else []


def _placed(page: Page, height: float) -> list[Block]:
    scale = _scale(page, height)
    loose = [not above.leads for above in page[:-1]]
    added = min(max(_slack(page, height), 0) / max(sum(loose), 1), _MOST_ADDED)
    gaps = [gap + added if free else gap for gap, free in zip(_gaps(page), loose, strict=True)]
    sizes = {"scale": scale if scale >= _SMALLEST_SCALE else 1.0}
    return [
        item.block | sizes | {"gap": gap, "leads": item.leads}
        for item, gap in zip(page, [0.0, *gaps], strict=True)
    ]
