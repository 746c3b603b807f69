"""Why a column is ignored, and whether the user must be told that it could change the fit."""

import re
from typing import NamedTuple

import numpy as np

from uqpipe.data.columns import content, headers
from uqpipe.data.columns.content import Holds, holds
from uqpipe.data.columns.guessing import survivors
from uqpipe.data.columns.remedies import giving
from uqpipe.data.source import Source
from uqpipe.tabular.cells import Column, words

_TELLING = re.compile(
    "trun|cens|entry|overhaul|replac|plugg|suspen|as found|recondition|rebuil"
    r"|renew|exchang|swapp|\bovh\b|tausch|erneuer|remplac|vervang|^((no|number|count) of|valves)\b"
)
# Leaving one of these out would change the number of failures, or what is known of them.
_VITAL = {"count", "failed", "inspected", "lower", "upper", "entry"}
_PRESSURE = re.compile(r"pressure|\b(psi|bar|[km]pa)[ga]?\b")
_FEW_WORDS = 30
_LARGEST_COUNT = 1000
_SMALLEST_ORDER_NUMBER = 1e6


class Unused(NamedTuple):
    """An ignored column, and the `reason`, which says what it is.

    `could_be` maps each role that would change the fit to words
    for it; an empty role is a meaning that no setting gives."""

    reason: str
    could_be: dict[str, str] | None = None


def is_vital(column: Column) -> bool:
    """Whether a header plainly names a count or an age, which no layout may pass over."""
    plain = {role for role, rank in headers.ranks_of(column).items() if not rank}
    if not plain & _VITAL or set(column.cells) <= {"", "1", 1.0}:
        return False
    return holds(column) is not Holds.DATES


def judge(source: Source, column: Column) -> Unused:
    """What an ignored column is, and what it could mean."""
    if source.is_set_aside(column):
        return Unused("data.ignore lists it")
    if (kind := holds(column)) is Holds.NOTHING:
        return Unused("it is empty")
    if content.is_row_numbers(column, source.sheet.columns):
        return Unused("it numbers the rows")
    if headers.units_in(column):
        return Unused("it holds units of time, but does not follow the ages", {})
    found = _by_content(source, column, kind)
    cells = column.cells if len(column.cells) <= _FEW_WORDS else ()
    if found.could_be is None and _TELLING.search(
        words(" ".join(map(str, [column.header, *cells])))
    ):
        return Unused("it speaks of renewals, censoring or counts, which are not read from it", {})
    return found


def _by_content(source: Source, column: Column, kind: Holds) -> Unused:
    is_log, is_setting = source.is_log, "set_pressure" in headers.ranks_of(column)
    if headers.is_about_leaks(column):
        return Unused(
            "it is about leaks, which are no failures on demand; [[modes]] can learn them"
        )
    if kind is Holds.REMARKS:
        return Unused("it holds remarks")
    if is_log and kind is Holds.FLAGS:
        meanings = {"overhauled": "overhauls", "plugged": "plugged valves"}
        return Unused("it holds yes or no", meanings)
    if _varies_within_units(source, column) and not is_setting:
        if is_log and "as_found" not in source and _PRESSURE.search(words(column.header)):
            return Unused("its pressure changes from test to test", {"as_found": "the lift"})
        if not is_log and "serial" in headers.ranks_of(column):
            return Unused("its numbers change at a tag, which only a test log can follow", {})
    if headers.is_aside(column) or is_setting:
        return Unused("it describes the equipment or the job, and not its age or its state")
    if kind is Holds.DATES:
        lacking = source.is_log and "date" in source and "installed" not in source
        return Unused("it holds other dates", {"installed": "installations"} if lacking else {})
    if kind is Holds.NAMES or "unit" in headers.ranks_of(column):
        return _names(source, column)
    if kind is Holds.NUMBERS:
        return _numbers(source, column)
    if set(column.cells) <= {"1", 1.0} and not is_log:
        return Unused("it is 1 in every row")
    return Unused(f"it holds {kind.value}", {"event": "the events"})


def _varies_within_units(source: Source, column: Column) -> bool:
    return "unit" in source and not content.is_fixed_by(column, source.roles["unit"][0])


def _numbers(source: Source, column: Column) -> Unused:
    values = content.rough_numbers(column)
    values = values[np.isfinite(values)]
    whole = bool((values % 1 == 0).all())
    if (unit := headers.unit_of(column)) and not headers.measure_named(unit):
        if re.fullmatch(r"(psi|bar|[km]pa)[ga]?|kg|mm|in|c|f|usd|eur|gbp", unit):
            return Unused(f"it is a measure in {unit}")
    elif whole and values.min() >= _SMALLEST_ORDER_NUMBER and not content.repeats(column):
        return Unused("it holds a reference number for each row")
    if source.is_log or not source.age_role:
        return Unused("it holds numbers, which may be counts or other ages", {})
    meanings = {}
    if whole and not unit and values.max() <= _LARGEST_COUNT and "count" not in source:
        meanings["count"] = "counts of units"
    own, time = (content.rough_numbers(c) for c in (column, source.roles[source.age_role][0]))
    if not (own > time).any():
        meanings |= {"lower": "the age at the last inspection", "entry": "the age at entry"}
    if not (own < time).any():
        meanings |= {"end": "the end of observation", "truncation": "a right truncation"}
    if whole and content.repeats(column) and len(column.cells) > 1:
        meanings["unit"] = "the units' names"
    open_ = {role: meaning for role, meaning in meanings.items() if role not in source}
    return Unused("it holds numbers, which may be counts or other ages", open_)


def _names(source: Source, column: Column) -> Unused:
    groups = Unused("it sorts the records into groups, which data.by can make classes")
    if len(column.cells) == 1:
        return Unused("it is the same in every row")
    if source.is_log and len(column.cells) == 2 and 0 < column.empty.sum() < len(column.codes) - 1:
        return Unused("it marks some of the tests, as a column of overhauls would", {})
    units = source.roles["unit"][0] if "unit" in source else None
    if units and content.is_fixed_by(column, units) and any(map(content.repeats, (units, column))):
        return groups
    if not content.repeats(column):
        return Unused("it names each row")
    if content.blanks(column).mean() > 0.2:
        return Unused("it holds remarks")
    if "unit" in source:
        meanings = {"serial": "serial numbers"} if source.is_log else {}
        return Unused("its names change within a unit's records", meanings | {"unit": "the units"})
    if headers.names_classes(column) or _has_several_survivors(source, column):
        return groups
    return Unused("its names repeat, as those of repaired units do", {"unit": "the units' names"})


def _has_several_survivors(source: Source, column: Column) -> bool:
    """One unit's observation ends only once."""
    if "event" not in source or "entry" in source:
        return False
    ended = survivors(source.roles["event"][0], source.settings)
    return bool((np.bincount(column.codes[ended], minlength=1) > 1).sum() > len(column.cells) / 2)


def remedy_for(source: Source, column: Column, unused: Unused) -> str:
    """What to type for each thing that an ignored column could be."""
    meanings = (unused.could_be or {}).items()
    said = [f"If it holds {meaning}, set {giving(**{role: column})}." for role, meaning in meanings]
    first = said or ["If it bears on the fit, give it a role with data.columns, or recast it."]
    return " ".join([*first, f"If it does not matter, set {source.ignoring(column)}."])
