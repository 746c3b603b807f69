"""What a column's header says: the roles that it could have, and its unit."""

import re
from collections.abc import Sequence
from functools import lru_cache

from uqpipe.core.units import calendar_unit
from uqpipe.tabular.cells import Column, split_unit, words

_NUMBERED = "( (no|nr|num|number|id|name|tag))?"
_USAGE = (
    "(kilo|mega|giga|[km])?(cycles|revolutions|revs|miles|starts|strokes|operations|actuations)"
    "|km|kilomet(er|re)s|demands|landings|flights"
)
_CALENDAR = "seconds?|minutes|mins|hours?|hrs?|h|days?|weeks?|months?|years?|yrs?"
_MEASURE = f"{_CALENDAR}|{_USAGE}"
_PRESSURE = "( (pressure|press|p))?"
_VALVE = "valve|psv|prv|srv|rv"
_LAST_SEEN = (
    "((time|age|date) (of|at) )?(last|previous|prior) "
    "(ok|good|inspected|inspection|check|checked)( (time|age|date))?"
)

# Patterns for a header in plain words. For one role, an earlier pattern outranks a later one: a
# plant's "Unit" beside a "Tag" is a process unit.
_HEADERS = {
    "unit": (
        f"(({_VALVE}) )?tag{_NUMBERED}",
        f"(equipment|asset) tag{_NUMBERED}",
        f"({_VALVE}){_NUMBERED}",
        f"(unit|asset|equipment|device|component|item|engine){_NUMBERED}",
        f"(id|serial|system|machine|pump|vehicle|subject){_NUMBERED}|s n|sn",
    ),
    "serial": (
        f"(({_VALVE}|manufacturer|mf[rg]|vendor|maker|oem) )?(serial{_NUMBERED}|s n|sn|ser (no|nr))"
        "|serien ?(nummer|nr)|serienummer|numero de serie",
    ),
    "date": (
        "(test|inspection|event|pop test|proof test) date|date (of "
        "(test|inspection)|tested)|tested on",
        "date|datum|date time|datetime|timestamp|(service|shop) date|when",
    ),
    "age": ("age|age at test|test age|(unit|valve) age",),
    "time": (
        "time|times|x|exit|exit (age|time)|t?stop|state end time|tbf|time between failures"
        "|futime|ttf|life|lifetime|duration|distance|mileage"
        "|(failure|survival|event|service|inspection|operating|running|run) (time|age)"
        "|(time|age) (to|at|of) failure|time in service"
        f"|(operating|running|run|service|engine|machine|pump|flight) ({_MEASURE})"
        f"|({_MEASURE})( to failure| in service)?",
    ),
    "event": (
        "event|event type|result|(test|pop test|as found) result|outcome|pass fail|p f",
        "status|state|state f or s|c|delta|observed|failures?|fail|failed|passed|pass|dead|death"
        "|f s"
        "|(cens|censor|censored|censoring|suspended|suspension)( (type|flag|code|indicator))?",
        "type",
    ),
    "entry": (
        "entry|entry (age|time)|age at entry|left truncation|truncation( time)?|tl|t?start",
        "start (age|time)|observed (from|since)|start of observation|observation start",
    ),
    "count": (
        "count|counts|n|number|quantity|qty|freq|frequency|weights?|units|anzahl|aantal"
        "|(number|no|n) (of )?(units|items|valves|devices|components|parts|in state)",
        "(number|no|n|num) (of )?(events|occurrences|observations|cases)|event count",
    ),
    "lower": (
        "(lower|left)( (bound|limit|time|age))?|from|xl|last (ok|good|inspected)|interval start",
        f"lo|{_LAST_SEEN}",
    ),
    "upper": ("(upper|right)( (bound|limit|time|age))?|to|xr|interval end", "hi"),
    "end": (
        "end( (time|age))?|(observed|followed|monitored) (until|to)|until|age at end"
        "|end of (observation|study|follow up)|(observation|study) end|censor(ing)? (time|age)",
    ),
    "truncation": ("tr|right trunc(ation|ated)?( (time|age))?",),
    "exposure": (
        "exposure( time)?|time at risk|(total|cumulative|aggregated?) ((operating|service) )?"
        f"(time( in service)?|{_MEASURE})|(unit|valve|device|component|fleet) ({_CALENDAR})",
    ),
    "inspected": ("((n|no|number|units) )?(inspected|tested|examined)|trials|sample size",),
    "failed": (
        "((n|no|number|units) )?(of )?(failed|failing|failures|found failed|cracked)|failure count",
    ),
    "overhauled": (
        "overhaul|overhauled|replaced|rebuilt|renewed|refurbished|reconditioned|oh|o h"
        "|overhauled or replaced",
    ),
    "set_pressure": (f"(set|set point|setpoint|nameplate set){_PRESSURE}", f"cdtp{_PRESSURE}"),
    "as_found": (
        f"as (found|received)( (pop|lift|opening|set|test|bench))?{_PRESSURE}"
        f"|pre ?(pop|test){_PRESSURE}",
        f"(pop|lift|opening|found|first pop){_PRESSURE}",
    ),
    "plugged": ("((inlet|outlet) )?(plugged|blocked|clogged)( inlet)?",),
    "installed": (
        "installed( on| date)?|install(ation)?( date)?|date (of )?install(ed|ation)"
        "|in service (date|since)|commissioned|commissioning date",
        "(start|fitted|fitting) date|date (in|fitted)|fitted( on)?",
    ),
    "removed": (
        "(removal|removed|failure|fail|failed|end|retirement|replacement) date|date out"
        "|date (of )?(removal|removed|failure|failed)|removed( on)?|failed on",
    ),
    # Lists of ages side by side. Their headers name events too, so only their content tells.
    "failure_ages": (),
    "survivor_ages": (),
}
ROLES = tuple(_HEADERS)
# Under the headers of lower ranks, "unit" may be a process unit, and not one piece of equipment.
TAG_RANKS = 3

_TRAILING_UNIT = re.compile(f"(.+?) (?:in )?({_MEASURE}|psig?|barg?|kpag?|mpa|y n|yes no)")
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=[a-z]{2})(?=[A-Z]{2})")
_MOST_UNITS = 30

# Columns that never bear on a fit, whatever they hold.
_ASIDES = re.compile(
    r"\b(remarks?|comments?|notes?|description|details|text|bemerkung(en)?|kommentar|opmerking(en)?"
    "|remarques?|commentaires?|observaciones|comentarios?|technician|fitter|inspector|tester"
    "|operator|(test|inspect|approv|check|perform|witness|enter)ed by|order|wo|certificate|costs?"
    "|price|temp|temperature|diameter|pressure|as left|manufacturer|make|vendor|material|down ?time"
    r"|repair (time|duration|hours)|labou?r|man hours)\b|^((valve|inlet|outlet|nominal) )?size$"
)
# Columns whose names, if they hold names, are those of classes.
_CLASSES = re.compile(
    r"\b(service|class|group|grp|category|type|model|area|plant|site|process unit|fluid|medium"
    r"|criticality|consequence|sex|batch|lot)\b"
)


@lru_cache(maxsize=2**12)
def _name_and_unit(header: str) -> tuple[str, str]:
    name, unit = split_unit(header)
    name = words(_WORD_BREAK.sub(" ", name))
    match = None if unit or _ranks(name) else _TRAILING_UNIT.fullmatch(name)
    return (match[1], match[2]) if match and _ranks(match[1]) else (name, words(unit))


def _ranks(name: str) -> dict[str, int]:
    return {
        role: rank
        for role, patterns in _HEADERS.items()
        for rank, pattern in reversed(list(enumerate(patterns)))
        if re.fullmatch(pattern, name)
    }


def ranks_of(column: Column) -> dict[str, int]:
    """The roles that a column's header suits, each with its rank; 0 suits best.

    A "unit" that holds "hours" names no unit, and a "Weight (kg)" is no count.
    """
    name, unit = _name_and_unit(column.header)
    if units_in(column) or (unit and name.startswith("weight")):
        return {}
    return _ranks(name)


def measure_named(text: str) -> str:
    """The unit of time or of use that `text` names, if it names one."""
    return calendar_unit(text) or (words(text) if re.fullmatch(_USAGE, words(text)) else "")


def units_in(column: Column) -> set[str]:
    """The units that a column holds, if it holds nothing else. Units of use need a fit header."""
    if len(column.cells) > _MOST_UNITS:
        return set()
    is_plain = re.fullmatch("((time|age) )?units?( of (time|measure))?|uom", words(column.header))
    units = {(measure_named if is_plain else calendar_unit)(str(c)) or "" for c in column.cells}
    # Equipment may well be named "D" or "W".
    only_letters = all(len(str(cell)) == 1 and cell != "h" for cell in column.cells)
    return set() if "" in units or only_letters else units


def name_of(column: Column) -> str:
    """A header in plain words, without its unit."""
    return _name_and_unit(column.header)[0]


def unit_of(column: Column) -> str:
    """The unit that a header gives, if any. "hours" and "Age (h)" both give "hour"."""
    name, unit = _name_and_unit(column.header)
    unit = unit or next((word for word in name.split() if re.fullmatch(_MEASURE, word)), "")
    return calendar_unit(unit.removeprefix("in ")) or unit


def is_header(text: str, chosen: Sequence[str] = ()) -> bool:
    """Whether `text` is a known header, or one of those that the study has `chosen`."""
    return words(text) in map(words, chosen) or bool(_ranks(_name_and_unit(text)[0]))


def is_aside(column: Column) -> bool:
    """Whether a header names something that no fit uses, such as a remark, a person or a cost."""
    return bool(_ASIDES.search(name_of(column)))


def is_about_leaks(column: Column) -> bool:
    """Whether a header names the result of a leak test, which shows no failure on demand."""
    return bool(re.search(r"\b(leak|tight|seat\b|dicht|leck|fuite|fuga)", name_of(column)))


def names_classes(column: Column) -> bool:
    """Whether a header is one under which names stand for classes, such as "Service"."""
    return bool(_CLASSES.search(name_of(column)))
