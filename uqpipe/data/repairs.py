"""Units with failures at known times: repair histories, and life tables that name their units."""

import numpy as np

from uqpipe.data.histories import Histories, Parts
from uqpipe.data.records import Tally
from uqpipe.errors import Invalid
from uqpipe.lifetimes.rows import Rows

COLUMNS = ["entry", "lower", "upper", "count"]


def named_lives(parts: Parts) -> Tally:
    """Each row stands alone, but a unit's row in a later export replaces it as a survivor."""
    lives = Histories(parts, ["entry", "lower", "upper"])
    lives.drop_repeats(lives.repeats_across_files(["unit", *COLUMNS]))
    # The last in this order knows the most: a later age, or a failure after the same age.
    order = lives.table.assign(failed=np.isfinite(lives["upper"])).sort_values(["lower", "failed"])
    latest = order.groupby(["unit", "entry"])["file"].transform("last").sort_index().to_numpy()
    lives.drop_repeats(np.isinf(lives["upper"]) & (lives["file"] != latest))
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
    again = events.table.duplicated(["unit", "file", "upper"]).to_numpy() | (events["count"] > 1)
    events.refuse(
        (events["lower"] > ended) | (again & np.isinf(events["upper"])),
        lambda k: Invalid(
            f"comes after the end of the observation of {events.name(k)}",
            "Give each unit one end, after its failures. If these rows are separate units, name "
            "them apart; if they are tests, write pass and fail.",
        ),
    )
    last = np.roll(events.first, -1)
    events.drop_repeats(np.isinf(events["upper"]) & ~last)  # the ends of earlier exports
    first, time, failed = events.first, events["lower"], np.isfinite(events["upper"])
    if (endless := np.roll(first, -1) & failed & ~first).any():
        k = int(endless.argmax())
        parts[0][0].warnings.append(
            f"{events.name(k)} fails more than once, so its times count as the ages of one unit, "
            f"repaired as old. It has no end, and counts as observed to its last failure "
            f"({events.place(k)}; {endless.sum():,} such units). If the rows are separate lives, "
            "list the column of names in data.ignore."
        )
    start = np.where(first, 0, events.previous("lower"))
    if parts[0][0].settings.renewal.in_histories:
        events.refuse(
            failed & ((time == start) | (events["count"] > 1)),
            lambda k: Invalid(
                f"{events.name(k)} fails twice at one time, so a new unit failed at age 0",
                'Correct the times, or set options.repair = "as_old".',
            ),
        )
        start, time = np.zeros(len(time)), time - start
    rows = Rows.of(start, time, np.where(failed, time, np.inf), np.ones(len(time)), False)
    more = Rows.of(time, time, time, events["count"] - 1, False)  # further failures at that time
    return Tally(Rows.joined([rows, more]), int(first.sum()), len(time))
