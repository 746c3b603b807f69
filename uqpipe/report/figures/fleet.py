"""A whole plant's intervals and savings."""

from collections.abc import Sequence

import numpy as np

from uqpipe.analysis.decision import Decision
from uqpipe.core.digits import capital
from uqpipe.report.figures.panels import Plate, label, legend, panels, plate
from uqpipe.report.figures.style import BLUE, INK, ORANGE
from uqpipe.report.text import captions
from uqpipe.report.text.words import Words

_MOST_OF_IT = 0.8


def intervals(words: Words, decisions: Sequence[Decision]) -> Plate | None:
    new = np.array([each.policy.T for each in decisions if each.policy])
    old = np.array([each.today.policy.T for each in decisions if each.today])
    if len(new) < 2:
        return None
    low, high = np.append(new, old).min() / 1.05, np.append(new, old).max() * 1.05
    log = bool(high > 12 * low)
    bins = int(np.clip(2 * len(new) ** 0.5, 12, 45))
    edges = (np.geomspace if log else np.linspace)(low, high, bins)
    (axes,) = panels(f"The spread of the {words.label('T_opt')} over the plant", 1.7)
    axes.stairs(np.histogram(new, edges)[0], edges, fill=True, color=BLUE, label="To adopt")
    if len(old):
        axes.stairs(np.histogram(old, edges)[0], edges, color=ORANGE, lw=1.4, label="Today")
    axes.set_xscale("log" if log else "linear")
    label(axes.xaxis, words.titled("T_opt", capital(words.label("T_opt"))), 8, log=log)
    label(axes.yaxis, "Tags", 5, whole=True)
    legend(axes)
    return plate(axes, captions.intervals(words, new))


def savings(words: Words, decisions: Sequence[Decision]) -> Plate | None:
    means = (each.saving.bounds.mean.value for each in decisions if each.saving)
    gains = np.array(sorted((each for each in means if each > 0), reverse=True))
    if len(gains) < 3:
        return None
    total = np.append(0, gains.cumsum()) * (words.units.per_year or 1)
    few = int(np.searchsorted(total, _MOST_OF_IT * total[-1]))
    (axes,) = panels("Savings, from the largest down", 1.6)
    axes.plot(total, color=BLUE)
    axes.plot(few, total[few], "o", ms=4, color=INK)
    axes.set(xlim=(0, len(gains)), ylim=(0, None))
    label(axes.xaxis, "Tags changed", 8, whole=True)
    label(axes.yaxis, f"Saving ({words.yearly_unit})", 5)
    axes.grid(axis="y")
    return plate(axes, captions.savings(len(gains), few, total[few] / total[-1]))
