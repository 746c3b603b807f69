"""Whether the sample was large enough."""

import numpy as np
from matplotlib.axes import Axes

from uqpipe.analysis.bounds import Estimate
from uqpipe.report.figures.panels import Plate, label, legend, panels, plate
from uqpipe.report.figures.style import BLUE, DASHES, PALETTE
from uqpipe.report.figures.view import View
from uqpipe.report.text import captions


def convergence(view: View) -> Plate | None:
    words, steps, names = view.words, view.found.convergence, view.found.sobol.varying(view.study)
    names = [name for name in names if name != "N_opt"] or names
    if len(steps) < 2 or not names:
        return None
    name, sizes = names[0], [step.sobol.samples for step in steps]
    totals = view.found.sobol.ranked(name)
    all_axes = panels("Convergence", 1.9, 1 + (len(totals) > 1))
    points = {"upper": f"{words.tails[1]} point", "median": "Median"}
    for k, (point, text) in enumerate((points | {"lower": f"{words.tails[0]} point"}).items()):
        _track(all_axes[0], sizes, [getattr(e.outputs[name], point) for e in steps], k, text, BLUE)
    label(all_axes[0].yaxis, words.titled(name), 5)
    if len(totals) > 1:
        known = [step.sobol for step in steps if name in step.sobol.single]
        for k, (group, _) in enumerate(totals[: len(DASHES)]):
            track = [each.shown(name)[group].total for each in known]
            _track(all_axes[1], [each.samples for each in known], track, k, group, PALETTE[k])
        all_axes[1].set_ylim(0, min(all_axes[1].get_ylim()[1], 1.2))
        label(
            all_axes[1].yaxis, "Total index" + " of the log" * (name in view.found.sobol.of_log), 5
        )
    for axes in all_axes:
        axes.set(xscale="log", xlim=(sizes[0], sizes[-1]))
        label(axes.xaxis, "Base points", log=True)
        axes.set_xticks(sizes[:: -(len(sizes) // 2)])
        legend(axes)
    return plate(all_axes[0], captions.convergence(words, view.found, name))


def _track(
    axes: Axes, sizes: list[int], track: list[Estimate], k: int, text: str, colour: str
) -> None:
    value, error = np.array(track).T
    axes.fill_between(sizes, value - error, value + error, color=colour, alpha=0.18, lw=0)
    axes.plot(sizes, value, color=colour, ls=DASHES[k], label=text)
