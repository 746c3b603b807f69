"""One unit with hidden failures through jobs on given dates: the formula of the dated plan.

Times are whole days from the plan's start, and draws run along the last axis. After a repair as
new, the unit is a mixture over its last renewal, so each plan has a row for each that it may have.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from uqpipe.core.arrays import Array, BoolArray, IntArray, Values, size, take
from uqpipe.core.frozen import Frozen
from uqpipe.lifetimes import Lifetime
from uqpipe.models.modes import LAW

NOTHING, TEST, OVERHAUL = range(3)
# Gauss's rule in the square root of time, which smooths the rise from age 0; and then the end.
_ROOTS, _SHARES = np.polynomial.legendre.leggauss(8)
_PLACES, _WEIGHTS = np.append(((_ROOTS + 1) / 2) ** 2, 1), _SHARES * (_ROOTS + 1) / 2


class Stretch(NamedTuple):
    """Part of a gap between tests, for a unit that starts the gap working.

    Each has a row for the failure on demand, and one for each mode: the time spent failed, the same
    discounted to the stretch's start, the chance of being failed at its end, and of a test's
    being able to show that.
    """

    failed_for: Array
    discounted: Array
    failed: Array
    showing: Array


class Wear(Frozen):
    """How a unit fails. `x` has the law's inputs and those of the tests; `modes` have their laws'.

    A `day` is so much of the study's unit of time.
    """

    law: Lifetime
    x: Values
    modes: Sequence[Values]
    as_new: bool
    day: float

    def __len__(self) -> int:
        return size(self.x)

    @property
    def columns(self) -> Array:
        return np.array([column for each in (self.x, *self.modes) for column in each.values()])

    def take(self, draws: IntArray) -> "Wear":
        return replace(
            self, x=take(self.x, draws), modes=[take(each, draws) for each in self.modes]
        )

    def stretch(self, age: Array, begin: Array, end: Array, decay: float = 0.0) -> Stretch:
        """From `begin` to `end` days after a test at `age`, with money's `decay` a day."""
        x, H, length = self.x, self.law.cumulative_hazard, (end - begin)[:, None]
        t, age = (
            self.day * (begin[:, None] + length * _PLACES)[..., None],
            self.day * age[:, None, None],
        )
        whole = H(x, age + t)
        kept = age if np.all(x["q"] == 1) else x["q"] * age
        seen = x["coverage"] * ((whole if kept is age else H(x, kept + t)) - H(x, kept))
        hazards = [seen + (1 - x["coverage"]) * whole]
        hazards += [
            LAW.cumulative_hazard(m, age + t) - LAW.cumulative_hazard(m, age) for m in self.modes
        ]
        # Hazards too large to subtract mean certain failure.
        failed = np.fmin(-np.expm1(-np.array(hazards)), 1)
        weights = (self.day * length * _WEIGHTS)[:, None]
        fading = weights * np.exp(-decay * length * _PLACES[:-1])[:, None]
        sums = np.concatenate([weights, fading], axis=1) @ failed[:, :, :-1]
        showing = failed[:, :, -1].copy()
        showing[0] = np.fmin(-np.expm1(-seen[:, -1]), 1)
        return Stretch(sums[:, :, 0], sums[:, :, 1], failed[:, :, -1], showing)


class Prices(Frozen):
    """What things cost, by draw. `test` and `repair` have a row for each test since a renewal.

    `failing` is the loss for a unit of time, with a row for the failure on demand and one for each
    mode. `stop` is what a test and a repair lose outside a turnaround.
    """

    test: Array
    repair: Array
    overhaul: Array
    mode_repair: Array
    failing: Array
    stop: Array

    def take(self, draws: IntArray) -> "Prices":
        return Prices(*(each[..., draws] for each in vars(self).values()))

    def mean(self, weights: Array) -> "Prices":
        """The prices with one draw, which is their weighted mean. Such prices stay as they are."""
        tables = vars(self).values()
        return Prices(*(e if e.shape[-1] == 1 else e @ weights[:, None] for e in tables))


class Start(Frozen):
    """The day of the last renewal, and each test since then with whether it failed."""

    renewed: int
    tests: Sequence[tuple[int, bool]]

    @property
    def last_test(self) -> int:
        return self.tests[-1][0] if self.tests else self.renewed

    def missed(self, wear: Wear) -> Array:
        """The chance of a failure that the last test could have found, given the tests' results."""
        missed, detection = wear.x["initial_failure"], wear.x["detection"]
        if not self.tests or np.all(detection == 1):
            return missed * (not self.tests)
        days = np.array([self.renewed, *(day for day, _ in self.tests)], dtype=float)
        chances = wear.stretch(days[:-1] - self.renewed, 0 * days[1:], np.diff(days)).showing[0]
        for chance, (_, was_found) in zip(chances, self.tests, strict=True):
            failed = (missed + (1 - missed) * chance) * (not was_found)
            missed = failed * (1 - detection) / np.maximum(1 - detection * failed, 1e-300)
        return missed


class Steps(NamedTuple):
    """Plans as tables by plan and step. Each step runs up to its day, and ends with its action."""

    days: IntArray
    actions: IntArray
    in_turnaround: BoolArray


class Course(NamedTuple):
    """By plan, step and draw: the money, and all of it `discounted` to the plan's start.

    `pfd` is the mean since the last job, `peak` the chance of being failed at the step's end, and
    `failed_for` the step's time spent so. Nothing costs before the plan's start.
    """

    spend: Array
    loss: Array
    discounted: Array
    failed_for: Array
    pfd: Array
    peak: Array


class _Rows(NamedTuple):
    """The lives that plans may be in, in order of `plan`. `missed` and `working` are chances."""

    plan: IntArray
    renewed: IntArray
    tests: IntArray
    missed: Array
    working: Array


@np.errstate(all="ignore")
def follow(wear: Wear, prices: Prices, start: Start, steps: Steps, decay: float) -> Course:
    """Follow plans from the last test. No step may pass over the plan's start."""
    plans, missed = len(steps.days), np.tile(start.missed(wear), (len(steps.days), 1))
    every, tested = np.arange(plans), np.full(plans, start.last_test)
    rows = _Rows(
        every, np.full(plans, start.renewed), np.full(plans, len(start.tests)), missed, 1 - missed
    )
    course = Course(*np.zeros((len(Course._fields), *steps.days.shape, len(wear))))
    before, since_job = tested, np.zeros(missed.shape)
    for j, (day, action, is_stopped) in enumerate(zip(*(each.T for each in steps), strict=True)):
        own, firsts = rows.plan, np.searchsorted(rows.plan, every)
        spans = np.array([tested[own] - rows.renewed, (before - tested)[own], (day - tested)[own]])
        _, distinct, alike = np.unique(
            [2**42, 2**21, 1] @ spans, return_index=True, return_inverse=True
        )
        age, begin, end = spans[:, distinct].astype(float)
        part = Stretch(*(each[:, alike] for each in wear.stretch(age, begin, end, decay)))

        running, length = rows.missed + rows.working, (day - before)[own, None]
        faded = -np.expm1(-decay * length) / decay if decay else length
        dead = wear.day * length * rows.missed + rows.working * part.failed_for[0]
        dead_now = wear.day * faded * rows.missed + rows.working * part.discounted[0]
        of_modes = prices.failing[1:, None] * running
        loss = prices.failing[0] * dead + (of_modes * part.failed_for[1:]).sum(axis=0)
        loss_now = prices.failing[0] * dead_now + (of_modes * part.discounted[1:]).sum(axis=0)
        peak = rows.missed + rows.working * part.failed[0]

        is_job = (action[own] > NOTHING)[:, None]
        fails = is_job * rows.working * part.showing[0]
        found = is_job * wear.x["detection"] * (rows.missed + fails)
        number = np.minimum(rows.tests, len(prices.test) - 1)
        each_test = prices.test[number] + (prices.mode_repair[:, None] * part.showing[1:]).sum(
            axis=0
        )
        spend = is_job * running * each_test + found * prices.repair[number]
        spend += (
            (action[own] == OVERHAUL)[:, None] * prices.overhaul * (running - wear.as_new * found)
        )
        stop = (is_job & ~is_stopped[own, None]) * (
            running * prices.stop[0] + found * prices.stop[1]
        )

        terms = np.array([spend, stop, loss, loss_now, dead, peak, found])
        spend, stop, loss, loss_now, dead, peak, renewing = np.add.reduceat(terms, firsts, axis=1)
        counts, since_job = (before >= 0)[:, None], since_job + dead
        course.spend[:, j], course.loss[:, j] = spend, counts * loss + stop
        course.discounted[:, j] = np.exp(-decay * day)[:, None] * (spend + stop)
        course.discounted[:, j] += counts * np.exp(-decay * before)[:, None] * loss_now
        course.failed_for[:, j], course.peak[:, j] = dead, peak
        course.pfd[:, j] = since_job / (wear.day * np.maximum(day - tested, 1))[:, None]

        if action.any():
            working = rows.working - fails + (not wear.as_new) * found
            rows = _Rows(
                own, rows.renewed, rows.tests + is_job[:, 0], rows.missed + fails - found, working
            )
            rows = _renewed(rows, wear, day, action, renewing)
            tested, since_job = (
                np.where(action, day, tested),
                since_job * (action == NOTHING)[:, None],
            )
        before = day
    return course


def _renewed(rows: _Rows, wear: Wear, day: IntArray, action: IntArray, found: Array) -> _Rows:
    """The rows after each plan's action. An overhaul ends them all, and a renewal starts one."""
    new = np.flatnonzero((action == OVERHAUL) | (wear.as_new & (action == TEST)))
    chance, initial = (
        np.where((action == OVERHAUL)[new, None], 1, found[new]),
        wear.x["initial_failure"],
    )
    fresh = new, day[new], 0 * new, chance * initial, chance * (1 - initial)
    kept = action[rows.plan] != OVERHAUL
    both = [np.concatenate([old[kept], added]) for old, added in zip(rows, fresh, strict=True)]
    order = np.argsort(both[0], kind="stable")
    return _Rows._make(each[order] for each in both)
