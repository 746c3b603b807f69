"""From the files of failure data to `Records`, or to an error that lists their mistakes."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np
import pandas as pd

from uqpipe.data import lives, repairs
from uqpipe.data import vocabulary as v
from uqpipe.data.logs import read_log
from uqpipe.data.records import Records, Settings, Tally
from uqpipe.data.roles import find, is_header, may_matter
from uqpipe.data.shop import log_events
from uqpipe.data.source import Source
from uqpipe.errors import InputError, Invalid, Problem
from uqpipe.lifetimes.rows import Rows
from uqpipe.limits import MOST_ROWS
from uqpipe.tabular.cells import Sheet, as_text
from uqpipe.tabular.files import read_sheet

DATED_LOG, AGED_LOG = "test log with dates", "test log with ages"
LIFE_TABLE, INTERVALS = "life table", "intervals"
COUNTS, REPAIRS = "pass/fail counts", "repair history"
_NAMED_LIVES = "named lives"
_LAYOUTS = (
    "A test log needs unit, date or age, and event; a life table time and event; intervals lower "
    "and upper; counts time, inspected and failed. Rename the headers, or name yours with "
    'data.columns, as in { time = "Hours run" }.'
)


def open_sheet(content: bytes, name: str, settings: Settings) -> Sheet:
    chosen = [header for headers in settings.columns.values() for header in headers]
    return read_sheet(content, name, settings.dialect, partial(is_header, chosen=chosen))


def _layout(source: Source) -> str:
    has = source.roles.keys()
    aged = bool(has & {"time", "age"})
    if has >= {"lower", "upper"}:
        return INTERVALS
    if has >= {"inspected", "failed"} and aged:
        return COUNTS
    cells = source.roles["event"][0].cells if "event" in source else []
    said = {source.event_reader(cell) for cell in cells}
    repeated = "unit" in source and len(source.roles["unit"][0].cells) < len(source.sheet)
    tests = bool(has & {"as_found", "overhauled", "plugged"} or said & {v.OVERHAUL, v.NOT_TESTED})
    tests |= v.INSTALLED in said or (v.PASS in said and (repeated or bool(has & {"age", "date"})))
    tests |= said <= {v.FAIL} and "age" in source and repeated
    if "unit" in source and has & {"event", "as_found"}:
        placed = v.INSTALLED in said or "installed" in source
        if "date" in source and (not aged or (tests and placed)):
            return DATED_LOG
        if aged and tests:
            return AGED_LOG
    unknown = [c.header for c in source.sheet.columns if not is_header(c.header, ())]
    unknown = [header for header in unknown if header not in source.used]
    if not aged or tests or ("event" not in source and (unknown or "date" in source)):
        headers = ", ".join(f'"{column.header}"' for column in source.sheet.columns)
        raise Invalid(f"has columns that fit no layout: {headers}", _LAYOUTS)
    if "event" not in source:
        source.sheet.notes.append(f"{source.sheet.name} has no events, so every row is a failure.")
    if v.PASS in said:
        source.sheet.notes.append(
            f"In {source.sheet.name} a fail is a failure at exactly that time. If it was only "
            "found then, by a test, write left in its place."
        )
    plain = not has & {"entry", "count"} and v.LEFT not in said
    return REPAIRS if repeated and plain else LIFE_TABLE


def _read(source: Source, layout: str) -> Tally | pd.DataFrame:
    """A tally; or a table, where other files may hold more of the same units."""
    if layout in (DATED_LOG, AGED_LOG):
        return log_events(source, layout == DATED_LOG)
    if layout == COUNTS:
        return lives.pass_fail_counts(source)
    entry, lower, upper, count = (lives.intervals if layout == INTERVALS else lives.life_table)(
        source
    )
    count = lives.checked(source, entry, lower, upper, count)
    if "unit" in source and "count" not in source:
        table = pd.DataFrame(dict(zip(repairs.COLUMNS, (entry, lower, upper, count), strict=True)))
        return table.assign(unit=source.names())
    rows = Rows.of(entry, lower, upper, count, False)
    return Tally(rows, int(np.nansum(count)), int(np.count_nonzero(count)))


def read_records(sheets: Sequence[Sheet], settings: Settings) -> Records:
    problems: list[Problem] = []
    sources: list[tuple[Source, str]] = []
    tallies: list[Tally] = []
    shared: dict[str, list[tuple[Source, pd.DataFrame]]] = defaultdict(list)
    if sum(map(len, sheets)) > MOST_ROWS:
        cause = f"the files have more than the limit of {MOST_ROWS:,} rows"
        raise InputError("data", [Problem("data.file", cause, "Leave some out.")])
    for sheet in sheets:
        try:
            source = Source(sheet, settings)
            found = _read(source, layout := _layout(source))
        except Invalid as invalid:
            problems.append(invalid.at(sheet.name))
            continue
        settings = replace(settings, units=source.units)
        sources.append((source, layout))
        problems += source.sheet.problems
        if isinstance(found, Tally):
            tallies.append(found)
        else:
            alone = layout in (LIFE_TABLE, INTERVALS)
            shared[_NAMED_LIVES if alone else layout].append((source, found))
    if not problems:
        tallies += _gathered(shared, settings, problems)
        problems += [problem for source, _ in sources for problem in source.sheet.problems]
    if not problems and settings.where and not any(len(source.sheet) for source, _ in sources):
        problems.append(_no_match(sheets, settings))
    if problems:
        raise InputError("data", dict.fromkeys(problems))

    counts = (
        sum(getattr(each, name) for each in tallies) for name in ("units", "records", "tests")
    )
    files = [
        {
            "file": source.sheet.name,
            "layout": layout,
            "rows": len(source.sheet),
            "rows_left_out": source.left_out,
            "columns": source.used,
            "ignored": [column.header for column in source.ignored],
        }
        for source, layout in sources
    ]
    notes = dict.fromkeys(note for source, _ in sources for note in source.sheet.notes)
    tally = Tally(Rows.joined([each.rows for each in tallies]), *counts)
    return Records(tally, settings.units.time, files, list(notes), _warnings(sources, shared))


def _gathered(
    shared: dict[str, list[tuple[Source, pd.DataFrame]]],
    settings: Settings,
    problems: list[Problem],
) -> list[Tally]:
    if REPAIRS in shared:  # an export in which no unit happens to repeat is part of the history
        others = shared.pop(_NAMED_LIVES, [])
        for source, table in others:
            plain = (
                not table.entry.any()
                and (table.lower.eq(table.upper) | np.isinf(table.upper)).all()
            )
            shared[REPAIRS if plain else _NAMED_LIVES].append((source, table))
    if DATED_LOG in shared and settings.units.per_year is None:
        cause = "has dates, so ages need a calendar unit"
        remedy = "Set time_unit, or --time-unit, to hour, day, week, month or year."
        problems.append(Problem(shared[DATED_LOG][0][0].sheet.name, cause, remedy))
        return []
    dated, aged = (
        {u for _, t in shared.get(kind, ()) for u in t.unit.unique()}
        for kind in (DATED_LOG, AGED_LOG)
    )
    if both := dated & aged:
        cause = f"{min(both)} is in a log with dates and in one with ages"
        problems.append(Problem("data.file", cause, "Give each unit's records in one way."))
    readers = {
        DATED_LOG: lambda parts: read_log(parts, settings.units.duration(1, "day")),
        AGED_LOG: lambda parts: read_log(parts, None),
        REPAIRS: repairs.repair_history,
        _NAMED_LIVES: repairs.named_lives,
    }
    return [readers[layout](parts) for layout, parts in shared.items()]


def _no_match(sheets: Sequence[Sheet], settings: Settings) -> Problem:
    wanted = " and ".join(
        f"{name} = {' or '.join(values)}" for name, values in settings.where.items()
    )
    name = next(iter(settings.where))
    present = sorted({as_text(cell) for sheet in sheets for cell in find(sheet, name, "").cells})
    return Problem(
        "data.where", f"no row has {wanted}", f"{name} holds: {', '.join(present[:20])}."
    )


def _warnings(
    sources: Sequence[tuple[Source, str]], shared: dict[str, list[tuple[Source, pd.DataFrame]]]
) -> list[str]:
    found = [
        f'The column "{column.header}" of {source.sheet.name} is ignored, but may bear on the fit. '
        "If it does, give it a role with data.columns."
        for source, _ in sources
        for column in source.ignored
        if may_matter(column)
    ]
    for source, table in shared.get(DATED_LOG, ()):
        if len(late := table.index[table.t > date.today().toordinal() + 1]):
            where = source.sheet.place(int(late[0]))
            found.append(f"{where} has a date in the future, which counts as given. Check it.")
    return found
