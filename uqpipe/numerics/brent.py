"""Brent's minimiser, for many brackets at once."""

from collections.abc import Callable

import numpy as np

from uqpipe.core.arrays import Array, IntArray

_GOLDEN = (3 - 5**0.5) / 2
_TOLERANCE = 1e-7
_MOST_STEPS = 100


def minimise(
    f: Callable[[IntArray, Array], Array], points: Array, values: Array
) -> tuple[Array, Array]:
    """The place and value of a minimum in each bracket.

    `points` has three ascending rows, of which the middle one has the lowest of `values`.
    `f(brackets, s)` evaluates the brackets that are still open.
    """
    place, value = points[1].copy(), values[1].copy()
    open_ = np.arange(len(place))
    # a and b enclose the minimum; x, w and v are the three best points, in that order.
    a, x, b = points
    left_is_lower = values[0] <= values[2]
    w, v = np.where(left_is_lower, points[::2], points[::-2])
    fw, fv = np.where(left_is_lower, values[::2], values[::-2])
    fx = values[1]
    step = earlier = b - a

    for _ in range(_MOST_STEPS):
        r, q = (x - w) * (fx - fv), (x - v) * (fx - fw)
        parabola = ((x - w) * r - (x - v) * q) / (2 * (q - r))
        trusted = (np.abs(parabola) < np.abs(earlier) / 2) & (a < x + parabola) & (x + parabola < b)
        wider_side = np.where(x - a > b - x, a - x, b - x)
        # Three close points whose parabola stays put have found the minimum.
        settled = trusted & (np.abs(parabola) < _TOLERANCE) & (np.abs(x - v) < 1e-3)
        keep = ~settled & (np.abs(wider_side) > 2 * _TOLERANCE) & ~np.isnan(fx)
        earlier = np.where(trusted, step, wider_side)
        step = np.where(trusted, parabola, _GOLDEN * wider_side)
        step = np.where(np.abs(step) < _TOLERANCE, np.copysign(_TOLERANCE, wider_side), step)
        open_ = open_[keep]
        if not len(open_):
            break
        a, b, x, w, v, fx, fw, fv, step, earlier = (
            each[keep] for each in (a, b, x, w, v, fx, fw, fv, step, earlier)
        )

        u = x + step
        fu = f(open_, u)
        best = (fu < fx) | np.isnan(fu)  # a NaN ends its bracket, for the caller to see
        second = best | (fu <= fw)
        third = second | (fu <= fv)
        wall = np.where(best, x, u)
        a, b = np.where(best == (u > x), (wall, b), (a, wall))
        v, fv = np.where(second, (w, fw), np.where(third, (u, fu), (v, fv)))
        w, fw = np.where(best, (x, fx), np.where(second, (u, fu), (w, fw)))
        x, fx = np.where(best, (u, fu), (x, fx))
        place[open_], value[open_] = x, fx
    return place, value
