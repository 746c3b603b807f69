"""Reading one file in its layout."""

import numpy as np
import pandas as pd

from uqpipe.data import lives, repairs
from uqpipe.data.recognition import AGED_LOG, COUNTS, DATED_LOG, INTERVALS, REPAIRS
from uqpipe.data.records import Tally
from uqpipe.data.roles import is_vital
from uqpipe.data.shop import log_events
from uqpipe.data.source import Source
from uqpipe.errors import Invalid
from uqpipe.lifetimes.rows import Rows


def read_layout(source: Source, layout: str) -> Tally | pd.DataFrame:
    """A tally; or a table, where other files may hold more of the same units."""
    found = _read(source, layout)
    if vital := [column.header for column in source.overlooked if is_vital(column)]:
        raise Invalid(
            f'has a column "{vital[0]}", which its layout ({layout}) has no place for',
            "Give the column its role with data.columns, or recast the file. If it does not "
            f'matter, set data.ignore = ["{vital[0]}"].',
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
