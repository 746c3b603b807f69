"""The dated plan's tables."""

from collections.abc import Sequence

from uqpipe.analysis.bounds import Bounds
from uqpipe.core.digits import significant
from uqpipe.core.quantities import Kind
from uqpipe.plan.details import TagPlan
from uqpipe.plan.whole import Plan, Stop
from uqpipe.report.text.grid import Grid, numeric
from uqpipe.report.text.plant_tables import short
from uqpipe.report.text.words import Words
from uqpipe.study.calendar import Calendar
from uqpipe.study.register import Register
from uqpipe.study.register.present import Assumed

MOST_JOBS = 15
REASONS = {
    "overdue": "overdue",
    "unknown": "nothing is known of it",
    "max_interval": "due by max_interval",
    "max_pfd": "due by max_pfd",
    "timing": "cheapest date within the limits",
    "cost": "pays for itself",
}
ASSUMED = {
    Assumed.NEW_AT_INSTALLATION: "no renewal is known, so the age counts from the installation",
    Assumed.OLD_FOR_ITS_CLASS: "no renewal or installation is known, so the age at the first "
    "record is the 90% point of the class's",
    Assumed.NEVER_TESTED: "no test is known, so the last was at the installation",
    Assumed.NOTHING_KNOWN: "no date is known, which counts as overdue and as the oldest of the "
    "class, with an overhaul at the first chance",
    Assumed.REGISTERS_TEST_PASSED: "the register has a later test than the records, which is taken "
    "to have passed, with no renewal",
    Assumed.REPAIRED: "the last test failed, and the plan takes it as repaired that day. Confirm "
    "the repair",
}


def _waiting(plan: TagPlan) -> list[str]:
    """The price of deferring the next job: until when, its cost, its PFD and any limit broken."""
    if not (later := plan.deferral):
        return ["–"] * 3
    broken = f"\nbreaks {' and '.join(later.breaks)}" * bool(later.breaks)
    pfd = f"{significant(plan.pfd, 2)} → {significant(later.pfd, 2)}"
    return [f"{later.date or 'the end'}{broken}", significant(later.cost), pfd]


def _waiting_columns(words: Words) -> list[str]:
    return ["If it waits, until", f"Extra cost\n{words.units.label(Kind.MONEY)}", "PFD of the gap"]


def due_table(words: Words, plan: Plan, register: Register, tags: Sequence[str]) -> Grid:
    states, rows = dict(zip(register.tags, register.states, strict=True)), []
    for tag in tags[:MOST_JOBS]:
        own, state = plan.tags[tag], states[tag]
        first = f"{own.jobs[0].date}\n{own.jobs[0].action}" if own.jobs else "no chance"
        is_known = Assumed.NOTHING_KNOWN not in state.assumed
        rows.append(
            [
                short(tag),
                str(state.last_test) if is_known else "unknown",
                str(own.due),
                first,
                *_waiting(own),
            ]
        )
    return numeric(["Tag", "Last test", "Due", "First job", *_waiting_columns(words)], rows)


def riskiest_table(plan: Plan) -> Grid:
    rows = []
    for tag in sorted(plan.tags, key=lambda tag: -plan.tags[tag].worst_pfd)[:MOST_JOBS]:
        own = plan.tags[tag]
        first = f"{own.jobs[0].date} {own.jobs[0].action}" if own.jobs else "none"
        risks = significant(own.pfd, 2), significant(own.worst_pfd, 2)
        rows.append([short(tag), first, *risks, " ".join(own.breaks) or "–"])
    return numeric(["Tag", "Next job", "PFD of this gap", "PFD of the worst", "Breaks"], rows, 2)


def next_stops(plan: Plan) -> list[Stop]:
    """Each area's first turnaround."""
    return list({stop.turnaround.area.casefold(): stop for stop in reversed(plan.stops)}.values())[
        ::-1
    ]


def most_urgent_first(plan: Plan, stop: Stop) -> list[str]:
    """A turnaround's tags, from those that may wait least. Only a next job has a price for that."""

    def urgency(tag: str) -> tuple[bool, float]:
        own = plan.tags[tag]
        later = own.deferral if own.jobs[0].date == stop.turnaround.date else None
        return (bool(later.breaks), later.cost) if later else (False, -float("inf"))

    return sorted(stop.tags, key=urgency, reverse=True)


def stop_table(words: Words, plan: Plan, stop: Stop, tags: Sequence[str]) -> Grid:
    rows = []
    for tag in tags:
        own = plan.tags[tag]
        job = next(each for each in own.jobs if each.date == stop.turnaround.date)
        waiting = _waiting(own) if job is own.jobs[0] else ["–"] * 3
        rows.append([short(tag), job.action, REASONS[job.reason], significant(job.cost), *waiting])
    head = ["Tag", "Action", "Reason", words.column("Ci", "Cost"), *_waiting_columns(words)]
    return numeric(head, rows, 3)


def _with_bounds(found: Bounds, digits: int = 3) -> list[str]:
    ends = dict.fromkeys(significant(each, 2) for each in found.points[::2])
    return [significant(found.mean.value, digits), " to ".join(ends) if len(ends) > 1 else "–"]


def years_table(words: Words, plan: Plan) -> Grid:
    calendar, money, rows = plan.calendar, words.units.label(Kind.MONEY), []
    has_budget = calendar.budget is not None or bool(calendar.caps)
    for year, own in plan.years.items():
        cap = calendar.caps.get(year, calendar.budget)
        over = ", over" * (cap is not None and own.spend.mean.value > cap * (1 + 1e-9))
        budget = ["–" if cap is None else f"{cap:,.0f}{over}"] * has_budget
        name = f"{year}{' outlook' * (year >= calendar.outlook.year)}"
        rows.append(
            [
                name,
                *_with_bounds(own.spend),
                *budget,
                *_with_bounds(own.loss),
                significant(own.pfd.mean.value, 2),
            ]
        )
    head = ["Year", f"Spend\n{money}", "Its bounds", *[f"Budget\n{money}"] * has_budget]
    return numeric([*head, f"Expected loss\n{money}", "Its bounds", "Mean PFD"], rows)


def jobs_table(words: Words, calendar: Calendar, plan: TagPlan, most: int | None = None) -> Grid:
    rows = [
        [
            f"{job.date}{' outlook' * (job.date >= calendar.outlook)}",
            job.action,
            REASONS[job.reason],
            "turnaround" if job.in_turnaround else "online",
            significant(job.cost),
        ]
        for job in plan.jobs[:most]
    ]
    return numeric(["Date", "Action", "Reason", "When", words.column("Ci", "Cost")], rows, 4)
