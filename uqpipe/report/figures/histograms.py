"""The distributions of the inputs, and of the optimum."""

import numpy as np
from matplotlib.axes import Axes

from uqpipe.analysis.sobol import is_constant
from uqpipe.core.arrays import Array
from uqpipe.core.digits import percent
from uqpipe.report.figures.panels import Plate, label, legend, panels, plate, shared_legend
from uqpipe.report.figures.style import DASHES, INK, MOST_PANELS, SKY
from uqpipe.report.figures.view import View
from uqpipe.report.text import captions

_FEW_VALUES = 12
_WIDE_RATIO = 30
_HIDDEN_TAIL = 0.001
# The shortest bar worth an axis, as a share of the tallest.
_VISIBLE = 0.003


def extent(values: Array) -> tuple[float, float, bool]:
    """The range to show, without the farthest tails, and whether it needs a log scale."""
    low, high = np.quantile(values, [_HIDDEN_TAIL, 1 - _HIDDEN_TAIL], method="inverted_cdf")
    if low == high:
        low, high = values.min(), values.max()
    skewed = np.median(values) - low < (high - low) / 6
    return float(low), float(high), bool(0 < _WIDE_RATIO * low < high and skewed)


def _bin_edges(axes: Axes, values: Array, most: int) -> tuple[Array, bool]:
    low, high, log = extent(values)
    bins = int(np.clip(len(values) ** 0.5 / 2, 8, most))
    if log:
        axes.set_xscale("log")
    return (np.geomspace if log else np.linspace)(low, high, bins + 1), log


def inputs(view: View) -> Plate | None:
    every = view.study.uncertain
    uncertain = {name: every[name] for name in view.leading(every, MOST_PANELS)}
    if not uncertain:
        return None
    all_axes = panels("The uncertain inputs", 1.25, len(uncertain))
    for axes, (name, given) in zip(all_axes, uncertain.items(), strict=True):
        values = given.ppf((np.arange(20_000) + 0.5) / 20_000)
        distinct, times = np.unique(values, return_counts=True)
        log = False
        if len(distinct) <= _FEW_VALUES:
            axes.vlines(distinct, 0, times, color=SKY, lw=6)
        else:
            edges, log = _bin_edges(axes, values, 60)
            axes.stairs(np.histogram(values, edges)[0], edges, fill=True, color=SKY)
        axes.axvline(given.nominal, color=INK, lw=1, label="Nominal value")
        for k, bound in enumerate(given.ppf(np.array(view.study.sampling.tails))):
            text = None if k else f"{view.words.confidence} bounds"
            axes.axvline(bound, color=INK, lw=0.7, ls=DASHES[2], label=text)
        axes.set(yticks=[], ylim=(0, None))
        axes.spines["left"].set_visible(False)
        label(axes.xaxis, view.words.titled(name), 3, log=log)
    shared_legend(all_axes[0])
    return plate(all_axes[0], captions.inputs(view.words, len(uncertain)))


def T_opt_distribution(view: View) -> Plate | None:
    words, spread, T = view.words, view.found.spread, view.found.draws.counted("T_opt")
    if is_constant(T) or view.study.optimiser.T_follows_N or spread.pinned:
        return None
    (axes,) = panels(f"The best {words.label('T_opt')}, over all draws", 2.05)
    edges, log = _bin_edges(axes, T, 70)
    floor = np.zeros(len(edges) - 1)
    for band, colour in zip(view.curves.bands, view.colours, strict=False):
        if not band.draws.any():
            continue
        top = floor + 100 * np.histogram(T[band.draws], edges)[0] / len(T)
        text = f"{captions.band_text(band)} ({percent(float(band.draws.mean()))})"
        colour, text = (colour, text) if view.study.model.N else (SKY, "")
        axes.stairs(top, edges, baseline=floor, fill=True, color=colour, label=text)
        axes.stairs(top, edges, color="white", lw=0.4)
        floor = top
    lower, _, upper = spread.outputs["T_opt"].points
    axes.axvline(view.found.nominal.policy.T, color=INK, lw=1, label="At nominal inputs")
    for end, text in ((lower, f"{words.confidence} bounds"), (upper, "")):
        axes.axvline(end, color=INK, lw=0.8, ls=DASHES[2], label=text)
    axes.set_ylim(0, 1.05 * floor.max())
    title = words.titled("T_opt", f"Best {words.label('T_opt')}")
    label(axes.xaxis, title, 8, log=log)
    label(axes.yaxis, "Share of draws (%)", 5)
    legend(axes)
    return plate(axes, captions.T_opt_distribution(words, spread))


def N_opt_frequency(view: View) -> Plate | None:
    words, spread, bands = view.words, view.found.spread, view.curves.bands
    tallest = max((mode.share.value for mode in spread.modes), default=0)
    visible = [mode.N for mode in spread.modes if mode.share.value >= _VISIBLE * tallest]
    if len(visible) < 2:
        return None
    low, high = visible[0], visible[-1]
    shown = [mode for mode in spread.modes if low <= mode.N <= high]
    colours = [view.colours[sum(band.span[1] < mode.N for band in bands)] for mode in shown]
    (axes,) = panels(f"The best number of {words.label('N_opt')}, over all draws", 1.6)
    heights = [100 * mode.share.value for mode in shown]
    bars = axes.bar([mode.N for mode in shown], heights, 0.7, color=colours)
    if high - low < _FEW_VALUES:
        axes.bar_label(bars, [percent(*mode.share) for mode in shown], padding=2)
    axes.set(xlim=(low - 0.6, high + 0.6), ylim=(0, 1.15 * max(heights)))
    label(axes.xaxis, f"Best number of {words.label('N_opt')}, N", 20, whole=True)
    label(axes.yaxis, "Share of draws (%)", 5)
    return plate(axes, captions.N_opt_frequency(words, spread, shown))
