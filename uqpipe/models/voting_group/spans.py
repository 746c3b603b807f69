"""A voting group between one test and the next, of whichever channel.

Channel j is tested at (i + stagger·j/n)·T in round i, and overhauled in every N-th round. Span m of
a round runs from channel m's test to the next channel's. The group's unavailability is found at
each moment from the channels' own, and then integrated.
"""

from collections.abc import Sequence
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from uqpipe.core.arrays import Array, IntArray, Values, batches, take
from uqpipe.lifetimes import Lifetime
from uqpipe.lifetimes.weibull import LOG_HAZARD_CAP
from uqpipe.numerics import exponentials
from uqpipe.numerics.quadrature import integrate

# Differences of hazards larger than this are rounding, and failure is certain.
_CERTAIN = 1e13
_ALL = slice(None)
_STEEPEST, _HIGHEST_POWER, _MOST_HAZARD, _VALUES_IN_CACHE = 3.0, 6.0, 0.7, 16_000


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
    if needed == 1 and failed:
        return reduce(np.multiply, failed)
    working = [np.ones(())] + [np.zeros(())] * (needed - 1)
    for F in failed:
        working = [
            F * working[0],
            *(F * a + (1 - F) * b for a, b in zip(working[1:], working, strict=False)),
        ]
    return sum(working[1:], working[0])


def _chance(hazard: Array) -> Array:
    return exponentials.chance(np.maximum(hazard, 0))


def _or(first: Array, second: Array) -> Array:
    return first + (1 - first) * second


class Spans:
    """Span `m` of several rounds. Its cells run through all draws, for each round in turn.

    The channels up to m have had `tests` since their overhaul. The others have not yet had this
    round's test, and have had `earlier` tests. `tests` is 0 in the round of the overhauls.
    """

    def __init__(
        self, group: Group, x: Values, T: Array, m: int, tests: IntArray, earlier: IntArray
    ) -> None:
        n, self._group, self._m = group.channels, group, m
        gap, j = group.stagger / n, np.arange(n)[:, None]
        # Ages by channel and round, and the span's length, are multiples of T in every draw.
        last_test, self._length = (
            np.where(j <= m, tests, earlier),
            gap if m < n - 1 else 1 - gap * m,
        )
        self._start, self._are_alike = last_test + (m - j) * gap + (j > m), not gap and m == n - 1
        self._round = np.arange(len(tests)).repeat(len(T))
        self._powers = None
        if weibull := group.lifetime.as_weibull(x):
            self._powers = np.tile([weibull["beta"], np.log(T / weibull["alpha"])], len(tests))
        self._x = x = {name: np.tile(values, len(tests)) for name, values in x.items()}
        self._T = T = np.tile(T, len(tests))
        self.width, self.offset = T * self._length, T * gap * m
        self._renewing = (tests == 0)[self._round]
        self._begun = begun = self._H(_ALL, self._start)
        self._tested = begun if self._are_alike else self._H(_ALL, last_test)
        # Sums over the channels, at the last test and at the last overhaul of any of them.
        self._since_test = since_overhaul = sum(begun[1:], begun[0])
        if np.any(x["coverage"] < 1):
            born = self._H(_ALL, gap * (n - 1 - j).repeat(len(tests), axis=1))
            since_overhaul = np.where(self._renewing, self._since_test, sum(born[1:], born[0]))
        self._since_overhaul = since_overhaul
        self._cleared = x["coverage"] * self._tested
        self._common_cleared = np.where(
            x["coverage"] < 1,
            x["coverage"] * self._since_test + (1 - x["coverage"]) * since_overhaul,
            self._since_test,
        )

    def _H(self, rows: IntArray | slice, start: Array, later: float | Array = 0) -> Array:
        """The hazard at so many times T: at the `start` of each cell's round, and `later`."""
        rounds, is_shared = self._round[rows], np.shape(later)[-1:] in ((), (1,))
        if self._powers is None or not is_shared:
            life = take(self._group.lifetime.own(self._x), rows)
            ages = self._T[rows] * (start.take(rounds, axis=-1) + later)
            return self._group.lifetime.cumulative_hazard(life, ages)
        # A Weibull's logarithms are then taken once for each round.
        with np.errstate(divide="ignore"):
            logs = np.log(start + later).take(rounds, axis=-1)
        logs += self._powers[1][rows]
        logs *= self._powers[0][rows]
        return np.exp(np.minimum(logs, LOG_HAZARD_CAP, out=logs), out=logs)

    def _state(self, rows: IntArray | slice, u: Array) -> tuple[list[Array], list[Array], Array]:
        """A share u into the span: each channel's H and chance of failure, and the common one."""
        share, n = self._x["common_cause"][rows], self._group.channels
        distinct = 1 if self._are_alike else n
        now = [self._H(rows, start, u * self._length) for start in self._start[:distinct]]
        if any(each.max(initial=0) > _CERTAIN for each in now):
            # So far above all that was cleared that no rounding can cancel it.
            now = [np.where(each > _CERTAIN, 4 * n * each, each) for each in now]
        own = [
            _chance((1 - share) * (H - cleared[rows]))
            for H, cleared in zip(now, self._cleared, strict=False)
        ]
        now, own = now * (n // distinct), own * (n // distinct)
        common = _chance(share / len(now) * (sum(now[1:], now[0]) - self._common_cleared[rows]))
        return now, own, common

    @cached_property
    def _at_end(self) -> tuple[list[Array], list[Array], Array]:
        return self._state(_ALL, np.ones(()))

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
        if self._powers is None:
            return np.zeros(0, dtype=int), np.zeros(0, dtype=int)
        is_new, beta = self._start == 0, self._powers[0]
        hazard = np.max(self._at_end[0] - self._begun, axis=0)
        mild = (is_new | (self._start >= self._length * (1 - 1e-9))).all(axis=0)[self._round]
        mild &= (beta >= 1) & (beta <= _STEEPEST) & (len(is_new) * hazard <= _MOST_HAZARD)
        mild &= (len(is_new) - self._group.needed + 1) * beta <= _HIGHEST_POWER
        has_new = is_new.any(axis=0)[self._round]
        return np.flatnonzero(mild & ~has_new), np.flatnonzero(mild & has_new)

    def next_test(self) -> NextTest:
        now, own, common = self._at_end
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
