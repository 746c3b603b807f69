"""The model around its optimum, at the nominal inputs."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from uqpipe.arrays import Array
from uqpipe.digits import capital, exact_percent, percent
from uqpipe.models.base import Objective
from uqpipe.report.figures.style import (
    BLUE,
    DASHES,
    GREY,
    INK,
    ORANGE,
    Plate,
    label,
    legend,
    mark,
    panels,
    plate,
)
from uqpipe.report.figures.view import View

_REACH = 4.0
_NEAR = 0.02
_EXCESS_LEVELS = (0, 1, 2, 5, 10, 20, 50, 100)
_MOST_ROWS = 60


def _intervals(view: View, points: int) -> Array:
    """A range of T around the nominal optimum, wide enough for the other curves' optima."""
    shown = {band.N for band in view.bands}
    optima = [row["T"] for row in view.nominal["by_N"] if row["N"] in shown]
    optima += [row["T_opt"] for row in view.summary["objectives"]]
    T = view.nominal["T_opt"]
    low, high = np.clip([min(T, *optima), max(T, *optima)], T / 30, T * 30)
    return np.geomspace(min(T / _REACH, low / 1.5), max(T * _REACH, high * 1.5), points)


def _interval_axis(view: View, axes: Axes, T: Array) -> None:
    axes.set(xscale="log", xlim=(T[0], T[-1]))
    text = view.words.titled("T_opt", f"{capital(view.words.label('T_opt'))} T")
    label(axes.xaxis, f"{text}, log scale", 8, log=True)


def _shade_unsearched(view: View, axes: Axes, T: Array) -> None:
    if not view.study.optimiser.searches_T:
        return
    low, high = (float(end[0]) for end in view.study.optimiser.T_range(view.study.draws()))
    outside = [(start, end) for start, end in ((T[0], low), (high, T[-1])) if start < end]
    for k, span in enumerate(outside):
        axes.axvspan(*span, color=GREY, alpha=0.18, lw=0, label=None if k else "Not searched")


def _against_T(view: View, objective: Objective, title: str) -> Axes:
    """An objective's curve for each band of N, cut off where it is far from its best."""
    (axes,) = panels(title, 2.05)
    T, name = _intervals(view, 200), objective.name
    curves = [view.evaluate(T, band.N) for band in view.bands]
    others = iter(DASHES[1:])
    for band, curve in zip(view.bands, curves, strict=True):
        dashes = "-" if band.N == view.nominal["N_opt"] else next(others)
        axes.plot(T, curve[name], color=band.colour, ls=dashes, label=f"N = {band.N}")
    mark(axes, view.nominal["T_opt"], view.nominal[name], capital(view.best))
    _shade_unsearched(view, axes, T)
    _interval_axis(view, axes, T)

    values, losses = (np.stack([c[key] for c in curves]) for key in (name, objective.loss))
    own = view.evaluate(np.array([view.nominal["T_opt"]]), view.nominal["N_opt"])[objective.loss]
    near = values[losses <= 1.8 * own[0]]
    if len(near) and (margin := 0.06 * np.ptp(near)) > 1e-9 * np.abs(near).max():
        axes.set_ylim(near.min() - margin, near.max() + margin)
    label(axes.yaxis, view.words.titled(name))
    axes.grid(axis="y")
    legend(axes)
    return axes


def cost_against_T(view: View) -> Plate:
    words, nominal, lowest = view.words, view.nominal, view.study.model.objectives[0]
    axes = _against_T(view, lowest, f"Cost against the {words.label('T_opt')}")
    T = nominal["T_opt"] * np.geomspace(1 / _REACH, _REACH, 2001)
    with np.errstate(all="ignore"):
        off = np.abs(view.evaluate(T, nominal["N_opt"])["cost_rate"] / nominal["cost_rate"] - 1)
    below, above = np.flatnonzero(off[:1000] > _NEAR), np.flatnonzero(off[1000:] > _NEAR)
    flat = ""
    if len(below) and len(above):
        ends = (words.number("T_opt", T[k], 2) for k in (below[-1] + 1, 999 + above[0]))
        flat = (
            f"With N = {nominal['N_opt']}, the cost stays within {exact_percent(_NEAR)} of that "
            f"from about {words.units.write(words.kind('T_opt'), *dict.fromkeys(ends))}."
        )
    cost = words.amount("cost_rate", nominal["cost_rate"])
    return plate(axes, f"At the nominal inputs, {view.best} costs {cost}.", flat)


def objective_against_T(view: View, objective: Objective) -> Plate:
    words, name = view.words, objective.name
    title = f"{capital(words.label(name))} against the {words.label('T_opt')}"
    axes = _against_T(view, objective, title)
    value = words.amount(name, view.nominal[name], 4)
    sentences = [f"At {view.best}, the {words.label(name)} is {value}."]
    for row in view.summary["objectives"]:
        if row["objective"] == name != view.study.optimiser.objective.name and not row["N_held"]:
            sentences.append(
                f"{capital(objective.goal)} in the range searched is "
                f"{words.amount(name, row[name], 4)}, at T = {words.amount('T_opt', row['T_opt'])} "
                f"and N = {row['N_opt']}."
            )
    return plate(axes, *sentences)


def cost_surface(view: View) -> Plate | None:
    by_N = view.nominal["by_N"]
    if len(by_N) < 2 or not view.nominal["cost_rate"]:
        return None
    rows = [by_N[k] for k in np.unique(np.linspace(0, len(by_N) - 1, _MOST_ROWS).astype(int))]
    counts, T = np.array([row["N"] for row in rows]), _intervals(view, 120)
    model = view.study.model
    with np.errstate(all="ignore"):
        cost = model.losses(view.study.draws(len(T)), T, counts, model.objectives[0])
    lowest = min(np.nanmin(cost), view.nominal["cost_rate"])
    excess = np.nan_to_num(100 * (cost / lowest - 1), nan=1e3).clip(0, 1e3)

    (axes,) = panels("Cost over T and N", 2.3)
    colours = colormaps["Blues_r"](np.linspace(0.12, 1, len(_EXCESS_LEVELS)))
    filled = axes.contourf(T, counts, excess, _EXCESS_LEVELS, colors=colours, extend="max")
    axes.figure.colorbar(filled, ax=axes, pad=0.02, label="Cost above the lowest shown (%)")
    if view.study.optimiser.searches_T:
        axes.plot([row["T"] for row in rows], counts, color=ORANGE, label="Best T for each N")
    mark(axes, view.nominal["T_opt"], view.nominal["N_opt"], capital(view.best))
    _interval_axis(view, axes, T)
    label(axes.yaxis, f"{capital(view.words.label('N_opt'))} N", whole=True)
    axes.legend(loc="upper right", frameon=True, edgecolor="none")
    close = sum(row["cost_rate"] <= (1 + _NEAR) * view.nominal["cost_rate"] for row in by_N)
    return plate(
        axes,
        f"{close} of the {len(by_N)} values of N, each with its best T, cost at most "
        f"{exact_percent(_NEAR)} more than {view.best}. Only whole N are policies.",
    )


def cost_breakdown(view: View) -> Plate | None:
    words, total = view.words, view.nominal["cost_rate"]
    if not view.study.model.cost_parts or not total:
        return None
    results = view.evaluate(np.array([view.nominal["T_opt"]]), view.nominal["N_opt"])
    parts = sorted((float(results[k][0]), text) for k, text in view.study.model.cost_parts.items())
    (axes,) = panels(f"Where the money goes at {view.best}", 0.5 + 0.2 * len(parts))
    bars = axes.barh([text for _, text in parts], [cost for cost, _ in parts], 0.65, color=BLUE)
    notes = [f"{words.number('cost_rate', c, 3)}  ({percent(c / total)})" for c, _ in parts]
    axes.bar_label(bars, notes, padding=4)
    axes.set_xlim(0, 1.25 * parts[-1][0])
    axes.tick_params(axis="y", length=0)
    label(axes.xaxis, words.titled("cost_rate"))
    cost, text = parts[-1]
    return plate(
        axes,
        f"The largest part of the {words.amount('cost_rate', total)}, at "
        f"{percent(cost / total)}, is: {text.lower()}.",
    )


def unavailability(view: View) -> Plate | None:
    words, nominal = view.words, view.nominal
    curve = view.study.model.failed_through_cycle(
        view.study.draws(), nominal["T_opt"], nominal["N_opt"]
    )
    if curve is None:
        return None
    times, failed = curve
    (axes,) = panels("Unavailability through one cycle", 1.7)
    axes.fill_between(times, failed, color=BLUE, alpha=0.15, lw=0)
    axes.plot(times, failed, color=BLUE, label="Failed, unnoticed")
    axes.axhline(nominal["pfd"], color=INK, lw=0.8, ls=DASHES[1], label=capital(words.label("pfd")))
    axes.set(xlim=(0, times[-1]), ylim=(0, None))
    label(axes.xaxis, words.titled("T_opt", "Time in service since the cycle began"), 8)
    label(axes.yaxis, "Probability", 5)
    legend(axes)
    return plate(
        axes,
        "The chance that the unit would fail a demand. It grows between tests, averages "
        f"{words.number('pfd', nominal['pfd'], 3)}, and peaks at "
        f"{words.number('pfd', failed.max(), 3)}. Time under test or repair is not shown.",
    )
