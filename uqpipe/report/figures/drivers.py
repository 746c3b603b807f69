"""Which inputs move the optimum."""

import numpy as np

from uqpipe.analysis.sobol import is_constant
from uqpipe.core.digits import capital, listed
from uqpipe.report.figures.crowding import name_rows
from uqpipe.report.figures.histograms import extent
from uqpipe.report.figures.style import (
    BLUE,
    INK,
    MOST_BARS,
    MOST_PANELS,
    ORANGE,
    SKY,
    WHISKERS,
    Plate,
    label,
    left_out,
    panels,
    plate,
    shared_legend,
)
from uqpipe.report.figures.view import View
from uqpipe.report.pdf.sensitivity import change_text
from uqpipe.report.text.optima import leading, pinned
from uqpipe.report.text.tables import NO_POLICY
from uqpipe.report.text.words import index_text
from uqpipe.search.optima import INFEASIBLE

_DOTS = 512
_BINS = 12


def sobol(view: View) -> Plate | None:
    names, indices, words = view.varying, view.summary["sobol"], view.words
    if not names or len(indices[names[0]]) < 2:
        return None
    first = indices[names[0]]
    groups = sorted(view.leading(first, MOST_BARS), key=lambda group: first[group]["ST"])
    all_axes = panels("Sobol indices", 0.9 + 0.25 * len(groups), len(names), most_columns=4)
    y = np.arange(len(groups))
    for axes, name in zip(all_axes, names, strict=True):
        for order, text, colour, shift in (
            ("S1", "First order", SKY, 1),
            ("ST", "Total", BLUE, -1),
        ):
            values = np.array([indices[name][group][order] for group in groups])
            upper = np.array([indices[name][group][f"{order}_interval"][1] for group in groups])
            place = y + 0.19 * shift
            axes.barh(
                place,
                values,
                0.38,
                xerr=upper - values,
                color=colour,
                label=text,
                error_kw=WHISKERS,
            )
        name_rows(axes, groups if axes is all_axes[0] else [])
        axes.set(xlim=(-0.03, 1.03), title=capital(words.label(name)))
        label(axes.xaxis, "Share of variance", 5)
        axes.grid(axis="x")
    shared_legend(all_axes[0])
    tops: dict[str, list[str]] = {}
    for name in names:
        group, index = leading(indices[name])[0]
        tops.setdefault(group, []).append(f"the {words.label(name)} ({index_text(index, 'ST')})")
    said = "; ".join(f"{group} matters most for {listed(where)}" for group, where in tops.items())
    caption = f"By total index, {said}. Whiskers are 95% intervals."
    return plate(all_axes[0], caption, left_out(len(groups), len(first)))


def T_opt_against_inputs(view: View) -> Plate | None:
    words, T = view.words, view.column("T_opt")
    bounds = view.summary["outputs"]["T_opt"]
    if is_constant(T) or bounds["lower"] == bounds["upper"] or pinned(view.summary):
        return None
    names = view.leading(view.study.uncertain, MOST_PANELS)
    all_axes = panels(f"The best {words.label('T_opt')} against each input", 1.55, len(names))
    low, high, log = extent(T)
    for axes, name in zip(all_axes, names, strict=True):
        x = view.column(name)
        for band in view.bands:
            dots = np.flatnonzero(band.draws[:_DOTS])
            if len(dots):
                axes.plot(x[dots], T[dots], ".", ms=2.6, mew=0, color=band.colour, label=band.label)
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
    return plate(
        all_axes[0],
        f"Each dot is one of the first {min(_DOTS, len(T)):,} draws, and the line is the median of "
        f"all {len(T):,}. A steep line marks an input that matters.",
        left_out(len(names), len(view.study.uncertain)),
    )


def _padded(low: float, high: float) -> tuple[float, float]:
    return low - 0.04 * (high - low), high + 0.04 * (high - low)


def tornado(view: View) -> Plate | None:
    words, nominal = view.words, view.nominal
    rows = view.summary["one_at_a_time"]
    if nominal["status"] == INFEASIBLE:
        return None
    # An end at which there is no policy stays at the nominal optimum, and so has no bar.
    cases = [[row[end] for end in ("low", "high")] for row in rows]
    lost = any(case["status"] in NO_POLICY for pair in cases for case in pair)
    cases = [[nominal if case["status"] in NO_POLICY else case for case in pair] for pair in cases]
    ends = {
        name: np.array([[case[name] for case in pair] for pair in cases])
        for name in (["cost_rate"] if view.study.optimiser.T_follows_N else ["T_opt", "cost_rate"])
    }
    names = [name for name, values in ends.items() if rows and not is_constant(values)]
    if not names:
        return None
    all_axes = panels("Tornado chart", 0.8 + 0.17 * min(len(rows), MOST_BARS), len(names))
    labels = [
        row["input"] if row["uncertain"] else f"{row['input']} {change_text(words, row)}"
        for row in rows
    ]
    said = []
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
        span = sorted([*ends[name][order[-1]], nominal[name]])[::2]
        amounts = words.units.write(words.kind(name), *(words.number(name, v, 3) for v in span))
        said.append(
            f"{rows[order[-1]]['input']} moves the {words.label(name)} most, from {amounts}"
        )
    shared_legend(all_axes[0])
    return plate(
        all_axes[0],
        f"On its own, {'; '.join(said)}.",
        "A change that leaves no policy to adopt has no bar: see the table." if lost else "",
        left_out(MOST_BARS, len(rows)),
    )
