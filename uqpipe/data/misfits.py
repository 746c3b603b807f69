"""What to say of a table that fits no layout: what it lacks, and which column could supply it."""

from uqpipe.core.digits import first_few, listed
from uqpipe.data.columns import content, headers
from uqpipe.data.columns.content import Holds, holds
from uqpipe.data.columns.remedies import as_toml, giving
from uqpipe.data.source import Source
from uqpipe.errors import Invalid
from uqpipe.tabular.cells import Column

_LAYOUTS = (
    "A test log needs unit, date or age, and event; a life table time and event; intervals lower "
    "and upper; counts time, inspected and failed."
)
_HEADERS_NAMED, _MOST_EVENTS = 20, 12


def _without_a_role(source: Source, *kinds: Holds) -> list[Column]:
    used = {id(column) for columns in source.roles.values() for column in columns}
    return [
        column
        for column in source.overlooked
        if id(column) not in used
        and holds(column) in kinds
        and not content.is_row_numbers(column, source.sheet.columns)
    ]


def could_be_events(source: Source) -> list[Column]:
    """The columns without a role that could say which rows are failures, or how many."""
    coded = _without_a_role(source, Holds.FLAGS, Holds.EVENTS, Holds.NUMBERS)
    coded += [
        column
        for column in _without_a_role(source, Holds.NAMES)
        if content.repeats(column) or len(column.codes) < 3
        if not (content.blanks(column).any() or headers.names_classes(column))
    ]
    if "unit" in source:  # with dates too, the rows are more likely tests
        coded += source.roles.get("date", [])
    return [column for column in coded if not headers.is_aside(column)]


def _offer(role: str, columns: list[Column], what: str) -> list[str]:
    return [f'If "{c.header}" {what}, set {giving(**{role: c})}.' for c in columns[:3]]


def no_layout(source: Source, is_log: bool) -> Invalid:
    """The refusal of a table. `is_log` says that its events are those of tests."""
    has, lacking, remedies = source.roles.keys(), [], []
    if not (source.age_role or has & {"date", "removed"}):
        lacking.append("an age or a date")
        remedies += _offer("time", _without_a_role(source, Holds.NUMBERS), "holds the ages")
        remedies += _offer("date", _without_a_role(source, Holds.DATES), "dates the records")
    if (is_log or "date" in has) and "unit" not in has:
        lacking.append("the units' names")
        remedies += _offer("unit", _without_a_role(source, Holds.NAMES), "names the units")
    if not has & {"event", "as_found"}:
        lacking.append("the events")
        rivals = could_be_events(source)
        few = [c for c in rivals if len(c.cells) <= _MOST_EVENTS and holds(c) is not Holds.DATES]
        remedies += _offer("event", few, "says which rows are failures")
        if source.age_role and rivals:
            counts = [c for c in rivals if holds(c) is Holds.NUMBERS and "count" not in has]
            names = [c for c in rivals if holds(c) is Holds.NAMES and "unit" not in has]
            remedies += _offer("count", counts, "counts failures")
            remedies += _offer("unit", names, "names repaired units")
            remedies.append(f"If every row is one failure, set {source.ignoring(*rivals)}.")
    shown = first_few([as_toml(column.header) for column in source.sheet.columns], _HEADERS_NAMED)
    lacks = f". None is known to give {listed(lacking, 'or')}" if lacking else ""
    general = (
        f'{_LAYOUTS} Add what is missing, or name your columns, as in data.columns.time = "Run".'
    )
    return Invalid(
        f"has columns that fit no layout: {', '.join(shown)}{lacks}", " ".join(remedies) or general
    )


def refuse_counts_as_events(source: Source, said: set[str | None]) -> None:
    """A column headed "failures" that goes beyond 0 and 1 counts them."""
    if None not in said or not source.has_by_header("event") or source.settings.events:
        return
    time, events = source.roles[source.age_role][0], source.roles["event"][0]
    if holds(events) is Holds.NUMBERS and "failed" in headers.ranks_of(events):
        raise Invalid(
            f'counts failures under "{events.header}", so "{time.header}" could be the total time '
            "in which they came, or the age at which they did",
            f"For a total, set {giving(exposure=time, failed=events)}. For an age, set "
            f"{giving(time=time, count=events)}.",
        )
