"""Reading one file in its layout."""

import numpy as np
import pandas as pd

from uqpipe.data import lives
from uqpipe.data import recognition as layouts
from uqpipe.data.columns.unused import is_vital
from uqpipe.data.dated_failures import dated_failures
from uqpipe.data.doubts import doubts
from uqpipe.data.log.events import log_events
from uqpipe.data.records import Tally
from uqpipe.data.repairs import repair_events
from uqpipe.data.source import Source
from uqpipe.errors import Invalid

_ALONE = {
    layouts.COUNTS: lives.pass_fail_counts,
    layouts.EXPOSURE: lives.exposure_and_failures,
    layouts.SIDE_BY_SIDE: lives.side_by_side,
}


def read_layout(source: Source, layout: str) -> Tally | pd.DataFrame:
    """A tally; or a table, where other files may hold more of the same units."""
    found = rows_in_layout(source, layout)
    if vital := [column for column in source.overlooked if is_vital(column)]:
        raise Invalid(
            f'has a column "{vital[0].header}", which its layout ({layout}) has no place for',
            "Give the column its role with data.columns, or recast the file. If it does not "
            f"matter, set {source.ignoring(*vital)}.",
        )
    if not source.sheet.problems:
        source.warnings += doubts(source, layout, found)
    return found


def rows_in_layout(source: Source, layout: str) -> Tally | pd.DataFrame:
    if source.is_log:
        return log_events(source, layout == layouts.DATED_LOG)
    if layout in _ALONE:
        return _ALONE[layout](source)
    if layout == layouts.DATED_FAILURES:
        return dated_failures(source)
    if layout == layouts.REPAIRS:
        return repair_events(source)
    table = lives.intervals(source) if layout == layouts.INTERVALS else lives.life_table(source)
    if "truncation" in source:
        return lives.truncated(source, table)
    if "unit" in source and not (table["count"] > 1).any():
        return table.assign(unit=source.names())[np.not_equal(table["count"], 0)]
    return lives.tally(table)
