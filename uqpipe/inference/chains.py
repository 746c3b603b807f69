"""The likelihood of tests that can miss failures, of units whose ages may be unknown.

A missed failure links a life's tests, so they form a chain. A life at unknown ages is a mixture of
chains, one for each age that it may have had. docs/method.md has the formulas.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from uqpipe.core.arrays import Array, BoolArray, IntArray, Values
from uqpipe.core.frozen import Frozen
from uqpipe.inference.observations import NOT_LOOKED_FOR, Tests
from uqpipe.inference.unknown_ages import Renewals, possible_ages
from uqpipe.lifetimes import Lifetime

# The inputs that bear on what a test finds, at their values for perfect tests of sound units.
PERFECT: Mapping[str, float] = {"initial_failure": 0.0, "detection": 1.0, "coverage": 1.0, "q": 1.0}
Effects = Mapping[str, float | Array]

# Beyond this many tests, lives whose ages agree to within a share are merged at their means.
_MERGED_FROM = 1500
# That share, by the number of tests. The widest moves a hazard by about 0.3%.
_TESTS, _ALIKE = (20_000, 200_000), (0.05, 0.2)
_LEAST_CHANCE = 1e-300


class Chains(Frozen):
    """Tests at given ages. Results have a row for each test, and then the axes of the parameters.

    Chains start where a test is not `linked`. `life` numbers each chain's life, which has it with
    the chance `share`, and which `count` units had. `origin` is each test's place in the records.
    """

    since: Array
    gap: Array
    linked: BoolArray
    result: IntArray
    origin: IntArray
    life: IntArray
    share: Array
    count: Array

    @classmethod
    def of(cls, tests: Tests, can_miss: bool, merge: bool = True) -> list["Chains"]:
        """The chains of the tests at known ages, and then those of any others."""
        renewals, found = Renewals.of(tests), []
        for is_known in (True, False):
            kept = (tests.is_known == is_known) & (tests.gap > 0)
            own, origin = tests.take(kept), np.flatnonzero(kept)
            if is_known:  # nothing is carried past a test that finds it, or that misses nothing
                own = own._replace(linked=own.linked & ~np.roll(own.failed, 1) & can_miss)
            if merge and len(origin) > _MERGED_FROM:
                own = _merged(own if is_known else renewals.without_idle_limits(own), is_known)
            if len(origin):
                found.append(cls._of(own, origin, None if is_known else renewals, can_miss))
        return found

    @classmethod
    def _of(
        cls, own: Tests, origin: IntArray, renewals: Renewals | None, can_miss: bool
    ) -> "Chains":
        count = own.count[~own.linked]
        if renewals is None:
            lives = np.arange(len(count)), np.ones(len(count)), count
            return cls(own.since, own.gap, own.linked, own.result, origin, *lives)
        test, since, gap, linked, life, share = possible_ages(own, renewals)
        result, origin = own.result[test], origin[test]
        if can_miss:  # the last test before the records may have missed a failure
            k = np.flatnonzero(~linked & (since > 0))
            linked[k], before = True, np.maximum(since[k] - gap[k], 0)
            new = before, since[k] - before, False, NOT_LOOKED_FOR, origin[k]
            old = since, gap, linked, result, origin
            since, gap, linked, result, origin = (
                _inserted(each, k, more) for each, more in zip(old, new, strict=True)
            )
        return cls(since, gap, linked, result, origin, life, share, count)

    @cached_property
    def _carrying(self) -> list[IntArray]:
        """The tests that may start with a missed failure, in rounds by their place in a chain."""
        carries = self.linked & (np.roll(self.result, 1) != 1)
        numbers = np.arange(len(carries))
        place = numbers - np.maximum.accumulate(numbers * ~carries)
        return [np.flatnonzero(place == k) for k in range(1, place.max() + 1)]

    @cached_property
    def weight(self) -> Array:
        """The number of units that each test stands for, which is 0 if it gave no result."""
        chain = np.cumsum(~self.linked) - 1
        return (self.count[self.life] * self.share)[chain] * (self.result != NOT_LOOKED_FOR)

    def _hazards(self, law: Lifetime, x: Values, effects: Effects) -> Array:
        """The hazard that each test can reveal. Along their last axis, only the scales differ."""
        start, gap = effects["q"] * self.since[:, None, None], self.gap[:, None, None]
        if not (weibull := law.as_weibull(x)):
            return effects["coverage"] * law.added_hazard(x, start, gap)
        # A Weibull's scale only multiplies its hazards.
        middle = {name: v[:, [v.shape[1] // 2]] for name, v in x.items()}
        ratio = np.log(middle["alpha"] / weibull["alpha"]) * weibull["beta"]
        return law.added_hazard(middle, start, gap) * (effects["coverage"] * np.exp(ratio))

    def _chances(self, law: Lifetime, x: Values, effects: Effects) -> tuple[Array, Array]:
        """The hazard that each test can reveal, and the chance of starting out failed."""
        hazard, detection = self._hazards(law, x, effects), effects["detection"]
        missed = effects["initial_failure"] * (self.since == 0)[:, None, None]
        if np.any(detection < 1):
            missed = missed + np.zeros(hazard.shape)
            for tests in self._carrying:
                failed = _failed(missed[tests - 1], hazard[tests - 1])
                passed = np.maximum(1 - detection * failed, _LEAST_CHANCE)
                missed[tests] = (1 - detection) * failed / passed
        return hazard, missed

    def seen(self, law: Lifetime, x: Values, effects: Effects) -> Array:
        """The chance that each test finds a failure, given the results before it."""
        hazard, missed = self._chances(law, x, effects)
        return effects["detection"] * _failed(missed, hazard)

    def log_likelihood(self, law: Lifetime, x: Values, effects: Effects) -> Array:
        (hazard, missed), detection = self._chances(law, x, effects), effects["detection"]
        found = self.result == 1
        if np.any(detection < 1):
            terms = np.log(np.maximum(1 - detection * _failed(missed, hazard), _LEAST_CHANCE))
        else:
            terms = np.log(np.maximum(1 - missed, _LEAST_CHANCE)) - hazard
        seen = detection * _failed(missed[found], hazard[found])
        terms[found] = np.log(np.maximum(seen, _LEAST_CHANCE))
        terms[self.result == NOT_LOOKED_FOR] = 0
        if len(self.life) == len(self.count):
            return np.tensordot(self.weight, terms, 1)
        chains = np.add.reduceat(terms, np.flatnonzero(~self.linked))
        chains += np.log(self.share)[:, None, None]
        lives = np.flatnonzero(np.diff(self.life, prepend=-1))
        most = np.maximum.reduceat(chains, lives)
        mixed = most + np.log(np.add.reduceat(np.exp(chains - most[self.life]), lives))
        return np.tensordot(self.count, mixed, 1)


def _inserted(values: Any, places: IntArray, more: Any) -> Any:
    return np.insert(values, places, more)


def _failed(missed: Array, hazard: Array) -> Array:
    return missed - (1 - missed) * np.expm1(-hazard)


def _merged(tests: Tests, is_known: bool) -> Tests:
    """The tests, with lives that are nearly alike taken as one."""
    times = ("since", "gap") if is_known else ("gap", "usual", "oldest")
    step = np.interp(len(tests.gap), _TESTS, _ALIKE)
    with np.errstate(divide="ignore"):
        codes = [np.log(getattr(tests, name)).clip(-800, 800) // step for name in times]
    codes += [tests.result + 2.0, *([] if is_known else [tests.failed + 2.0 * tests.renewed])]
    # A random linear hash of a life's codes.
    place, starts = tests.place, np.flatnonzero(~tests.linked)
    factors = np.random.default_rng(0).integers(2**62, size=(len(codes), place.max() + 1))
    terms = sum(code.astype(int) * own[place] for code, own in zip(codes, factors, strict=True))
    _, first, alike = np.unique(
        np.add.reduceat(terms, starts), return_index=True, return_inverse=True
    )
    stands_for = starts[first[alike]][np.cumsum(~tests.linked) - 1] + place
    count = np.bincount(stands_for, tests.count, len(place))
    totals = {
        n: np.bincount(stands_for, tests.count * getattr(tests, n), len(place)) for n in times
    }
    means: dict[str, Any] = {
        name: total / np.maximum(count, 1e-300) for name, total in totals.items()
    }
    return tests._replace(count=count.astype(float), **means).take(count > 0)
