"""Patterns in a file's rows that suggest another meaning than the one that its layout gives."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from uqpipe.core.arrays import Array
from uqpipe.data import recognition as layouts
from uqpipe.data import vocabulary as v
from uqpipe.data.columns.content import rough_numbers
from uqpipe.data.columns.headers import name_of
from uqpipe.data.kinds import OVERHAUL
from uqpipe.data.source import Source
from uqpipe.errors import Invalid

_SINCE_A_RENEWAL = re.compile(r"since (the )?(last )?(overhaul|renewal|replacement|rebuild|oh)\b")
_FROM_INSTALLATION = "Count each age from the unit's installation, or give dates in their place."
_FEWEST_ROWS = 3


def doubts(source: Source, layout: str, found: object) -> Iterator[str]:
    """Warnings about a file, in which its `layout` has `found` a table or a tally."""
    if layout == layouts.AGED_LOG and isinstance(found, pd.DataFrame):
        yield from _ages_that_restart(source, found)
    if layout == layouts.REPAIRS:
        yield from _times_out_of_order(source)
    if layout == layouts.COUNTS:
        yield from _one_cohort(source)
    if layout in (layouts.COUNTS, layouts.EXPOSURE):
        yield from _row_of_sums(source, "inspected" if layout == layouts.COUNTS else "exposure")
    if not source.is_log and "event" in source:
        yield from _planned_replacements(source)


def _steps(source: Source, values: Array) -> Array:
    """The change from each row to its unit's next, in the file's order; NaN after its last."""
    following = pd.Series(values).groupby(source.roles["unit"][0].codes).shift(-1)
    return following.to_numpy() - values


def _ages_that_restart(source: Source, events: pd.DataFrame) -> Iterator[str]:
    own, header = events[events["own"]], source.roles[source.age_role][0]
    renewed = source.marking(events.index[events["kind"] == OVERHAUL])
    steps = _steps(source, own["t"].to_numpy())
    falls = (steps < 0) | ((steps == 0) & renewed & (own["kind"] != OVERHAUL).to_numpy())
    if (renewed & np.isfinite(steps)).any() and _SINCE_A_RENEWAL.search(name_of(header)):
        raise Invalid(f'counts "{header.header}" from the last renewal', _FROM_INSTALLATION)
    if falls.any() and renewed[falls].all() and (steps > 0).any():
        yield (
            f"After {source.sheet.place(int(falls.argmax()))}, an overhaul, the unit's age falls. "
            "Ages count from installation, so the rows were put in order of age. If they start "
            f"again at each overhaul, the fit is wrong. {_FROM_INSTALLATION}"
        )


def _times_out_of_order(source: Source) -> Iterator[str]:
    steps = _steps(source, rough_numbers(source.roles[source.age_role][0]))
    if (steps < 0).any() and (steps > 0).any():
        yield (
            f"After {source.sheet.place(int((steps < 0).argmax()))}, the unit's time falls. Its "
            "times count as its ages, and were put in order. If they are times between failures, "
            f"or separate lives, set {source.ignoring(*source.roles['unit'])}."
        )


def _one_cohort(source: Source) -> Iterator[str]:
    inspected, failed = (rough_numbers(source.roles[role][0]) for role in ("inspected", "failed"))
    survivors = np.array_equal(inspected[1:], (inspected - failed)[:-1])
    if survivors and failed[:-1].any() and len(failed) >= _FEWEST_ROWS and "entry" not in source:
        yield (
            f"In {source.sheet.name}, each row inspects as many units as passed in the row before. "
            "Rows count as separate units, each inspected once. If they are the same units, the "
            "fitted life is too long: add a column entry, with the time of the inspection before."
        )


def _row_of_sums(source: Source, size: str) -> Iterator[str]:
    columns = np.array([rough_numbers(source.roles[role][0]) for role in (size, "failed")])
    sums = np.isclose(2 * columns, columns.sum(axis=1, keepdims=True)).all(axis=0)
    if sums.any() and len(sums) >= _FEWEST_ROWS:
        yield (
            f"{source.sheet.place(int(sums.argmax()))} is the sum of the other rows, and counts as "
            "a record. If it is their total, remove it."
        )


def _planned_replacements(source: Source) -> Iterator[str]:
    read = {v.token(cell): source.event_reader(cell) for cell in source.roles["event"][0].cells}
    if read.get("replacement") == v.REPAIR and v.FAIL in read.values():
        yield (
            f"In {source.sheet.name}, a replacement counts as a failure. If it was planned, and "
            'the unit still worked, set data.events.right = ["replacement"]. If not, set '
            'data.events.fail = ["replacement"].'
        )
