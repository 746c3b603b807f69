"""The plans worth having for one tag: all of them if they are few, or else the best at some
prices.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from uqpipe.core.arrays import IntArray, batches
from uqpipe.models.dated import NOTHING, OVERHAUL, TEST
from uqpipe.plan.cases import Case, Priced, Pricer, Shadow
from uqpipe.plan.paths import Paths

# The table of risks is not exact, so the limit is tightened until the exact risk meets it.
_MARGINS = (1.01, 0.998, 0.95, 0.85, 0.7, 0.5, 0.3, 0.0)
_WORTH_A_ROUND, _CHECKED_AT_ONCE = 3e-4, 8


def every_plan(case: Case, most: int) -> IntArray | None:
    """All plans that keep to `max_interval`, unless there are more than `most`."""
    plans, last = np.zeros((1, 0), dtype=np.int8), np.array([case.start.last_test])
    for day, following in zip(case.days, np.append(case.days[1:], case.end), strict=False):
        may_wait = np.flatnonzero(following - last <= case.longest)
        rows = np.concatenate([may_wait, *[np.arange(len(plans))] * 2])
        if len(rows) > most:
            return None
        actions = np.repeat([NOTHING, TEST, OVERHAUL], [len(may_wait), len(plans), len(plans)])
        plans = np.column_stack([plans[rows], actions.astype(np.int8)])
        last = np.where(actions, day, last[rows])
    return plans


def neighbours(plan: IntArray) -> IntArray:
    """Plans one small change away: a job dropped, switched, added or moved, or many moved."""
    jobs, count = np.flatnonzero(plan), len(plan)

    def variants() -> Iterator[tuple[IntArray, IntArray]]:
        actions = plan[jobs]
        for k, own in enumerate(np.eye(len(jobs), dtype=bool)):
            pair = own | np.roll(own, 1)
            yield jobs[~own], actions[~own]
            yield from (
                (jobs, np.where(e, TEST + OVERHAUL - actions, actions)) for e in (own, pair)
            )
            for shift in (-1, 1):
                yield from ((jobs + shift * e, actions) for e in (own, np.arange(len(jobs)) >= k))
        for middle in (np.append(-1, jobs) + np.append(jobs, count)) // 2:
            yield np.append(middle, jobs), np.append(TEST, actions)

    found = [plan]
    for places, actions in variants():
        inside = (places >= 0) & (places < count)
        found.append(np.zeros_like(plan))
        found[-1][places[inside]] = actions[inside]
    return np.unique(found, axis=0)


class Search:
    """Finds plans for one tag. `effort` is about the most plans to price for it."""

    def __init__(self, pricer: Pricer, effort: int) -> None:
        self._pricer, self._effort = pricer, effort
        self._all = every_plan(pricer.case, effort)

    @property
    def is_complete(self) -> bool:
        """Whether `offers` gives every plan there is."""
        return self._all is not None

    @cached_property
    def _paths(self) -> Paths:
        return Paths(self._pricer)

    def offers(self, shadow: Shadow, improve: bool) -> Priced:
        """Plans within the limits, with a good one for each set of prices.

        To `improve` is to search around the best for the first set, under the exact cost.
        """
        pricer = self._pricer
        if self._all is not None:
            return pricer.price(self._all[pricer.gaps(self._all).allowed])
        found, left = [], np.arange(len(shadow.money))
        for margin in _MARGINS:
            plans = self._paths.best(Shadow(shadow.money[left], shadow.job[left]), margin)
            allowed = pricer.gaps(plans).allowed
            found.append(plans[allowed])
            if not len(left := left[~allowed]):
                break
        offers = pricer.price(np.unique(np.concatenate(found), axis=0))
        return (
            self._improved(offers, Shadow(shadow.money[:1], shadow.job[:1])) if improve else offers
        )

    def _improved(self, offers: Priced, shadow: Shadow) -> Priced:
        pricer, spent = self._pricer, 0
        while spent < self._effort:
            values = offers.at(shadow)[:, 0]
            plans = neighbours(offers.plans[values.argmin()])
            near = pricer.price(plans[pricer.gaps(plans, with_risk=False).allowed])
            near, spent = near.take(near.at(shadow)[:, 0].argsort()), spent + len(plans)
            # The plan itself is among them, so some batch has one that meets the limits.
            for rows in batches(len(near.cost), _CHECKED_AT_ONCE):
                if (allowed := pricer.gaps(near.plans[rows]).allowed).any():
                    offers = offers.joined(near.take(rows.start + np.flatnonzero(allowed)))
                    break
            if offers.at(shadow).min() >= values.min() * (1 - _WORTH_A_ROUND):
                break
        return offers
