"""Roots within brackets."""

from collections.abc import Callable

import numpy as np

from uqpipe.core.arrays import Array, IntArray


def root(f: Callable[[IntArray, Array], Array], left: Array, right: Array) -> Array:
    """A point next to the root of each f(rows, s), on the side where f ≤ 0; else NaN."""
    # Here, because most workers never need it, and it doubles their start-up time.
    from scipy.optimize.elementwise import find_root

    if not len(left):
        return left
    found = find_root(
        lambda s, rows: f(rows.astype(int), s),
        (left, right),
        args=(np.arange(len(left)),),
        tolerances={"xatol": 1e-12, "fatol": 0},
    )
    (a, b), (fa, fb) = found.bracket, found.f_bracket
    side = np.where(found.f_x <= 0, found.x, np.where(fa <= 0, a, np.where(fb <= 0, b, np.nan)))
    return np.where(found.success, side, np.nan)
