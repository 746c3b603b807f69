"""Sorting draws into cells by their ranks, and summing over the cells."""

import numpy as np
from scipy import sparse, special

from uqpipe.core.arrays import Array, IntArray


def ranks(values: Array) -> Array:
    """Ranks, as shares between 0 and 1. Equal values share theirs."""
    _, which, times = np.unique(values, return_inverse=True, return_counts=True)
    return ((times.cumsum() - times / 2) / len(values))[which]


def normal_scores(values: Array) -> Array:
    return special.ndtri(ranks(values))


def cell_sums(values: Array, cells: IntArray, count: int) -> Array:
    """The sums over each of `count` cells, in place of the last axis, which runs over draws."""
    draws = np.arange(len(cells))
    members = sparse.csr_array((np.ones(len(cells)), (cells, draws)), shape=(count, len(cells)))
    return (members @ values.reshape(-1, len(cells)).T).T.reshape(*values.shape[:-1], count)
