"""The policy to adopt: its expected cost, its regret, and the value of knowing more."""

import numpy as np

from uqpipe.analysis.decision.pool import Pool, assured
from uqpipe.analysis.decision.window import NEAR
from uqpipe.core.arrays import Array
from uqpipe.core.digits import exact_percent, percent
from uqpipe.report.figures.crowding import name_rows
from uqpipe.report.figures.curves import interval_axis, shade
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
    Plate,
    label,
    left_out,
    legend,
    mark,
    panels,
    plate,
)
from uqpipe.report.figures.view import View
from uqpipe.report.text.answer import title_of, window_text

_DRAWS, _POINTS, _REACH = 1024, 41, 2.5
_WORST_SHOWN = 2.0
_HIDDEN_TAIL = 0.005


def _policies(view: View) -> tuple[Array, Array]:
    """Intervals around the decision, and the loss and any risk by interval and draw."""
    study, decision = view.study, view.summary["decision"]
    first = view.samples[:_DRAWS]
    pool = Pool(
        study.at(study.policy_in(decision)),
        {name: first[name].to_numpy() for name in study.uncertain},
        len(first),
    )
    T, N = decision["T"], decision.get("N", 1)
    if study.optimiser.T_follows_N:
        around = np.geomspace(max(N / _REACH, 1), max(N * _REACH, 6), _POINTS // 3).round()
        counts = np.union1d(around, [N, *decision["window_N"]]).astype(int)[::-1]
        return T * N / counts, pool.table(np.ones(1), counts, study.optimiser.keys)[:, :, 0]
    today = decision.get("current", decision)["T"]
    ends = np.clip([T / _REACH, T * _REACH, today / 1.15, today * 1.15], T / 10, T * 10)
    ends = np.append(ends, np.clip(np.array(decision["window"]) * [1 / 1.3, 1.3], T / 10, T * 10))
    intervals = np.union1d(np.geomspace(ends.min(), ends.max(), _POINTS), [T, T * (1 + 1e-6)])
    return intervals, pool.table(intervals, np.array([N]), study.optimiser.keys)[:, 0]


def expected_cost(view: View) -> Plate | None:
    words, study, decision = view.words, view.study, view.summary["decision"]
    search, name = study.optimiser, study.optimiser.objective.name
    if not study.uncertain or decision["T"] is None:
        return None
    with np.errstate(all="ignore"):
        T, (loss, *risks) = _policies(view)
        own, value = int(np.abs(T / decision["T"] - 1).argmin()), search.objective.value
        best = decision["outputs"][name]["mean"]
        mean = loss.mean(axis=1)
        mean *= value(best) / mean[own] if mean[own] else 1  # to the mean of all draws
        band = value(np.quantile(loss, study.sampling.tails, axis=1))
    chosen = title_of(view.summary).lower()
    at_N = f", at N = {decision['N']}" if study.model.N and not search.T_follows_N else ""
    (axes,) = panels(f"Expected {words.label(name)} against the {words.label('T_opt')}{at_N}", 2.05)
    axes.fill_between(T, *band, color=SKY, alpha=0.3, lw=0, label=f"{words.confidence} bounds")
    axes.plot(
        T,
        value(mean),
        color=BLUE,
        marker="o" if search.T_follows_N else "",
        ms=2.5,
        label="Expected",
    )
    low, high = decision["window"]
    near = f"Within {exact_percent(NEAR)}"
    if low < high:
        axes.axvspan(low, high, color=PALETTE[2], alpha=0.16, lw=0, label=near)
    out = ~search.short_enough(T)
    if search.risk:
        risk = assured(risks[0], study.terms.assurance)
        out |= risk * (decision["assured_pfd"] / risk[own]) > search.risk.most * (1 + 1e-9)
    shade(axes, T, out, "Ruled out", PALETTE[5])
    mark(axes, decision["T"], best, chosen.capitalize())
    shown = [*value(mean[mean <= _WORST_SHOWN * mean[own]]), *band[:, own]]
    if (today := decision.get("current")) and T[0] <= today["T"] <= T[-1]:
        shown.append(today["outputs"][name]["mean"])
        text = "Today" + (f" (N = {today.get('N')})" if today.get("N") != decision.get("N") else "")
        if how := study.at(study.policy_in(today)).model.description.settings():
            text += f",\n{how}"
        axes.plot(today["T"], shown[-1], "s", ms=5, mfc=ORANGE, mec=INK, mew=0.5, label=text)
    if (margin := 0.12 * np.ptp(shown)) > 1e-9 * np.abs(shown).max():
        axes.set_ylim(max(min(shown) - margin, 0), max(shown) + margin)
    interval_axis(view, axes, T[0] / 1.02, T[-1] * 1.02)
    label(axes.yaxis, words.titled(name))
    axes.grid(axis="y")
    legend(axes)
    return plate(
        axes,
        f"At the {chosen}, the {words.label(name)} lies within "
        f"{words.span(name, decision['outputs'][name])} in {words.confidence} of draws.",
        f"The green window is {window_text(words, decision)}." if low < high else "",
    )


def regret(view: View) -> Plate | None:
    words, found = view.words, view.summary["decision"]["regret"]
    if not found or found["lower"] == found["upper"]:
        return None
    values = np.sort(view.column("regret")) * words.gain_scale
    rows = np.unique(np.linspace(0, len(values) - 1, 600).astype(int))
    (axes,) = panels("Regret: what the policy loses against each draw's own optimum", 1.7)
    above = 100 * (1 - (rows + 1) / len(values))
    axes.fill_between(values[rows], above, step="post", color=SKY, alpha=0.3, lw=0)
    axes.step(values[rows], above, where="post", color=BLUE)
    for key, text, dashes in (
        ("mean", "Mean (EVPI)", "-"),
        ("upper", f"{words.tails[1]} point", DASHES[2]),
    ):
        axes.axvline(found[key] * words.gain_scale, color=INK, lw=0.9, ls=dashes, label=text)
    low, high = np.quantile(values, [_HIDDEN_TAIL, 1 - _HIDDEN_TAIL]).tolist()
    high = max(high, 1.1 * words.gain_scale * found["upper"], 0) or max(values[-1], -low / 10)
    axes.set_xlim(min(low, 0), high or None)
    axes.set_ylim(0, None)
    label(axes.xaxis, f"Regret ({words.gain_unit})", 8)
    label(axes.yaxis, "Draws with more (%)", 5)
    axes.grid(axis="y")
    legend(axes)
    median, upper = (words.gain(found[key], found["error"][key]) for key in ("median", "upper"))
    negative = float(np.mean(values < 0))
    return plate(
        axes,
        f"Regret is at most {median} in half of the draws, and {upper} in {words.tails[1]}.",
        f"In {percent(negative)} it is negative: there the policy is cheaper only because it "
        "breaks the risk limit."
        if negative
        else "",
    )


def value_of_information(view: View) -> Plate | None:
    words, decision = view.words, view.summary["decision"]
    if not decision["evpi"]:
        return None
    groups = sorted(decision["evppi"], key=decision["evppi"].get)[-MOST_BARS:]
    values = [*(decision["evppi"][group] for group in groups), decision["evpi"]]
    errors = [*(decision["error"]["evppi"][group] for group in groups), decision["error"]["evpi"]]
    (axes,) = panels("The value of information", 0.55 + 0.2 * len(values))
    lengths, reach = words.gain_scale * np.array([values, errors])
    bars = axes.barh(
        range(len(values)),
        lengths,
        0.65,
        xerr=[np.minimum(reach, lengths), reach],
        color=[BLUE] * len(groups) + [GREY],
        error_kw=WHISKERS,
    )
    notes = [words.gain(*each, brief=True) for each in zip(values, errors, strict=True)]
    axes.bar_label(bars, notes, padding=4)
    name_rows(axes, [*groups, "All inputs"])
    axes.set_xlim(0, 1.15 * (lengths + reach).max())
    label(axes.xaxis, f"Expected saving from knowing it ({words.gain_unit})", 8)
    return plate(
        axes,
        f"Knowing every input would save {words.gain(values[-1], errors[-1])}. "
        "Whiskers are sampling errors.",
        left_out(len(groups), len(decision["evppi"])),
    )
