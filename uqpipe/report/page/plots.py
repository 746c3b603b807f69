"""The parts of a Plotly chart, as the plain data that its script takes."""

from collections.abc import Sequence
from html import escape
from typing import Any

from uqpipe.report.figures.style import BLUE, INK, ORANGE
from uqpipe.report.pdf.blocks import Block

Plot = dict[str, Any]

# Each kind of point has a shape of its own, so that colour is never the only signal.
_MARKS = {
    "decision": {"symbol": "star", "size": 15, "color": BLUE},
    "today": {"symbol": "square", "size": 10, "color": ORANGE},
    "chosen": {"symbol": "circle-open", "size": 22, "color": INK, "line": {"width": 2}},
    "breaks": {"symbol": "x", "size": 8, "color": "#D55E00"},
}


def plain_text(text: str) -> str:
    """Plotly reads some markup in its labels."""
    return escape(text, quote=False)


def axis(title: str, **more: object) -> Plot:
    style = {"automargin": True, "fixedrange": True, "gridcolor": "#e6e9ec", "zeroline": False}
    return {"title": {"text": plain_text(title)}, "exponentformat": "none", **style, **more}


def layout(x: Plot, y: Plot, **more: object) -> Plot:
    return {
        "xaxis": x,
        "yaxis": y,
        "font": {"family": "system-ui, DejaVu Sans, sans-serif", "size": 13, "color": INK},
        "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
        "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
        "dragmode": False,
        **more,
    }


def trace(name: str, x: Sequence[object], y: Sequence[object], **more: object) -> Plot:
    """Hovering shows nothing, since a raw value has more digits than it deserves."""
    return {"name": plain_text(name), "x": list(x), "y": list(y), "hoverinfo": "none", **more}


def marks(kind: str, name: str, x: Sequence[float], y: Sequence[float | None]) -> Plot:
    return trace(
        name, x, y, mode="markers", marker=_MARKS[kind], cliponaxis=False, hoverinfo="skip"
    )


def chart(name: str, caption: str, traces: Sequence[Plot], laid_out: Plot) -> Block:
    plot = {"data": list(traces), "layout": laid_out}
    return {"kind": "chart", "name": name, "caption": caption, "plot": plot, "half": False}
