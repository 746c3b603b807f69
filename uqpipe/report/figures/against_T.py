"""Outputs against T, at the nominal inputs."""

import numpy as np
from matplotlib.axes import Axes

from uqpipe.analysis.curves import Curve
from uqpipe.core.arrays import Array, BoolArray, join
from uqpipe.core.digits import capital
from uqpipe.report.figures.panels import Plate, label, legend, mark, panels, plate
from uqpipe.report.figures.style import BLUE, DASHES, GREY, INK, ORANGE, PALETTE
from uqpipe.report.figures.view import View
from uqpipe.report.text import captions

_WORST_SHOWN = 1.8
_WIDE_RATIO = 30
_MARKERS = "sD^vP"


def interval_axis(view: View, axes: Axes, low: float, high: float) -> None:
    axes.set(xscale="log", xlim=(low, high))
    text = view.words.titled("T_opt", f"{capital(view.words.label('T_opt'))} T")
    label(axes.xaxis, text, 8, log=True)


def shade(axes: Axes, T: Array, where: BoolArray, text: str, colour: str) -> None:
    if where.any():
        whole_height = axes.get_xaxis_transform()
        style = {"color": colour, "alpha": 0.14, "lw": 0, "label": text, "transform": whole_height}
        axes.fill_between(T, 0, 1, where.tolist()).set(**style)


def _free_curves(view: View, axes: Axes, name: str) -> list[Curve]:
    """Draw a curve for each band of N. Its parts that break a rule are faint."""
    search, best = view.study.optimiser, view.found.nominal.policy
    curves = view.curves.by_band(name)
    others, T, (low, high) = iter(DASHES[1:]), curves[0].T, view.curves.searched
    for (N, _, outputs, out), colour in zip(curves, view.colours, strict=False):
        dashes = "-" if N[0] == best.count else next(others)
        text = f"N = {N[0]}" if best.N else None
        axes.plot(T, np.where(out, np.nan, outputs[name]), c=colour, ls=dashes, label=text)
        if out.any():
            axes.plot(T, outputs[name], c=colour, ls=dashes, alpha=0.3)
    own = next(curve for curve in curves if curve.N[0] == best.count)
    at_N = f" at N = {best.count}" if search.risk and len(curves) > 1 else ""
    shade(axes, T, own.ruled_out, f"Ruled out{at_N}", PALETTE[5])
    shade(axes, T, ((T < low) | (T > high)) & search.searches_T, "Not searched", GREY)
    interval_axis(view, axes, T[0], T[-1])
    return curves


def _whole_counts(view: View, axes: Axes, name: str) -> list[Curve]:
    """Draw one curve, with a point for each N, where T follows from N."""
    curve = view.curves.by_count()
    axes.plot(curve.T, curve.outputs[name], color=BLUE, marker="o", ms=2, label="Whole N")
    shade(axes, curve.T, curve.ruled_out, "Ruled out", PALETTE[5])
    interval_axis(view, axes, curve.T.min() / 1.05, curve.T.max() * 1.1)
    return [curve]


def _against_T(view: View, name: str) -> Axes:
    words, study = view.words, view.study
    nominal, decision = view.found.nominal, view.found.decision
    (axes,) = panels(f"{capital(words.label(name))} against the {words.label('T_opt')}", 2.05)
    draw = _whole_counts if study.optimiser.T_follows_N else _free_curves
    drawn = join([curve.outputs for curve in draw(view, axes, name)])
    shown = [nominal.outputs[name]]
    mark(axes, nominal.policy.T, shown[0], capital(captions.best_text(words, nominal, name, "\n")))
    for marker, each in zip(_MARKERS, nominal.approximate_T, strict=False):
        if name in each.outputs:
            shown.append(each.outputs[name])
            point, text = (each.formula.value, shown[-1], marker), each.formula.name
            axes.plot(*point, ms=6, mfc="none", mec=INK, mew=0.6, label=text)

    # An objective's curve is cut off where it is far from its best.
    for loss in (each.loss for each in study.model.objectives if each.name == name):
        good = drawn[loss] <= _WORST_SHOWN * view.curves.at_optimum(loss)
        near = np.append(drawn[name][good], shown)
        if (margin := 0.06 * np.ptp(near)) > 1e-9 * np.abs(near).max():
            axes.set_ylim(near.min() - margin, near.max() + margin)
    if study.terms.step and not study.uncertain and decision.policy:
        value = decision.best.outputs[name].mean.value
        axes.plot(decision.policy.T, value, "s", ms=5, mfc=ORANGE, mec=INK, label="Best on a step")
    if (risk := study.optimiser.risk) and risk.measure == name:
        axes.axhline(risk.most, color=INK, lw=0.8, ls=DASHES[1], label="Limit")
    is_wide = 0 < _WIDE_RATIO * drawn[name].min() < drawn[name].max()
    log = is_wide and name in study.model.risk_measures
    if log:
        axes.set_yscale("log")
    label(axes.yaxis, words.titled(name), log=log)
    axes.grid(axis="y")
    legend(axes)
    return axes


def cost_against_T(view: View) -> Plate:
    flat, bands = view.curves.flat_range(), len(view.curves.bands)
    caption = captions.cost_against_T(view.words, view.found.nominal, flat, bands)
    return plate(_against_T(view, "cost_rate"), caption)


def output_against_T(view: View, name: str) -> Plate | None:
    if np.isinf(view.found.nominal.outputs[name]):
        return None
    return plate(_against_T(view, name), captions.output_against_T(view.words, view.found, name))
