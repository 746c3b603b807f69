"""A failure that stays hidden through a test interval, in a unit that starts it working."""

import numpy as np

from uqpipe.core.arrays import Array, IntArray, Values, size, take
from uqpipe.lifetimes import Lifetime, weibull_downtime
from uqpipe.numerics.quadrature import integrate


def failed_at(lifetime: Lifetime, x: Values, age: Array, t: Array) -> Array:
    """The chance of having failed, t after `age`."""
    return -np.expm1(-lifetime.added_hazard(x, age, t))


def share_failed(lifetime: Lifetime, x: Values, age: Array, T: Array) -> Array:
    """The mean share of the time from `age` to `age` + T that is spent failed."""
    share = np.full(len(T), np.nan)
    if weibull := lifetime.as_weibull(x):
        hazards = lifetime.cumulative_hazard(x, age), lifetime.added_hazard(x, age, T)
        share = weibull_downtime.share_failed(weibull["alpha"], weibull["beta"], age, T, *hazards)
    rest = np.flatnonzero(np.isnan(share))

    def failed(rows: IntArray, u: Array) -> Array:
        return failed_at(lifetime, take(x, rest[rows]), age[rest[rows]], u * T[rest[rows]])

    share[rest] = integrate(failed, rough=age[rest] == 0)
    return np.minimum(share, 1)


def sawtooth(T: float, N: int) -> tuple[Array, Array]:
    """The start of each interval, as a column, and the times within one at which to plot."""
    return T * np.arange(N, dtype=float)[:, None], T * np.linspace(1e-5, 1, max(600 // N, 8)) ** 2


def fails_first_test(lifetime: Lifetime, x: Values, age: float) -> Array:
    """The chance that a unit's first test, at this age, finds it failed."""
    hazard = x.get("coverage", 1) * lifetime.added_hazard(
        x, np.zeros(size(x)), np.full(size(x), age)
    )
    initial = x.get("initial_failure", 0)
    return x.get("detection", 1) * (initial - (1 - initial) * np.expm1(-hazard))
