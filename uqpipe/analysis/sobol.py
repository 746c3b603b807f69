"""Sobol indices with 95% intervals.

The estimators are SALib's: Saltelli's (2010) for first order, Jansen's for total, and Saltelli's
(2002) for pairs. Each is a mean over base points divided by the variance, so its interval
follows from the delta method, with no bootstrap and no random numbers.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy import special

from uqpipe.analysis.bounds import Z95, Estimate, mean_error
from uqpipe.core.arrays import Array
from uqpipe.core.frozen import Frozen

# The search finds T to about this share of its value, so a smaller range is rounding.
_CONSTANT = 1e-6
_IN_A_TAIL = 16


def is_constant(y: Array, probability: bool = False) -> bool:
    """Whether `y` varies by rounding alone. A probability is measured from 0 or from 1."""
    scale = np.minimum(y, 1 - y) if probability else np.abs(y)
    return bool(np.ptp(y) <= max(_CONSTANT * scale.max(), 1e-14 * np.abs(y).max()))


def departures(y: Array) -> int:
    """How many values differ from the median. With few, the indices rest on those few."""
    median = np.quantile(y, 0.5, method="inverted_cdf")
    return int(np.count_nonzero(y != median))


class Shares(Frozen):
    """An input's shares of an output's variance: on its own, and with all its interactions."""

    first: Estimate
    total: Estimate


class Indices:
    """The indices of one output, which must not be constant over A and B.

    `y` has the rows A, B, AB for each group and, for second order, BA for each group.
    """

    def __init__(self, y: Array, groups: Sequence[str]) -> None:
        self._groups = groups
        y = (y - y.mean()) / np.ptp(y)
        self._A, self._B = y[0], y[1]
        self._AB, self._BA = y[2 : 2 + len(groups)], y[2 + len(groups) :]
        self._spread = ((y[:2] - y[:2].mean()) ** 2).mean(axis=0)
        jumps = (self._A - self._B) ** 2
        self._jump = jumps.sum() / max(np.count_nonzero(jumps), 1)

    def _index(self, terms: Array) -> Estimate:
        n, variance = len(terms), self._spread.mean()
        index = float(terms.mean() / variance)
        scatter = Z95 * (terms - index * self._spread).std(ddof=1) / n**0.5
        # An output that rarely changes may not have changed for this input, by luck. As in
        # Wilson's interval, allow for z² changes of the usual size that were not seen.
        unseen = Z95**2 * self._jump / n
        return Estimate(index, float(np.hypot(scatter, unseen) / variance))

    def _first_order(self, k: int) -> Array:
        return self._B * (self._AB[k] - self._A)

    def single(self) -> dict[str, Shares]:
        if len(self._groups) == 1:  # exact: all of the variance is this group's
            return {self._groups[0]: Shares(Estimate(1.0), Estimate(1.0))}
        totals = (self._A - self._AB) ** 2 / 2
        return {
            group: Shares(self._index(self._first_order(k)), self._index(totals[k]))
            for k, group in enumerate(self._groups)
        }

    def pairs(self) -> dict[tuple[str, str], Estimate]:
        both, first = self._A * self._B, self._first_order
        return {
            (one, other): self._index(self._BA[j] * self._AB[k] - both - first(j) - first(k))
            for (j, one), (k, other) in combinations(enumerate(self._groups), 2)
        }


def first_order_alone(scores: Array, y: Array) -> Estimate:
    """Var E[y given x] / Var y, for an input that depends on others, from A and B in turns.

    The draws are put in narrow bands of x's normal `scores`. The product of A's and B's means in a
    band has the square of the true mean as its own, since their errors are independent.
    """
    y = (y - y.mean()) / np.ptp(y)  # whose squares cannot overflow
    y, reach = y / y.std(), -special.ndtri(min(_IN_A_TAIL / len(y), 0.25))
    width = 2 * len(y) ** -0.3
    _, band = np.unique((scores.clip(-reach, reach) / width).round(), return_inverse=True)
    cell, count = 2 * band + np.arange(len(y)) % 2, 2 * band.max() + 2
    means = np.bincount(cell, y, count) / np.maximum(np.bincount(cell, None, count), 1)
    A, B = means[2 * band], means[2 * band + 1]
    index, mean = float((A * B).mean()), (A + B) / 2
    influence = 2 * y * mean - mean**2 - index * y**2
    return Estimate(index, mean_error(influence))
