"""What each group of inputs is worth to learn, with one policy for each band of its values.

Bands blur a little of what is known, and fit a little noise. The error allows for both.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
from scipy import special

from uqpipe.analysis.bounds import Estimate, means_of_rows
from uqpipe.analysis.cells import cell_sums
from uqpipe.analysis.decision.pool import Pool
from uqpipe.core.arrays import Array, IntArray
from uqpipe.numerics import lattice

# Each draw's cost at places and rows of a table, of which there may be several sets.
CostAt = Callable[[Array, IntArray], Array]

# Bands are of equal width in the normal score, within this reach. Few draws get fewer.
_MOST_BANDS, _REACH, _BANDS_PER_ROOT = 20, 2.6, 0.45


@lru_cache(maxsize=32)  # most inputs have the same draws in every tag
def _bands(draws: bytes, count: int) -> IntArray:
    """Each draw's band. Equal values share theirs."""
    values, shares = np.frombuffer(draws), special.ndtr(np.linspace(-_REACH, _REACH, count + 1))
    return np.sort(values)[(shares[1:-1] * (len(values) - 1)).astype(int)].searchsorted(values)


def _cells(columns: Sequence[Array], alone: int) -> IntArray:
    """Each draw's cell among the bands of a group's inputs. One input has `alone` bands."""
    bands = max(round((alone * len(columns)) ** (1 / len(columns))), 2)
    places = [_bands(each.astype(float).tobytes(), bands) for each in columns]
    if len(places) == 1:
        return places[0]
    return np.unique(bands ** np.arange(len(places)) @ np.array(places), return_inverse=True)[1]


def banded_evppi(
    pool: Pool, costs: Array, cost_at: CostAt, decided: Array, evpi: float
) -> dict[str, Estimate]:
    """The mean gain over the `decided` costs. `costs` are by T on a lattice, N and draw."""
    groups, bands = pool.study.groups, min(round(_BANDS_PER_ROOT * pool.count**0.5), _MOST_BANDS)
    cells = np.array([_cells([pool.inputs[k] for k in g.names], bands) for g in groups.values()])
    counts = cells.max(axis=1) + 1
    cells += (counts.cumsum() - counts)[:, None]
    place, row, _ = lattice.best(cell_sums(costs, cells, counts.sum()))
    gains, found = means_of_rows(decided - cost_at(place[cells], row[cells])), {}
    for name, count, (mean, error) in zip(groups, counts.tolist(), gains, strict=True):
        value = min(max(mean, 0.0), evpi)
        blurred, fitted = value / bands, (evpi - value) * min(2 * count / pool.count, 1)
        found[name] = Estimate(value, error + blurred + fitted)
    return found
