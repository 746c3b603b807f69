"""From the files of failure data to `Records`, or to an error that lists their mistakes."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np
import pandas as pd

from uqpipe.core.digits import listed
from uqpipe.core.size_limits import MOST_ROWS
from uqpipe.core.units import UNNAMED_TIME
from uqpipe.data import repairs
from uqpipe.data.classes import filled, name_classes
from uqpipe.data.columns.headers import is_header, unit_of
from uqpipe.data.columns.remedies import giving
from uqpipe.data.columns.roles import find
from uqpipe.data.columns.unused import judge, remedy_for
from uqpipe.data.layouts import read_layout, rows_in_layout
from uqpipe.data.log import read_log
from uqpipe.data.recognition import AGED_LOG, DATED_FAILURES, DATED_LOG, REPAIRS, layout_of
from uqpipe.data.records import FileRead, Records, Settings, Tally
from uqpipe.data.source import Source, needs_a_calendar
from uqpipe.errors import InputError, Invalid, Problem, suggest
from uqpipe.inference.observations import Rows
from uqpipe.tabular.cells import Sheet, as_text
from uqpipe.tabular.opening import read_sheet

# Life tables and intervals that name their units, so that overlapping exports can be told apart.
_NAMED_LIVES = "named lives"

# By layout: the files whose rows belong to named units, which are read together.
Shared = dict[str, list[tuple[Source, pd.DataFrame]]]


def open_sheet(content: bytes, name: str, settings: Settings) -> Sheet:
    chosen = [header for headers in settings.columns.values() for header in headers]
    return read_sheet(content, name, settings.dialect, partial(is_header, chosen=chosen))


def read_records(sheets: Sequence[Sheet], settings: Settings) -> Records:
    problems: list[Problem] = []
    sources: list[tuple[Source, str]] = []
    read: list[Tally | pd.DataFrame] = []
    if sum(map(len, sheets)) > MOST_ROWS:
        cause = f"the files have more than the limit of {MOST_ROWS:,} rows"
        raise InputError("data", [Problem("data.file", cause, "Leave some out.")])
    for sheet in sheets:
        try:
            source = Source(sheet, settings)
            found = read_layout(source, layout := layout_of(source))
        except Invalid as invalid:
            problems.append(invalid.at(sheet.name))
            continue
        settings = replace(settings, units=source.units)
        sources.append((source, layout))
        problems += source.sheet.problems
        read.append(found)
    problems += [] if problems else _lacking_columns([source for source, _ in sources], settings)
    tallies: list[Tally] = []
    if not problems:
        tallies = _tallies(sources, read, settings, problems)
        problems += [problem for source, _ in sources for problem in source.sheet.problems]
    if not problems and settings.by:
        tallies.append(_other_classes(sources, tallies, settings, problems))
    if not problems and settings.where and not any(len(source.sheet) for source, _ in sources):
        problems.append(_no_match(sheets, settings))
    if problems:
        raise InputError("data", dict.fromkeys(problems))

    files = [_understood(source, layout) for source, layout in sources]
    notes = [note for source, _ in sources for note in source.sheet.notes]
    notes += _idle_keys(settings, {layout for _, layout in sources})
    warnings = [warning for source, _ in sources for warning in source.warnings]
    warnings += _future_dates([source for source, _ in sources], read)
    notes, warnings = (list(dict.fromkeys(each)) for each in (notes, warnings))
    return Records(Tally.joined(tallies), settings.units.time, files, notes, warnings)


def _understood(source: Source, layout: str) -> FileRead:
    """How a file was read. Columns that were guessed, or that could matter, get a warning."""
    name, reasons = source.sheet.name, {}
    source.warnings[:0] = _guesses(source)
    for column in source.ignored:
        unused = judge(source, column)
        reasons[column.header] = unused.reason
        if unused.could_be is not None:
            source.warnings.append(
                f'The column "{column.header}" of {name} is ignored, but may bear on the fit: '
                f"{unused.reason}. {remedy_for(source, column, unused)}"
            )
    return FileRead(name, layout, len(source.sheet), source.left_out, source.used, reasons)


def _guesses(source: Source) -> list[str]:
    guessed = {role: c for role, c in source.guessed.items() if c.header in source.used}
    if not guessed:
        return []
    taken = listed([f'"{c.header}" as the {source.used[c.header]}' for c in guessed.values()])
    said = f"Going by its content alone, {source.sheet.name} is read with {taken}."
    said += f" To confirm that, set {giving(**guessed)}."
    is_stated = "time" not in guessed or unit_of(guessed["time"]) or source.settings.time_unit
    if not is_stated and source.units.time != UNNAMED_TIME:
        said += (
            f" Its ages count in {source.units.times}, unless data.time_unit names another unit."
        )
    return [said]


def _idle_keys(settings: Settings, layouts: set[str]) -> list[str]:
    needs = {"records_begin": {DATED_LOG, AGED_LOG, DATED_FAILURES}, "as_of": {DATED_FAILURES}}
    return [
        f"data.{key} does nothing for this layout: {listed(sorted(layouts))}."
        for key, suited in needs.items()
        if getattr(settings, key) and not suited & layouts
    ]


def _lacking_columns(sources: Sequence[Source], settings: Settings) -> list[Problem]:
    """Check that the files have the columns of classes and of modes, and name the classes."""
    headers = {column.header for source in sources for column in source.sheet.columns}
    problems = []
    for mode, header in settings.modes.items():
        if not any(mode in source.modes and source.is_log for source in sources):
            cause = f'"{header}" is no column of a test log among the data'
            problems.append(
                Problem(f"modes.{mode}.column", cause, suggest(header, sorted(headers)))
            )
    if settings.by:
        # A log's classes may stand in another file of the same units.
        has_a_log = any(source.by and source.is_log for source in sources)
        for source in (s for s in sources if not (s.by or (s.is_log and has_a_log))):
            remedy = suggest(settings.by, (column.header for column in source.sheet.columns))
            problems.append(
                Problem("data.by", f'{source.sheet.name} has no column "{settings.by}"', remedy)
            )
        for role in {r for s in sources for r in s.roles if any(c is s.by for c in s.roles[r])}:
            if role not in ("unit", "serial", "set_pressure", "installed"):
                cause = f'"{settings.by}" gives the records\' {role}, and so cannot sort the units'
                problems.append(Problem("data.by", cause, "Name a column such as the service."))
        try:
            name_classes(sources)
        except Invalid as invalid:
            problems.append(invalid.at("data.by"))
    return problems


def _tallies(
    sources: Sequence[tuple[Source, str]],
    read: Sequence[Tally | pd.DataFrame],
    settings: Settings,
    problems: list[Problem],
) -> list[Tally]:
    """A tally for each file that stands alone, and for each kind of those that share units."""
    tallies: list[Tally] = []
    shared: Shared = defaultdict(list)
    for (source, layout), found in zip(sources, read, strict=True):
        if isinstance(found, Tally):
            source.warnings += _contained(found, tallies, source)
            tallies.append(found)
        else:
            kind = layout if source.is_log or layout == REPAIRS else _NAMED_LIVES
            shared[REPAIRS if source.is_history else kind].append((source, found))
    return tallies + _gathered(shared, settings, problems)


def _other_classes(
    sources: Sequence[tuple[Source, str]],
    tallies: Sequence[Tally],
    settings: Settings,
    problems: list[Problem],
) -> Tally:
    """An empty tally with the classes of the files that are no logs, each read on its own."""
    others, classes = [(source, layout) for source, layout in sources if not source.is_log], {}
    for source, _ in others:
        units = source.roles["unit"][0].codes if "unit" in source else source.sheet.rows
        source.classes = filled(source.classes, units, source.sheet.notes)
    with suppress(Invalid):
        for name in {name for source, _ in others for name in source.classes}:
            own = [(s.only(s.classes == name), layout) for s, layout in others if name in s.classes]
            read = [rows_in_layout(*each) for each in own]
            classes[name] = Tally.joined(_tallies(own, read, settings, problems))
    whole = Tally.joined([each for each in tallies if not each.classes])
    parts = Tally.joined(list(classes.values()))
    if not np.allclose((parts.failures, parts.exposure), (whole.failures, whole.exposure), 1e-9):
        cause = f'the records mean something else when they are split by "{settings.by}"'
        remedy = "Give all of a unit's rows one class, or fit each class with data.where."
        problems.append(Problem("data.by", cause, remedy))
    return Tally(Rows.joined([]), 0, 0, classes=classes)


def _gathered(shared: Shared, settings: Settings, problems: list[Problem]) -> list[Tally]:
    # An export in which no unit happens to repeat may be part of a history.
    for source, table in shared.pop(_NAMED_LIVES, []):
        known = table.lower.eq(table.upper) | np.isinf(table.upper)
        plain = known.all() and not table.entry.any() and table.unit.is_unique
        plain &= "born" not in table or REPAIRS in shared
        shared[REPAIRS if plain else _NAMED_LIVES].append((source, table))
    if DATED_LOG in shared and settings.units.per_year is None:
        problems.append(needs_a_calendar().at(shared[DATED_LOG][0][0].sheet.name))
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


def _contained(new: Tally, earlier: Sequence[Tally], source: Source) -> list[str]:
    def rows(tally: Tally) -> set[bytes]:
        return {row.tobytes() for row in np.column_stack(tally.rows)}

    own = rows(new) if earlier else set()
    if not any(
        min(len(own), len(other)) > 1 and (own <= other or other <= own)
        for other in map(rows, earlier)
    ):
        return []
    return [
        f"{source.sheet.name} and another file share all the rows of one of them. They name no "
        "units, so all count as separate ones. If they are overlapping exports, keep only the last."
    ]


def _no_match(sheets: Sequence[Sheet], settings: Settings) -> Problem:
    wanted = " and ".join(
        f"{name} = {' or '.join(values)}" for name, values in settings.where.items()
    )
    name = next(iter(settings.where))
    present = sorted({as_text(cell) for sheet in sheets for cell in find(sheet, name, "").cells})
    return Problem(
        "data.where", f"no row has {wanted}", f"{name} holds: {', '.join(present[:20])}."
    )


def _future_dates(sources: Sequence[Source], read: Sequence[Tally | pd.DataFrame]) -> list[str]:
    found = []
    for source, table in (
        (s, t) for s, t in zip(sources, read, strict=True) if not isinstance(t, Tally)
    ):
        if "day" in table and len(late := table.index[table.day > date.today().toordinal() + 1]):
            where = source.sheet.place(int(late[0]))
            found.append(f"{where} has a date in the future, which counts as given. Check it.")
    return found
