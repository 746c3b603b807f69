"""The joint posterior of a lifetime's scale and shape, on a grid that adapts to it.

Each shape has its own cells of scale, so the grid follows a narrow, curved ridge. Draws map the
unit square through the shape's quantiles and then the scale's, which keeps a Sobol design even.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from uqpipe.core.arrays import Array, IntArray
from uqpipe.core.frozen import Frozen
from uqpipe.inference.likelihood import HOPELESS, Surface

_SEARCH_CELLS, CELLS, _MOST_ROUNDS = 24, 96, 12
# Cells hold equal shares of the density to this power, so that they reach far into the tails.
_TEMPERED = 0.25
_TRIMMED, _RESOLVED = 1e-6, 0.2
_REACH = 15.0


class Prior(NamedTuple):
    """The prior of a parameter's logarithm. `log_density` may lack a constant.

    It is continuous within `limits`, and almost wholly within `bulk`; or it has only `atoms`.
    """

    log_density: Callable[[Array], Array]
    limits: tuple[float, float] = (-np.inf, np.inf)
    bulk: tuple[float, float] = (0.0, 0.0)
    atoms: Array | None = None


class Cells(NamedTuple):
    """The cells of distributions, with a row for each. `mass` is a logarithm, not normalised."""

    left: Array
    right: Array
    mass: Array

    def mixed(self, share: Array) -> "Cells":
        """One distribution from rows that have the same cells, and these shares."""
        mass = share @ special.softmax(self.mass, axis=1)
        return Cells(self.left[:1], self.right[:1], np.log(np.maximum(mass, 1e-300))[None])

    def variance(self, share: Array) -> float:
        """The mean variance within rows that have these shares."""
        weight, middle = special.softmax(self.mass, axis=1), (self.left + self.right) / 2
        offsets = middle - (weight * middle).sum(axis=1, keepdims=True)
        return float(share @ (weight * offsets**2).sum(axis=1))

    def quantile(self, row: IntArray, u: Array) -> tuple[Array, IntArray]:
        """The value, and the cell that holds it."""
        share = np.exp(self.mass - self.mass.max(axis=1, keepdims=True))
        share /= share.sum(axis=1, keepdims=True)
        ends, width = share.cumsum(axis=1), share.shape[1]
        stacked = (ends + 2 * np.arange(len(ends))[:, None]).ravel()
        cell = (np.searchsorted(stacked, 2 * row + u) - row * width).clip(0, width - 1)
        beyond = (ends[row, cell] - u) / np.maximum(share[row, cell], np.finfo(float).tiny)
        left, right = self.left[row, cell], self.right[row, cell]
        return right - beyond.clip(0, 1) * (right - left), cell


def cells(f: Callable[[Array], Array], prior: Prior, span: Array, rows: int, count: int) -> Cells:
    """Cells for `rows` distributions. Their log density `f` gets a row of places for each."""
    if prior.atoms is not None:
        atoms = np.tile(prior.atoms, (rows, 1))
        return Cells(atoms, atoms, f(atoms))
    low, high = np.clip([min(span[0], prior.bulk[0]), max(span[1], prior.bulk[1])], *prior.limits)
    edges = np.tile(np.linspace(low, high, 2 * _SEARCH_CELLS + 1), (rows, 1))
    for done in range(_MOST_ROUNDS):
        values = f((edges[:, 1:] + edges[:, :-1]) / 2)
        weight = np.exp(_TEMPERED * (values - values.max(axis=1, keepdims=True)))
        # A peak may hide anywhere between a cell's neighbours.
        padded = np.pad(weight, ((0, 0), (1, 1)))
        weight = np.maximum(weight, np.maximum(padded[:, 2:], padded[:, :-2])) * np.diff(edges)
        total = np.pad(weight.cumsum(axis=1), ((0, 0), (1, 0)))
        own = np.exp(_TEMPERED * (values - values.max(axis=1, keepdims=True))) * np.diff(edges)
        matters = values.max(axis=1) > values.max() - 50
        resolved = (own.max(axis=1) <= _RESOLVED * own.sum(axis=1))[matters].all()
        last = (resolved and done > 0) or done == _MOST_ROUNDS - 1
        shares = np.linspace(_TRIMMED, 1 - _TRIMMED, (count if last else _SEARCH_CELLS) + 1)
        edges = np.array(
            [np.interp(shares * t[-1], t, e) for t, e in zip(total, edges, strict=True)]
        )
        if last:
            break
    left, right = edges[:, :-1], edges[:, 1:]
    with np.errstate(divide="ignore"):
        return Cells(
            left, right, np.maximum(f((left + right) / 2) + np.log(right - left), HOPELESS)
        )


def scales_to_search(likelihood: Surface, prior: Prior) -> Array:
    """A range of log scales that reaches far beyond both the records and the prior."""
    ages = np.append(likelihood.log_ages, prior.bulk if prior.atoms is None else prior.atoms)
    return np.array([ages.min() - _REACH, ages.max() + _REACH])


class Posterior(Frozen):
    """The posterior on a grid: `shape` has one row of cells, and `scale` a row for each cell."""

    shape: Cells
    scale: Cells

    @classmethod
    def of(
        cls,
        likelihood: Surface,
        scale: Prior,
        shape: Prior,
        dependence: Callable[[Array, Array], Array] | None = None,
    ) -> "Posterior":
        """Compute the posterior. `dependence` gives the log density of the prior's copula."""
        scales = scales_to_search(likelihood, scale)
        shapes = np.log(likelihood.law.shape_range)

        def work(brief: Surface) -> tuple[Posterior, Array, Array]:
            latest: list[Cells] = []

            def marginal(places: Array) -> Array:
                b = places[0][:, None]

                def joint(a: Array) -> Array:
                    value = brief(a, b) + scale.log_density(a) + shape.log_density(b)
                    value += dependence(a, b) if dependence else 0
                    return np.fmax(value, HOPELESS)

                final = shape.atoms is not None or len(b) == CELLS
                count = CELLS if final else _SEARCH_CELLS
                latest[:] = [cells(joint, scale, scales, len(b), count)]
                return special.logsumexp(latest[0].mass, axis=1)[None]

            with np.errstate(all="ignore"):
                found = cls(cells(marginal, shape, shapes, 1, CELLS), latest[0])
            corners = np.array([[0.5, 0.02, 0.98, 0.02, 0.98], [0.5, 0.02, 0.02, 0.98, 0.98]])
            return found, *found.transform(*corners)

        return likelihood.quickly(work)

    @property
    def is_possible(self) -> bool:
        """Whether anything that the prior allows could have given the data."""
        return bool(self.shape.mass.max() > HOPELESS / 2)

    def transform(self, u_scale: Array, u_shape: Array) -> tuple[Array, Array]:
        """The logarithms of the scale and the shape, from independent uniform numbers."""
        shape, row = self.shape.quantile(np.zeros(len(u_shape), dtype=int), u_shape)
        scale, _ = self.scale.quantile(row, u_scale)
        if any((each.left == each.right).all() for each in (self.shape, self.scale)):
            return scale, shape
        middles = (self.shape.left[0] + self.shape.right[0]) / 2
        other = (row + np.where(shape > middles[row], 1, -1)).clip(0, len(middles) - 1)
        gap = np.where(other == row, np.inf, middles[other] - middles[row])
        beside, _ = self.scale.quantile(other, u_scale)
        return scale + (shape - middles[row]) / gap * (beside - scale), shape
