"""Units with failures at known times: repair histories, and life tables that name their units."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from uqpipe.data.histories import Histories
from uqpipe.data.records import Tally
from uqpipe.data.source import Source
from uqpipe.errors import Invalid
from uqpipe.lifetimes.rows import Rows

Parts = Sequence[tuple[Source, pd.DataFrame]]

COLUMNS = ["entry", "lower", "upper", "count"]


def named_lives(parts: Parts) -> Tally:
    """Each row stands alone, but a unit's row in a later export replaces it as a survivor."""
    lives = Histories(parts, ["entry", "lower", "upper"])
    lives.drop_repeats(lives.repeats_across_files(["unit", *COLUMNS]))
    follows = ~lives.first & (lives["entry"] == lives.previous("entry"))
    follows &= (lives["file"] != lives.previous("file")) & np.isinf(lives.previous("upper"))
    lives.drop_repeats(np.roll(follows & (lives["count"] == 1), -1))
    rows = Rows.of(lives["entry"], lives["lower"], lives["upper"], lives["count"], False)
    # Rows that continue one another are one unit's.
    continued = ~lives.first & (lives["entry"] > 0) & (lives["entry"] == lives.previous("lower"))
    return Tally(rows, int(lives["count"][~continued].sum()), int(np.count_nonzero(lives["count"])))


def repair_history(parts: Parts) -> Tally:
    """Each failure starts where the one before ended. A survivor ends the observation."""
    events = Histories(parts, ["lower", "upper"])
    events.drop_repeats(events.repeats_across_files(["unit", "lower", "upper"]))
    ends = events.table["lower"].where(np.isinf(events["upper"]))
    ended = ends.groupby([events["unit"], events["file"]]).transform("min").to_numpy()
    events.refuse(
        events["lower"] > ended,
        lambda k: Invalid(
            f"comes after the end of the observation of {events.name(k)}",
            "Give each unit one end, after its failures. If these rows are separate units, name "
            "them apart; if they are tests, write pass and fail.",
        ),
    )
    last = np.roll(events.first, -1)
    events.drop_repeats(np.isinf(events["upper"]) & ~last)  # the ends of earlier exports
    first, time, failed = events.first, events["lower"], np.isfinite(events["upper"])
    if open_ended := int((np.roll(first, -1) & failed & ~first).sum()):
        events.note(
            f"{open_ended:,} units have no end, and count as observed to their last failure."
        )
    start = np.where(first, 0, events.previous("lower"))
    if parts[0][0].settings.renews_always:
        events.refuse(
            failed & (time == start),
            lambda k: Invalid(
                f"{events.name(k)} fails twice at one time, so a new unit failed at age 0",
                'Correct the times, or set options.repair = "as_old".',
            ),
        )
        start, time = np.zeros(len(time)), time - start
    rows = Rows.of(start, time, np.where(failed, time, np.inf), np.ones(len(time)), False)
    return Tally(rows, int(first.sum()), len(time))
