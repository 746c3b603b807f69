"""What each group of inputs is worth to learn, with one policy for each band of its values.

Bands blur a little of what is known, and fit a little noise. The error allows for both.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy import special

from uqpipe.analysis.bounds import Estimate, means_of_rows
from uqpipe.analysis.cells import cell_sums
from uqpipe.analysis.decision.pool import Pool
from uqpipe.core.arrays import Array, IntArray
from uqpipe.numerics import lattice

# Bands are of equal width in the normal score, within this reach.
_BANDS, _REACH = 20, 2.6


@lru_cache(maxsize=32)  # most inputs have the same draws in every tag
def _bands(draws: bytes, count: int) -> IntArray:
    """Each draw's band. Equal values share theirs."""
    values, shares = np.frombuffer(draws), special.ndtr(np.linspace(-_REACH, _REACH, count + 1))
    return np.sort(values)[(shares[1:-1] * (len(values) - 1)).astype(int)].searchsorted(values)


def _cells(columns: Sequence[Array]) -> IntArray:
    """Each draw's cell among the bands of a group's inputs."""
    bands = max(round((_BANDS * len(columns)) ** (1 / len(columns))), 2)
    places = [_bands(each.astype(float).tobytes(), bands) for each in columns]
    if len(places) == 1:
        return places[0]
    return np.unique(bands ** np.arange(len(places)) @ np.array(places), return_inverse=True)[1]


def banded_evppi(pool: Pool, costs: Array, decided: Array, evpi: float) -> dict[str, Estimate]:
    """The mean gain over the `decided` costs. `costs` are by T on a lattice, N and draw."""
    groups = pool.study.groups
    cells = np.array([_cells([pool.inputs[name] for name in g.names]) for g in groups.values()])
    firsts = np.append(0, (cells.max(axis=1) + 1).cumsum())
    cells += firsts[:-1, None]
    place, row, _ = lattice.best(cell_sums(costs, cells, firsts[-1]))
    curves = row[cells] * pool.count + np.arange(pool.count)
    gains = decided - lattice.between(costs, curves, place[cells])
    found = {}
    for name, (mean, error) in zip(groups, means_of_rows(gains), strict=True):
        value = min(max(mean, 0.0), evpi)
        found[name] = Estimate(value, error + (value + (evpi - value) / 10) / _BANDS)
    return found
