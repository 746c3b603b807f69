"""Making a figure's panels, and giving them axes, legends and marks."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from matplotlib.transforms import ScaledTranslation

from uqpipe.core.digits import plain
from uqpipe.report.figures.style import INK, WIDTH

# Within a decade, from the finest to the coarsest.
_LOG_TICKS = ((1, 1.5, 2, 3, 4, 5, 7), (1, 2, 3, 5), (1, 2, 5), (1, 3))


class Plate(NamedTuple):
    figure: Figure
    caption: str


def panels(title: str, height: float, count: int = 1, most_columns: int = 3) -> list[Axes]:
    """A new figure's panels, in even rows that are each `height` inches high."""
    rows = -(-count // most_columns)
    columns = -(-count // rows)
    figure = Figure(figsize=(WIDTH, 0.25 + height * rows), layout="constrained")
    figure.suptitle(title, x=0.006, ha="left", fontsize=8.5, fontweight="bold")
    return [figure.add_subplot(rows, columns, k + 1) for k in range(count)]


def plate(axes: Axes, caption: Iterable[str]) -> Plate:
    """A finished figure, with the sentences of its caption."""
    assert isinstance(axes.figure, Figure)
    return Plate(axes.figure, " ".join(filter(None, caption)))


def label(axis: Axis, text: str, ticks: int = 6, whole: bool = False, log: bool = False) -> None:
    """Name an axis, and give it ticks written in full. Call this after plotting."""
    axis.set_label_text(f"{text}, log scale" if log and text else text)
    axis.set_major_formatter(FuncFormatter(lambda value, _: plain(value, 12).replace("-", "−")))
    if not log:
        steps = [1, 2, 5, 10]
        axis.set_major_locator(
            MaxNLocator(ticks, steps=steps, integer=whole, min_n_ticks=2 - whole)
        )
        return
    low, high = axis.get_view_interval()
    if high < 4 * low:
        axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
    else:
        decades = np.log10(high / low)
        subs = next((each for each in _LOG_TICKS if len(each) * decades <= ticks + 1), (1,))
        axis.set_major_locator(LogLocator(subs=subs, numticks=ticks + 3))
    axis.set_minor_locator(NullLocator())


def legend(axes: Axes) -> None:
    """Put the legend to the right of the panel, where it can hide nothing."""
    beside = axes.transAxes + ScaledTranslation(0.1, 0, axes.figure.dpi_scale_trans)
    axes.legend(
        loc="upper left",
        bbox_to_anchor=(1, 1),
        bbox_transform=beside,
        borderaxespad=0,
        handlelength=2.4,
    )


def shared_legend(axes: Axes, marker_scale: float = 1) -> None:
    """Put one panel's legend under the whole figure."""
    handles, labels = axes.get_legend_handles_labels()
    columns = min(len(labels), 6)
    axes.figure.legend(
        handles,
        labels,
        loc="outside lower center",
        ncols=columns,
        borderpad=0,
        markerscale=marker_scale,
    )


def mark(axes: Axes, x: float, y: float, text: str) -> None:
    axes.plot(x, y, "o", ms=5.5, mfc=INK, mec="white", label=text, zorder=5, clip_on=False)
