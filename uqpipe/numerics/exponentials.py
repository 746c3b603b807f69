"""Exponentials of small numbers, from arithmetic alone.

On most processors NumPy's `expm1` takes as long as forty multiplications. Lambert's continued
fraction for x·coth(x/2) takes a third of that.
"""

import numpy as np

from uqpipe.core.arrays import Array

# Up to here the relative error is below 5e-11, and it falls with the twelfth power of x.
NEAR = 1.5
_DENOMINATORS = (18, 14, 10, 6, 2)


def expm1_near_zero(x: Array) -> Array:
    """e^x − 1, where |x| is at most `NEAR`."""
    square = x * x
    fraction = square * (1 / 22)
    for each in _DENOMINATORS[:-1]:
        fraction += each
        np.divide(square, fraction, out=fraction)
    fraction += _DENOMINATORS[-1]
    fraction -= x
    np.divide(x, fraction, out=fraction)
    fraction += fraction
    return fraction


def chance(hazard: Array) -> Array:
    """1 − e^−hazard, for any hazard that is not negative."""
    found = expm1_near_zero(-np.minimum(hazard, NEAR))
    if not hazard.max(initial=0) <= NEAR:
        far = hazard > NEAR
        found[far] = np.expm1(-hazard[far])
    return np.negative(found, out=found)
