"""Which layout a file has, from its columns and from the events that it names."""

from uqpipe.data import vocabulary as v
from uqpipe.data.roles import is_header, name_of
from uqpipe.data.source import Source
from uqpipe.errors import Invalid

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

# The events that a file names. None stands for any word that is not understood.
Said = set[str | None]


def layout_of(source: Source) -> str:
    has = source.roles.keys()
    if has >= {"inspected", "failed"} and source.age_role:
        return COUNTS
    if has >= {"lower", "upper"} or (has >= {"lower", "event"} and source.age_role):
        return INTERVALS

    said: Said = set()
    if "event" in has:
        said = set(map(source.event_reader, source.column("event").cells))
    tests = _tells_of_tests(source, said)
    if "unit" in has and has & {"event", "as_found"}:
        installed = v.INSTALLED in said or "installed" in has
        if "date" in has and (not source.age_role or (tests and installed)):
            return DATED_LOG
        if source.age_role and tests:
            return AGED_LOG

    # A list of times with no events is all failures, unless some other column could say more.
    could_say_more = "date" in has or any(not is_header(c.header) for c in source.overlooked)
    if not source.age_role or tests or ("event" not in has and could_say_more):
        headers = ", ".join(f'"{column.header}"' for column in source.sheet.columns)
        raise Invalid(f"has columns that fit no layout: {headers}", _LAYOUTS)
    return _lives_or_repairs(source, said)


def _units_repeat(source: Source) -> bool:
    return "unit" in source and len(source.roles["unit"][0].cells) < len(source.sheet)


def _tells_of_tests(source: Source, said: Said) -> bool:
    """Whether failures are found by tests, and so have no exact age."""
    return bool(
        source.roles.keys() & {"as_found", "overhauled", "plugged"}
        or said & {v.OVERHAUL, v.NOT_TESTED}
        or (v.INSTALLED in said and v.SURVIVED not in said)
        or (v.PASS in said and "unit" in source)
        or (said <= {v.FAIL} and "age" in source and _units_repeat(source))
    )


def _lives_or_repairs(source: Source, said: Said) -> str:
    """Where names repeat in a life table of whole lives, they lose their role."""
    name = source.sheet.name
    if "event" not in source:
        source.warnings.append(
            f"{name} has no events, so every row is a failure. Add any survivors."
        )
    if v.PASS in said:
        source.warnings.append(
            f"{name} names no units, so a fail counts as a failure at exactly that age. If a test "
            "only found it then, write left in its place."
        )
    if not _units_repeat(source):
        return LIFE_TABLE
    if name_of(source.roles[source.age_role][0]).endswith(_OWN_LIVES):
        del source.roles["unit"]
        return LIFE_TABLE
    if "entry" in source or v.LEFT in said:
        return LIFE_TABLE
    return REPAIRS if v.REPAIR in said or "count" not in source else LIFE_TABLE
