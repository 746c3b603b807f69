"""Which layout a file has, from its columns and from the events that it names."""

import re

from uqpipe.data import vocabulary as v
from uqpipe.data.columns import content
from uqpipe.data.columns.content import Holds, holds
from uqpipe.data.columns.headers import name_of, ranks_of
from uqpipe.data.columns.remedies import giving
from uqpipe.data.misfits import could_be_events, no_layout, refuse_counts_as_events
from uqpipe.data.source import Source
from uqpipe.errors import Invalid

DATED_LOG, AGED_LOG = "test log with dates", "test log with ages"
LIFE_TABLE, INTERVALS = "life table", "intervals"
COUNTS, REPAIRS = "pass/fail counts", "repair history"
DATED_FAILURES, SIDE_BY_SIDE = "failures with dates", "failures beside survivors"
EXPOSURE = "exposure and failures"
# Under these headers each time is a life of its own, and not an age that grows from row to row.
_OWN_LIVES = re.compile(
    r"(to|since (the )?(last|previous)) failure|(t[tb]f|between failures|life(time)?)$"
)

# The events that a file names. None stands for any word that is not understood.
Said = set[str | None]


def layout_of(source: Source) -> str:
    """Columns may lose or change their roles here, where the layout gives them another meaning."""
    has = source.roles.keys()
    if has >= {"inspected", "failed"} and source.age_role:
        return COUNTS
    if has >= {"exposure", "failed"}:
        return EXPOSURE
    if "failure_ages" in has:
        return SIDE_BY_SIDE
    said: Said = set()
    if "event" in has:
        said = set(map(source.event_reader, source.roles["event"][0].cells))
    tests = _tells_of_tests(source, said)
    if _has_intervals(source, tests):
        return INTERVALS
    if has & {"date", "removed"} and not source.age_role and _dates_failures(source, said, tests):
        return DATED_FAILURES
    if "unit" in has and has & {"event", "as_found"}:
        installed = v.INSTALLED in said or "installed" in has
        if "date" in has and (not source.age_role or (tests and installed)):
            source.is_log = True
            return DATED_LOG
        if source.age_role and tests:
            source.is_log = True
            return AGED_LOG
    # A list of times with no events is all failures, unless some other column could say more.
    if not source.age_role or tests or ("event" not in has and could_be_events(source)):
        raise no_layout(source, tests or v.PASS in said)
    refuse_counts_as_events(source, said)
    return _lives_or_repairs(source, said)


def _units_repeat(source: Source) -> bool:
    return "unit" in source and content.repeats(source.roles["unit"][0])


def _is_own_life(source: Source) -> bool:
    return bool(source.age_role and _OWN_LIVES.search(name_of(source.roles[source.age_role][0])))


def _tells_of_tests(source: Source, said: Said) -> bool:
    """Whether failures are found by tests, and so have no exact age."""
    return bool(
        source.roles.keys() & {"as_found", "overhauled", "plugged"}
        or said & {v.OVERHAUL, v.NOT_TESTED}
        or (v.INSTALLED in said and not said & {v.SURVIVED, v.REPAIR})
        or (
            v.PASS in said
            and "unit" in source
            and (_units_repeat(source) or not _is_own_life(source))
        )
        or (said <= {v.FAIL} and "age" in source and _units_repeat(source) and "end" not in source)
    )


def _has_intervals(source: Source, tests: bool) -> bool:
    roles, has = source.roles, source.roles.keys()
    for role in (each for each in ("lower", "upper") if source.has_by_header(each)):
        # In a log, "last inspection" only repeats it. Beside a time, "lo" and "hi" are no ages.
        is_loose = ranks_of(roles[role][0]).get(role) and (
            tests or ("upper" in has and "time" in has)
        )
        if is_loose or (holds(roles[role][0]) is Holds.DATES and (tests or source.age_role)):
            roles[role] = []
    for role in [role for role, columns in roles.items() if not columns]:
        del roles[role]
    if source.has_by_header("entry") and source.has_by_header("time") and "lower" not in has:
        _start_and_end(source)
    return has >= {"lower", "upper"} or (has >= {"lower", "event"} and bool(source.age_role))


def _start_and_end(source: Source) -> None:
    """Minitab's Start and End bound a failure. In other tools they bound the observation."""
    start, end = source.roles["entry"][0], source.roles["time"][0]
    if not (name_of(start).startswith("start") and name_of(end).startswith("end")):
        return
    if (content.blanks(start) | content.blanks(end)).any():
        source.roles |= {"lower": source.roles.pop("entry"), "upper": source.roles.pop("time")}
    elif not ("unit" in source and "event" in source):
        raise Invalid(
            f'has "{start.header}" and "{end.header}", which could be the interval in which a unit '
            "failed, or the ages between which it was observed",
            f"For an interval, set {giving(lower=start, upper=end)}. For an observation that ends "
            f"at the failure, set {giving(entry=start, time=end)}.",
        )


def _dates_failures(source: Source, said: Said, tests: bool) -> bool:
    """Whether the dates are those of the failures themselves, and not of tests that found them."""
    roles, events = source.roles, source.roles.get("event", [])
    if "removed" in source:
        removed, *others = sorted(roles["removed"], key=lambda c: "fail" not in name_of(c))
        if len(others) == 1 and "fail" in name_of(removed):
            raise Invalid(
                f'has two dates that could end a life: "{removed.header}" and "{others[0].header}"',
                f"If the second ends the observation, set {giving(removed=removed, end=others[0])}."
                f" If it does not matter, set {source.ignoring(*others)}.",
            )
        is_plain = "fail" in name_of(removed) or not source.has_by_header("removed")
        if not tests or (is_plain and "as_found" not in source and "date" not in source):
            return True
        if "date" not in source and "as_found" not in source and content.blanks(removed).any():
            return True
        if "date" not in source:  # a valve that is removed to be tested
            roles["date"] = roles.pop("removed")
            _warn_of_two_meanings(source)
        return False
    if tests or v.PASS in said:
        return False
    if not events or name_of(events[0]).startswith(("cens", "suspen")) or v.REPAIR in said:
        return True
    words = [v.token(cell) for cell in events[0].cells]
    if any(source.settings.events.get(w, v.event_named(w)) == v.SURVIVED for w in words):
        return True
    if said == {None} and name_of(events[0]).startswith("fail"):  # what failed, and not whether
        return True
    if said == {v.FAIL} and "installed" not in source:
        return True
    if "installed" in source and (said == {v.FAIL} or not _units_repeat(source)):
        _warn_of_two_meanings(source)
    return False


def _warn_of_two_meanings(source: Source) -> None:
    if "as_found" not in source and "date" not in source.settings.columns:
        dates = source.roles["date"][0]
        source.warnings.append(
            f'In {source.sheet.name}, "{dates.header}" is taken as the date of a test, which found '
            f"a failure that came earlier. If so, set {giving(date=dates)}. If it is the date of "
            f"the failure itself, set {giving(removed=dates)}."
        )


def _lives_or_repairs(source: Source, said: Said) -> str:
    """Where names repeat in a life table of whole lives, they lose their role."""
    name = source.sheet.name
    if v.PASS in said and "unit" not in source:
        source.warnings.append(
            f"{name} names no units, so a fail counts as a failure at exactly that age. If a test "
            "only found it then, write left in its place."
        )
    if "unit" in source and "end" in source.settings.columns:
        return REPAIRS
    if not _units_repeat(source):
        if v.REPAIR in said and "unit" not in source:
            source.warnings.append(
                f"{name} has repairs but names no units, so each row counts as a life of its own. "
                "If a unit was repaired more than once, add a column unit."
            )
        return LIFE_TABLE
    if _is_own_life(source) and "end" not in source:
        del source.roles["unit"]
        return LIFE_TABLE
    if "end" in source:
        return REPAIRS
    if "entry" in source or v.LEFT in said:
        return LIFE_TABLE
    counts_failures = (
        "count" in source and (content.rough_numbers(source.roles["count"][0]) == 0).any()
    )
    return REPAIRS if v.REPAIR in said or "count" not in source or counts_failures else LIFE_TABLE
