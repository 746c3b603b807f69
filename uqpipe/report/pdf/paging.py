"""Where the pages break.

Typst fills each page in turn, which leaves a gap wherever a figure just fails to fit. Here all
breaks are chosen together, so that the gaps are small and even. A long table or list may continue
on the next page, once it has filled this one: that break is left to Typst. Lengths are in points.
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


_LISTS = ("table", "bullets", "labelled", "warnings")
# A list is cut in slices, with at least so much at either end. To continue costs a share of a
# page, and the room for a repeated heading and for a row that just fails to fit.
_SLICE, _LEAST_PART, _CONTINUING, _REPEATED = 24.0, 80.0, 0.12, 56.0


class Measured(NamedTuple):
    """A block with its `height`, of which the `picture` is the part that can shrink.

    One that `follows` is a later slice of the block before it.
    """

    block: Block
    height: float
    picture: float
    follows: bool = False

    @property
    def level(self) -> int:
        return self.block["level"] if self.block["kind"] == "heading" else 0

    @property
    def leads(self) -> bool:
        """Whether it must stay with the next block."""
        return bool(self.level or self.block.get("leads"))


Page = Sequence[Measured]


def arrange(items: Sequence[Measured], height: float) -> list[list[Block]]:
    """The blocks from each forced break on, with the `gap` above them and their pictures' `scale`.

    A sign-off block takes the foot of page one. If a block cannot fit on any page, the rest is one
    long page, which Typst breaks.
    """
    foot = [item for item in items if item.block["kind"] == "sign_off"]
    room = height - sum(item.height + _GAP for item in foot)
    first, rest = _page_one([item for item in items if item not in foot], room)
    pages = [first] if first else []
    pages += _best_breaks(_sliced(rest), height if first else room, height) or [rest]
    placed = [[item.block | {"gap": _GAP} for item in foot]]
    for number, (page, after) in enumerate(zip(pages, [*pages[1:], []], strict=True)):
        if number and page[0].follows:
            placed[-1][-1]["continues"] = True
        elif number:
            placed.append([])
        placed[-1] += _placed(page, height if number else room, bool(after and after[0].follows))
    return placed


def _page_one(items: list[Measured], height: float) -> tuple[Page, Page]:
    """What stands before `END_OF_PAGE_ONE` has a page to itself, if it fits.

    A figure that is also given later stays on page one if there is room, and else goes there.
    """
    end = next((k for k, item in enumerate(items) if item.block == END_OF_PAGE_ONE), None)
    if end is None:
        return [], items
    first, rest = items[:end], items[end + 1 :]
    later = {item.block.get("path") for item in rest} - {None}
    while _scale(first, height) < _SMALLEST_SCALE:
        if first[-1].block.get("path") not in later:
            return [], first + rest
        first.pop()
    shown = {item.block.get("path") for item in first} - {None}
    return first, [item for item in rest if item.block.get("path") not in shown]


def _sliced(items: Page) -> Page:
    found = []
    for item in items:
        middle = item.height - 2 * _LEAST_PART
        if item.block["kind"] not in _LISTS or middle < 0:
            found.append(item)
            continue
        count = math.ceil(middle / _SLICE)
        heights = [*[middle / max(count, 1)] * count, _LEAST_PART]
        found.append(item._replace(height=_LEAST_PART))
        found += [item._replace(height=each, follows=True) for each in heights]
    return found


def _gaps(page: Page) -> list[float]:
    """Above each block but the first."""
    return [
        (_GAP_UNDER_A_HEADING if above.level else _GAP_OVER_A_HEADING.get(item.level, _GAP))
        * (not item.follows)
        for above, item in pairwise(page)
    ]


def _slack(page: Page, height: float) -> float:
    used = sum(item.height for item in page) + sum(_gaps(page)) + _REPEATED * page[0].follows
    return height - used


def _scale(page: Page, height: float) -> float:
    """How far its pictures must shrink for a page to fit."""
    slack, pictures = _slack(page, height), sum(item.picture for item in page)
    if slack >= 0:
        return 1.0
    return 1 + slack / pictures if pictures else 0.0


def _cost(page: Page, height: float, after: Page) -> float:
    slack = _slack(page, height)
    if after and after[0].follows:
        return _PAGE**2 + _CONTINUING**2 if 0 <= slack < after[0].height else math.inf
    if after and page[-1].leads:
        return math.inf
    empty = slack / height
    if not after and empty > 0:
        empty = max(empty - _FREE_AT_THE_END, 0)
    shrunk = min(empty, 0)  # which is worse than as much left empty
    return _PAGE**2 + empty**2 + 3 * shrunk**2 - _HEADING.get(page[0].level, 0) ** 2


def _best_breaks(items: Page, first_height: float, height: float) -> list[Page]:
    """No pages if there is no way. `best[k]` has the least cost for the first k blocks."""
    best: list[tuple[float, list[Page]]] = [(0.0, [])]
    for end in range(1, len(items) + 1):
        ways: list[tuple[float, list[Page]]] = [(math.inf, [])]
        for start in (k for k in reversed(range(end)) if best[k][0] < math.inf):
            page, room, (cost, pages) = (
                items[start:end],
                height if start else first_height,
                best[start],
            )
            if _scale(page, height + _REPEATED) < _SMALLEST_SCALE:
                break
            if _scale(page, room) >= _SMALLEST_SCALE:
                ways.append((cost + _cost(page, room, items[end : end + 1]), [*pages, page]))
        best.append(min(ways, key=lambda way: way[0]))
    cost, pages = best[-1]
    return pages if math.isfinite(cost) else []


def _placed(page: Page, height: float, is_full: bool) -> list[Block]:
    scale, is_open = _scale(page, height), is_full or page[0].follows
    loose = [not (above.leads or item.follows) for above, item in pairwise(page)]
    added = 0 if is_open else min(max(_slack(page, height), 0) / max(sum(loose), 1), _MOST_ADDED)
    gaps = [gap + added if free else gap for gap, free in zip(_gaps(page), loose, strict=True)]
    # On a page that is too long, any list may continue.
    sizes = {"scale": scale} if scale >= _SMALLEST_SCALE else {"continues": True}
    return [
        item.block | sizes | {"gap": gap, "leads": item.leads}
        for item, gap in zip(page, [0.0, *gaps], strict=True)
        if not item.follows
    ]
