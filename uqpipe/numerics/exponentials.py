"""Exponentials of small numbers, from arithmetic alone.

On most processors NumPy's `expm1` takes as long as forty multiplications. Lambert's continued
fraction for x·coth(x/2) takes a third of that.
"""

import numpy as np

from uqpipe.core.arrays import Array

# Up to here the relative error is below 5e-11, and it falls with the twelfth power of x.
NEAR = 1.5
_DENOMINATORS = (18, 14, 10, 6)


def _x_coth_half(x: Array) -> Array:
    square = x * x
    fraction = square * (1 / 22)
    for each in _DENOMINATORS:
        fraction += each
        np.divide(square, fraction, out=fraction)
    fraction += 2
    return fraction


def expm1_near_zero(x: Array) -> Array:
    """e^x − 1, where |x| is at most `NEAR`."""
    found = _x_coth_half(x)
    found -= x
    return np.divide(x + x, found, out=found)


def chance(hazard: Array) -> Array:
    """1 − e^−hazard, for any hazard that is not negative."""
    is_near = hazard.max(initial=0) <= NEAR
    near = hazard if is_near else np.minimum(hazard, NEAR)
    found = _x_coth_half(near)
    found += near
    np.divide(near + near, found, out=found)
    if not is_near:
        far = hazard > NEAR
        found[far] = -np.expm1(-hazard[far])
    return found
