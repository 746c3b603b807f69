"""Array types, and helpers for sets of draws."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]
IntArray = NDArray[np.integer[Any]]
BoolArray = NDArray[np.bool_]

# Named arrays of one length: element k of each belongs to draw k.
Values = Mapping[str, Array]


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
