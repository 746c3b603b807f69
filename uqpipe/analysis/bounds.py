"""Bounds on an output, each with its sampling error.

An error is the half-width of a 95% interval for independent draws. Sobol points do better than
independent ones, so it errs on the safe side.
"""

from typing import Any

import numpy as np

from uqpipe.core.arrays import Array

Z95 = 1.959963984540054

Bounds = dict[str, Any]


def bounds(values: Array, tails: tuple[float, float]) -> Bounds:
    """`mean`, `sd`, `lower`, `median`, `upper` and `error`. Each point is one of the values."""
    ordered, n = np.sort(values), len(values)

    def point(p: float) -> float:
        return float(ordered[int(np.clip(np.ceil(p * n - 1e-9) - 1, 0, n - 1))])

    points = {"lower": tails[0], "median": 0.5, "upper": tails[1]}
    # Relative to the median, so that a constant has its own value as mean, and an sd of 0.
    scale = float(ordered[-1] - ordered[0]) or 1.0
    offsets = (ordered - point(0.5)) / scale
    sd = scale * float(offsets.std(ddof=1)) if n > 1 else 0.0
    error = {"mean": Z95 * sd / n**0.5}
    for name, p in points.items():
        reach = share_error(p, n)
        error[name] = max(point(p + reach) - point(p), point(p) - point(p - reach))
    return {
        "mean": point(0.5) + scale * float(offsets.mean()),
        "sd": sd,
        **{name: point(p) for name, p in points.items()},
        "error": error,
    }


def finite_bounds(values: Array, tails: tuple[float, float]) -> Bounds | None:
    """An output that is infinite in any draw has none."""
    return bounds(values, tails) if np.isfinite(values).all() else None


def share_error(share: float, draws: int) -> float:
    """The sampling error of a share: the longer arm of Wilson's interval."""
    prior = Z95**2 / draws
    half_width = (prior * share * (1 - share) + prior**2 / 4) ** 0.5
    return (half_width + prior * abs(share - 0.5)) / (1 + prior)


def probabilities(counts: Array) -> dict[str, float]:
    """The share of each whole number that occurs."""
    values, times = np.unique(counts, return_counts=True)
    return {f"{v:.0f}": k / len(counts) for v, k in zip(values, times.tolist(), strict=True)}
