"""The hazards of each test interval of an overhaul cycle, for a unit that starts it working.

Tables have a row for each interval and a column for each draw. With a = (i − 1)·T, a test can
reveal the hazard seen(t) = c·(H(qa + t) − H(qa)). The rest, (1 − c)·H(a + t), has built up since
the unit was new.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from numpy.typing import NDArray

from uqpipe.core.arrays import Array, BoolArray, IntArray, Values, take
from uqpipe.lifetimes import Lifetime
from uqpipe.models.hidden_failures import share_failed
from uqpipe.numerics.exponentials import NEAR, expm1_near_zero
from uqpipe.numerics.quadrature import GAUSS, integrate

# Up to this hazard in an interval, and this growth of log H over it, the fast path is right to
# 1e-9.
_MOST_HAZARD, _STEEPEST = 1.3, NEAR
# There, 1 − e^−y is y·(c₁ + c₂·y + … + c₉·y⁸) to within 1e-10 of itself, and exact as y falls.
_REST = Chebyshev.interpolate(lambda y: (-np.expm1(-y) / y - 1) / y, 7, (0, _MOST_HAZARD))
_COEFFICIENTS = np.append(1, _REST.convert(kind=Polynomial).coef)[:, None, None]
# Gauss's nodes, and then the end of the interval.
_PLACES = np.array([u for u, _ in GAUSS] + [1])[:, None, None]
_WEIGHTS = np.array([w for _, w in GAUSS])[:, None, None]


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
    if weibull := lifetime.as_weibull(x):
        found, done = _weibull(weibull, T, count)
    else:
        age = np.arange(count)[:, None] * T
        found = Intervals(*hazards(lifetime, x, age, T), np.empty(age.shape))
        done = np.zeros(age.shape, dtype=bool)
    if done.all():
        return found

    row, draw = np.nonzero(~done)
    x, age, T = take(x, draw), row * T[draw], T[draw]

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
    columns have in common. So the share spent failed is a polynomial in z.
    """
    shape = np.array([x["beta"], x["q"], x["coverage"]], dtype=float)
    is_first = np.append(True, (shape[:, 1:] != shape[:, :-1]).any(axis=0))
    repeats = None if is_first.all() else np.diff(np.flatnonzero(is_first), append=len(T))
    shapes = _shapes(count, (shape if repeats is None else shape[:, is_first]).tobytes())

    def each(table: NDArray[Any]) -> NDArray[Any]:
        return table if repeats is None else table.repeat(repeats, axis=-1)

    z = np.exp(x["beta"] * np.log(T / x["alpha"]))
    share = z * each(shapes.terms[-1])
    for term in shapes.terms[-2::-1]:
        share += each(term)
        share *= z
    seen = z * each(shapes.seen)
    whole = seen if np.all(x["coverage"] == 1) else z * each(shapes.whole)
    is_done = each(shapes.is_smooth) & (whole <= _MOST_HAZARD) & np.isfinite(share)
    return Intervals(seen, whole, share), is_done


class _Shapes(NamedTuple):
    """Hazards over z at the end of each interval, and the `terms` of the polynomial from z on."""

    seen: Array
    whole: Array
    terms: Array
    is_smooth: BoolArray


@lru_cache(maxsize=16)  # a decision tries many policies on the same draws
def _shapes(count: int, draws: bytes) -> _Shapes:
    """The first interval has the shape u^β. The means of later ones' powers take Gauss's rule."""
    beta, q, coverage = np.frombuffer(draws).reshape(3, -1)
    tests, u = np.arange(1.0, count)[:, None], _PLACES
    age = tests if np.all(q == 1) else q * tests
    seen = expm1_near_zero(beta * np.log1p(u / age))
    seen *= coverage * np.exp(beta * np.log(age))
    whole = seen
    if np.any(coverage < 1):
        whole = seen + (1 - coverage) * np.exp(beta * np.log(tests + u))
    terms, powers = np.empty((len(_COEFFICIENTS), count, len(beta))), _WEIGHTS * whole[:-1]
    terms[:, 0] = 1 / (1 + np.arange(1, len(terms) + 1)[:, None] * beta)
    for mean in terms[:, 1:]:
        np.add(powers[0], powers[1], out=mean)
        for power in powers[2:]:  # one by one: a sum would round differently for a lone draw
            mean += power
        powers *= whole[:-1]
    terms *= _COEFFICIENTS
    is_smooth = np.ones((count, len(beta)), dtype=bool)
    is_smooth[1:] = (age >= 1) & (beta * np.log1p(1 / np.minimum(age, tests)) <= _STEEPEST)
    ends = np.vstack([coverage, seen[-1]]), np.vstack([np.ones(len(beta)), whole[-1]])
    return _Shapes(*ends, terms, is_smooth)
