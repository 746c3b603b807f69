"""The hazards of each test interval of an overhaul cycle, for a unit that starts it working.

Tables have a row for each interval and a column for each draw. With a = (i − 1)·T, a test can
reveal the hazard seen(t) = c·(H(qa + t) − H(qa)). The rest, (1 − c)·H(a + t), has built up since
the unit was new.
"""

from typing import NamedTuple

import numpy as np

from uqpipe.core.arrays import Array, BoolArray, IntArray, Values, take
from uqpipe.lifetimes import Lifetime
from uqpipe.models.hidden_failures import share_failed
from uqpipe.numerics.quadrature import GAUSS, integrate

# Up to this hazard in an interval, and this growth of log H over it, the fast path is right to
# 1e-9.
_TERMS, _MOST_HAZARD, _STEEPEST = 13, 1.3, 1.5
# Gauss's nodes, and then the end of the interval.
_PLACES, _WEIGHTS = np.array([u for u, _ in GAUSS] + [1]), np.array([w for _, w in GAUSS])


class Intervals(NamedTuple):
    seen: Array  # the hazard that the test can reveal
    whole: Array  # with the hazard that it cannot
    share: Array  # the mean share of the interval spent failed


def hazards(lifetime: Lifetime, x: Values, age: Array, t: Array) -> tuple[Array, Array]:
    """The seen and the whole hazard, t into an interval that starts at `age`."""
    seen = x["coverage"] * lifetime.added_hazard(x, x["q"] * age, t)
    if np.all(x["coverage"] == 1):
        return seen, seen
    return seen, seen + (1 - x["coverage"]) * lifetime.cumulative_hazard(x, age + t)


def intervals(lifetime: Lifetime, x: Values, T: Array, count: int) -> Intervals:
    x = {**lifetime.own(x), "q": x["q"], "coverage": x["coverage"]}
    age = np.arange(count)[:, None] * T
    if weibull := lifetime.as_weibull(x):
        found, done = _weibull(weibull, T, count)
    else:
        found = Intervals(*hazards(lifetime, x, age, T), np.empty(age.shape))
        done = np.zeros(age.shape, dtype=bool)
    if done.all():
        return found

    row, draw = np.nonzero(~done)
    x, age, T = take(x, draw), age[row, draw], T[draw]

    found.seen[row, draw], found.whole[row, draw] = hazards(lifetime, x, age, T)
    share, seen = np.empty(len(T)), x["coverage"] == 1
    own = take(lifetime.own(x), seen)
    share[seen] = share_failed(lifetime, own, (x["q"] * age)[seen], T[seen])
    x, age, T = take(x, ~seen), age[~seen], T[~seen]

    def failed(rows: IntArray, u: Array) -> Array:
        return -np.expm1(-hazards(lifetime, take(x, rows), age[rows], u * T[rows])[1])

    share[~seen] = np.minimum(integrate(failed, rough=x["q"] * age == 0), 1)
    found.share[row, draw] = share
    return found


def _weibull(x: Values, T: Array, count: int) -> tuple[Intervals, BoolArray]:
    """The fast path, and where it is accurate.

    A Weibull's hazards are z = (T/α)^β times shapes that do not depend on T, and which a draw's
    columns have in common. Later intervals take Gauss's rule. The first has the shape u^β, and
    takes a power series in z.
    """
    shape = np.stack([x["beta"], x["q"], x["coverage"]])
    first = np.flatnonzero(np.append(True, (shape[:, 1:] != shape[:, :-1]).any(axis=0)))
    repeats, (beta, q, coverage) = np.diff(first, append=len(T)), shape[:, first]
    tests = np.arange(1.0, count)[:, None]
    age = tests if np.all(q == 1) else q * tests
    old = coverage * np.exp(beta * np.log(age))
    u = _PLACES[:, None, None]
    seen = whole = old * np.expm1(beta * np.log1p(u / age))
    if np.any(coverage < 1):
        whole = seen + (1 - coverage) * np.exp(beta * np.log(tests + u))
    smooth = np.ones((count, len(first)), dtype=bool)
    smooth[1:] = (age >= 1) & (beta * np.log1p(1 / np.minimum(age, tests)) <= _STEEPEST)

    def each(table: Array) -> Array:
        return table.repeat(repeats, axis=-1) if len(first) < len(T) else table

    z, found = np.exp(x["beta"] * np.log(T / x["alpha"])), Intervals(*np.zeros((3, count, len(T))))
    found.seen[0], found.whole[0] = z * x["coverage"], z
    found.seen[1:], found.whole[1:] = z * each(seen[-1]), z * each(whole[-1])
    for k in range(_TERMS, 0, -1):  # Horner's rule for Σ (−1)^(k+1)·z^k/(k!·(1 + kβ))
        found.share[0] = (1 / (1 + k * x["beta"]) - found.share[0]) * z / k
    for hazards, weight in zip(whole, _WEIGHTS, strict=False):
        found.share[1:] -= weight * np.expm1(-z * each(hazards))
    is_mild = found.whole <= _MOST_HAZARD
    is_smooth = smooth.repeat(repeats, axis=-1)
    return found, is_smooth & is_mild & np.isfinite(found.share)
