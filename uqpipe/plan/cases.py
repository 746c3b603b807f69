"""One tag's problem: its chances, its limits, and the exact price of any plan for it.

A plan is a row of actions, one for each chance.
"""

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from uqpipe.analysis.plant.sharing import Member
from uqpipe.core.arrays import Array, BoolArray, IntArray, batches
from uqpipe.core.frozen import Frozen
from uqpipe.models.dated import OVERHAUL, Course, Prices, Start, Steps, follow
from uqpipe.plan.units import Unit, day_of

# A gap may pass max_interval by so many days, since months are not all alike.
GRACE = 3
_CELLS_AT_ONCE = 2**19


class Case(Frozen):
    """A tag with its chances, as `days` from the plan's start, up to its `end`.

    Money loses the share `decay` a day. A tag of which nothing is known `must_overhaul` at once.
    """

    member: Member
    start: Start
    days: IntArray
    in_turnaround: BoolArray
    end: int
    decay: float
    must_overhaul: bool

    @cached_property
    def longest(self) -> float:
        """The most days that a gap may have."""
        study = self.member.study
        return (study.optimiser.max_interval or math.inf) / day_of(study) + GRACE + 1e-6

    def after(self, chances: int) -> "Case":
        """The case without its first chances."""
        return replace(self, days=self.days[chances:], in_turnaround=self.in_turnaround[chances:])

    def steps(self, plans: IntArray, cuts: IntArray | None = None) -> tuple[Steps, IntArray]:
        """The plans' jobs as steps, with more at the start, at any `cuts` and at the end.

        Also gives each step's chance, which is past the last one for a step with no job.
        """
        last, count = self.start.last_test, len(self.days)
        cuts = np.union1d(
            [max(last, 0), max(last, self.end)], () if cuts is None else cuts.clip(last)
        )
        most = (plans > 0).sum(axis=1).max(initial=0)
        jobs = np.sort(np.where(plans > 0, np.arange(count), count), axis=1)[:, :most]
        days = np.append(self.days, max(last, self.end))[jobs]
        days = np.hstack([np.tile(cuts.astype(int), (len(plans), 1)), days])
        chance = np.hstack([np.full((len(plans), len(cuts)), count), jobs])
        order = days.argsort(axis=1, kind="stable")
        days, chance = (np.take_along_axis(each, order, 1) for each in (days, chance))
        actions = np.take_along_axis(np.pad(plans, ((0, 0), (0, 1))), chance, 1)
        return Steps(days, actions, np.append(self.in_turnaround, False)[chance]), chance


class Priced(NamedTuple):
    """`plans` with their discounted `cost`, their plain `loss`, and their `spend` at each
    chance.
    """

    plans: IntArray
    cost: Array
    loss: Array
    spend: Array

    def take(self, rows: IntArray | BoolArray) -> "Priced":
        return Priced._make(each[rows] for each in self)

    def joined(self, other: "Priced") -> "Priced":
        return Priced._make(map(np.concatenate, zip(self, other, strict=True)))

    def at(self, shadow: "Shadow") -> Array:
        """Each plan's cost with the shadow prices, by plan and set of prices."""
        return self.cost[:, None] + self.spend @ shadow.money.T + (self.plans > 0) @ shadow.job.T


class Shadow(NamedTuple):
    """What budgets and capacities add to each unit of spend and to a job, by set and chance."""

    money: Array
    job: Array


class Gaps(NamedTuple):
    """By plan and step: whether a gap `ends` there, when it began, and the limits that it
    breaks.
    """

    steps: Steps
    ends: BoolArray
    since: IntArray
    too_long: BoolArray
    too_risky: BoolArray
    allowed: BoolArray

    def breaks(self, plan: int, step: int) -> list[str]:
        found = {"max_interval": self.too_long, "max_pfd": self.too_risky}
        return [name for name, table in found.items() if table[plan, step]]


class Pricer:
    """Prices plans for one case exactly, and checks them against its limits."""

    def __init__(self, case: Case, unit: Unit) -> None:
        self.case, self.unit, self.risk = case, unit, case.member.study.optimiser.risk

    def course(self, steps: Steps) -> Course:
        """The means over the draws."""
        few, case = self.unit.draws.few, self.case
        parts = []
        for rows in batches(
            len(steps.days), _CELLS_AT_ONCE // (steps.days.shape[1] * len(few.wear))
        ):
            own = Steps._make(each[rows] for each in steps)
            found = follow(few.wear, self.unit.prices, case.start, own, case.decay)
            parts.append([each @ few.weights for each in found])
        return Course(*map(np.concatenate, zip(*parts, strict=True)))

    def price(self, plans: IntArray) -> Priced:
        steps, chance = self.case.steps(plans)
        course, spend = self.course(steps), np.zeros((len(plans), plans.shape[1] + 1))
        np.put_along_axis(spend, chance, course.spend, 1)
        return Priced(plans, course.discounted.sum(axis=1), course.loss.sum(axis=1), spend[:, :-1])

    def _assured_risk(self, steps: Steps) -> Array:
        many, study = self.unit.draws.many, self.case.member.study
        free = Prices(*(np.zeros((rows, 1)) for rows in (1, 1, 1, 0, 1, 2)))
        parts = []
        for rows in batches(
            len(steps.days), _CELLS_AT_ONCE // (steps.days.shape[1] * len(many.wear))
        ):
            course = follow(
                many.wear, free, self.case.start, Steps._make(e[rows] for e in steps), 0
            )
            risks = course.peak if self.risk and self.risk.measure == "pfd_peak" else course.pfd
            parts.append(many.assured(risks, study.terms.assurance))
        return np.concatenate(parts)

    def gaps(self, plans: IntArray, cuts: IntArray | None = None, with_risk: bool = True) -> Gaps:
        """A gap may break a limit only if no chance lies inside it.

        For the PFD it must also be the present gap, or start with an overhaul.
        """
        case, (steps, _) = self.case, self.case.steps(plans, cuts)
        is_job, numbers = steps.actions > 0, np.arange(steps.days.shape[1])
        last_job = np.pad(np.maximum.accumulate(is_job * numbers, axis=1)[:, :-1], ((0, 0), (1, 0)))
        since = np.where(
            last_job, np.take_along_axis(steps.days, last_job, 1), case.start.last_test
        )
        is_fresh = (last_job == 0) | (np.take_along_axis(steps.actions, last_job, 1) == OVERHAUL)
        inside = np.searchsorted(case.days, steps.days) > np.searchsorted(case.days, since, "right")
        too_long, too_risky = steps.days - since > case.longest, np.zeros(is_job.shape, dtype=bool)
        if self.risk and with_risk:
            too_risky = self._assured_risk(steps) > self.risk.most * (1 + 1e-9)
            too_risky &= steps.days > since
        ends = is_job | (numbers == numbers[-1])
        faults = ends & ((too_long | too_risky) & inside | too_risky & ~is_fresh)
        allowed = ~faults.any(axis=1)
        if case.must_overhaul and len(case.days):
            allowed &= plans[:, 0] == OVERHAUL
        return Gaps(steps, ends, since, too_long, too_risky, allowed)
