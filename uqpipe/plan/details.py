"""What a reader needs of a tag's chosen plan: reasons, broken limits, and the price of waiting."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from uqpipe.core.arrays import Array, IntArray
from uqpipe.core.frozen import Frozen
from uqpipe.models.dated import OVERHAUL, TEST, Course, Steps, follow
from uqpipe.plan.cases import GRACE, Case, Gaps, Priced, Pricer, Shadow
from uqpipe.plan.search import Search
from uqpipe.plan.units import day_of

ACTIONS = {TEST: "test", OVERHAUL: "overhaul"}
SHARED_DRAWS, _DATES_TRIED = 256, 48


class Job(Frozen):
    """A job with its expected spend. Its `reason` is a limit, or why else it is there."""

    date: date
    action: str
    reason: str
    cost: float
    in_turnaround: bool


class Deferral(Frozen):
    """Skipping the next job: the `date` of the first one then, and that longer gap's mean PFD."""

    date: date | None
    cost: float
    pfd: float
    breaks: Sequence[str]


class Broken(Frozen):
    """A gap that no chance can keep within these `limits`."""

    start: date
    end: date
    limits: Sequence[str]


class Money(Frozen):
    """A plan's discounted cost, its plain spend and loss, and its gaps that break a limit."""

    expected_cost: float
    spend: float
    loss: float
    breaks: int


class TagPlan(Frozen):
    """One tag's plan, and today's practice priced alike.

    `pfd` is the mean of the present gap, and `worst_pfd` of the worst. A tag that breaks a limit by
    its first chance has the day on which it was or falls `due`.
    """

    money: Money
    jobs: Sequence[Job]
    pfd: float
    worst_pfd: float
    overdue: bool
    due: date | None
    broken: Sequence[Broken]
    deferral: Deferral | None
    current: Money | None

    @property
    def breaks(self) -> list[str]:
        return sorted({name for gap in self.broken for name in gap.limits})


def todays_practice(case: Case) -> IntArray | None:
    """Each job on the last chance within today's interval of the one before, or else the next."""
    study, plan = case.member.study, np.zeros(len(case.days), dtype=np.int8)
    if not (today := study.terms.current):
        return None
    reach, last, tests = (
        today.T / day_of(study) + GRACE,
        case.start.last_test,
        len(case.start.tests),
    )
    while last + reach < case.end and (first := np.searchsorted(case.days, last, "right")) < len(
        plan
    ):
        k = max(np.searchsorted(case.days, last + reach, "right") - 1, first)
        last, tests = case.days[k], 0 if tests + 1 >= today.count else tests + 1
        plan[k] = TEST if tests else OVERHAUL
    return plan


def shared_course(case: Case, steps: Steps) -> Course:
    """The course over the draws that the whole plant shares."""
    study, inputs = case.member.study, case.member.shared_draws(SHARED_DRAWS)
    x, tests = study.draws(SHARED_DRAWS if inputs else 1, **inputs), len(case.start.tests)
    wear, prices = study.model.dated(x, day_of(study), len(case.days) + tests + 1)
    return follow(wear, prices, case.start, steps, 0)


class Details(NamedTuple):
    """A tag's plan; and its spend, loss and time failed by plan, period and shared draw."""

    plan: TagPlan
    periods: Array


class Detailer:
    """Works out the details of one tag's plan, which starts on `start`."""

    def __init__(self, pricer: Pricer, start: date) -> None:
        self._pricer, self._case, self._start = pricer, pricer.case, start

    def _date(self, day: float) -> date:
        return self._start + timedelta(int(day))

    def details(self, plan: IntArray, shadow: Shadow, cuts: IntArray, effort: int) -> Details:
        """The periods end at the `cuts`. A deferred plan is the best at the `shadow` prices."""
        pricer, today = self._pricer, todays_practice(self._case)
        plans = np.array([plan] if today is None else [plan, today])
        priced, gaps = pricer.price(plans), pricer.gaps(plans)
        broken = [self._broken(gaps, k) for k in range(len(plans))]
        totals = zip(priced.cost, priced.spend.sum(axis=1), priced.loss, broken, strict=True)
        own, *current = (Money(float(c), float(s), float(lost), len(b)) for c, s, lost, b in totals)
        overdue = self._case.must_overhaul or bool(gaps.breaks(0, 0))
        deferral = self._deferral(plan, own.expected_cost, shadow, effort)
        jobs, pfds = self._jobs(plan, priced.spend[0], overdue), pricer.course(gaps.steps).pfd[0]
        risks = float(pfds[gaps.ends[0]][0]), float(pfds[gaps.ends[0]].max())
        found = TagPlan(
            own,
            jobs,
            *risks,
            overdue,
            self._due(gaps),
            broken[0],
            deferral,
            next(iter(current), None),
        )
        return Details(found, self._periods(priced, cuts))

    def _broken(self, gaps: Gaps, k: int) -> list[Broken]:
        return [
            Broken(self._date(gaps.since[k, j]), self._date(gaps.steps.days[k, j]), limits)
            for j in np.flatnonzero(gaps.ends[k]).tolist()
            if (limits := gaps.breaks(k, j))
        ]

    def _present_gap(self, plan: IntArray) -> tuple[float, list[str]]:
        """Its mean PFD, and the limits that it breaks."""
        first = (plan * (np.cumsum(plan > 0) == 1))[None]
        gaps = self._pricer.gaps(first)
        step = int(gaps.ends[0].argmax())
        return float(self._pricer.course(gaps.steps).pfd[0, step]), gaps.breaks(0, step)

    def _due(self, gaps: Gaps) -> date | None:
        case, step = self._case, int(gaps.ends[0].argmax())
        last, days = case.start.last_test, [0.0] * case.must_overhaul
        days += [last + case.longest - GRACE] if gaps.too_long[0, step] else []
        if gaps.too_risky[0, step]:  # the last of some days on which it still meets the limit
            tried = np.linspace(last, gaps.steps.days[0, step], _DATES_TRIED).astype(int)
            waiting = self._pricer.gaps(np.zeros((1, len(case.days)), dtype=np.int8), tried)
            days.append(waiting.steps.days[0, max(waiting.too_risky[0].argmax() - 1, 0)])
        return self._date(np.floor(min(days))) if days else None

    def _jobs(self, plan: IntArray, spend: Array, overdue: bool) -> list[Job]:
        """A limit is a job's reason if waiting for the next chance would break it.

        If only leaving the job out would, it is a matter of "timing".
        """
        case, places, jobs = self._case, np.flatnonzero(plan), list[Job]()
        if not len(places):
            return jobs
        chances = np.arange(len(plan)) - places[:, None]
        without = plan * (chances != 0)
        gaps = self._pricer.gaps(np.vstack([np.maximum(without, TEST * (chances == 1)), without]))
        steps = (gaps.ends & (gaps.steps.days > np.tile(case.days[places], 2)[:, None])).argmax(
            axis=1
        )
        for k, place in enumerate(places.tolist()):
            if_later, if_dropped = (gaps.breaks(row, steps[row]) for row in (k, k + len(places)))
            reason = if_later[0] if if_later else "timing" if if_dropped else "cost"
            if overdue and not jobs:
                reason = "unknown" if case.must_overhaul else "overdue"
            when, stopped = self._date(case.days[place]), bool(case.in_turnaround[place])
            jobs.append(Job(when, ACTIONS[plan[place]], reason, float(spend[place]), stopped))
        return jobs

    def _deferral(
        self, plan: IntArray, cost: float, shadow: Shadow, effort: int
    ) -> Deferral | None:
        if not plan.any():
            return None
        gone = int((plan > 0).argmax()) + 1
        later, left = self._case.after(gone), Shadow(shadow.money[:, gone:], shadow.job[:, gone:])
        pricer = Pricer(later, self._pricer.unit)
        offers = Search(pricer, effort).offers(left, improve=True)
        best = offers.at(left).argmin()
        pfd, breaks = Detailer(pricer, self._start)._present_gap(offers.plans[best])
        first = next(map(self._date, later.days[offers.plans[best] > 0]), None)
        return Deferral(first, float(offers.cost[best]) - cost, pfd, breaks)

    @np.errstate(all="ignore")
    def _periods(self, priced: Priced, cuts: IntArray) -> Array:
        """The draws are scaled to the exact means: of each job's spend, and of the whole loss."""
        steps, chance = self._case.steps(priced.plans, cuts)
        course, exact = shared_course(self._case, steps), np.pad(priced.spend, ((0, 0), (0, 1)))
        per_job = np.take_along_axis(exact, chance, 1) / course.spend.mean(axis=-1)
        per_plan = priced.loss / course.loss.sum(axis=1).mean(axis=-1)
        spend = course.spend * np.nan_to_num(per_job, posinf=0)[..., None]
        loss = course.loss * np.nan_to_num(per_plan, posinf=0)[:, None, None]
        failed = course.failed_for * (steps.days > 0)[..., None]
        # A step that ends on a cut lies before it, and a job on that day after it.
        period = np.searchsorted(cuts, steps.days - (steps.actions == 0), "right").clip(
            max=len(cuts) - 1
        )
        within = period[:, None] == np.arange(len(cuts))[:, None]
        found = np.zeros((3, 2, len(cuts), SHARED_DRAWS))
        found[:, : len(period)] = within @ np.array([spend, loss, failed])
        return found
