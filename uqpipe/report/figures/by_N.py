"""The optimum if N is fixed beforehand."""

import numpy as np

from uqpipe.core.digits import capital
from uqpipe.report.figures.panels import Plate, label, legend, panels, plate
from uqpipe.report.figures.style import BLUE, DASHES, INK, SKY
from uqpipe.report.figures.view import View
from uqpipe.report.text import captions

_WIDE_RATIO = 30


def _by_N(view: View, name: str, key: str, title: str) -> Plate | None:
    words, nominal, sampled = view.words, view.found.nominal.by_N, view.found.spread.by_N
    if len(nominal) < 2:
        return None
    (axes,) = panels(title, 1.75)
    dots = "o" if len(nominal) <= 40 else ""
    shown = np.array([row.outputs[key] for row in nominal])
    if view.study.uncertain and sampled:
        N = [row.N for row in sampled]
        lower, median, upper = np.transpose([row.outputs[key].points for row in sampled])
        text = f"{words.confidence} bounds"
        axes.fill_between(N, lower, upper, color=SKY, alpha=0.35, lw=0, label=text)
        axes.plot(N, median, color=BLUE, marker=dots, ms=3, label="Median")
        shown = np.concatenate([shown, lower, upper])
    counts = [row.N for row in nominal]
    (line,) = axes.plot(counts, shown[: len(counts)], color=INK, label="At nominal inputs")
    line.set(
        **({"ls": DASHES[1], "lw": 0.9} if view.study.uncertain else {"marker": dots, "ms": 3})
    )
    log = bool(0 < _WIDE_RATIO * shown.min() < shown.max())
    if log:
        axes.set_yscale("log")
    long = counts[-1] > _WIDE_RATIO * 2 * counts[0]
    axes.set_xscale("log" if long else "linear")
    text = f"{capital(words.label('N_opt'))} N"
    label(axes.xaxis, text, 10, whole=True, log=long)
    label(axes.yaxis, words.titled(name), 5, log=log)
    axes.grid(axis="y")
    legend(axes)
    return plate(axes, captions.by_N(words, view.found, name, key))


def T_by_N(view: View) -> Plate | None:
    if not view.study.optimiser.searches_T:
        return None
    return _by_N(view, "T_opt", "T", f"The best {view.words.label('T_opt')} for each N")


def cost_by_N(view: View) -> Plate | None:
    return _by_N(view, "cost_rate", "cost_rate", "The cost rate for each N")
