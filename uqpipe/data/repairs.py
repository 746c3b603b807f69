"""Units with failures at known times: repair histories, and life tables that name their units."""

from dataclasses import replace

import numpy as np
import pandas as pd

from uqpipe.core.arrays import Array, BoolArray
from uqpipe.core.digits import counted
from uqpipe.data import lives
from uqpipe.data import vocabulary as v
from uqpipe.data.gathered import Gathered, Parts
from uqpipe.data.kinds import END, FAILURE, START
from uqpipe.data.records import Count, Period, Tally
from uqpipe.data.source import Source
from uqpipe.errors import Invalid
from uqpipe.inference.observations import Rows

_LIFE = ["unit", "born"]


def repair_events(source: Source) -> pd.DataFrame:
    """A history's failures and ends, and the starts that `opens` marks, by the sheet's rows."""
    time = source.ages(source.age_role, may_be_open="end" in source)
    count, opens = source.counts("count"), np.zeros(len(time), bool)
    if "event" in source:
        codes = {v.FAIL: FAILURE, v.SURVIVED: END, v.INSTALLED: START, v.REPAIR: FAILURE}
        kind = source.events(codes)
        failed, opens = kind == FAILURE, kind == START
    else:
        failed = np.ones(len(time), bool)
        if "end" not in source and not (count == 0).any():
            lives.warn_of_no_events(source)
    table = pd.DataFrame({"unit": source.names(), "lower": time, "opens": opens, "entry": 0.0})
    # A count is of failures, so a row with none only says that the unit was still observed.
    is_last = table.groupby("unit")["lower"].transform("max").to_numpy() == time
    has_end = table["unit"].isin(table["unit"][~failed & ~opens]).to_numpy()
    idle = failed & (count == 0) & (~is_last | has_end)
    source.sheet.note(idle, "the count is 0, so there is no failure")
    failed &= count != 0
    table = table.assign(upper=np.where(failed, time, np.inf), count=np.maximum(count, 1))
    from_new = opens & (time == 0) & ~is_last
    table = table[~idle & ~from_new & ~np.isinf(time)]
    if "end" in source:
        table = _with_windows(source, table)
    table = lives.checked(source, table)
    return table[np.not_equal(table["count"], 0)]


def _with_windows(source: Source, table: pd.DataFrame) -> pd.DataFrame:
    """The table with the starts and ends that columns give, in place of any rows for them."""
    start = source.ages("entry") if "entry" in source else 0.0
    windows = pd.DataFrame({"unit": source.names(), "start": start, "end": source.ages("end")})
    windows = windows.drop_duplicates().assign(entry=0.0, upper=np.inf, count=1.0)
    starts = windows[windows["start"] > 0].assign(lower=lambda rows: rows["start"], opens=True)
    ends = windows.assign(lower=windows["end"], opens=False)
    return pd.concat([starts, table[np.isfinite(table["upper"])], ends])[table.columns]


def _gather(parts: Parts, order: list[str]) -> Gathered:
    """Gather the files' rows. Only files with dates say on which `day` a life was `born`."""
    defaults = {"born": -1.0, "day": np.nan, "opens": False}
    filled = [(s, t.assign(**{k: v for k, v in defaults.items() if k not in t})) for s, t in parts]
    return Gathered(filled, ["born", *order])


def _tally(
    events: Gathered, rows: Rows, units: int, records: int, age: Array, since: Array
) -> Tally:
    failed, days = np.isfinite(events["upper"]), events.table["day"].dropna()
    kind = np.where(failed, FAILURE, np.where(events["opens"], START, END))
    time = np.where(failed, events["upper"], events["lower"])
    renews = failed & events.settings.renewal.in_histories
    return Tally(
        rows,
        units,
        records,
        timelines=(events.timelines(kind, time, age, since, renews),),
        span=Period.of(days.min(), days.max()) if len(days) else None,
        begin=events.settings.records_begin if len(days) else None,
    )


def named_lives(parts: Parts) -> Tally:
    """Each row stands alone, but a unit's row in a later export replaces it as a survivor."""
    table = _gather(parts, ["entry", "lower", "upper"])
    table.drop_repeats(table.repeats_across_files([*_LIFE, *lives.COLUMNS]))
    table.drop_repeats(
        table.table.duplicated([*_LIFE, "day", "upper"]).to_numpy() & (table["born"] > 0)
    )
    # The last in this order knows the most: a later age, or a failure after the same age.
    order = table.table.assign(failed=np.isfinite(table["upper"])).sort_values(["lower", "failed"])
    latest = order.groupby([*_LIFE, "entry"])["file"].transform("last").sort_index().to_numpy()
    table.drop_repeats(np.isinf(table["upper"]) & (table["file"] != latest))
    entry, count = table["entry"], table["count"]
    rows = Rows.of(entry, table["lower"], table["upper"], count, False)
    # Rows that continue one another are one unit's.
    continued = ~table.changes("born") & (entry > 0) & (entry == table.previous("lower"))
    units, records = int(count[~continued].sum()), int(np.count_nonzero(count))
    return _tally(table, rows, units, records, rows.last, entry)


def repair_history(parts: Parts) -> Tally:
    """Each failure starts where the one before ended, or where a window of observation opens."""
    events = _gather(parts, ["lower", "upper", "opens"])
    events.drop_repeats(events.repeats_across_files([*_LIFE, "lower", "upper", "opens"]))
    _refuse_outside_windows(events)
    _join_windows(events)
    first, time, opens = events.changes("born"), events["lower"], events["opens"]
    failed = np.isfinite(events["upper"])
    _warn_of_no_end(events, np.roll(first, -1) & failed & ~first)
    start, known = np.where(first, 0, events.previous("lower")), ~opens
    if events.settings.renewal.in_histories:
        events.refuse(
            failed & ((time == start) | (events["count"] > 1)),
            lambda k: Invalid(
                f"{events.name(k)} fails twice at one time, so a new unit failed at age 0",
                'Correct the times, or set options.repair = "as_old".',
            ),
        )
        # It may have been renewed while nobody watched.
        known = known & (first | ~np.roll(opens, 1))
        start, time = np.zeros(len(time)), time - start
    rows = Rows.of(start, time, np.where(failed, time, np.inf), known.astype(float), False)
    more = Rows.of(time, time, time, (events["count"] - 1) * known, False)  # at the same time
    is_aged = known | (opens & (not events.settings.renewal.in_histories))
    age = np.where(is_aged, time, np.nan)
    tally = _tally(
        events, Rows.joined([rows, more]), int(first.sum()), int((~opens).sum()), age, start
    )
    if unknown := int((~known & ~opens).sum()):
        lost = int((~known & failed).sum())
        events.warn(
            "A repair renews a unit, so its age is unknown from a late start of observation until "
            f"its next failure. That leaves out {counted(unknown, 'record')}, with "
            f"{counted(lost, 'failure')}."
        )
        return replace(tally, left_out=Count(0, lost))
    return tally


def _without_names(source: Source) -> str:
    return source.ignoring(*source.roles["unit"])


def _refuse_outside_windows(events: Gathered) -> None:
    """Within one file, only a start can follow an end, and a start can follow nothing else."""
    ends = np.isinf(events["upper"]) & ~events["opens"]
    marks = pd.Series(np.where(ends, 1, np.where(events["opens"], 0, np.nan)))
    in_file = [events[column] for column in (*_LIFE, "file")]
    before = marks.groupby(in_file).ffill().groupby(in_file).shift().to_numpy()
    is_first = marks.groupby(in_file).cumcount().to_numpy() == 0
    is_last = marks.groupby(in_file).cumcount(ascending=False).to_numpy() == 0

    def after_the_end(k: int) -> Invalid:
        names = _without_names(events.source(k))
        return Invalid(
            f"comes after the end of the observation of {events.name(k)}",
            f"If the rows are separate lives, such as those of two parts, set {names}. If they are "
            "tests, write pass and fail. Or give each unit one end, after its failures.",
        )

    events.refuse(
        ((before == 1) & ~events["opens"]) | (ends & (events["count"] > 1)), after_the_end
    )
    events.refuse(
        events["opens"] & ((~is_first & (before != 1)) | is_last),
        lambda k: Invalid(
            f"starts to observe {events.name(k)}, but a window around it has no end",
            "Give each start an end, before the next start.",
        ),
    )


def _join_windows(events: Gathered) -> None:
    """Drop the ends of earlier exports, and an end with a start at the same time."""
    ends, last = np.isinf(events["upper"]) & ~events["opens"], np.roll(events.changes("born"), -1)
    events.drop_repeats(ends & ~last & ~np.roll(events["opens"], -1))
    after_an_end = np.isinf(events.previous("upper")) & ~events.previous("opens")
    later = events["opens"] & ~events.changes("born")
    seamless = later & after_an_end & (events["lower"] == events.previous("lower"))
    events.keep(~(seamless | np.roll(seamless, -1) | (later & ~after_an_end)))


def _warn_of_no_end(events: Gathered, endless: BoolArray) -> None:
    if endless.any():
        k = int(endless.argmax())
        events.warn(
            f"{events.name(k)} fails more than once, so its times count as the ages of one unit, "
            f"repaired as old. It has no end, and counts as observed to its last failure "
            f"({events.place(k)}; {endless.sum():,} such units). If the rows are separate lives, "
            f"set {_without_names(events.source(k))}."
        )
