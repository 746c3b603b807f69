"""`[plan]` and `[[turnarounds]]`: when work can be done, and how much of it."""

from calendar import monthrange
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from functools import cached_property
from itertools import count, takewhile
from typing import Any

from uqpipe.core.digits import plain
from uqpipe.core.frozen import Frozen
from uqpipe.core.size_limits import MOST_CHANCES, MOST_PLAN_YEARS
from uqpipe.core.units import Units
from uqpipe.data.records import class_key
from uqpipe.errors import Invalid, Problem
from uqpipe.models import MODELS, CostModel
from uqpipe.study import schema
from uqpipe.study.toml_tables import read_table

DAYS_A_YEAR = 365.25
_YEARS, _STEP = 20, 3


def months_later(day: date, months: int) -> date:
    """The same day of a later month, or that month's last."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    if year > date.max.year:
        return date.max
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


class Turnaround(Frozen):
    """One stop of an area, with room for `capacity` jobs."""

    area: str
    date: date
    capacity: int | None


class Calendar(Frozen):
    """A plan's dates and money. `step` is in months, `budget` a mean a year, and `caps` by year.

    `given` has the turnarounds as the study writes them. One that `starts_today` names no start.
    """

    start: date
    end: date
    starts_today: bool
    step: int
    discount_rate: float
    budget: float | None
    caps: Mapping[int, float]
    turnarounds: Sequence[Turnaround]
    given: Sequence[Mapping[str, Any]]

    @property
    def days(self) -> int:
        return (self.end - self.start).days

    @property
    def outlook(self) -> date:
        """Where the last third begins. Nothing counts after the end, so that is no advice."""
        return self.start + timedelta(round(self.days * 2 / 3))

    @property
    def years(self) -> range:
        return range(self.start.year, (self.end - timedelta(1)).year + 1)

    @cached_property
    def steps(self) -> list[date]:
        return list(_repeated(self.start, self.step, self.end))

    def stops(self, area: str) -> dict[date, Turnaround]:
        return self._by_area.get(class_key(area), {})

    @cached_property
    def _by_area(self) -> dict[str, dict[date, Turnaround]]:
        found: dict[str, dict[date, Turnaround]] = {}
        for each in self.turnarounds:
            found.setdefault(class_key(each.area), {})[each.date] = each
        return found

    def chances(self, area: str, online: bool) -> list[date]:
        return sorted({*self.stops(area), *(self.steps if online else ())})

    def resolved(self) -> dict[str, Any]:
        plan: dict[str, Any] = {"start": str(self.start), "end": str(self.end)}
        plan |= {"step": f"{self.step} months", "discount_rate": self.discount_rate}
        if self.caps or self.budget is not None:
            plan["budget"] = {str(year): cap for year, cap in self.caps.items()} or self.budget
        return {"plan": plan, **({"turnarounds": list(self.given)} if self.given else {})}


def _repeated(first: date, months: int, end: date) -> Iterator[date]:
    days = (months_later(first, k * months) for k in (count() if months else [0]))
    return takewhile(lambda day: day < end, days)


def _months(duration: float, units: Units) -> int:
    months = 12 * duration / (units.per_year or 1)
    if abs(months - round(months)) > 1e-6 or months < 0.5:
        cause = f"is {plain(months, 4)} months, and must be whole calendar months"
        raise Invalid(cause, 'Write it like "3 months" or "4 years".')
    return round(months)


def _budgets(
    raw: object, years: range, problems: list[Problem]
) -> tuple[float | None, dict[int, float]]:
    def amount(given: object, key: str) -> float:
        found: list[Problem] = []
        table = read_table(schema.Budget, {"budget": given}, "", found)
        problems.extend(Problem(key, each.cause, each.remedy) for each in found)
        return table.budget if table else 0.0

    if not isinstance(raw, dict):
        return None if raw is None else amount(raw, "plan.budget"), {}
    caps = {}
    for year, cap in raw.items():
        key, number = f"plan.budget.{year}", int(year) if str(year).isdecimal() else 0
        if not 1900 < number < years.stop:
            remedy = f"Give calendar years up to {years[-1]}, as in {{ {years[0]} = 90_000 }}."
            problems.append(Problem(key, "is no year of the plan", remedy))
        elif number in years:  # a year that has gone by caps nothing
            caps[number] = amount(cap, key)
    return None, dict(sorted(caps.items()))


def _turnarounds(
    raw: object, start: date, end: date, units: Units, problems: list[Problem]
) -> tuple[list[Turnaround], list[dict[str, Any]]]:
    if not isinstance(raw, list):
        remedy = "Write [[turnarounds]] above each area and its date."
        problems.append(Problem("turnarounds", "must be a list of tables", remedy))
        return [], []
    found: dict[tuple[str, date], Turnaround] = {}
    given = []
    for number, each in enumerate(raw, 1):
        key = f"turnarounds[{number}]"
        if not (table := read_table(schema.Turnaround, each, key, problems, units)):
            continue
        try:
            months = _months(table.every, units) if table.every else 0
        except Invalid as invalid:
            problems.append(invalid.at(f"{key}.every"))
            continue
        own = table.model_dump(exclude_none=True) | {"date": str(table.date)}
        given.append(own | ({"every": f"{months} months"} if months else {}))
        for day in (day for day in _repeated(table.date, months, end) if day >= start):
            stop = Turnaround(table.area, day, table.capacity)
            if found.setdefault((class_key(table.area), day), stop).capacity != stop.capacity:
                cause = f"gives {table.area} another capacity on {day}"
                problems.append(Problem(key, cause, "Keep one of the two."))
    return sorted(found.values(), key=lambda stop: (stop.date, stop.area)), given


def read_calendar(
    plan: object,
    turnarounds: object,
    model: CostModel | None,
    units: Units,
    problems: list[Problem],
) -> Calendar | None:
    if model and not model.has_plan:
        able = " or ".join(name for name, each in MODELS.items() if each.has_plan)
        remedy = f'Remove [plan], or set model = "{able}".'
        problems.append(Problem("plan", f"{model.name} has no dated plan", remedy))
    if not units.per_year:
        remedy = 'Set time_unit to a unit of the calendar, such as "month".'
        problems.append(Problem("plan", f'dates mean nothing in "{units.time}"', remedy))
    if not (units.per_year and (table := read_table(schema.Plan, plan, "plan", problems, units))):
        return None
    start = table.start or date.today()
    end = table.end or months_later(start, 12 * _YEARS)
    if not start < end <= months_later(start, 12 * MOST_PLAN_YEARS):
        remedy = f"Give a date after it, by up to {MOST_PLAN_YEARS} years."
        problems.append(Problem("plan.end", f"{end} does not suit a start on {start}", remedy))
        return None
    step = _STEP
    try:
        step = _months(table.step, units) if table.step else step
    except Invalid as invalid:
        problems.append(invalid.at("plan.step"))
    money = _budgets(table.budget, range(start.year, (end - timedelta(1)).year + 1), problems)
    stops = _turnarounds(turnarounds, start, end, units, problems)
    found = Calendar(start, end, not table.start, step, table.discount_rate, *money, *stops)
    if len(found.steps) > MOST_CHANCES:
        cause = f"gives {len(found.steps):,} dates, and the limit is {MOST_CHANCES}"
        problems.append(Problem("plan.step", cause, "Lengthen it, or end the plan sooner."))
    return found
