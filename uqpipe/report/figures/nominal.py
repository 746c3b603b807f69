"""The nominal optimum from three sides: its surroundings, its costs and its cycle."""

import numpy as np
from matplotlib import colormaps

from uqpipe.analysis.curves import MOST_ROWS
from uqpipe.core.digits import capital, percent
from uqpipe.report.figures.against_T import interval_axis
from uqpipe.report.figures.panels import Plate, label, legend, mark, panels, plate
from uqpipe.report.figures.style import BLUE, DASHES, GREY, INK, ORANGE
from uqpipe.report.figures.view import View
from uqpipe.report.text import captions

_EXCESS_LEVELS = (0, 1, 2, 5, 10, 20, 50, 100)


def cost_surface(view: View) -> Plate | None:
    words, nominal, search = view.words, view.found.nominal, view.study.optimiser
    if len(nominal.by_N) < 2 or search.T_follows_N or not nominal.outputs["cost_rate"]:
        return None
    counts, T, outputs, out = view.curves.surface()
    cost, out = outputs["cost_rate"], np.broadcast_to(out, (len(counts), len(T)))
    lowest = min(float(np.nanmin(cost)), nominal.outputs["cost_rate"])
    excess = np.nan_to_num(100 * (cost / lowest - 1), nan=1e3).clip(0, 1e3)

    (axes,) = panels("Cost over T and N", 2.3)
    colours = colormaps["Blues_r"](np.linspace(0.12, 1, len(_EXCESS_LEVELS)))
    filled = axes.contourf(T, counts, excess, _EXCESS_LEVELS, colors=colours, extend="max")
    axes.figure.colorbar(filled, ax=axes, pad=0.02, label="Cost above the lowest shown (%)")
    if out.any():
        axes.contourf(T, counts, out, [0.5, 1.5], colors=[(1, 1, 1, 0.45)], hatches=["///"])
    if search.searches_T:
        places = np.unique(np.linspace(0, len(nominal.by_N) - 1, MOST_ROWS).astype(int))
        best = np.transpose([(nominal.by_N[k].outputs["T"], nominal.by_N[k].N) for k in places])
        axes.plot(*best, color=ORANGE, label="Best T for each N")
    mark(axes, nominal.policy.T, nominal.policy.count, capital(captions.best_text(words, nominal)))
    interval_axis(view, axes, T[0], T[-1])
    label(axes.yaxis, f"{capital(words.label('N_opt'))} N", whole=True)
    axes.legend(loc="upper right", frameon=True, edgecolor="none")
    return plate(axes, captions.cost_surface(words, nominal, bool(out.any())))


def cost_breakdown(view: View) -> Plate | None:
    words, nominal, total = view.words, view.found.nominal, view.found.nominal.outputs["cost_rate"]
    if not (named := view.study.model.cost_parts) or not total:
        return None
    parts = sorted((cost, text) for k, text in named.items() if (cost := view.curves.at_optimum(k)))
    title = f"Where the money goes at {captions.best_text(words, nominal)}"
    (axes,) = panels(title, 0.5 + 0.2 * len(parts))
    bars = axes.barh([text for _, text in parts], [cost for cost, _ in parts], 0.65, color=BLUE)
    notes = [f"{words.number('cost_rate', c, 3)}  ({percent(c / total)})" for c, _ in parts]
    axes.bar_label(bars, notes, padding=4)
    axes.set_xlim(0, 1.25 * parts[-1][0])
    axes.tick_params(axis="y", length=0)
    label(axes.xaxis, words.titled("cost_rate"))
    return plate(axes, captions.cost_breakdown(words, total, *parts[-1]))


def unavailability(view: View) -> Plate | None:
    if not (cycles := view.curves.cycles()):
        return None
    words, (model, times, failed, _) = view.words, cycles[0]
    (axes,) = panels("Unavailability through one cycle", 1.7)
    axes.fill_between(times, failed, color=BLUE, alpha=0.15, lw=0)
    text = capital(model.description.settings()) or "Failed, unnoticed"
    axes.plot(times, failed, color=BLUE, label=text)
    for other, colour in zip(cycles[1:], (ORANGE, GREY), strict=False):
        text = capital(other.model.description.settings())
        axes.plot(other.times, other.failed, color=colour, lw=1, label=text, zorder=1)
    pfd = view.found.nominal.outputs["pfd"]
    axes.axhline(pfd, color=INK, lw=0.8, ls=DASHES[1], label=capital(words.label("pfd")))
    axes.set(xlim=(0, times[-1]), ylim=(0, None))
    label(axes.xaxis, words.titled("T_opt", "Time in service since the cycle began"), 8)
    label(axes.yaxis, "Probability", 5)
    legend(axes)
    return plate(axes, captions.unavailability(words, *cycles))
