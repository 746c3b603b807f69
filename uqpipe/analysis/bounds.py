"""Bounds on an output, each with its sampling error.

An error is the half-width of a 95% interval for independent draws. Sobol points do better than
independent ones, so it errs on the safe side.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from uqpipe.core.arrays import Array, BoolArray, Values
from uqpipe.core.frozen import Frozen

Z95 = 1.959963984540054
_MANY = 30


class Estimate(NamedTuple):
    """A value from a sample, with its sampling error."""

    value: float
    error: float = 0.0


class Bounds(Frozen):
    """How an output varies over the draws. Each of the three points is one of its values."""

    mean: Estimate
    sd: float
    lower: Estimate
    median: Estimate
    upper: Estimate

    @property
    def points(self) -> tuple[float, float, float]:
        return self.lower.value, self.median.value, self.upper.value


def bounds(
    values: Array, tails: tuple[float, float], kind: Callable[[float], float] = float
) -> Bounds:
    """The bounds that leave out `tails`. The points of a count are of the `kind` int."""
    ordered, n = np.sort(values), len(values)

    def point(p: float) -> float:
        return float(ordered[min(max(math.ceil(p * n - 1e-9) - 1, 0), n - 1)])

    def estimate(p: float) -> Estimate:
        at, reach = point(p), share_error(p, n)
        return Estimate(kind(at), max(point(p + reach) - at, at - point(p - reach)))

    # Relative to the median, so that a constant has its own value as mean, and an sd of 0.
    scale = float(ordered[-1] - ordered[0]) or 1.0
    offsets = (ordered - point(0.5)) / scale
    sd = scale * float(offsets.std(ddof=1)) if n > 1 else 0.0
    mean = Estimate(point(0.5) + scale * float(offsets.mean()), scale * mean_error(offsets))
    return Bounds(mean, sd, estimate(tails[0]), estimate(0.5), estimate(tails[1]))


def has_heavy_tail(values: Array) -> bool:
    """Whether a few of the values hold their variance, so that it cannot be trusted."""
    squares = ((values - values.mean()) / (np.ptp(values) or 1)) ** 2
    return bool(squares.sum() ** 2 < min(_MANY, len(values) / 10) * (squares**2).sum())


def mean_error(values: Array) -> float:
    """The sampling error of a mean.

    A sample tends to miss the far end of a heavy tail. So, as in Wilson's interval, this allows
    for z² unseen draws as far out as the farthest that was seen.
    """
    if (n := len(values)) < 2:
        return 0.0
    unseen = Z95**2 * np.abs(values - values.mean()).max() / n if has_heavy_tail(values) else 0
    return float(Z95 * values.std(ddof=1) / n**0.5 + unseen)


def output_bounds(outputs: Values, tails: tuple[float, float]) -> dict[str, Bounds]:
    """The bounds of each output that is finite in every draw."""
    return {
        name: bounds(values, tails, int if name == "N_opt" else float)
        for name, values in outputs.items()
        if np.isfinite(values).all()
    }


def share_error(share: float, draws: int) -> float:
    """The sampling error of a share: the longer arm of Wilson's interval."""
    prior = Z95**2 / draws
    half_width = (prior * share * (1 - share) + prior**2 / 4) ** 0.5
    return (half_width + prior * abs(share - 0.5)) / (1 + prior)


def share_of(holds: BoolArray, sampled: bool) -> Estimate:
    """The share of the draws in which something holds. It is exact unless they are `sampled`."""
    share = float(holds.mean())
    return Estimate(share, share_error(share, len(holds)) if sampled else 0.0)
