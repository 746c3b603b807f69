"""Classes that share a shape, and whose log scales are normal around that of a typical class.

Given the shared parameters, each class adds an integral over its own scale. On cells of scale, of
the typical scale and of the classes' spread, that is a matrix product.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from uqpipe.core.arrays import Array, batches
from uqpipe.inference.likelihood import HOPELESS
from uqpipe.inference.posterior import Cells, Prior
from uqpipe.inference.tabulated import Curves

_SCALES, _TYPICALS = 96, 40
_MOST_ROUNDS, _CELLS_AT_ONCE = 10, 2**21
_TINY = 1e-290


class Pooled(NamedTuple):
    """What the classes' records give, with a row for each value of the shared parameters.

    `evidence` is a logarithm. The rest are given the row: the `scales` of each class and lastly of
    one with no records, the `typical` scale, and the share of each of the `spreads`.
    """

    evidence: Array
    scales: Sequence[Cells]
    typical: Cells
    spreads: Array


class Population:
    """Pools classes. Its cells gather where the last pooling found the posterior to be.

    `spreads` are equally likely values of the classes' standard deviation, and `span` holds any
    typical scale. `dependence` gives the log density of the prior's copula.
    """

    def __init__(
        self,
        prior: Prior,
        spreads: Array,
        span: Array,
        dependence: Callable[[Array, Array], Array] | None,
    ) -> None:
        self._prior, self._spreads, self._dependence = prior, spreads, dependence
        self._span = span.clip(*prior.limits)
        # The centre and the width of the cells of each class, and lastly of the typical scale.
        self._places = np.empty((2, 0))

    def pool(
        self, curves: Sequence[Curves], shape: Array, weight: Array, adapt: bool = True
    ) -> Pooled:
        """Pool the classes' `curves`, whose rows have these shapes and logarithms of `weight`."""
        if not self._places.size:
            self._places = np.tile([[self._span.mean()], [np.ptp(self._span) / 4]], len(curves) + 2)
        for _ in range(_MOST_ROUNDS):
            found = self._pool(curves, shape)
            share = special.softmax(found.evidence + weight)
            old, each = self._places, (*found.scales, found.typical)
            new = np.transpose([_place(cells, share) for cells in each])
            moved = np.abs([(new[0] - old[0]) / old[1], np.log(new[1] / old[1])]) > 0.4
            if not (adapt and moved.any()):
                break
            self._places = new
        return found

    def _pool(self, curves: Sequence[Curves], shape: Array) -> Pooled:
        prior, reach = self._prior, 7 * self._spreads.max() + 0.1
        if prior.atoms is None:
            ends = _edges(self._places[:, -1], self._span, _TYPICALS)
            left, right = ends[:-1], ends[1:]
        else:
            left = right = prior.atoms
        typical, width = (left + right) / 2, right - left
        before = prior.log_density(typical) + np.log(np.where(width > 0, width, 1))
        before = before + np.zeros((len(shape), 1))
        before += self._dependence(typical, shape[:, None]) if self._dependence else 0
        # A cell of typical scales widens the population by its own variance.
        sd = np.hypot(self._spreads, np.maximum(width[:, None], 1e-4) / 12**0.5).ravel()
        mean = typical.repeat(len(self._spreads))

        span = self._span + np.array([-reach, reach])
        edges = [_edges(place, span, _SCALES) for place in self._places[:, :-1].T]
        chances = [_between((each[:, None] - mean) / sd) for each in edges]
        heights = [f((e[None, 1:] + e[:-1]) / 2) for f, e in zip(curves, edges, strict=False)]
        heights.append(np.zeros((len(shape), _SCALES)))
        evidence = sum(each.max(axis=1) for each in heights) + np.zeros(len(shape))
        masses = [np.exp(each - each.max(axis=1, keepdims=True)) for each in heights]
        of_typical, of_spread = np.empty(before.shape), np.empty((len(shape), len(self._spreads)))
        for rows in batches(len(shape), _CELLS_AT_ONCE // (len(mean) * len(edges))):
            integrals = [m[rows] @ c + _TINY for m, c in zip(masses, chances, strict=True)]
            joint = before[rows].repeat(len(self._spreads), axis=1) + sum(
                map(np.log, integrals[:-1])
            )
            joint = np.fmax(joint, HOPELESS)
            share = np.exp(joint - joint.max(axis=1, keepdims=True))
            evidence[rows] += joint.max(axis=1) + np.log(share.sum(axis=1))
            share /= share.sum(axis=1, keepdims=True)
            for mass, chance, integral in zip(masses, chances, integrals, strict=True):
                mass[rows] *= (share / integral) @ chance.T
            share = share.reshape(len(share), len(typical), -1)
            of_typical[rows], of_spread[rows] = share.sum(axis=2), share.sum(axis=1)
        scales = [_cells(e[:-1], e[1:], mass) for e, mass in zip(edges, masses, strict=True)]
        return Pooled(evidence, scales, _cells(left, right, of_typical), of_spread)


def _edges(place: Array, span: Array, count: int) -> Array:
    """The edges of cells over a `span`: even near a centre, and growing beyond a width from it."""
    centre, width = place
    first, last = np.arcsinh((span - centre) / width)
    return centre + width * np.sinh(np.linspace(first, last, count + 1))


def _between(z: Array) -> Array:
    """The chance of a normal score between each row of `z` and the next, accurate in both tails."""
    tail = special.ndtr(-np.abs(z))
    return np.where(z[:-1] * z[1:] < 0, 1 - tail[:-1] - tail[1:], np.abs(np.diff(tail, axis=0)))


def _cells(left: Array, right: Array, mass: Array) -> Cells:
    return Cells(*np.broadcast_arrays(left, right, np.log(mass + _TINY)))


def _place(cells: Cells, share: Array) -> tuple[float, float]:
    """The median and the half-width of the middle half, over rows that have these shares."""
    low, median, high = cells.mixed(share).quantile(np.zeros(3, int), np.array([0.25, 0.5, 0.75]))[
        0
    ]
    return median, max((high - low) / 2, 1e-4)
