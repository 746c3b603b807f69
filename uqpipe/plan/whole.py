"""A plant's dated plan, from its register."""

import math
from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from uqpipe.analysis.bounds import Bounds, bounds
from uqpipe.analysis.plant.whole import members_of
from uqpipe.core.arrays import Array, IntArray
from uqpipe.core.frozen import Frozen
from uqpipe.execution.workers import Workers
from uqpipe.models.dated import Start
from uqpipe.plan.caps import Cap, Shortfall, Uses, caps_of
from uqpipe.plan.cases import Case
from uqpipe.plan.details import Money, TagPlan
from uqpipe.plan.market import Market, Settled
from uqpipe.plan.search import every_plan
from uqpipe.plan.tasks import Work
from uqpipe.plan.units import day_of
from uqpipe.study.calendar import DAYS_A_YEAR, Calendar, Turnaround
from uqpipe.study.register import Register
from uqpipe.study.register.present import Assumed

_WEIGHTS = np.union1d(np.geomspace(0.25, 64, 25), [1, 1e4])


class Point(NamedTuple):
    """A plain total of spend, and of expected loss."""

    spend: float
    loss: float


class Period(Frozen):
    """Spend and expected loss between two dates, and the tags' mean PFD, over shared draws."""

    spend: Bounds
    loss: Bounds
    pfd: Bounds


class Stop(Frozen):
    """A turnaround, with the tags that are worked on in it and their spend."""

    turnaround: Turnaround
    tags: Sequence[str]
    spend: float


class Plan(Frozen):
    """The jobs of every tag, in the register's order, and what they add up to.

    `advice` covers the plan up to its outlook. Today's practice, and `current_advice`, are there
    if every tag has one.
    """

    calendar: Calendar
    tags: Mapping[str, TagPlan]
    lower_bound: float
    years: Mapping[int, Period]
    advice: Period
    current_advice: Period | None
    stops: Sequence[Stop]
    frontier: Sequence[Point]
    uncapped: Point
    shortfalls: Sequence[Shortfall]

    @property
    def money(self) -> Money:
        return _total([each.money for each in self.tags.values()])

    @property
    def current(self) -> Money | None:
        found = [each.current for each in self.tags.values() if each.current]
        return _total(found) if len(found) == len(self.tags) else None

    @property
    def gap(self) -> float:
        """The share of its cost by which a better plan could at most undercut this one."""
        cost = self.money.expected_cost
        return max(1 - self.lower_bound / cost, 0.0) if cost else 0.0

    def due(self, overdue: bool) -> list[str]:
        """The tags that are overdue, or will be by their first chance; the dearest to defer
        first.
        """
        prices = {
            name: each.deferral.cost if each.deferral else 0.0
            for name, each in self.tags.items()
            if each.due and each.overdue == overdue
        }
        return sorted(prices, key=lambda name: -prices[name])


def _total(parts: Sequence[Money]) -> Money:
    columns = zip(*((each.expected_cost, each.spend, each.loss) for each in parts), strict=True)
    cost, spend, loss = map(math.fsum, columns)
    return Money(cost, spend, loss, sum(each.breaks for each in parts))


def cases_of(register: Register, calendar: Calendar) -> tuple[list[Case], list[list[date]]]:
    """Each tag's case, and the dates of its chances. Those up to its last test have gone by."""
    members, places = members_of(register)
    members, start = [each.travelling() for each in members], calendar.start
    decay, cases, dates = math.log1p(calendar.discount_rate) / DAYS_A_YEAR, [], []
    for asset, state, place in zip(register.assets, register.states, places, strict=True):
        own = [day for day in calendar.chances(asset.area, asset.online) if day > state.last_test]
        tests = [((day - start).days, failed) for day, failed in state.tests]
        days = np.array([(day - start).days for day in own], dtype=int)
        stopped = np.array([day in calendar.stops(asset.area) for day in own], dtype=bool)
        first, is_unknown = (
            Start((state.renewed - start).days, tests),
            Assumed.NOTHING_KNOWN in state.assumed,
        )
        cases.append(Case(members[place], first, days, stopped, calendar.days, decay, is_unknown))
        dates.append(own)
    return cases, dates


def make_plan(register: Register, identity: str, execute: Workers, only: int | None = None) -> Plan:
    """Plan all tags. `only` one is planned alone, if no cap ties it to the rest."""
    calendar = register.base.calendar
    assert calendar
    caps, (cases, dates) = caps_of(calendar), cases_of(register, calendar)
    # Tags of a class go together, since they share their tables.
    rows = sorted(range(len(cases)), key=lambda row: cases[row].member.class_name)
    rows = rows if only is None or caps else [only]
    work = Work([cases[row] for row in rows], f"{identity} {only}", execute, len(cases))
    shared: dict[object, Uses] = {}
    uses = []
    for row in rows:
        if (key := (register.assets[row].area, *dates[row])) not in shared:
            shared[key] = Uses.of(calendar, list(caps), register.assets[row].area, dates[row])
        uses.append(shared[key])
    open_tags = [k for k, row in enumerate(rows) if every_plan(cases[row], work.effort) is None]
    market = Market(work, uses, work.first_offers(bool(caps.keys() - {None})), open_tags)
    is_money = np.array([not isinstance(cap, Turnaround) for cap in caps], dtype=bool)
    settled = market.settle(np.array(list(caps.values())), is_money)

    ends = [date(year, 1, 1) for year in calendar.years[1:]] + [calendar.end]
    cuts = np.union1d(
        [(day - calendar.start).days for day in ends], [(calendar.outlook - calendar.start).days]
    )
    plans, periods = work.details(
        calendar, cuts, [each.shadow(settled.prices) for each in uses], settled.plans
    )
    tags = {
        register.tags[row]: plan
        for row, plan in sorted(zip(rows, plans, strict=True), key=lambda e: e[0])
    }
    period = _Periods(register, calendar, cuts, periods, len(rows))
    years = zip(calendar.years, [calendar.start, *ends], ends, strict=False)
    has_current = all(each.current for each in plans)
    frontier, uncapped = _frontier(market)
    return Plan(
        calendar=calendar,
        tags=tags,
        lower_bound=min(settled.bound, math.fsum(each.money.expected_cost for each in plans)),
        years={year: period(first, last) for year, first, last in years},
        advice=period(calendar.start, calendar.outlook),
        current_advice=period(calendar.start, calendar.outlook, 1) if has_current else None,
        stops=_stops(register, calendar, tags),
        frontier=frontier,
        uncapped=uncapped,
        shortfalls=_shortfalls(caps, settled, [register.tags[row] for row in rows]),
    )


class _Periods:
    """Sums the periods that lie between two dates, of the plan (0) or of today's practice (1)."""

    def __init__(
        self, register: Register, calendar: Calendar, cuts: IntArray, table: Array, tags: int
    ) -> None:
        self._start, self._cuts, self._table = calendar.start, cuts, table
        self._tails, self._day = register.base.sampling.tails, tags * day_of(register.base)

    def __call__(self, first: date, last: date, which: int = 0) -> Period:
        begin, end = ((day - self._start).days for day in (first, last))
        spend, loss, failed = self._table[:, which, (self._cuts > begin) & (self._cuts <= end)].sum(
            axis=1
        )
        return Period(
            *(bounds(e, self._tails) for e in (spend, loss, failed / (self._day * (end - begin))))
        )


def _stops(register: Register, calendar: Calendar, tags: Mapping[str, TagPlan]) -> list[Stop]:
    costs: dict[Turnaround, dict[str, float]] = {each: {} for each in calendar.turnarounds}
    for asset in (asset for asset in register.assets if asset.tag in tags):
        for job in (job for job in tags[asset.tag].jobs if job.in_turnaround):
            costs[calendar.stops(asset.area)[job.date]][asset.tag] = job.cost
    return [Stop(stop, list(own), math.fsum(own.values())) for stop, own in costs.items()]


def _frontier(market: Market) -> tuple[list[Point], Point]:
    """Of the plans that were found, with no caps: the least loss for each spend, and the best."""
    spend = np.concatenate([each.spend.sum(axis=1) for each in market.offers])
    loss, offers = np.concatenate([each.loss for each in market.offers]), market.all_offers()

    def cheapest(cost: Array) -> Point:
        chosen = offers.cheapest(cost)
        return Point(float(spend[chosen].sum()), float(loss[chosen].sum()))

    return sorted({cheapest(loss + weight * spend) for weight in _WEIGHTS}), cheapest(offers.cost)


def _shortfalls(
    caps: Mapping[Cap, float], settled: Settled, tags: Sequence[str]
) -> list[Shortfall]:
    found = []
    for (of, cap), used in zip(caps.items(), settled.used.toarray().T, strict=True):
        if used.sum() > cap * (1 + 1e-9):
            needing = np.argsort(-used, kind="stable")[: np.count_nonzero(used)]
            found.append(Shortfall(of, cap, float(used.sum()), [tags[k] for k in needing]))
    return found
