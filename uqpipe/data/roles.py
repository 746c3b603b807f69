"""Which column is which."""

import re
from collections.abc import Mapping, Sequence

from uqpipe.digits import listed
from uqpipe.errors import Invalid, suggest
from uqpipe.tabular.cells import Column, Sheet, split_unit, words
from uqpipe.units import calendar_unit

_NUMBERED = "( (no|nr|num|number|id|name|tag))?"
_USAGE = (
    "(kilo|mega|k)?cycles|revolutions|megarevolutions|miles|kilomiles|km|kilomet(er|re)s|demands"
)
_CALENDAR = "seconds?|minutes|mins|hours?|hrs?|h|days?|weeks?|months?|years?|yrs?"
_MEASURE = f"{_CALENDAR}|{_USAGE}"
_PRESSURE = "( (pressure|press|p))?"

# Patterns for a header in plain words. For one role, an earlier pattern outranks a later one: a
# plant's "Unit" beside a "Tag" is a process unit.
_HEADERS = {
    "unit": (
        f"((valve|psv|prv|rv|equipment|asset) )?tag{_NUMBERED}",
        f"(unit|valve|psv|prv|rv|asset|equipment|device|component|item|engine){_NUMBERED}",
        f"(id|serial|system|machine|pump|vehicle|subject){_NUMBERED}|s n|sn",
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
        "|(time|age) (to|at|of) failure|time in service|(operating|running|run|service) "
        f"({_MEASURE})|({_MEASURE})( to failure| in service)?",
    ),
    "event": (
        "event|event type|result|(test|pop test|as found) result|outcome|pass fail|p f",
        "status|state|state f or s|c|delta|observed|failures?|fail|failed|passed|pass|dead|death"
        "|f s"
        "|(cens|censor|censored|censoring|suspended|suspension)( (type|flag|code|indicator))?",
        "type",
    ),
    "entry": ("entry|entry (age|time)|age at entry|left truncation|truncation( time)?|tl|t?start",),
    "count": (
        "count|counts|n|number|quantity|qty|freq|frequency|weights?|units|anzahl|aantal"
        "|(number|no|n) (of )?(units|items|valves|devices|components|parts|in state)",
    ),
    "lower": (
        "(lower|left)( (bound|limit|time|age))?|from|xl|last (ok|good|inspected)|interval start",
    ),
    "upper": ("(upper|right)( (bound|limit|time|age))?|to|xr|interval end",),
    "inspected": ("((n|no|number|units) )?(inspected|tested|examined)|trials|sample size",),
    "failed": ("((n|no|number|units) )?(of )?(failed|failing|failures|found failed|cracked)",),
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
    ),
}
ROLES = tuple(_HEADERS)
# Any number of columns may have these roles.
_FLAGS = ("overhauled", "plugged")
_TRAILING_UNIT = re.compile(f"(.+?) (?:in )?({_MEASURE}|psig?|barg?|kpag?|mpa|y n|yes no)")
_MAY_MATTER = re.compile(
    "trun|cens|entry|overhaul|replac|plugg|suspen|as found|recondition|rebuil"
    r"|^((no|number) of|valves)\b"
)
# Leaving one of these out would change the number of failures, or what is known of them.
_VITAL = {"count", "failed", "inspected", "lower", "upper", "entry"}
_FEW_WORDS = 30

Roles = dict[str, list[Column]]


def _name_and_unit(header: str) -> tuple[str, str]:
    name, unit = split_unit(header)
    name = words(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name))
    if not unit and (match := _TRAILING_UNIT.fullmatch(name)) and _ranks(match[1]):
        return match[1], match[2]
    return name, words(unit)


def _ranks(name: str) -> dict[str, int]:
    return {
        role: rank
        for role, patterns in _HEADERS.items()
        for rank, pattern in reversed(list(enumerate(patterns)))
        if re.fullmatch(pattern, name)
    }


def _roles_of(column: Column) -> dict[str, int]:
    """A "unit" that holds "hours" names no unit, and a "Weight (kg)" is no count."""
    name, unit = _name_and_unit(column.header)
    if units_in(column) or (unit and name.startswith("weight")):
        return {}
    return _ranks(name)


def measure_named(text: str) -> str:
    """The unit of time or of use that `text` names, if it names one."""
    return calendar_unit(text) or (words(text) if re.fullmatch(_USAGE, words(text)) else "")


def units_in(column: Column) -> set[str]:
    """The units that a column holds, if it is headed like "UoM" and holds nothing else."""
    if not re.fullmatch("((time|age) )?units?( of (time|measure))?|uom", words(column.header)):
        return set()
    if len(column.cells) > _FEW_WORDS:
        return set()
    units = {measure_named(str(cell)) for cell in column.cells}
    # Equipment may well be named "D" or "W".
    only_letters = all(len(str(cell)) == 1 and cell != "h" for cell in column.cells)
    return set() if "" in units or only_letters else units


def name_of(column: Column) -> str:
    return _name_and_unit(column.header)[0]


def unit_of(column: Column) -> str:
    """The unit that a header gives, if any. "hours" and "Age (h)" both give "hour"."""
    name, unit = _name_and_unit(column.header)
    unit = unit or next((word for word in name.split() if re.fullmatch(_MEASURE, word)), "")
    return calendar_unit(unit.removeprefix("in ")) or unit


def is_header(text: str, chosen: Sequence[str] = ()) -> bool:
    return words(text) in map(words, chosen) or bool(_ranks(_name_and_unit(text)[0]))


def find(sheet: Sheet, header: str, key: str) -> Column:
    """The column that a setting names, with or without its unit."""
    for same in (str, words, lambda text: words(split_unit(text)[0])):
        if found := [column for column in sheet.columns if same(column.header) == same(header)]:
            if len(found) > 1:
                raise Invalid(f'has {len(found)} columns "{header}"', "Rename all but one.")
            return found[0]
    remedy = suggest(header, (column.header for column in sheet.columns))
    raise Invalid(f'has no column "{header}", which {key} names', remedy)


def assign(sheet: Sheet, chosen: Mapping[str, Sequence[str]], taken: Sequence[Column]) -> Roles:
    """The columns in each role: those that the user chose, and then those with a known header.

    Of several headers for a role, the first that the file has is taken, since files may differ.
    """
    roles: Roles = {}
    for role, headers in chosen.items():
        present = {
            words(text) for c in sheet.columns for text in (c.header, split_unit(c.header)[0])
        }
        given = [header for header in headers if words(header) in present] or headers[:1]
        roles[role] = [find(sheet, each, f"data.columns.{role}") for each in given]
    used = {id(column) for columns in (taken, *roles.values()) for column in columns}
    free = [(column, _roles_of(column)) for column in sheet.columns if id(column) not in used]
    counted = "inspected" in roles or any("inspected" in ranks for _, ranks in free)
    counted &= "failed" in roles or any("failed" in ranks for _, ranks in free)
    left_out = {"event", "count"} if counted else {"failed", "inspected"}
    if roles.keys() & {"time", "age", "date"}:
        left_out |= {"time", "age", "date"}
    for role in (role for role in ROLES if role not in roles and role not in left_out):
        if ranked := [(ranks[role], column) for column, ranks in free if role in ranks]:
            best = min(rank for rank, _ in ranked)
            roles[role] = [column for rank, column in ranked if rank == best]
            if role == "unit" and best:  # no tag: the column that names more things may be the one
                most = len(roles[role][0].cells)
                roles[role] += [
                    c
                    for rank, c in ranked
                    if rank > best and len(c.cells) > most and name_of(c) != "id"
                ]
    return roles


def only(roles: Roles, role: str) -> Column:
    first, *others = roles[role]
    if others and role not in _FLAGS:
        headers = listed([f'"{column.header}"' for column in roles[role]])
        remedy = f"Name the right one with data.columns.{role}."
        raise Invalid(f"has several columns that could be the {role}: {headers}", remedy)
    return first


def is_vital(column: Column) -> bool:
    return bool(_VITAL & _roles_of(column).keys()) and not set(column.cells) <= {"", "1", 1.0}


def may_matter(column: Column) -> bool:
    """Whether an ignored column looks as if it would change the fit, by its header or its words."""
    cells = column.cells if len(column.cells) <= _FEW_WORDS else ()
    text = words(" ".join(map(str, [column.header, *cells])))
    return bool(_MAY_MATTER.search(text) or units_in(column))
