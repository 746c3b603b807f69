"""The caps that tie tags together: a mean budget, budgets by year, and turnarounds' capacities."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from scipy import sparse

from uqpipe.core.arrays import Array
from uqpipe.core.frozen import Frozen
from uqpipe.plan.cases import Priced, Shadow
from uqpipe.study.calendar import DAYS_A_YEAR, Calendar, Turnaround

# What a cap is of: the whole plan's spend, a calendar year's, or a turnaround's jobs.
Cap = None | int | Turnaround


def caps_of(calendar: Calendar) -> dict[Cap, float]:
    caps: dict[Cap, float] = {}
    if calendar.budget is not None:
        caps[None] = calendar.budget * calendar.days / DAYS_A_YEAR
    caps |= calendar.caps.items()
    return caps | {e: float(e.capacity) for e in calendar.turnarounds if e.capacity is not None}


class Uses(Frozen):
    """The caps that a tag's `money` and its `jobs` count against, by chance and cap."""

    money: Array
    jobs: Array

    @classmethod
    def of(cls, calendar: Calendar, caps: Sequence[Cap], area: str, days: Sequence[date]) -> "Uses":
        stops, shape = calendar.stops(area), (len(days), len(caps))
        money = [[cap is None or cap == day.year for cap in caps] for day in days]
        jobs = [[day in stops and cap == stops[day] for cap in caps] for day in days]
        return cls(*(np.reshape(each, shape).astype(float) for each in (money, jobs)))

    def by_plan(self, offers: Priced) -> sparse.csr_array:
        return sparse.csr_array(offers.spend @ self.money + (offers.plans > 0) @ self.jobs)

    def shadow(self, prices: Array) -> Shadow:
        return Shadow((self.money @ prices)[None], (self.jobs @ prices)[None])


class Shortfall(Frozen):
    """A cap that no plan within the limits meets: the least `needed`, and the `tags` that
    need it.
    """

    of: Cap
    cap: float
    needed: float
    tags: Sequence[str]
