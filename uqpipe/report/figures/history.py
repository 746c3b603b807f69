"""The decision, the bounds and the parameters across runs."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from uqpipe.report.figures.panels import Plate, label, panels, plate, shared_legend
from uqpipe.report.figures.style import BLUE, INK, SKY
from uqpipe.report.figures.view import View
from uqpipe.report.text import captions
from uqpipe.runs.briefs import Points

_DATES_SHOWN = 4
_WIDE_RATIO = 20


def _track(axes: Axes, bounds: Sequence[Points | None], title: str, confidence: str) -> None:
    lower, median, upper = np.transpose([each or [np.nan] * 3 for each in bounds])
    runs, width = np.arange(len(bounds)), min(5, 80 / len(bounds))
    axes.vlines(runs, lower, upper, color=SKY, lw=width, label=f"{confidence} bounds")
    axes.plot(runs, median, color=BLUE, marker="_", ms=width, lw=0.9, label="Median")
    log = bool(0 < _WIDE_RATIO * np.nanmin(lower) < np.nanmax(upper))
    axes.set(title=title, yscale="log" if log else "linear", xlim=(-0.5, len(bounds) - 0.5))


def history(view: View) -> Plate | None:
    words, evidence = view.words, view.study.evidence
    numbered = {k: run for k, run in enumerate(view.runs, 1) if run.is_comparable(view.runs[-1])}
    if len(runs := list(numbered.values())) < 2:
        return None
    names = "T_opt", "cost_rate", *(evidence.learnt.names if evidence else ())
    all_axes = panels("Across runs", 1.6, len(names), most_columns=2)
    adopted = [(run.decision.choices["T"], run.decision.expected_cost_rate) for run in runs]
    ticks = np.unique(np.linspace(0, len(runs) - 1, _DATES_SHOWN).round().astype(int))
    dates = [f"Run {k}\n{run.time[:10]}" for k, run in numbered.items()]
    for k, (axes, name) in enumerate(zip(all_axes, names, strict=True)):
        bounds = [{**run.parameters, **run.bounds}.get(name) for run in runs]
        _track(axes, bounds, words.titled(name), words.confidence)
        if k < 2:
            values = np.array(adopted, dtype=float)[:, k]
            axes.plot(values, "o", ms=min(4, 80 / len(runs)), color=INK, label="Policy to adopt")
        axes.set_xticks(ticks, [dates[tick] for tick in ticks])
        label(axes.yaxis, "", 4, log=axes.get_yscale() == "log")
        axes.grid(axis="y")
    shared_legend(all_axes[0])
    return plate(all_axes[0], captions.history(words, len(view.runs) - len(runs)))
