"""Sorting draws into cells by their ranks, and summing over the cells."""

import numpy as np
from scipy import sparse, special

from uqpipe.core.arrays import Array, IntArray

_PADDING = 16


def ranks(values: Array) -> Array:
    """Ranks, as shares between 0 and 1. Equal values share theirs."""
    _, which, times = np.unique(values, return_inverse=True, return_counts=True)
    return ((times.cumsum() - times / 2) / len(values))[which]


def normal_scores(values: Array) -> Array:
    return special.ndtri(ranks(values))


def cell_sums(values: Array, cells: IntArray, count: int) -> Array:
    """The sums over each of `count` cells, in place of the last axis, which runs over draws.

    `cells` may have several rows, which put each draw in as many cells.
    """
    draws, each = values.shape[-1], np.atleast_2d(cells)
    columns = np.ones(each.size, values.dtype), each.T.ravel(), len(each) * np.arange(draws + 1)
    members = sparse.csc_array(columns, shape=(count, draws))
    # Rows of a power of two would share lines of the cache, and transpose ten times as slowly.
    padded = np.empty((*values.shape[:-1], draws + _PADDING), values.dtype)
    padded[..., :draws] = values
    by_draw = padded.reshape(-1, draws + _PADDING)[:, :draws].T
    return (members @ by_draw).T.reshape(*values.shape[:-1], count)
