"""The decision, the bounds and the parameters across runs."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from uqpipe.core.summaries import Row
from uqpipe.report.figures.style import BLUE, INK, SKY, Plate, label, panels, plate, shared_legend
from uqpipe.report.figures.view import View
from uqpipe.runs.changes import comparable

_DATES_SHOWN = 4
_WIDE_RATIO = 20


def _track(axes: Axes, bounds: Sequence[Row | None], title: str, confidence: str) -> None:
    lower, median, upper = (
        np.array([each[point] if each else np.nan for each in bounds])
        for point in ("lower", "median", "upper")
    )
    runs, width = np.arange(len(bounds)), min(5, 80 / len(bounds))
    axes.vlines(runs, lower, upper, color=SKY, lw=width, label=f"{confidence} bounds")
    axes.plot(runs, median, color=BLUE, marker="_", ms=width, lw=0.9, label="Median")
    log = bool(0 < _WIDE_RATIO * np.nanmin(lower) < np.nanmax(upper))
    axes.set(title=title, yscale="log" if log else "linear", xlim=(-0.5, len(bounds) - 0.5))


def history(view: View) -> Plate | None:
    words, now = view.words, view.past.runs[-1]
    runs = [run for run in view.past.runs if comparable(run, now)]
    if len(runs) < 2:
        return None
    evidence = view.study.evidence
    names = evidence.learnt.names if evidence else ()
    all_axes = panels("Across runs", 1.6, 2 + len(names), most_columns=2)
    for axes, name, key in zip(
        all_axes, ("T_opt", "cost_rate"), ("T", "expected_cost_rate"), strict=False
    ):
        _track(axes, [run["bounds"][name] for run in runs], words.titled(name), words.confidence)
        adopted = np.array([run["decision"][key] for run in runs], dtype=float)
        axes.plot(adopted, "o", ms=min(4, 80 / len(runs)), color=INK, label="Policy to adopt")
    for axes, name in zip(all_axes[2:], names, strict=True):
        _track(
            axes,
            [run["parameters"].get(name) for run in runs],
            words.titled(name),
            words.confidence,
        )
    ticks = np.unique(np.linspace(0, len(runs) - 1, _DATES_SHOWN).round().astype(int))
    for axes in all_axes:
        axes.set_xticks(
            ticks,
            [f"Run {view.past.runs.index(runs[k]) + 1}\n{runs[k]['time'][:10]}" for k in ticks],
        )
        label(axes.yaxis, "", 4, log=axes.get_yscale() == "log")
        axes.grid(axis="y")
    shared_legend(all_axes[0])
    others = len(view.past.runs) - len(runs)
    return plate(
        all_axes[0],
        f"The runs, oldest first. The bounds on the {words.label('T_opt')} and the cost "
        "are those of the draws' own optima.",
        f"Runs with another model or other units, {others} in all, are not shown."
        if others
        else "",
    )
