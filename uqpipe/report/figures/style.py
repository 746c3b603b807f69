"""One look for all figures."""

from typing import Any

# Okabe and Ito's colours, which stay apart under every common kind of colour blindness.
PALETTE = ("#E69F00", "#0072B2", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")
ORANGE, BLUE, SKY = PALETTE[0], PALETTE[1], PALETTE[4]
INK, GREY = "#1b1f24", "#8c959f"
DASHES = ("-", (0, (5, 1.5)), (0, (1.2, 1.2)), (0, (5, 1.2, 1.2, 1.2)), (0, (2.5, 2.5)))
WHISKERS = {"ecolor": INK, "lw": 0.7, "capsize": 1.5, "capthick": 0.7}
WIDTH = 6.7  # inches: the report's text width, so that figures are not scaled

# The most inputs that a figure shows: as panels, and as bars.
MOST_PANELS, MOST_BARS = 12, 20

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
