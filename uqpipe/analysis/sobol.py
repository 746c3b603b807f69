"""Sobol indices with 95% intervals.

The estimators are SALib's: Saltelli's (2010) for first order, Jansen's for total, and Saltelli's
(2002) for pairs. Each is a mean over base points divided by the variance, so its interval
follows from the delta method, with no bootstrap and no random numbers.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from uqpipe.analysis.bounds import Z95
from uqpipe.core.arrays import Array

# The search finds T to about this share of its value, so a smaller range is rounding.
_CONSTANT = 1e-6


def is_constant(y: Array, probability: bool = False) -> bool:
    """Whether `y` varies by rounding alone. A probability is measured from 0 or from 1."""
    scale = np.minimum(y, 1 - y) if probability else np.abs(y)
    return bool(np.ptp(y) <= max(_CONSTANT * scale.max(), 1e-14 * np.abs(y).max()))


def departures(y: Array) -> int:
    """How many values differ from the median. With few, the indices rest on those few."""
    median = np.quantile(y, 0.5, method="inverted_cdf")
    return int(np.count_nonzero(y != median))


class Indices:
    """`y` has the rows A, B, AB for each group and, for second order, BA for each group.

    A and B together must not be constant.
    """

    def __init__(self, y: Array, groups: Sequence[str]) -> None:
        self._groups = groups
        y = (y - y.mean()) / np.ptp(y)
        self._A, self._B = y[0], y[1]
        self._AB, self._BA = y[2 : 2 + len(groups)], y[2 + len(groups) :]
        self._spread = ((y[:2] - y[:2].mean()) ** 2).mean(axis=0)
        jumps = (self._A - self._B) ** 2
        self._jump = jumps.sum() / max(np.count_nonzero(jumps), 1)

    def _index(self, name: str, terms: Array) -> dict[str, Any]:
        n, variance = len(terms), self._spread.mean()
        index = float(terms.mean() / variance)
        scatter = Z95 * (terms - index * self._spread).std(ddof=1) / n**0.5
        # An output that rarely changes may not have changed for this input, by luck. As in
        # Wilson's interval, allow for z² changes of the usual size that were not seen.
        unseen = Z95**2 * self._jump / n
        half_width = float(np.hypot(scatter, unseen) / variance)
        return {name: index, f"{name}_interval": [index - half_width, index + half_width]}

    def _first_order(self, k: int) -> Array:
        return self._B * (self._AB[k] - self._A)

    def single(self) -> dict[str, dict[str, Any]]:
        if len(self._groups) == 1:  # exact: all of the variance is this group's
            whole = {"S1": 1.0, "S1_interval": [1.0, 1.0], "ST": 1.0, "ST_interval": [1.0, 1.0]}
            return {self._groups[0]: whole}
        return {
            group: self._index("S1", self._first_order(k))
            | self._index("ST", (self._A - self._AB[k]) ** 2 / 2)
            for k, group in enumerate(self._groups)
        }

    def pairs(self) -> list[dict[str, Any]]:
        both = self._A * self._B
        return [
            {"inputs": [self._groups[j], self._groups[k]]}
            | self._index(
                "S2",
                self._BA[j] * self._AB[k] - both - self._first_order(j) - self._first_order(k),
            )
            for j, k in combinations(range(len(self._groups)), 2)
        ]
