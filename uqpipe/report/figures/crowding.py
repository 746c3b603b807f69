"""Keeping labels apart, whatever a user's names and numbers are."""

import re
import textwrap
from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from uqpipe.report.figures.style import STYLE

_LONGEST_NAME, _ENDING = 30, 12
# The share of a panel's height that the name of its upright axis may take.
_TALL = 0.82
# In points. Counting characters is many times faster than measuring text.
_CHARACTER, _APART = 0.6 * STYLE["font.size"], 5


def _short(text: str) -> str:
    """Names such as "fire.p" and "fire.Cp" differ at their ends."""
    if len(text) <= _LONGEST_NAME:
        return text
    return f"{text[: _LONGEST_NAME - _ENDING - 1]}…{text[-_ENDING:]}"


def _wrapped(text: str, room: int) -> str:
    """A unit in brackets moves to the next line whole."""
    if len(text) <= room:
        return text
    return "\n".join(textwrap.fill(part, room) for part in re.split(r" (?=\()", text))


def shorten_names(figure: Figure) -> None:
    """Shorten long names. This comes before the layout, to which they would leave no room."""
    for axes in figure.axes:
        spec = axes.get_subplotspec()
        rows, columns = spec.get_geometry()[:2] if spec else (1, 1)
        width, height = figure.get_size_inches() * 72 / _CHARACTER
        axes.xaxis.label.set_text(_wrapped(axes.get_xlabel(), int(width / columns)))
        axes.yaxis.label.set_text(_wrapped(axes.get_ylabel(), int(_TALL * height / rows)))
        if legend := axes.get_legend():
            for text in legend.get_texts():
                text.set_text("\n".join(map(_short, text.get_text().split("\n"))))


def name_rows(axes: Axes, names: list[str]) -> None:
    """Label the rows of a bar chart, from the bottom up."""
    axes.set_yticks(range(len(names)), list(map(_short, names)))
    axes.tick_params(axis="y", length=0)


def thin_ticks(axes: Axes) -> None:
    """Drop ticks until their numbers stand apart, and keep the roundest. It needs the layout."""
    write = axes.xaxis.get_major_formatter()
    if not isinstance(write, FuncFormatter):
        return
    low, high = axes.get_xlim()
    ticks = sorted(tick for tick in axes.xaxis.get_majorticklocs() if low <= tick <= high)
    place = {t: axes.transData.transform((t, 1))[0] * 72 / axes.figure.dpi for t in ticks}

    def fits(kept: list[float]) -> bool:
        return all(
            place[b] - place[a] >= _CHARACTER * (len(write(a)) + len(write(b))) / 2 + _APART
            for a, b in pairwise(kept)
        )

    if fits(ticks):
        return
    for step in range(2, len(ticks) + 1):
        if ways := [ticks[k::step] for k in range(step) if fits(ticks[k::step])]:
            axes.set_xticks(min(ways, key=lambda way: (-len(way), f"{way[0]:e}")))
            return
