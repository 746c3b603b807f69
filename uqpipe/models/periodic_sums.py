"""Sums and bounds shared by the models whose cycle ends at a random time."""

import numpy as np

from uqpipe.core.arrays import Array, IntArray, Values, take
from uqpipe.lifetimes import Lifetime
from uqpipe.numerics.sums import series_head

# Check number k resolves the lifetime once k·spread is this large.
_RESOLVED = 3.0
# Those sums ripple in log T, with a period as short as 1.7 spreads.
SCAN_SHARE = 0.5


def resolved_from(lifetime: Lifetime, x: Values) -> Array:
    """The check from which on survival changes smoothly from one check to the next."""
    return _RESOLVED / lifetime.spread(x)


def overshoot(lifetime: Lifetime, x: Values, period: Array, first: Array) -> Array:
    """period·Σ_{k≥first} R(k·period) − the mean life.

    From the check at age 0, this is the mean time from a failure to the next check. The sum's
    tail cancels against the mean's exactly, so it stays accurate for the shortest periods.
    """
    own = lifetime.own(x)

    def survival(rows: IntArray, k: Array) -> Array:
        return lifetime.survival(take(own, rows), (k + first[rows]) * period[rows])

    # That time is near period/2, or about the lifetime's spread if that is less.
    scale = np.minimum(lifetime.spread(x), 1)
    head, end = series_head(survival, resolved_from(lifetime, x) - first, scale)
    return period * head - lifetime.mean_up_to(own, (end + first) * period)


def longest_affordable(lifetime: Lifetime, x: Values, cost_rate: Array, otherwise: Array) -> Array:
    """The T beyond which failures before age T (at Cf in place of Co) exceed `cost_rate`."""
    cheaper = np.minimum(x["Co"], x["Cf"])
    failures = (cost_rate * lifetime.mean(x) - cheaper) / (x["Cf"] - cheaper)
    bounded = (failures > 0) & (failures < 1 - 1e-6)
    age = lifetime.age_at(x, -np.log1p(-np.where(bounded, failures, 0.5)))
    return np.where(bounded, age, otherwise)
