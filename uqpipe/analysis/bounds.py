"""Bounds on an output, each with its sampling error.

An error is the half-width of a 95% interval for independent draws. Sobol points do better than
independent ones, so it errs on the safe side.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from uqpipe.core.arrays import Array, BoolArray, IntArray, Values, batches, size
from uqpipe.core.frozen import Frozen

Z95 = 1.959963984540054
_MANY, _VALUES_AT_ONCE = 30, 2**15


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
    return _bounds_of_rows(values[None], tails, [kind])[0]


def output_bounds(outputs: Values, tails: tuple[float, float]) -> dict[str, Bounds]:
    """The bounds of each output that is finite in every draw."""
    finite = {name: values for name, values in outputs.items() if np.isfinite(values).all()}
    found: dict[str, Bounds] = {}
    for part in batches(len(finite), _VALUES_AT_ONCE // size(finite) if finite else 1):
        names = list(finite)[part]
        table, kinds = (
            np.array([finite[k] for k in names]),
            [int if k == "N_opt" else float for k in names],
        )
        found |= zip(names, _bounds_of_rows(table, tails, kinds), strict=True)
    return found


@lru_cache
def _places(n: int, tails: tuple[float, float]) -> IntArray:
    """Where the lower bound, the median and the upper stand among `n`, each within its errors."""
    shares = [
        [p + side * share_error(p, n) for side in (-1, 0, 1)] for p in (tails[0], 0.5, tails[1])
    ]
    return (np.ceil(np.array(shares) * n - 1e-9).astype(int) - 1).clip(0, n - 1)


def _bounds_of_rows(
    table: Array, tails: tuple[float, float], kinds: Sequence[Callable[[float], float]]
) -> list[Bounds]:
    ordered, found = np.sort(np.asarray(table, dtype=float)), []
    points = ordered.take(_places(table.shape[1], tails), axis=1)
    # Relative to the median, so that a constant has its own value as mean, and an sd of 0.
    scatters = _scatters(ordered - points[:, 1, 1:2])
    for own, scatter, kind in zip(points.tolist(), scatters, kinds, strict=True):
        ends = (Estimate(kind(at), max(above - at, at - below)) for below, at, above in own)
        found.append(Bounds(Estimate(own[1][1] + scatter.mean, scatter.error), scatter.sd, *ends))
    return found


class _Scatter(NamedTuple):
    """Some values' mean with its sampling error, and how far they lie from it."""

    mean: float
    error: float
    sd: float
    has_heavy_tail: bool


def _scatters(table: Array) -> Iterator[_Scatter]:
    n = table.shape[1]
    means = (squares := table * (1 / n)).sum(axis=1)
    farthest = np.abs(np.subtract(table, means[:, None], out=squares), out=squares).max(axis=1)
    squares *= 1 / np.maximum(farthest, np.finfo(float).tiny)[:, None]
    second = np.square(squares, out=squares).sum(axis=1)
    fourth = np.square(squares, out=squares).sum(axis=1)
    for mean, far, total, peak in np.array([means, farthest, second, fourth]).T.tolist():
        sd, is_heavy = far * (total / max(n - 1, 1)) ** 0.5, total**2 < min(_MANY, n / 10) * peak
        yield _Scatter(mean, Z95 * sd / n**0.5 + is_heavy * Z95**2 * far / n, sd, is_heavy)


def has_heavy_tail(values: Array) -> bool:
    """Whether a few of the values hold their variance, so that it cannot be trusted."""
    return next(_scatters(values[None])).has_heavy_tail


def mean_error(values: Array) -> float:
    """The sampling error of a mean.

    A sample tends to miss the far end of a heavy tail. So, as in Wilson's interval, this allows
    for z² unseen draws as far out as the farthest that was seen.
    """
    return next(_scatters(values[None])).error if len(values) > 1 else 0.0


def means_of_rows(table: Array) -> list[Estimate]:
    """The mean of each row, with its error as in `mean_error`."""
    return [Estimate(each.mean, each.error) for each in _scatters(table)]


def share_error(share: float, draws: int) -> float:
    """The sampling error of a share: the longer arm of Wilson's interval."""
    prior = Z95**2 / draws
    half_width = (prior * share * (1 - share) + prior**2 / 4) ** 0.5
    return (half_width + prior * abs(share - 0.5)) / (1 + prior)


def share_of(holds: BoolArray, sampled: bool) -> Estimate:
    """The share of the draws in which something holds. It is exact unless they are `sampled`."""
    share = float(holds.mean())
    return Estimate(share, share_error(share, len(holds)) if sampled else 0.0)
