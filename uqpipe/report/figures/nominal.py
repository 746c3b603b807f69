"""The nominal optimum from three sides: its surroundings, its costs and its cycle."""

import numpy as np
from matplotlib import colormaps

from uqpipe.analysis.decision.window import NEAR
from uqpipe.core.digits import capital, exact_percent, lower_first, percent
from uqpipe.report.figures.curves import interval_axis, intervals, ruled_out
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

_EXCESS_LEVELS = (0, 1, 2, 5, 10, 20, 50, 100)
_MOST_ROWS = 60


def cost_surface(view: View) -> Plate | None:
    by_N, search = view.nominal.get("by_N", ()), view.study.optimiser
    if len(by_N) < 2 or search.T_follows_N or not view.nominal["cost_rate"]:
        return None
    rows = [by_N[k] for k in np.unique(np.linspace(0, len(by_N) - 1, _MOST_ROWS).astype(int))]
    counts = np.unique(np.linspace(search.N_min, search.N_max, _MOST_ROWS).round().astype(int))
    T, keys = intervals(view, "cost_rate", 120), ["cost_rate", *search.keys[1:]]
    with np.errstate(all="ignore"):
        tables = view.model.hints.for_each_N(view.study.draws(len(T)), T, counts, keys)
    cost = tables[0]
    out = np.broadcast_to(ruled_out(view, T, dict(zip(keys, tables, strict=True))), cost.shape)
    lowest = min(np.nanmin(cost), view.nominal["cost_rate"])
    excess = np.nan_to_num(100 * (cost / lowest - 1), nan=1e3).clip(0, 1e3)

    (axes,) = panels("Cost over T and N", 2.3)
    colours = colormaps["Blues_r"](np.linspace(0.12, 1, len(_EXCESS_LEVELS)))
    filled = axes.contourf(T, counts, excess, _EXCESS_LEVELS, colors=colours, extend="max")
    axes.figure.colorbar(filled, ax=axes, pad=0.02, label="Cost above the lowest shown (%)")
    if out.any():
        axes.contourf(T, counts, out, [0.5, 1.5], colors=[(1, 1, 1, 0.45)], hatches=["///"])
    if search.searches_T:
        best = [[row[key] for row in rows] for key in ("T", "N")]
        axes.plot(*best, color=ORANGE, label="Best T for each N")
    mark(axes, view.nominal["T_opt"], view.nominal["N_opt"], capital(view.best))
    interval_axis(view, axes, T[0], T[-1])
    label(axes.yaxis, f"{capital(view.words.label('N_opt'))} N", whole=True)
    axes.legend(loc="upper right", frameon=True, edgecolor="none")
    close = sum(row["cost_rate"] <= (1 + NEAR) * view.nominal["cost_rate"] for row in by_N)
    return plate(
        axes,
        f"At their best T, {close} of the {len(by_N)} values of N cost at most "
        f"{exact_percent(NEAR)} more than {view.best}. Only whole N are policies.",
        "Hatched policies break a limit." if out.any() else "",
    )


def cost_breakdown(view: View) -> Plate | None:
    words, total = view.words, view.nominal["cost_rate"]
    if not view.study.model.cost_parts or not total:
        return None
    results = view.evaluate(np.array([view.nominal["T_opt"]]), view.N)
    parts = sorted((float(results[k][0]), text) for k, text in view.study.model.cost_parts.items())
    parts = [part for part in parts if part[0]]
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
        f"Of the {words.amount('cost_rate', total)}, the largest part is {percent(cost / total)}, "
        f"for {lower_first(text)}.",
    )


def unavailability(view: View) -> Plate | None:
    words, nominal = view.words, view.nominal
    curve = view.model.failed_through_cycle(view.study.draws(), nominal["T_opt"], view.N)
    if curve is None:
        return None
    times, failed = curve
    (axes,) = panels("Unavailability through one cycle", 1.7)
    axes.fill_between(times, failed, color=BLUE, alpha=0.15, lw=0)
    model, compared = view.model, []
    axes.plot(
        times,
        failed,
        color=BLUE,
        label=capital(model.description.settings()) or "Failed, unnoticed",
    )
    extremes = (model.changed(settings=each) for each in model.hints.variants()[:2])
    others = (e for e in extremes if e.description.settings() != model.description.settings())
    for other, colour in zip(others, (ORANGE, GREY), strict=False):
        policy = view.study.draws(), np.array([nominal["T_opt"]]), np.array([view.N])
        line = other.failed_through_cycle(policy[0], nominal["T_opt"], view.N) or ()
        axes.plot(*line, color=colour, lw=1, label=capital(other.description.settings()), zorder=1)
        average = words.number("pfd", other.hints.pick(*policy, "pfd").item(), 3)
        compared.append(
            f"Tested {other.description.settings()} instead, it would average {average}."
        )
    axes.axhline(nominal["pfd"], color=INK, lw=0.8, ls=DASHES[1], label=capital(words.label("pfd")))
    axes.set(xlim=(0, times[-1]), ylim=(0, None))
    label(axes.xaxis, words.titled("T_opt", "Time in service since the cycle began"), 8)
    label(axes.yaxis, "Probability", 5)
    legend(axes)
    return plate(
        axes,
        f"The chance that the {model.description.subject} would fail a demand. It grows between "
        f"tests, averages {words.number('pfd', nominal['pfd'], 3)}, and peaks at "
        f"{words.number('pfd', failed.max(), 3)}. Time under test or repair is not shown.",
        *compared,
    )
