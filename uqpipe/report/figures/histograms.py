"""The distributions of the inputs, and of the optimum."""

import numpy as np
from matplotlib.axes import Axes

from uqpipe.analysis.sobol import is_constant
from uqpipe.core.arrays import Array
from uqpipe.core.digits import capital, percent
from uqpipe.report.figures.style import (
    DASHES,
    INK,
    MOST_PANELS,
    SKY,
    Plate,
    label,
    left_out,
    legend,
    panels,
    plate,
    shared_legend,
)
from uqpipe.report.figures.view import View
from uqpipe.report.text.optima import pinned
from uqpipe.search.optima import AT_MAX_INTERVAL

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
    return plate(
        all_axes[0],
        "The distribution of each uncertain input. Taller means likelier.",
        "Those of the lifetime are posteriors." if view.study.evidence else "",
        left_out(len(uncertain), len(every)),
    )


def T_opt_distribution(view: View) -> Plate | None:
    words, T = view.words, view.column("T_opt")
    if is_constant(T) or view.study.optimiser.T_follows_N or pinned(view.summary):
        return None
    (axes,) = panels(f"The best {words.label('T_opt')}, over all draws", 2.05)
    edges, log = _bin_edges(axes, T, 70)
    bands = [band for band in view.bands if band.draws.any()]
    floor = np.zeros(len(edges) - 1)
    for band in bands:
        top = floor + 100 * np.histogram(T[band.draws], edges)[0] / len(T)
        text = f"{band.label} ({percent(float(band.draws.mean()))})"
        colour, text = (band.colour, text) if view.study.model.N else (SKY, "")
        axes.stairs(top, edges, baseline=floor, fill=True, color=colour, label=text)
        axes.stairs(top, edges, color="white", lw=0.4)
        floor = top
    bounds = view.summary["outputs"]["T_opt"]
    axes.axvline(view.nominal["T_opt"], color=INK, lw=1, label="At nominal inputs")
    for end, text in (("lower", f"{words.confidence} bounds"), ("upper", "")):
        axes.axvline(bounds[end], color=INK, lw=0.8, ls=DASHES[2], label=text)
    axes.set_ylim(0, 1.05 * floor.max())
    title = words.titled("T_opt", f"Best {words.label('T_opt')}")
    label(axes.xaxis, title, 8, log=log)
    label(axes.yaxis, "Share of draws (%)", 5)
    legend(axes)

    main = sorted(view.summary.get("modes", ()), key=lambda mode: -mode["share"])[:2]
    modes = ""
    if len(main) == 2 and main[1]["share"] >= 0.05:
        spans = " and ".join(f"{words.span('T_opt', m['T'])} where N = {m['N']}" for m in main)
        modes = f"Colours are stacked. Each best N has its own intervals: {spans}."
    held = view.summary["status"].get(AT_MAX_INTERVAL, 0)
    return plate(
        axes,
        f"{words.confidence} of the draws lie within {words.span('T_opt', bounds)}.",
        f"{capital(percent(held))} are held at the longest interval allowed."
        if held >= 0.01
        else "",
        modes,
    )


def N_opt_frequency(view: View) -> Plate | None:
    words, modes = view.words, view.summary.get("modes", ())
    if not modes:
        return None
    likeliest = max(modes, key=lambda mode: mode["share"])
    visible = [mode["N"] for mode in modes if mode["share"] >= _VISIBLE * likeliest["share"]]
    if len(visible) < 2:
        return None
    counts, low, high = view.column("N_opt"), min(visible), max(visible)
    shown = [mode for mode in modes if low <= mode["N"] <= high]
    colours = [
        next(band.colour for band in view.bands if band.draws[np.argmax(counts == mode["N"])])
        for mode in shown
    ]
    (axes,) = panels(f"The best number of {words.label('N_opt')}, over all draws", 1.6)
    heights = [100 * mode["share"] for mode in shown]
    bars = axes.bar([mode["N"] for mode in shown], heights, 0.7, color=colours)
    if high - low < _FEW_VALUES:
        axes.bar_label(bars, [words.share_of_draws(mode) for mode in shown], padding=2)
    axes.set(xlim=(low - 0.6, high + 0.6), ylim=(0, 1.15 * max(heights)))
    label(axes.xaxis, f"Best number of {words.label('N_opt')}, N", 20, whole=True)
    label(axes.yaxis, "Share of draws (%)", 5)
    span = words.span("N_opt", view.summary["outputs"]["N_opt"])
    hidden = sum(mode["share"] for mode in modes if mode not in shown)
    return plate(
        axes,
        f"N = {likeliest['N']} is best most often, in {words.share_of_draws(likeliest)} of draws.",
        f"The {words.confidence} bounds are {span}." if " to " in span else "",
        f"Rarer values, in {percent(hidden)} of draws, are not shown." if hidden else "",
    )
