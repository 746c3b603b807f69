"""One look for all figures."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from matplotlib.transforms import ScaledTranslation

from uqpipe.core.digits import plain

# Okabe and Ito's colours, which stay apart under every common kind of colour blindness.
PALETTE = ("#E69F00", "#0072B2", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")
ORANGE, BLUE, SKY = PALETTE[0], PALETTE[1], PALETTE[4]
INK, GREY = "#1b1f24", "#8c959f"
DASHES = ("-", (0, (5, 1.5)), (0, (1.2, 1.2)), (0, (5, 1.2, 1.2, 1.2)), (0, (2.5, 2.5)))
WHISKERS = {"ecolor": INK, "lw": 0.7, "capsize": 1.5, "capthick": 0.7}
WIDTH = 6.7  # inches: the report's text width, so that figures are not scaled

# The most inputs that a figure shows: as panels, and as bars.
MOST_PANELS, MOST_BARS = 12, 20
# Within a decade, from the finest to the coarsest.
_LOG_TICKS = ((1, 1.5, 2, 3, 4, 5, 7), (1, 2, 3, 5), (1, 2, 5), (1, 3))

STYLE: dict[Any, Any] = {
    "font.family": "DejaVu Sans",
    "font.size": 7.5,
    "text.parse_math": False,  # "$5 to $6" is money
    "text.hinting": "no_hinting",  # so that text is as wide in the layout as in the PDF
    "text.color": INK,
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 7.5,
    "axes.titlelocation": "left",
    "axes.axisbelow": True,
    "hatch.color": GREY,
    "hatch.linewidth": 0.4,
    "grid.color": "#e6e9ec",
    "grid.linewidth": 0.5,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "lines.linewidth": 1.3,
    "legend.frameon": False,
    "legend.fontsize": 7.5,
    "figure.constrained_layout.wspace": 0.06,
    "svg.hashsalt": "uqpipe",
    "savefig.dpi": 200,
}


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


def plate(axes: Axes, *sentences: str) -> Plate:
    assert isinstance(axes.figure, Figure)
    return Plate(axes.figure, " ".join(filter(None, sentences)))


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
    """To the right of the panel, where it can hide nothing."""
    beside = axes.transAxes + ScaledTranslation(0.1, 0, axes.figure.dpi_scale_trans)
    axes.legend(
        loc="upper left",
        bbox_to_anchor=(1, 1),
        bbox_transform=beside,
        borderaxespad=0,
        handlelength=2.4,
    )


def shared_legend(axes: Axes, marker_scale: float = 1) -> None:
    """One panel's legend, under the whole figure."""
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


def left_out(shown: int, inputs: int) -> str:
    """For a caption."""
    return f"Of {inputs}, only the {shown} that matter most are shown." if shown < inputs else ""
