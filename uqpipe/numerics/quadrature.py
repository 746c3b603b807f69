"""Many integrals over [0, 1] at once, each refined until it is accurate on its own.

The integrands are chances of failure: they rise from u = 0, perhaps like a fractional power or
within a thin layer. Clenshaw–Curtis rules include both ends of a panel, so a rise cannot hide
between an end and the first node, and their last Chebyshev coefficients measure the error.
"""

from collections.abc import Callable

import numpy as np

from uqpipe.core.arrays import Array, BoolArray, IntArray, batches

# f(rows, u): the integrands numbered `rows`, at u of shape (nodes, 1) or (nodes, len(rows)).
Integrand = Callable[[IntArray, Array], Array]

# Bounds the error of interpolation. The integral's own error is about a hundredth of it.
_TOLERANCE = 1e-8
_TINY = 1e-290
_MOST_HALVINGS = 50
# More panels than this at one width can only be chasing the rounding of the integrand.
_MOST_PANELS = 64
_VALUES_IN_CACHE = 24_000


class _Rule:
    """Clenshaw–Curtis on [0, 1], exact to an even `degree`."""

    def __init__(self, degree: int) -> None:
        k = np.arange(degree + 1)
        halved_ends = np.where((k == 0) | (k == degree), 0.5, 1.0)
        to_chebyshev = np.cos(np.pi * np.outer(k, k) / degree) * np.outer(halved_ends, halved_ends)
        to_chebyshev *= 2 / degree
        weights = sum(to_chebyshev[j] / (1 - j * j) for j in range(0, degree + 1, 2))
        # The first node stands just off zero, where an integrand need not be defined.
        self.nodes = np.maximum(np.sin(np.pi * k / (2 * degree)) ** 2, 1e-30)[:, None]
        self._rows = np.stack([weights, to_chebyshev[-2], to_chebyshev[-1]], axis=1)[:, :, None]

    def apply(self, count: int, values_of: Callable[[slice], Array]) -> tuple[Array, Array]:
        """The integrals of `count` panels, and their errors."""
        sums = np.zeros((3, count))
        for batch in batches(count, _VALUES_IN_CACHE // len(self.nodes)):
            # Node by node: a matrix product would round differently in batches of other sizes.
            for weights, values in zip(self._rows, values_of(batch), strict=True):
                sums[:, batch] += weights * values
        return sums[0], np.abs(sums[1]) + np.abs(sums[2])


_QUICK = _Rule(10)
_FINE = _Rule(24)

# Gauss's six nodes and weights on [0, 1], for integrands that are known to be smooth.
GAUSS = tuple(
    ((x + 1) / 2, w / 2) for x, w in zip(*np.polynomial.legendre.leggauss(6), strict=True)
)


def integrate(f: Integrand, rough: BoolArray) -> Array:
    """∫₀¹ f(u) du for each element of `rough`, which marks those with a singularity at 0."""
    result = np.empty(len(rough))
    if not len(rough):
        return result
    smooth = np.flatnonzero(~rough)
    for rule in (_QUICK, _FINE):
        result[smooth], error = _whole_range(f, rule, smooth)
        smooth = smooth[error > _TOLERANCE * result[smooth] + _TINY]
    hard = np.concatenate([np.flatnonzero(rough), smooth])
    result[hard] = _adaptive(f, hard)
    return result


def _whole_range(f: Integrand, rule: _Rule, rows: IntArray) -> tuple[Array, Array]:
    return rule.apply(len(rows), lambda batch: f(rows[batch], rule.nodes))


def _adaptive(f: Integrand, rows: IntArray) -> Array:
    """Halve the panels that need it, in v = u^(1/4), which smooths and widens a rise at 0."""
    total = np.zeros(len(rows))
    owner, left, width = np.arange(len(rows)), np.zeros(len(rows)), 1.0

    def values_of(batch: slice) -> Array:
        v = left[batch] + width * _FINE.nodes
        cube = v * v * v
        return f(rows[owner[batch]], cube * v) * (cube * (4 * width))

    for halvings in range(_MOST_HALVINGS + 1):
        value, error = _FINE.apply(len(owner), values_of)
        estimate = total + np.bincount(owner, value, len(rows))
        split = (error > _TOLERANCE * estimate[owner] + _TINY) & (halvings < _MOST_HALVINGS)
        split &= np.bincount(owner, minlength=len(rows))[owner] < _MOST_PANELS
        total += np.bincount(owner[~split], value[~split], len(rows))
        if not split.any():
            break
        width /= 2
        owner = np.repeat(owner[split], 2)
        left = np.column_stack([left[split], left[split] + width]).ravel()
    return total
