"""A whole plant's intervals and savings."""

from collections.abc import Sequence

import numpy as np

from uqpipe.core.digits import capital, percent
from uqpipe.core.quantities import Kind
from uqpipe.core.summaries import Row
from uqpipe.report.figures.style import BLUE, INK, ORANGE, Plate, label, legend, panels, plate
from uqpipe.report.text.words import Words

_MOST_OF_IT = 0.8


def intervals(words: Words, rows: Sequence[Row]) -> Plate | None:
    new, old = (np.array([row[key] for row in rows if row[key]]) for key in ("T", "current_T"))
    if len(new) < 2:
        return None
    low, high = np.append(new, old).min() / 1.05, np.append(new, old).max() * 1.05
    log = bool(high > 12 * low)
    edges = (np.geomspace if log else np.linspace)(
        low, high, int(np.clip(2 * len(new) ** 0.5, 12, 45))
    )
    (axes,) = panels(f"The spread of the {words.label('T_opt')} over the plant", 1.7)
    axes.stairs(np.histogram(new, edges)[0], edges, fill=True, color=BLUE, label="To adopt")
    if len(old):
        axes.stairs(np.histogram(old, edges)[0], edges, color=ORANGE, lw=1.4, label="Today")
    axes.set_xscale("log" if log else "linear")
    label(
        axes.xaxis,
        words.titled("T_opt", capital(words.label("T_opt"))),
        8,
        log=log,
    )
    label(axes.yaxis, "Tags", 5, whole=True)
    legend(axes)
    ends = dict.fromkeys(words.number("T_opt", each, 3) for each in (new.min(), new.max()))
    median = words.amount("T_opt", float(np.median(new)))
    return plate(
        axes,
        f"The intervals to adopt span {words.units.write(Kind.TIME, *ends)}, with a median of "
        f"{median}.",
    )


def savings(words: Words, rows: Sequence[Row]) -> Plate | None:
    gains = -np.sort([-row["saving"] for row in rows if (row["saving"] or 0) > 0])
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
    share = percent(total[few] / total[-1])
    return plate(
        axes,
        f"Of the {len(gains):,} tags with something to save, the first {few:,} give {share} of it.",
    )
