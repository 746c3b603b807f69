"""Array types, and helpers for sets of draws."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]
IntArray = NDArray[np.integer[Any]]
BoolArray = NDArray[np.bool_]

# The low and the high end of a range, for each draw.
Span = tuple[Array, Array]
# Named arrays of one length: element k of each belongs to draw k.
Values = Mapping[str, Array]

_WIDE = 150


def size(x: Values) -> int:
    return len(next(iter(x.values())))


def take(x: Values, rows: IntArray | BoolArray | slice) -> dict[str, Array]:
    return {name: column[rows] for name, column in x.items()}


def repeat(point: Mapping[str, float], count: int) -> dict[str, Array]:
    """`count` draws that all have the values of `point`."""
    return {name: np.full(count, float(value)) for name, value in point.items()}


def join(parts: Sequence[Values]) -> dict[str, Array]:
    """The draws of all `parts`, in order. Draws run along the last axis."""
    return {name: np.concatenate([part[name] for part in parts], axis=-1) for name in parts[0]}


def batches(count: int, length: int) -> Iterator[slice]:
    """Slices that cover `count` items, `length` (and at least one) at a time."""
    length = max(length, 1)
    return (slice(start, min(start + length, count)) for start in range(0, count, length))


def power_of_two_within(most: int) -> int:
    """The largest up to `most`. A Sobol design is balanced only at such sizes."""
    return 1 << (most.bit_length() - 1)


def running(operation: np.ufunc, table: Array) -> Array:
    """`operation.accumulate` down the rows, which NumPy does ten times slower on a wide table."""
    if table[0].size < _WIDE:
        return operation.accumulate(table, axis=0)
    result = np.empty(table.shape, np.result_type(table, np.float32))
    result[0] = table[0]
    for row in range(1, len(table)):
        operation(result[row - 1], table[row], out=result[row])
    return result
