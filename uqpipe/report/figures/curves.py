"""Outputs against T, at the nominal inputs."""

import numpy as np
from matplotlib.axes import Axes

from uqpipe.analysis.decision.window import NEAR
from uqpipe.analysis.wording import pair_text
from uqpipe.core.arrays import Array, BoolArray, Values
from uqpipe.core.digits import capital, exact_percent
from uqpipe.core.quantities import Kind
from uqpipe.report.figures.style import (
    BLUE,
    DASHES,
    GREY,
    INK,
    ORANGE,
    PALETTE,
    Plate,
    label,
    legend,
    mark,
    panels,
    plate,
)
from uqpipe.report.figures.view import View
from uqpipe.report.text.tables import unbounded
from uqpipe.search.optima import INFEASIBLE, OPTIMAL, SEARCH_LIMITS

_REACH = 4.0
_WORST_SHOWN = 1.8
_WIDE_RATIO = 30
_MARKERS = "sD^vP"


def intervals(view: View, name: str, points: int) -> Array:
    """A range of T around the nominal optimum, wide enough for the optima of the output `name`."""
    shown = {band.N for band in view.bands}
    optima = [row["T"] for row in view.nominal.get("by_N", ()) if row["N"] in shown]
    optima += [
        row["T_opt"]
        for row in view.summary["objectives"]
        if row["objective"] == name and row["status"] not in SEARCH_LIMITS
    ]
    optima += [row["T"] for row in view.nominal.get("approximations", {}).values()]
    T = view.nominal["T_opt"]
    optima.append(view.nominal.get("without_limits", view.nominal)["T_opt"])
    low, high = np.clip([min(T, *optima), max(T, *optima)], T / 30, T * 30)
    return np.geomspace(min(T / _REACH, low / 1.5), max(T * _REACH, high * 1.5), points)


def interval_axis(view: View, axes: Axes, low: float, high: float) -> None:
    axes.set(xscale="log", xlim=(low, high))
    text = view.words.titled("T_opt", f"{capital(view.words.label('T_opt'))} T")
    label(axes.xaxis, text, 8, log=True)


def ruled_out(view: View, T: Array, outputs: Values) -> BoolArray:
    search = view.study.optimiser
    too_long = ~search.short_enough(T)
    return too_long | (outputs[search.risk.measure] > search.risk.most) if search.risk else too_long


def shade(axes: Axes, T: Array, where: BoolArray, text: str, colour: str) -> None:
    if where.any():
        whole_height = axes.get_xaxis_transform()
        style = {"color": colour, "alpha": 0.14, "lw": 0, "label": text, "transform": whole_height}
        axes.fill_between(T, 0, 1, where.tolist()).set(**style)


def _free_curves(view: View, axes: Axes, name: str) -> list[Values]:
    """A curve for each band of N. Its parts that break a rule are faint."""
    search, T = view.study.optimiser, intervals(view, name, 300)
    low, high = (float(end[0]) for end in search.T_range(view.study.draws()))
    edges = np.outer([low, high, view.nominal["T_opt"], search.max_interval or 0], [1, 1 + 1e-6])
    T = np.union1d(T, edges[(edges > T[0]) & (edges < T[-1])])
    curves: list[Values] = []
    others = iter(DASHES[1:])
    for band in view.bands:
        curve, own = view.evaluate(T, band.N), band.N == view.N
        out, dashes = ruled_out(view, T, curve), "-" if own else next(others)
        text = f"N = {band.N}" if view.study.model.N else None
        axes.plot(T, np.where(out, np.nan, curve[name]), c=band.colour, ls=dashes, label=text)
        if out.any():
            axes.plot(T, curve[name], c=band.colour, ls=dashes, alpha=0.3)
        curves.append(curve)
    own_curve = curves[[band.N for band in view.bands].index(view.N)]
    at_N = f" at N = {view.N}" if search.risk and len(curves) > 1 else ""
    shade(axes, T, ruled_out(view, T, own_curve), f"Ruled out{at_N}", PALETTE[5])
    shade(axes, T, ((T < low) | (T > high)) & search.searches_T, "Not searched", GREY)
    interval_axis(view, axes, T[0], T[-1])
    return curves


def _scheduled_curve(view: View, axes: Axes, name: str) -> list[Values]:
    """One curve, with a point for each N, where T follows from N."""
    approximate = [row["N"] for row in view.nominal.get("approximations", {}).values()]
    most = max(8 * view.N, *(2 * N for N in approximate), 20)
    N = np.union1d(np.geomspace(1, most, 80).round(), [view.N, max(view.N - 1, 1)]).astype(int)
    T = view.nominal["T_opt"] * view.N / N
    curve = view.evaluate(T, N)
    axes.plot(T, curve[name], color=BLUE, marker="o", ms=2, label="Whole N")
    shade(
        axes, T, ruled_out(view, T, curve) | ((N == view.N) & view.at_rule), "Ruled out", PALETTE[5]
    )
    interval_axis(view, axes, T.min() / 1.05, T.max() * 1.1)
    return [curve]


def _best_for(view: View, name: str, apart: str = " ") -> str:
    """On another objective's curve, "the optimum" must say whose it is."""
    search = view.study.optimiser
    others = {each.name for each in view.study.model.objectives} - {search.objective.name}
    if name in others and search.searches and view.nominal["status"] != INFEASIBLE:
        return f"{view.best} for{apart}the {view.words.label(search.objective.name)}"
    return view.best


def _against_T(view: View, name: str) -> Axes:
    words, nominal = view.words, view.nominal
    (axes,) = panels(f"{capital(words.label(name))} against the {words.label('T_opt')}", 2.05)
    draw = _scheduled_curve if view.study.optimiser.T_follows_N else _free_curves
    curves = draw(view, axes, name)
    mark(axes, nominal["T_opt"], nominal[name], capital(_best_for(view, name, "\n")))
    shown = [nominal[name]]
    approximations = nominal.get("approximations", {}).items()
    for marker, (text, row) in zip(_MARKERS, approximations, strict=False):
        if name in row:
            axes.plot(row["T"], row[name], marker, ms=6, mfc="none", mec=INK, mew=0.6, label=text)
            shown.append(row[name])

    # An objective's curve is cut off where it is far from its best.
    for objective in view.study.model.objectives:
        if objective.name == name:
            values, losses = (np.stack([c[key] for c in curves]) for key in (name, objective.loss))
            own = view.evaluate(np.array([nominal["T_opt"]]), view.N)[objective.loss][0]
            near = np.array([*values[losses <= _WORST_SHOWN * own], *shown])
            if (margin := 0.06 * np.ptp(near)) > 1e-9 * np.abs(near).max():
                axes.set_ylim(near.min() - margin, near.max() + margin)
    decision, risk = view.summary["decision"], view.study.optimiser.risk
    if view.study.terms.step and not view.study.uncertain and decision["T"] is not None:
        value = decision["outputs"][name]["mean"]
        axes.plot(decision["T"], value, "s", ms=5, mfc=ORANGE, mec=INK, label="Best on a step")
    if risk and risk.measure == name:
        axes.axhline(risk.most, color=INK, lw=0.8, ls=DASHES[1], label="Limit")
    drawn = np.concatenate([curve[name] for curve in curves])
    log = name in view.model.risk_measures and 0 < _WIDE_RATIO * drawn.min() < drawn.max()
    if log:
        axes.set_yscale("log")
    label(axes.yaxis, words.titled(name), log=log)
    axes.grid(axis="y")
    legend(axes)
    return axes


def _window(view: View) -> str:
    """How flat the cost is around a true cost optimum."""
    words, nominal, search = view.words, view.nominal, view.study.optimiser
    if (
        nominal["status"] != OPTIMAL
        or not search.searches_T
        or search.objective.name != "cost_rate"
    ):
        return ""
    T = nominal["T_opt"] * np.geomspace(1 / _REACH, _REACH, 2001)
    off = ~(view.evaluate(T, view.N)["cost_rate"] <= (1 + NEAR) * nominal["cost_rate"])
    below, above = np.flatnonzero(off[:1000]), np.flatnonzero(off[1000:])
    if not len(below) or not len(above):
        return ""
    ends = dict.fromkeys(words.number("T_opt", T[k], 2) for k in (below[-1] + 1, 999 + above[0]))
    lead = f"With N = {view.N}, the" if view.study.model.N else "The"
    span = words.units.write(Kind.TIME, *ends)
    return f"{lead} cost stays within {exact_percent(NEAR)} of that from about {span}."


def cost_against_T(view: View) -> Plate:
    cost = view.words.amount("cost_rate", view.nominal["cost_rate"])
    said = f"At the nominal inputs, {_best_for(view, 'cost_rate')} costs {cost}."
    search = view.study.optimiser
    has_faint = search.has_rules and not search.T_follows_N and len(view.bands) > 1
    faint = "Faint parts break a limit." if has_faint else ""
    hollow = "Hollow marks are published formulas." if "approximations" in view.nominal else ""
    return plate(_against_T(view, "cost_rate"), said, _window(view), faint, hollow)


def output_against_T(view: View, name: str) -> Plate | None:
    words, search = view.words, view.study.optimiser
    if view.nominal[name] is None:
        return None
    value = words.amount(name, view.nominal[name], 4)
    sentences = [f"At {_best_for(view, name)}, the {words.label(name)} is {value}."]
    goals = {each.name: each.goal for each in view.study.model.objectives}
    for row in view.summary["objectives"] if search.searches else ():
        if row["objective"] != name or name == search.objective.name or row["N_held"]:
            continue
        if unbounded(words, row):
            sentences.append("It has no optimum of its own, since shorter is always better.")
        elif row["status"] != INFEASIBLE:
            where = "that complies" if search.has_rules else "in the range"
            best, at = words.amount(name, row[name], 4), pair_text(view.study, row)
            sentences.append(f"{capital(goals[name])} {where} is {best}, at {at}.")
    return plate(_against_T(view, name), *sentences)
