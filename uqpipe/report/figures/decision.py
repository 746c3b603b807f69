"""The policy to adopt: its expected cost, its regret, and the value of knowing more."""

import numpy as np

from uqpipe.analysis.decision.neighbours import neighbours
from uqpipe.analysis.decision.window import NEAR
from uqpipe.core.digits import exact_percent
from uqpipe.report.figures.against_T import interval_axis, shade
from uqpipe.report.figures.crowding import name_rows
from uqpipe.report.figures.panels import Plate, label, legend, mark, panels, plate
from uqpipe.report.figures.style import (
    BLUE,
    DASHES,
    GREY,
    INK,
    MOST_BARS,
    ORANGE,
    PALETTE,
    SKY,
    WHISKERS,
)
from uqpipe.report.figures.view import View
from uqpipe.report.text import captions
from uqpipe.report.text.answer import title_of

_WORST_SHOWN = 2.0
_HIDDEN_TAIL = 0.005


def expected_cost(view: View) -> Plate | None:
    words, study, decision = view.words, view.study, view.found.decision
    search, name, policy = study.optimiser, study.optimiser.objective.name, decision.best.policy
    if not study.uncertain or not (window := decision.window):
        return None
    T, own, mean, band, out = neighbours(study, decision, window, view.found.draws)
    value, band = search.objective.value, search.objective.value(band)
    at_N = f", at N = {policy.N}" if policy.N and not search.T_follows_N else ""
    (axes,) = panels(f"Expected {words.label(name)} against the {words.label('T_opt')}{at_N}", 2.05)
    axes.fill_between(T, *band, color=SKY, alpha=0.3, lw=0, label=f"{words.confidence} bounds")
    axes.plot(T, value(mean), color=BLUE, marker="o" * search.T_follows_N, ms=2.5, label="Expected")
    if window.low < window.high:
        near = f"Within {exact_percent(NEAR)}"
        axes.axvspan(window.low, window.high, color=PALETTE[2], alpha=0.16, lw=0, label=near)
    shade(axes, T, out, "Ruled out", PALETTE[5])
    mark(axes, policy.T, decision.best.outputs[name].mean.value, title_of(view.found))
    shown = [*value(mean[mean <= _WORST_SHOWN * mean[own]]), *band[:, own]]
    if (today := decision.today) and T[0] <= today.policy.T <= T[-1]:
        shown.append(today.outputs[name].mean.value)
        text = "Today" + (f" (N = {today.policy.N})" if today.policy.N != policy.N else "")
        if how := study.model.at(today.policy).description.settings():
            text += f",\n{how}"
        axes.plot(today.policy.T, shown[-1], "s", ms=5, mfc=ORANGE, mec=INK, mew=0.5, label=text)
    if (margin := 0.12 * np.ptp(shown)) > 1e-9 * np.abs(shown).max():
        axes.set_ylim(max(min(shown) - margin, 0), max(shown) + margin)
    interval_axis(view, axes, T[0] / 1.02, T[-1] * 1.02)
    label(axes.yaxis, words.titled(name))
    axes.grid(axis="y")
    legend(axes)
    return plate(axes, captions.expected_cost(words, view.found, window))


def regret(view: View) -> Plate | None:
    words, worth = view.words, view.found.decision.information
    if not worth or (found := worth.regret).lower.value == found.upper.value:
        return None
    values = np.sort(view.found.draws.covered(view.found.regret)) * words.gain_scale
    rows = np.unique(np.linspace(0, len(values) - 1, 600).astype(int))
    (axes,) = panels("Regret: what the policy loses against each draw's own optimum", 1.7)
    above = 100 * (1 - (rows + 1) / len(values))
    axes.fill_between(values[rows], above, step="post", color=SKY, alpha=0.3, lw=0)
    axes.step(values[rows], above, where="post", color=BLUE)
    mean, upper = (each.value * words.gain_scale for each in (found.mean, found.upper))
    axes.axvline(mean, color=INK, lw=0.9, ls="-", label="Mean (EVPI)")
    axes.axvline(upper, color=INK, lw=0.9, ls=DASHES[2], label=f"{words.tails[1]} point")
    low, high = np.quantile(values, [_HIDDEN_TAIL, 1 - _HIDDEN_TAIL]).tolist()
    high = max(high, 1.1 * upper, 0) or max(values[-1], -low / 10)
    axes.set_xlim(min(low, 0), high or None)
    axes.set_ylim(0, None)
    label(axes.xaxis, f"Regret ({words.gain_unit})", 8)
    label(axes.yaxis, "Draws with more (%)", 5)
    axes.grid(axis="y")
    legend(axes)
    return plate(axes, captions.regret(words, found, values))


def value_of_information(view: View) -> Plate | None:
    words, worth = view.words, view.found.decision.information
    if not worth or not worth.evpi.value:
        return None
    groups = sorted(worth.evppi, key=lambda group: worth.evppi[group].value)[-MOST_BARS:]
    values, colours = [*(worth.evppi[group] for group in groups), worth.evpi], [BLUE] * len(groups)
    (axes,) = panels("The value of information", 0.55 + 0.2 * len(values))
    lengths, reach = words.gain_scale * np.transpose(values)
    rows, errors = range(len(values)), [np.minimum(reach, lengths), reach]
    bars = axes.barh(rows, lengths, 0.65, xerr=errors, color=[*colours, GREY], error_kw=WHISKERS)
    axes.bar_label(bars, [words.gain(each, brief=True) for each in values], padding=4)
    name_rows(axes, [*groups, "All inputs"])
    axes.set_xlim(0, 1.15 * (lengths + reach).max())
    label(axes.xaxis, f"Expected saving from knowing it ({words.gain_unit})", 8)
    return plate(axes, captions.value_of_information(words, worth, len(groups)))


def campaign(view: View) -> Plate | None:
    words, worth = view.words, view.found.decision.information
    if not worth or not (tests := worth.campaigns) or not tests.curve:
        return None
    (axes,), scale = panels("The value of a test campaign", 1.8), words.gain_scale
    sizes, values = np.transpose(tests.curve)
    axes.axhline(
        scale * worth.evpi.value, color=INK, lw=0.9, ls=DASHES[1], label="Knowing all (EVPI)"
    )
    axes.plot(sizes, scale * values, color=BLUE, label="Testing (EVSI)")
    asked, errors = scale * np.transpose([each for _, each in tests.values])
    units = [count for count, _ in tests.values]
    axes.errorbar(units, asked, errors, fmt="o", ms=4, color=INK, lw=0.7, label="As in the table")
    axes.set(xscale="log", xlim=(0.9, sizes[-1]), ylim=(0, 1.1 * scale * worth.evpi.value))
    label(axes.xaxis, "Units tested", 8, log=True)
    label(axes.yaxis, f"Value ({words.gain_unit})", 5)
    axes.grid(axis="y")
    legend(axes)
    return plate(axes, captions.campaign(words, worth, tests))
