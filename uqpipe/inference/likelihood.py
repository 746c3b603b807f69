"""The likelihood of censored and truncated ages.

A row's chance is (R(lower) − R(upper))/R(entry), with the density in place of the difference for
an exact age. A new unit is failed from the start with the chance `initial`. A row that is there
only because its unit failed within some interval is divided by the chance of that interval.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Protocol, TypeVar

import numpy as np
from scipy import special

from uqpipe.core.arrays import Array, batches
from uqpipe.core.frozen import Frozen
from uqpipe.inference.observations import Rows
from uqpipe.lifetimes.base import Lifetime

R = TypeVar("R")

_CELLS_AT_ONCE = 2**15
_FIRST_BINS, _MOST_BINS = 32, 2**10
# How far condensing may distort differences in the log-likelihood, where they matter.
_DISTORTION, _SHIFT = 0.005, 0.001
HOPELESS = -1e300


class Surface(Protocol):
    """A log-likelihood over the logarithms of a scale and a shape."""

    @property
    def law(self) -> Lifetime: ...
    @property
    def log_ages(self) -> Array: ...
    @property
    def is_truncated(self) -> bool: ...
    def __call__(self, scale: Array, shape: Array) -> Array: ...
    def quickly(self, work: Callable[["Surface"], tuple[R, Array, Array]]) -> R: ...


class Likelihood(Frozen):
    """The log-likelihood of records. Each term is a table with its weights in the last row.

    `hazards` has ages whose H is taken off, `exact` ages of failure, and `intervals` the logarithms
    of their upper ends and of lower/(upper − lower). `first` has the upper ends of those from 0.
    """

    law: Lifetime
    initial: float
    sound: float  # the units that were seen to work when new
    hazards: Array
    exact: Array
    first: Array
    intervals: Array

    @classmethod
    def of(
        cls, law: Lifetime, rows: Rows, initial: float = 0.0, cutoffs: Rows | None = None
    ) -> "Likelihood":
        """The likelihood of `rows`. `cutoffs` has the intervals of any right truncation."""
        if cutoffs is not None:
            divisors = cutoffs._replace(count=-cutoffs.count)
            rows = Rows._make(map(np.concatenate, zip(rows, divisors, strict=True)))
        entry, lower, upper, _, count = rows
        ages, which = np.unique([lower, entry], return_inverse=True)
        net = np.bincount(which.ravel(), np.append(count, -count), len(ages))
        used = (ages > 0) & (net != 0)
        exact, first = lower == upper, rows.failed & (lower == 0)
        inner = rows.failed & ~exact & ~first
        odds = lower[inner] / (upper - lower)[inner]
        return cls(
            law,
            initial,
            float(count[(entry == 0) & (lower > 0)].sum()),
            np.array([np.log(ages[used]), net[used]]),
            np.array([np.log(upper[exact]), count[exact]]),
            np.array([np.log(upper[first]), count[first]]),
            np.array([np.log(upper[inner]), np.log(odds), count[inner]]),
        )

    @property
    def constant(self) -> float:
        """The log-likelihood of these records if no unit ever failed in service."""
        return float(special.xlog1py(self.sound, -self.initial))

    @property
    def size(self) -> int:
        return sum(each.shape[1] for each in (self.hazards, self.exact, self.first, self.intervals))

    @property
    def is_truncated(self) -> bool:
        """Whether some units were seen only because they failed by a certain age."""
        return bool((self.first[-1] < 0).any() or (self.intervals[-1] < 0).any())

    @property
    def log_ages(self) -> Array:
        return np.concatenate([self.hazards[0], self.exact[0], self.first[0], self.intervals[0]])

    def __call__(self, scale: Array, shape: Array, initial: Array | None = None) -> Array:
        """The log-likelihood at the logarithms of a scale and a shape, and any other `initial`."""
        initial = np.array(self.initial) if initial is None else initial
        scale, shape, initial = np.broadcast_arrays(scale, shape, initial)
        result, law = special.xlog1py(self.sound, -initial.ravel()), self.law
        lived, exact, first = (np.exp(each[0]) for each in (self.hazards, self.exact, self.first))
        width = np.exp(self.intervals[0]) / (1 + np.exp(self.intervals[1]))
        start = width * np.exp(self.intervals[1])
        with np.errstate(all="ignore"):
            for part in batches(scale.size, _CELLS_AT_ONCE // max(self.size, 1)):
                x = law.at(scale.ravel()[part, None], shape.ravel()[part, None])
                when_new = initial.ravel()[part, None]
                stuck = when_new + (1 - when_new) * law.failure(x, first)
                terms = (
                    -law.cumulative_hazard(x, lived) * self.hazards[-1],
                    law.log_hazard_rate(x, exact) * self.exact[-1],
                    np.log(stuck) * self.first[-1],
                    np.log(-np.expm1(-law.added_hazard(x, start, width))) * self.intervals[-1],
                )
                result[part] += sum(term.sum(axis=1) for term in terms)
                # Where H is so large that its differences are rounding, no law fits.
                result[part][np.abs(terms[0]).max(axis=1, initial=0) > 1e13] = HOPELESS
        if self.is_truncated:  # the chance that divides has underflowed
            result[result == np.inf] = HOPELESS
        bounded = np.where(result > HOPELESS, np.minimum(result, -HOPELESS), HOPELESS)
        return bounded.reshape(scale.shape)

    def condensed(self, bins: int) -> "Likelihood":
        def by_sign(terms: Array, *bins: int) -> Array:
            return np.hstack([_condensed(terms[:, s * terms[-1] > 0], list(bins)) for s in (1, -1)])

        return replace(
            self,
            hazards=by_sign(self.hazards, bins),
            exact=by_sign(self.exact, bins),
            first=by_sign(self.first, bins),
            intervals=by_sign(self.intervals, bins // 4, bins // 8),
        )

    def quickly(self, work: Callable[[Surface], tuple[R, Array, Array]]) -> R:
        """What `work` makes of this likelihood, computed on a condensed one that is as good.

        `work` also gives scales and shapes that span the region that mattered to it.
        """
        bins, brief = _FIRST_BINS, self.condensed(_FIRST_BINS)
        while True:
            result, scale, shape = work(used := brief)
            if used.size == self.size:
                return result
            # Where the data pins the parameters down, a larger distortion hardly moves them.
            exact, span = self(scale, shape), np.max([np.ptp(scale), np.ptp(shape), 1e-3])
            while np.ptp(exact - brief(scale, shape)) > max(_DISTORTION, _SHIFT / span):
                bins += bins // 3
                brief = self.condensed(bins) if bins <= _MOST_BINS else self
            if brief is used:
                return result


def _condensed(terms: Array, bins: list[int]) -> Array:
    """Each cell of a grid becomes a few points with its weight, mean and covariance."""
    *places, weight = terms
    if len(weight) <= 2 * np.prod(bins):
        return terms
    cell = np.zeros(len(weight), dtype=int)
    for values, count in zip(places, bins, strict=True):
        even = np.linspace(0, 1, count + 1)[1:-1]
        edges = np.union1d(np.quantile(values, even), values.min() + even * np.ptp(values))
        cell = cell * (len(edges) + 1) + np.searchsorted(edges, values)
    _, cell = np.unique(cell, return_inverse=True)
    total = np.bincount(cell, weight)
    if 2 * len(places) * len(total) >= len(weight):
        return terms
    mean = np.array([np.bincount(cell, weight * values) for values in places]) / total
    offsets = np.array(places) - mean[:, cell]
    covariance = np.array([[np.bincount(cell, weight * a * b) for a in offsets] for b in offsets])
    spreads, axes = np.linalg.eigh((covariance / total).T)
    arms = (axes * np.sqrt(len(places) * spreads.clip(0))[:, None]).T
    points = np.hstack([mean + sign * arm for arm in arms for sign in (1, -1)])
    return np.vstack([points, np.tile(total / (2 * len(places)), 2 * len(places))])
