"""Whether the sample was large enough."""

import numpy as np
from matplotlib.axes import Axes

from uqpipe.core.digits import significant
from uqpipe.report.figures.style import (
    BLUE,
    DASHES,
    PALETTE,
    Plate,
    label,
    legend,
    panels,
    plate,
)
from uqpipe.report.figures.view import View


def convergence(view: View) -> Plate | None:
    steps, names, words = view.summary["convergence"], view.varying, view.words
    names = [name for name in names if name != "N_opt"] or names
    if len(steps) < 2 or not names:
        return None
    name, sizes = names[0], [step["samples"] for step in steps]
    indices = view.summary["sobol"][name]
    all_axes = panels("Convergence", 1.9, 1 + (len(indices) > 1))
    points = {"upper": f"{words.tails[1]} point", "median": "Median"}
    points["lower"] = f"{words.tails[0]} point"
    for k, (point, text) in enumerate(points.items()):
        bounds = [step["outputs"][name] for step in steps]
        track = [(each[point], each["error"][point]) for each in bounds]
        _track(all_axes[0], sizes, track, k, text, BLUE)
    label(all_axes[0].yaxis, words.titled(name), 5)
    error = max(view.summary["outputs"][name]["error"][end] for end in ("lower", "upper"))
    margin = words.units.write(words.kind(name), significant(error, 1))
    said = f"the bounds on the {words.label(name)} are known to ±{margin}"

    if len(indices) > 1:
        known = [step for step in steps if step["sobol"][name]]
        for k, group in enumerate(sorted(indices, key=lambda g: -indices[g]["ST"])[: len(DASHES)]):
            found = [step["sobol"][name][group] for step in known]
            track = [(index["ST"], index["ST_interval"][1] - index["ST"]) for index in found]
            _track(all_axes[1], [step["samples"] for step in known], track, k, group, PALETTE[k])
        all_axes[1].set_ylim(0, min(all_axes[1].get_ylim()[1], 1.2))
        label(all_axes[1].yaxis, "Total index", 5)
        widest = max(index["ST_interval"][1] - index["ST"] for index in indices.values())
        said += f", and its total indices to ±{significant(widest, 1)}"
    for axes in all_axes:
        axes.set(xscale="log", xlim=(sizes[0], sizes[-1]))
        label(axes.xaxis, "Base points", log=True)
        axes.set_xticks(sizes[:: -(len(sizes) // 2)])
        legend(axes)
    return plate(
        all_axes[0], f"Bands are sampling errors. With all {sizes[-1]:,} base points, {said}."
    )


def _track(
    axes: Axes, sizes: list[int], track: list[tuple[float, float]], k: int, text: str, colour: str
) -> None:
    value, error = np.array(track).T
    axes.fill_between(sizes, value - error, value + error, color=colour, alpha=0.18, lw=0)
    axes.plot(sizes, value, color=colour, ls=DASHES[k], label=text)
