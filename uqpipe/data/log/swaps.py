"""Valves that take each other's place at a tag, as their serial numbers show.

A stint is the run of a tag's records that belongs to one valve.
"""

import numpy as np
import pandas as pd

from uqpipe.core.arrays import Array, BoolArray, IntArray
from uqpipe.core.digits import counted
from uqpipe.data.columns.headers import TAG_RANKS, ranks_of
from uqpipe.data.columns.remedies import giving
from uqpipe.data.gathered import Gathered
from uqpipe.data.kinds import FITTED, INSTALLED
from uqpipe.errors import Invalid

# The days that a turnaround can span. A valve may leave a tag this long after it is due at another.
_TURNAROUND = 90


def mark_stints(log: Gathered, dated: bool) -> None:
    """Give each row its `stint`, and start each later stint with an installation or a fitting.

    `used` marks the fittings of valves that an installation date shows to have served elsewhere.
    """
    log.table["used"] = False
    if log["serial"].any():
        _fill_serials(log)
        _order_days_of_change(log)
        elsewhere = _installed_elsewhere(log)
        _refuse_unclear_names(log, dated, elsewhere)
        used = set(zip(log["unit"][elsewhere], log["serial"][elsewhere], strict=True))
        log.keep(~elsewhere)
        _add_fittings(log, used)
    log.table["stint"] = np.cumsum(log.changes("serial")) - 1


def _fill_serials(log: Gathered) -> None:
    """A row with none is of the valve before it; an installation is of the valve after it."""
    serials = log.table["serial"].replace(0, np.nan).groupby(log["unit"])
    before, after = serials.ffill(), serials.bfill()
    is_installation = log["kind"] == INSTALLED
    filled = after.where(is_installation | before.isna(), before).fillna(before)
    log.table["serial"] = filled.fillna(0).astype(int)


def _order_days_of_change(log: Gathered) -> None:
    """Where two valves have records on one day, those of the one that was in place come first."""
    new_day, serial = log.changes("t"), log["serial"]
    day = np.cumsum(new_day) - 1
    starts, order = np.append(np.flatnonzero(new_day), len(log)), np.arange(len(log))
    first = log.changes()
    for k in np.unique(day[~new_day & (serial != log.previous("serial"))]):
        own = slice(starts[k], starts[k + 1])
        in_place = (
            serial[own][log["row"][own].argmin()]
            if first[own.start]
            else serial[order[own.start - 1]]
        )
        order[own] = own.start + np.lexsort([serial[own], serial[own] != in_place])
    log.table = log.table.iloc[order].reset_index(drop=True)


def _installed_elsewhere(log: Gathered) -> BoolArray:
    """The installation dates after which the tag's next record is still of another valve."""
    is_date = (log["kind"] == INSTALLED) & ~log["own"]
    following = log.table["serial"].where(~is_date).groupby(log["unit"]).bfill().to_numpy()
    return is_date & np.isfinite(following) & (following != log["serial"])


def _refuse_unclear_names(log: Gathered, dated: bool, elsewhere: BoolArray) -> None:
    """A "Unit" may be a whole process unit. And a log's ages may be each valve's own."""
    swaps = log.changes("serial") & ~log.changes()
    if not swaps.any() or "serial" in log.settings.columns:
        return
    source = log.source(int(swaps.argmax()))
    if "serial" not in source:
        return
    names, serials = source.roles["unit"][0], source.roles["serial"][0]
    is_tag = "unit" in log.settings.columns or ranks_of(names).get("unit", 0) < TAG_RANKS
    returns = log.table[log.changes("serial")].duplicated(["unit", "serial"]).any()
    if dated:
        soon = (log["t"] - log.previous("t"))[swaps & (log["kind"] != INSTALLED)] < _TURNAROUND
        is_unclear = not is_tag and (returns or elsewhere.any() or 2 * soon.sum() > swaps.sum())
    else:
        is_unclear = returns or not is_tag
    clock = "" if dated else ", and ages count from the first"
    choice = (
        f'If valves take turns at each "{names.header}"{clock}, set {giving(serial=serials)}. If '
        f'each "{serials.header}" is a unit with its own records, set {giving(unit=serials)}.'
    )
    if is_unclear:
        cause = (
            f'has several columns that could be the unit: "{names.header}" and "{serials.header}"'
        )
        source.sheet.problems.append(Invalid(cause, choice).at(source.sheet.name))
    elif not dated:
        log.warn(
            f"In {source.sheet.name}, ages are taken to run on when a valve is swapped. {choice}"
        )


def _add_fittings(log: Gathered, used: set[tuple[int, int]]) -> None:
    swaps = np.flatnonzero(log.changes("serial") & ~log.changes())
    unstated = swaps[log["kind"][swaps] != INSTALLED]
    fitted = log.table.iloc[unstated].assign(
        t=log["t"][unstated - 1], day=log["day"][unstated - 1], kind=FITTED, own=False
    )
    fitted["used"] = [pair in used for pair in zip(fitted["unit"], fitted["serial"], strict=True)]
    if len(swaps):
        k = int(swaps[0])
        source = log.source(k)
        off = (
            f" To pass over the numbers, set {source.ignoring(*source.roles['serial'])}."
            if "serial" in source
            else ""
        )
        log.note(
            f"A tag's serial number changes {counted(len(swaps), 'time')} (first, {log.name(k)} in "
            f"{log.place(k)}). Each change is another valve, fitted at the tag's previous record "
            "unless it has an installation date. One that was never seen before counts as new. A "
            "spare that was seen before keeps the age at its last record, or is new if it was "
            f"overhauled then, and does not age in store.{off}"
        )
    if len(unstated):
        columns = {key: np.insert(log[key], unstated, fitted[key]) for key in fitted.columns}
        log.table = pd.DataFrame(columns, copy=False)


def ages_at_fitting(log: Gathered, dated: bool, origin: IntArray, age: Array) -> Array:
    """The age that each stint's valve brings along, at the stint's first row; elsewhere 0.

    `origin` is the row of the last renewal up to each row, and `age` the time since; NaN where that
    is unknown, or where it is not known that the valve still worked.
    """
    brought = np.where(log["used"], np.nan, 0.0)
    if not log["serial"].any():
        return brought
    starts = np.flatnonzero(log.changes("serial"))
    stints = log.table.iloc[starts].assign(start=starts, end=np.append(starts[1:], len(log)) - 1)
    stints = stints[stints["serial"] > 0].sort_values("t", kind="stable")
    # Ages at different tags cannot be put in order.
    earlier = stints.groupby(["serial"] if dated else ["serial", "unit"])["end"].shift()
    seen = earlier.notna().to_numpy()
    start, end = stints["start"].to_numpy()[seen], earlier.to_numpy()[seen].astype(int)
    at_once = log["t"][end] - log["t"][start] > (_TURNAROUND if dated else 0)
    for row, last in zip(start[~at_once].tolist(), end[~at_once].tolist(), strict=True):
        brought[row] = age[last] + brought[origin[last]]
    if at_once.any():
        row, last = int(start[at_once][0]), int(end[at_once][0])
        log.warn(
            f"The serial number {log.serials[log['serial'][row]]} is at {log.name(last)} and at "
            f"{log.name(row)} at the same time ({log.place(row)}; {at_once.sum():,} such in all). "
            "These count as different valves. If they are one, correct the number or the dates."
        )
    return brought
