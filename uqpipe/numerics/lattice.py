"""Smooth curves that are known at the places 0, 1, 2, …, and read between them.

A table has a row for each place, at least `FEWEST`, and a curve for each of its other cells.
Between places, a curve is the quartic through the nearest five.
"""

from functools import lru_cache

import numpy as np
from scipy.interpolate import make_interp_spline

from uqpipe.core.arrays import Array, BoolArray, IntArray

FEWEST = 6
_NEWTON_STEPS, _SPLINE_DEGREE = 2, 7
# The most that a quartic is out, over the fifth difference: in its middle steps, and in its last.
_ERROR, _ERROR_AT_AN_END = 3 / 256, 0.03
# No curve that a quartic can follow dips further below its lowest point than by this share of it.
_DEEPEST = 0.04


class _Quartics:
    """The polynomials of some `curves` of a table, in the distance from each one's `centre`."""

    def __init__(self, table: Array, curves: IntArray, nearest: IntArray) -> None:
        centre, width = nearest.clip(2, len(table) - 3), table[0].size
        first, flat = (centre - 2) * np.intp(width) + curves, table.ravel()
        far_left, left, middle, right, far_right = (flat[k * width :].take(first) for k in range(5))
        rise, bend = right - left, right + left - 2 * middle
        third = (far_right - far_left - 2 * rise) / 12
        fourth = (far_right + far_left - 2 * middle - 4 * bend) / 24
        self.centre = centre.astype(table.dtype)
        self.terms = middle, rise / 2 - third, bend / 2 - fourth, third, fourth

    def value(self, u: Array) -> Array:
        a, b, c, d, e = self.terms
        return a + u * (b + u * (c + u * (d + u * e)))

    def towards_minimum(self, u: Array) -> Array:
        """Newton's step, or a long one downhill where the curve does not bend upwards."""
        _, b, c, d, e = self.terms
        half_bend = c + u * (3 * d + 6 * e * u)
        slope = b + u * (2 * c + u * (3 * d + 4 * e * u))
        return u - slope / np.maximum(2 * half_bend, np.finfo(u.dtype).tiny)


def between(table: Array, curves: IntArray, places: Array) -> Array:
    """The value of each of `curves`, which count along a flattened row, at its place."""
    quartics = _Quartics(table, curves, places.round().astype(np.intp))
    return quartics.value(places - quartics.centre)


def errors(table: Array, curves: IntArray, places: Array) -> Array:
    """About how far out each of `curves` may be near its place."""
    first, width = (places.astype(np.intp) - 2).clip(0, len(table) - FEWEST), table[0].size
    points = table.take((first + np.arange(FEWEST)[:, None]) * width + curves)
    at_an_end = (places < 1) | (places > len(table) - 2)
    return np.where(at_an_end, _ERROR_AT_AN_END, _ERROR) * np.abs(np.diff(points, 5, axis=0)[0])


@lru_cache
def _spline_weights(count: int, times: int) -> Array:
    spline = make_interp_spline(np.arange(count), np.eye(count), min(_SPLINE_DEGREE, count - 1))
    return spline(np.arange((count - 1) * times + 1) / times)


def finer(table: Array, times: int) -> Array:
    """A small table with so many `times` the steps, from a spline of higher degree."""
    return np.einsum("pk,k...->p...", _spline_weights(len(table), times), table)


def _first_where(marks: BoolArray) -> IntArray:
    """`argmax` down the rows, where NumPy's own is many times as slow."""
    last = len(marks) - 1
    weights = np.arange(last, -1, -1, dtype=np.min_scalar_type(last))
    return last - (marks.view(np.uint8) * weights.reshape(-1, *[1] * (marks.ndim - 1))).max(axis=0)


@np.errstate(over="ignore")
def _minima(table: Array, least: Array, curves: IntArray) -> tuple[Array, Array]:
    """The place and the value of each of `curves`' minimum, within a step of its `least` point."""
    last, node = len(table) - 1, _first_where(table == least).take(curves)
    quartics, start, least = (
        _Quartics(table, curves, node),
        node.astype(table.dtype),
        least.take(curves),
    )
    low, high = np.maximum(start - 1, 0), np.minimum(start + 1, last)
    place = start
    for _ in range(_NEWTON_STEPS):
        place = quartics.centre + quartics.towards_minimum(place - quartics.centre)
        place = np.minimum(np.maximum(place, low), high)
    value = quartics.value(place - quartics.centre)
    return np.where(value < least, place, start), np.minimum(value, least)


def best(table: Array) -> tuple[Array, IntArray, Array]:
    """Each case's lowest point: its place, its option and its value. The first option wins a tie.

    The table is by place, option and case.
    """
    table = np.ascontiguousarray(table)
    least, cases = table.min(axis=0), np.arange(table.shape[2])
    curves = np.flatnonzero(least <= (1 + _DEEPEST) * np.abs(least.min(axis=0)))
    places, values = np.empty_like(least), np.full_like(least, np.inf)
    places.ravel()[curves], values.ravel()[curves] = _minima(table, least, curves)
    lowest = values.min(axis=0)
    option = _first_where(values == lowest)
    return places[option, cases], option.astype(np.intp), lowest
