"""Which layout a file has, and reading it as that."""

import numpy as np
import pandas as pd

from uqpipe.data import lives, repairs
from uqpipe.data import vocabulary as v
from uqpipe.data.records import Tally
from uqpipe.data.roles import is_header, is_vital, name_of
from uqpipe.data.shop import log_events
from uqpipe.data.source import Source
from uqpipe.errors import Invalid
from uqpipe.lifetimes.rows import Rows

DATED_LOG, AGED_LOG = "test log with dates", "test log with ages"
LIFE_TABLE, INTERVALS = "life table", "intervals"
COUNTS, REPAIRS = "pass/fail counts", "repair history"
_LAYOUTS = (
    "A test log needs unit, date or age, and event; a life table time and event; intervals lower "
    "and upper; counts time, inspected and failed. Rename the headers, or name yours with "
    'data.columns, as in { time = "Hours run" }.'
)
# Under these headers each time is a life of its own, and not an age that grows from row to row.
_OWN_LIVES = ("to failure", "ttf", "tbf", "between failures", "life", "lifetime")


def layout_of(source: Source) -> str:
    has, name = source.roles.keys(), source.sheet.name
    ages = [role for role in ("time", "age") if role in has]
    if has >= {"inspected", "failed"} and ages:
        return COUNTS
    if has >= {"lower", "upper"} or ("lower" in has and "event" in has and ages):
        return INTERVALS
    said = (
        {source.event_reader(cell) for cell in source.roles["event"][0].cells}
        if "event" in has
        else set()
    )
    repeated = "unit" in has and len(source.roles["unit"][0].cells) < len(source.sheet)
    tests = bool(has & {"as_found", "overhauled", "plugged"} or said & {v.OVERHAUL, v.NOT_TESTED})
    tests |= (v.INSTALLED in said and v.SURVIVED not in said) or (v.PASS in said and "unit" in has)
    tests |= said <= {v.FAIL} and "age" in has and repeated
    if "unit" in has and has & {"event", "as_found"}:
        if "date" in has and (not ages or (tests and (v.INSTALLED in said or "installed" in has))):
            return DATED_LOG
        if ages and tests:
            return AGED_LOG
    unknown = any(not is_header(column.header, ()) for column in source.overlooked)
    if not ages or tests or ("event" not in has and (unknown or "date" in has)):
        headers = ", ".join(f'"{column.header}"' for column in source.sheet.columns)
        raise Invalid(f"has columns that fit no layout: {headers}", _LAYOUTS)
    if "event" not in has:
        source.warnings.append(
            f"{name} has no events, so every row is a failure. Add any survivors."
        )
    if v.PASS in said:
        source.warnings.append(
            f"{name} names no units, so a fail counts as a failure at exactly that age. If a test "
            "only found it then, write left in its place."
        )
    own_lives = name_of(source.roles[ages[0]][0]).endswith(_OWN_LIVES)
    if repeated and own_lives:
        del source.roles["unit"]
    repairs_ = v.REPAIR in said or ("count" not in has and not own_lives)
    return (
        REPAIRS
        if repeated and repairs_ and "entry" not in has and v.LEFT not in said
        else LIFE_TABLE
    )


def read_layout(source: Source, layout: str) -> Tally | pd.DataFrame:
    """A tally; or a table, where other files may hold more of the same units."""
    found = _read(source, layout)
    for column in filter(is_vital, source.overlooked):
        raise Invalid(
            f'has a column "{column.header}", which its layout ({layout}) has no place for',
            "Give the column its role with data.columns, or recast the file. If it does not "
            "matter, "
            f'set data.ignore = ["{column.header}"].',
        )
    return found


def _read(source: Source, layout: str) -> Tally | pd.DataFrame:
    if layout in (DATED_LOG, AGED_LOG):
        return log_events(source, layout == DATED_LOG)
    if layout == COUNTS:
        return lives.pass_fail_counts(source)
    read = lives.intervals if layout == INTERVALS else lives.life_table
    entry, lower, upper, count = read(source)
    count = lives.checked(source, entry, lower, upper, count)
    if "unit" in source and (layout == REPAIRS or not (count > 1).any()):
        table = pd.DataFrame(dict(zip(repairs.COLUMNS, (entry, lower, upper, count), strict=True)))
        return table.assign(unit=source.names())[count != 0]
    rows = Rows.of(entry, lower, upper, count, False)
    return Tally(rows, int(np.nansum(count)), int(np.count_nonzero(count)))
