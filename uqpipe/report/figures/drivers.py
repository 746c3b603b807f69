"""Which inputs move the optimum."""

import numpy as np

from uqpipe.analysis.sobol import is_constant
from uqpipe.core.digits import capital
from uqpipe.report.figures.crowding import name_rows
from uqpipe.report.figures.histograms import extent
from uqpipe.report.figures.panels import Plate, label, panels, plate, shared_legend
from uqpipe.report.figures.style import BLUE, INK, MOST_BARS, MOST_PANELS, ORANGE, SKY, WHISKERS
from uqpipe.report.figures.view import View
from uqpipe.report.text import captions
from uqpipe.report.text.tables import change_text

_DOTS = 512
_BINS = 12


def sobol(view: View) -> Plate | None:
    words, found = view.words, view.found.sobol
    indices = {name: found.shown(name) for name in found.varying(view.study)}
    names = list(indices)
    if not names or len(first := indices[names[0]]) < 2:
        return None
    groups = sorted(view.leading(first, MOST_BARS), key=lambda group: first[group].total.value)
    all_axes = panels("Sobol indices", 0.9 + 0.25 * len(groups), len(names), most_columns=4)
    kinds = ("first", "First order", SKY, 0.19), ("total", "Total", BLUE, -0.19)
    for axes, name in zip(all_axes, names, strict=True):
        for order, text, colour, shift in kinds:
            values, errors = np.transpose([getattr(indices[name][each], order) for each in groups])
            y = np.arange(len(groups)) + shift
            axes.barh(y, values, 0.38, xerr=errors, color=colour, label=text, error_kw=WHISKERS)
        name_rows(axes, groups if axes is all_axes[0] else [])
        axes.set(xlim=(-0.03, 1.03), title=capital(words.indexed(name, found)))
        label(axes.xaxis, "Share of variance", 5)
        axes.grid(axis="x")
    shared_legend(all_axes[0])
    return plate(all_axes[0], captions.sobol(words, view.found, len(groups)))


def T_opt_against_inputs(view: View) -> Plate | None:
    words, spread, T = view.words, view.found.spread, view.found.draws.counted("T_opt")
    if is_constant(T) or np.ptp(spread.outputs["T_opt"].points) == 0 or spread.pinned:
        return None
    names = view.leading(view.study.uncertain, MOST_PANELS)
    all_axes = panels(f"The best {words.label('T_opt')} against each input", 1.55, len(names))
    low, high, log = extent(T)
    for axes, name in zip(all_axes, names, strict=True):
        x = view.found.draws.counted(name)
        for band, colour in zip(view.curves.bands, view.colours, strict=False):
            text = captions.band_text(band) if view.study.model.N else "Draws"
            if len(dots := np.flatnonzero(band.draws[:_DOTS])):
                axes.plot(x[dots], T[dots], ".", ms=2.6, mew=0, color=colour, label=text)
        cuts = np.unique(np.quantile(x, np.arange(_BINS) / _BINS, method="inverted_cdf"))
        bins = np.searchsorted(cuts, x, side="right")
        medians = np.array(
            [np.median([x[bins == k], T[bins == k]], axis=1) for k in np.unique(bins)]
        )
        axes.plot(*medians.T, color=INK, lw=1.1, label="Median")
        log_x = extent(x)[2]
        axes.set(xscale="log" if log_x else "linear", yscale="log" if log else "linear")
        axes.set_ylim(*((low / 1.1, high * 1.1) if log else _padded(low, high)))
        label(axes.xaxis, words.titled(name), 3, log=log_x)
        spec = axes.get_subplotspec()
        first = spec is not None and spec.is_first_col()
        label(axes.yaxis, words.titled("T_opt", "T") if first else "", 4, log=log)
    shared_legend(all_axes[0], marker_scale=3)
    return plate(all_axes[0], captions.T_opt_against_inputs(words, _DOTS, len(T), len(names)))


def _padded(low: float, high: float) -> tuple[float, float]:
    return low - 0.04 * (high - low), high + 0.04 * (high - low)


def tornado(view: View) -> Plate | None:
    words, best, rows = view.words, view.found.nominal, view.found.one_at_a_time
    if not best.complies:
        return None
    # An end at which there is no policy stays at the nominal optimum, and so has no bar.
    cases = [[(case if case.complies else best).outputs for case in row.optima] for row in rows]
    nominal, shown = best.outputs, ["T_opt", "cost_rate"][view.study.optimiser.T_follows_N :]
    ends = {name: np.array([[case[name] for case in pair] for pair in cases]) for name in shown}
    names = [name for name, values in ends.items() if rows and not is_constant(values)]
    if not names:
        return None
    all_axes = panels("Tornado chart", 0.8 + 0.17 * min(len(rows), MOST_BARS), len(names))
    uncertain, widest = view.study.uncertain, {}
    labels = [e.name if e.name in uncertain else f"{e.name} {change_text(words, e)}" for e in rows]
    for axes, name in zip(all_axes, names, strict=True):
        shifts = ends[name] - nominal[name]
        widths = np.maximum(shifts.max(axis=1), 0) - np.minimum(shifts.min(axis=1), 0)
        order = np.argsort(widths)[-MOST_BARS:]
        y = np.arange(len(order))
        for k, (text, colour) in enumerate((("Input low", ORANGE), ("Input high", BLUE))):
            # Two bars on one side share the row, so that neither hides the other.
            split = (shifts.prod(axis=1) > 1e-6 * widths**2)[order]
            place, height = y + split * 0.175 * (1 - 2 * k), np.where(split, 0.35, 0.7)
            axes.barh(place, shifts[order, k], height, nominal[name], color=colour, label=text)
        axes.axvline(nominal[name], color=INK, lw=0.8)
        name_rows(axes, [labels[k] for k in order])
        axes.use_sticky_edges = False
        label(axes.xaxis, words.titled(name), 5)
        axes.grid(axis="x")
        widest[name] = rows[order[-1]].name, np.append(ends[name][order[-1]], nominal[name])
    shared_legend(all_axes[0])
    return plate(all_axes[0], captions.tornado(words, view.found, widest, MOST_BARS))
