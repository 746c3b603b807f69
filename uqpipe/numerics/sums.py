"""Sums whose length differs from draw to draw, and infinite ones."""

from collections.abc import Callable, Iterator

import numpy as np

from uqpipe.core.arrays import Array, IntArray, batches

_TERMS_AT_ONCE = 2**14

# Σ_{k≥K} g(k) = ∫_K^∞ g + g(K)/2 + Σ_j c_j·μδ^(2j+1) g(K): Euler and Maclaurin's formula with
# central differences in place of derivatives.
_CORRECTIONS = (-1 / 12, 11 / 720, -191 / 60480, 2497 / 3628800)
_REACH = len(_CORRECTIONS)
_FIRST_TERMS = 8
_MOST_TERMS = 2**20
# For the last correction. The error that remains is a tenth of it or less.
_TOLERANCE = 1e-9


def ragged(counts: IntArray) -> Iterator[tuple[slice, IntArray, IntArray]]:
    """Batches of rows, with each of their terms' row in the batch and its number in the row."""
    ends = counts.cumsum()
    start = 0
    while start < len(counts):
        before = ends[start] - counts[start]
        stop = max(int(np.searchsorted(ends, before + _TERMS_AT_ONCE, side="right")), start + 1)
        part = counts[start:stop]
        owner = np.repeat(np.arange(len(part)), part)
        yield slice(start, stop), owner, np.arange(len(owner)) - (part.cumsum() - part)[owner]
        start = stop


def sum_by(owner: IntArray, terms: Array) -> Array:
    """The sum of each row's terms, added in order."""
    return np.bincount(owner, terms).astype(float, copy=False)


def series_head(
    g: Callable[[IntArray, Array], Array], resolved: Array, scale: Array
) -> tuple[Array, Array]:
    """(S, K) such that Σ_{k≥0} g(k) = S + ∫_K^∞ g, to a billionth of `scale`.

    `g(rows, k)` falls with k, and from k = `resolved` on it changes little within one step.
    K doubles until the last correction is negligible, and no sharper change can lie ahead.
    """
    S, K = np.empty((2, len(scale)))
    for batch in batches(len(scale), _TERMS_AT_ONCE // _FIRST_TERMS):
        rows = np.arange(batch.start, batch.stop)
        total, end = np.zeros(len(rows)), _FIRST_TERMS
        values = g(rows, np.arange(end + _REACH + 1.0)[:, None])
        while len(rows):
            near = values[-2 * _REACH - 1 :]
            # In order, term by term: `sum` would round differently for a single row.
            total = total + values[: -_REACH - 1].cumsum(axis=0)[-1]
            corrected, differences = total + near[_REACH] / 2, near[2:] - near[:-2]
            for coefficient in _CORRECTIONS:
                last = coefficient / 2 * differences[len(differences) // 2]
                corrected += last
                differences = np.diff(differences, 2, axis=0)
            S[rows], K[rows] = corrected, end

            allowed = _TOLERANCE * scale[rows]
            more = np.abs(last) > allowed
            ahead = np.flatnonzero(~more & (end < resolved[rows]) & (near[_REACH] > allowed / 100))
            change = near[_REACH, ahead] - g(rows[ahead], resolved[rows[ahead]])
            more[ahead] = change > allowed[ahead] / 100
            if end >= _MOST_TERMS:
                S[rows[more]] = np.nan
                break
            rows, total = rows[more], total[more]
            further = g(rows, np.arange(end + _REACH + 1.0, 2 * end + _REACH + 1)[:, None])
            values, end = np.concatenate([near[_REACH:, more], further]), 2 * end
    return S, K
