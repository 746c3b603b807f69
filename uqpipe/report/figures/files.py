"""Drawing a figure in the house style, and saving it."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib.style
from matplotlib.layout_engine import ConstrainedLayoutEngine

from uqpipe.report.figures.crowding import shorten_names, thin_ticks
from uqpipe.report.figures.panels import Plate
from uqpipe.report.figures.style import STYLE
from uqpipe.report.fonts import Coverage
from uqpipe.report.pdf.blocks import Block
from uqpipe.runs.folder import FIGURES

# Without dates, the same results give the same bytes.
_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}


@contextmanager
def _house_style(fonts: Coverage) -> Iterator[None]:
    style = STYLE | {"font.family": [STYLE["font.family"], *fonts.families]}
    with matplotlib.style.context(style, after_reset=True), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")  # the report says so
        yield


def drawn(draw: Callable[[], Plate | None], fonts: Coverage) -> Plate | None:
    """The figure in the house style, laid out."""
    with _house_style(fonts):
        if (plate := draw()) is None:
            return None
        shorten_names(plate.figure)
        # Laid out once here: saving would otherwise draw it twice for each format.
        ConstrainedLayoutEngine().execute(plate.figure)
        plate.figure.set_layout_engine(None)
        for axes in plate.figure.axes:
            thin_ticks(axes)
    return plate


def save(
    name: str, draw: Callable[[], Plate | None], root: Path, formats: Iterable[str], fonts: Coverage
) -> Block | None:
    """Write the figure in `figures/` under `root`, and give its block for the report."""
    if (plate := drawn(draw, fonts)) is None:
        return None
    (root / FIGURES).mkdir(exist_ok=True)
    with _house_style(fonts):
        for suffix in sorted({"pdf", *formats}):
            plate.figure.savefig(root / FIGURES / f"{name}.{suffix}", metadata=_UNDATED[suffix])
    said = {"title": plate.figure.get_suptitle(), "caption": plate.caption}
    return {"kind": "figure", "path": f"/{FIGURES}/{name}.pdf", **said}
