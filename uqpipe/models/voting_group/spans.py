"""A voting group between one test and the next, of whichever channel.

Channel j is tested at (i + stagger·j/n)·T in round i, and overhauled in every N-th round. Span m of
a round runs from channel m's test to the next channel's. The group's unavailability is found at
each moment from the channels' own, and then integrated.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uqpipe.core.arrays import Array, IntArray, Values, batches, take
from uqpipe.lifetimes import Lifetime
from uqpipe.numerics.quadrature import integrate

# Differences of hazards larger than this are rounding, and failure is certain.
_CERTAIN = 1e13
_STEEPEST, _HIGHEST_POWER, _MOST_HAZARD, _VALUES_IN_CACHE = 3.0, 6.0, 0.7, 24_000


def _gauss(count: int, power: int) -> tuple[Array, Array]:
    """Gauss's nodes and weights on [0, 1], in a root of time."""
    roots, weights = np.polynomial.legendre.leggauss(count)
    roots = (roots + 1) / 2
    return roots[:, None] ** power, weights * power / 2 * roots ** (power - 1)


_RULES = _gauss(6, 1), _gauss(12, 2)


class Group(NamedTuple):
    lifetime: Lifetime
    channels: int
    needed: int
    stagger: float


class NextTest(NamedTuple):
    """What the test at the end of a span meets: chances of failure, and mean repairs."""

    failed: Array  # the group is failed, just before the test
    unprotected: Array  # the group is down while the channel is under test
    repairs: Array  # channels repaired
    repairs_unprotected: Array  # those of them during which the group is down


def fewer_than(needed: int, failed: Sequence[Array]) -> Array:
    """The chance that fewer than `needed` independent channels work."""
    working = [np.ones(())] + [np.zeros(())] * (needed - 1)
    for F in failed:
        working = [
            F * working[0],
            *(F * a + (1 - F) * b for a, b in zip(working[1:], working, strict=False)),
        ]
    return sum(working[1:], working[0])


def _chance(hazard: Array) -> Array:
    return -np.expm1(-np.maximum(hazard, 0))


def _or(first: Array, second: Array) -> Array:
    return first + (1 - first) * second


class Spans:
    """Span `m` of several rounds, each with its own draw.

    The channels up to m have had `tests` since their overhaul. The others have not yet had this
    round's test, and have had `earlier` tests. `tests` is 0 in the round of the overhauls.
    """

    def __init__(
        self, group: Group, x: Values, T: Array, m: int, tests: IntArray, earlier: IntArray
    ) -> None:
        n, self._group, self._m, self._x = group.channels, group, m, x
        self._life, gap, j = group.lifetime.own(x), group.stagger / n, np.arange(n)[:, None]
        self.width = T * (gap if m < n - 1 else 1 - gap * m)
        self.offset = T * gap * m
        self._renewing = tests == 0
        last_test = T * np.where(j <= m, tests, earlier)
        self._start = last_test + T * ((m - j) * gap + (j > m))
        self._tested, begun = self._H(self._life, last_test), self._H(self._life, self._start)
        # Sums over the channels, at the last test and at the last overhaul of any of them.
        self._since_test = since_overhaul = sum(begun[1:], begun[0])
        if np.any(x["coverage"] < 1):
            born = self._H(self._life, T * gap * (n - 1 - j))
            since_overhaul = np.where(self._renewing, self._since_test, sum(born[1:], born[0]))
        self._since_overhaul = since_overhaul
        self._cleared = x["coverage"] * self._tested
        self._common_cleared = np.where(
            x["coverage"] < 1,
            x["coverage"] * self._since_test + (1 - x["coverage"]) * since_overhaul,
            self._since_test,
        )

    def _H(self, life: Values, age: Array) -> Array:
        return self._group.lifetime.cumulative_hazard(life, age)

    def _state(self, rows: IntArray | slice, u: Array) -> tuple[list[Array], list[Array], Array]:
        """A share u into the span: each channel's H and chance of failure, and the common one."""
        life, share, t = take(self._life, rows), self._x["common_cause"][rows], u * self.width[rows]
        now = [self._H(life, start[rows] + t) for start in self._start]
        if any(each.max(initial=0) > _CERTAIN for each in now):
            # So far above all that was cleared that no rounding can cancel it.
            now = [np.where(each > _CERTAIN, 4 * len(now) * each, each) for each in now]
        own = [
            _chance((1 - share) * (H - cleared[rows]))
            for H, cleared in zip(now, self._cleared, strict=True)
        ]
        common = _chance(share / len(now) * (sum(now[1:], now[0]) - self._common_cleared[rows]))
        return now, own, common

    def failed(self, rows: IntArray | slice, u: Array) -> Array:
        _, own, common = self._state(rows, u)
        return _or(common, fewer_than(self._group.needed, own))

    def dead(self, common_only: bool = False) -> Array:
        """The time that the group spends failed; or with a common-cause failure."""
        if not self.width.any():
            return self.width
        chance = (lambda rows, u: self._state(rows, u)[2]) if common_only else self.failed
        share, left = np.empty(len(self.width)), np.ones(len(self.width), dtype=bool)
        for (nodes, weights), rows in zip(_RULES, self._mild(), strict=True):
            for part in batches(len(rows), _VALUES_IN_CACHE // len(nodes)):
                # Node by node: a matrix product would round differently in other batches.
                share[rows[part]] = sum(map(np.multiply, weights, chance(rows[part], nodes)))
            left[rows] = False
        rest = np.flatnonzero(left)
        share[rest] = integrate(lambda rows, u: chance(rest[rows], u), self._renewing[rest])
        return self.width * np.minimum(share, 1)

    def _mild(self) -> tuple[IntArray, IntArray]:
        """The rows for which Gauss's rules are right to 1e-9: with no new channel, and with one.

        That takes a Weibull of moderate shape, little hazard, and no channel that is nearly new.
        """
        if not (weibull := self._group.lifetime.as_weibull(self._life)):
            return np.zeros(0, dtype=int), np.zeros(0, dtype=int)
        is_new, beta = self._start == 0, weibull["beta"]
        oldest = self._start.max(axis=0)
        hazard = self._H(self._life, oldest + self.width) - self._H(self._life, oldest)
        mild = (is_new | (self._start >= self.width * (1 - 1e-9))).all(axis=0)
        mild &= (beta >= 1) & (beta <= _STEEPEST) & (len(is_new) * hazard <= _MOST_HAZARD)
        mild &= (len(is_new) - self._group.needed + 1) * beta <= _HIGHEST_POWER
        return np.flatnonzero(mild & ~is_new.any(axis=0)), np.flatnonzero(mild & is_new.any(axis=0))

    def next_test(self) -> NextTest:
        now, own, common = self._state(slice(None), np.ones(()))
        share, coverage, n = self._x["common_cause"], self._x["coverage"], len(own)
        j, total = (self._m + 1) % n, sum(now[1:], now[0])
        found_common = _chance(coverage * share / n * (total - self._since_test))
        hidden_common = _chance((1 - coverage) * share / n * (total - self._since_overhaul))
        found_own = (1 - found_common) * _chance(
            coverage * (1 - share) * (now[j] - self._tested[j])
        )
        too_few = fewer_than(self._group.needed, own[:j] + own[j + 1 :])
        return NextTest(
            _or(common, fewer_than(self._group.needed, own)),
            _or(common, too_few),
            n * found_common + found_own,
            n * found_common + found_own * _or(hidden_common, too_few),
        )
