"""The ages that a unit may have had before its first known renewal.

The log shows how often units are renewed at their first test, at their second, and so on. That
gives the chance that a unit's first test in the log was the k-th since its renewal. What the log
then shows of that life's own overhauls sharpens it, and an installation date limits k.
"""

from typing import NamedTuple

import numpy as np

from uqpipe.core.arrays import Array, BoolArray, IntArray
from uqpipe.inference.observations import Tests

# The most tests since a renewal; and since the installation, where no unit has a date.
_MOST_TESTS, _MOST_IF_UNDATED = 400, 6
_AGES_TRIED = 12
_NEGLIGIBLE = 0.005


class Renewals(NamedTuple):
    """The chance of a renewal at a life's k-th test: after a `passed` one, and after `any`.

    `rate` is the chance at a test whose number is unknown.
    """

    passed: Array
    any: Array
    rate: float

    @classmethod
    def of(cls, tests: Tests) -> "Renewals":
        """Each chance starts from the rate over all tests, with the weight of one test."""
        place = tests.place
        counted = (tests.since[np.arange(len(place)) - place] == 0) & (place < _MOST_TESTS)

        def chances(among: BoolArray) -> tuple[Array, float]:
            rate = (tests.renewed[among].sum() + 0.01) / (among.sum() + 0.02)
            k, renewed = place[among & counted], tests.renewed[among & counted]
            events, trials = (np.bincount(k, each, _MOST_TESTS) for each in (renewed, None))
            return (events + rate) / (trials + 1), rate

        is_test = tests.gap > 0
        return cls(chances(is_test & ~tests.failed)[0], *chances(is_test))

    @property
    def reached(self) -> Array:
        """The chance that a life reaches its k-th test."""
        return np.append(1, np.cumprod(1 - self.any[:-1]))

    def without_idle_limits(self, tests: Tests) -> Tests:
        """The tests, with no limit on age beyond any life's reach. More lives are then alike."""
        longest = (np.count_nonzero(self.reached > _NEGLIGIBLE) + 1) * tests.usual
        is_idle = tests.linked | np.isinf(tests.oldest)
        return tests._replace(oldest=np.where(is_idle, np.inf, np.minimum(tests.oldest, longest)))


class PossibleAges(NamedTuple):
    """Copies of each life at several ages. The first four have an element for each copied test.

    The others have one for each copy: the number of its `life`, and its `share` of that life.
    """

    test: IntArray
    since: Array
    gap: Array
    linked: BoolArray
    life: IntArray
    share: Array


def possible_ages(tests: Tests, renewals: Renewals) -> PossibleAges:
    """The ages of lives whose own are unknown, at evenly spaced quantiles of their chances."""
    starts = np.flatnonzero(~tests.linked)
    oldest, usual, first_gap = tests.oldest[starts], tests.usual[starts], tests.gap[starts]
    is_dated = np.isfinite(oldest)
    # The tests that came before the first in the log, if the unit was never renewed.
    most = np.where(is_dated, (oldest - first_gap) / usual, 0).round().clip(0, _MOST_TESTS - 1)
    earlier = np.arange(int(max(most.max(), _MOST_IF_UNDATED)) + 1)
    never = is_dated[:, None] & (earlier == most[:, None])
    # Units with no date were installed when the older ones with a date were, or else evenly.
    like = (tests.count[starts] * (oldest > first_gap)) @ never + (earlier <= _MOST_IF_UNDATED)
    installed = np.where(is_dated[:, None], never, like / like.sum())
    chance = renewals.reached[earlier] * (
        installed + renewals.rate * (1 - installed.cumsum(axis=1)).clip(0)
    )
    passed = renewals.passed[np.minimum(tests.place[:, None] + earlier, _MOST_TESTS - 1)]
    pattern = np.log(np.where(tests.renewed[:, None], passed, 1 - passed)) * ~tests.failed[:, None]
    pattern = np.add.reduceat(pattern, starts)
    total = np.cumsum(chance * np.exp(pattern - pattern.max(axis=1, keepdims=True)), axis=1)
    quantiles = (np.arange(_AGES_TRIED) + 0.5) / _AGES_TRIED * total[:, -1:]
    chosen = np.array([(total < each[:, None]).sum(axis=1) for each in quantiles.T])
    pairs, times = np.unique(np.arange(len(starts)) * len(earlier) + chosen, return_counts=True)
    life, k = np.divmod(pairs, len(earlier))

    is_first = never[life, k] & (k == 0)
    first_gap = np.where(is_first, oldest[life], np.minimum(first_gap, oldest)[life])
    start = np.minimum(np.where(never[life, k], np.inf, k * usual[life]), oldest[life] - first_gap)
    lengths = np.diff(starts, append=len(tests.gap))[life]
    copy, firsts = np.arange(len(life)).repeat(lengths), np.cumsum(lengths) - lengths
    place = np.arange(len(copy)) - firsts[copy]
    test = starts[life][copy] + place
    gap = np.where(place == 0, first_gap[copy], tests.gap[test])
    before = np.cumsum(gap) - gap
    since = start[copy] + (before - before[firsts][copy])
    return PossibleAges(test, since, gap, place > 0, life, times / _AGES_TRIED)
