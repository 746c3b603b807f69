"""How far T can move from the decision at little cost."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.interpolate import CubicSpline

from uqpipe.analysis.decision.choice import Choice, Region
from uqpipe.analysis.decision.pool import Pool
from uqpipe.core.arrays import Array
from uqpipe.core.frozen import Frozen

NEAR = 0.02
_FIRST_STEP, _GROWTH = 0.3, 1.15
_FINE = 400


class Window(Frozen):
    """The T that do nearly as well as the decision; and, if T follows from N, their N."""

    low: float
    high: float
    counts: Sequence[int] = ()


def window(pool: Pool, whole: Region, best: Choice) -> Window:
    """The unbroken range around the decision that is near its loss and obeys the rules."""
    if not pool.study.optimiser.T_follows_N:
        low, high = _intervals(pool, best)
        return Window(low, high)
    counts = _counts(pool, whole, best)
    high, low = Pool(pool.study, {}, 1).interval(np.array(counts)).tolist()
    return Window(low, high, counts)


def _excess(pool: Pool, best: Choice, values: Array) -> Array:
    """The logarithm of each loss and risk over the most that the window allows."""
    risk = pool.study.optimiser.risk
    most = np.array([(1 + NEAR) * best.loss, *([risk.most] if risk else [])])
    tiny = np.finfo(float).tiny
    return np.log(np.maximum(values, tiny) / np.maximum(most, tiny)[:, None]).clip(-50, 50)


def _intervals(pool: Pool, best: Choice) -> list[float]:
    """The shortest and longest T of the window, at the decision's N."""
    search = pool.study.optimiser
    if not search.searches_T:
        return [best.T, best.T]
    limits = pool.T_range
    ends = np.log(np.array(limits) / best.T)

    def excess(s: Array) -> Array:
        values = pool.for_each_N({}, best.T * np.exp(s), np.array([best.N]), search.keys)
        return _excess(pool, best, values[:, 0])

    # Walk outwards on each side until outside the window, and then interpolate.
    step = _FIRST_STEP * pool.step
    s = np.unique((step * np.arange(-2, 3)).clip(min(ends[0], 0), max(ends[1], 0)))
    found = excess(s)
    while True:
        step *= _GROWTH
        further = [
            np.clip(s[end] + sign * step * np.arange(1, 3), *ends)
            for sign, end, limit in ((-1, 0, ends[0]), (1, -1, ends[1]))
            if sign * (limit - s[end]) > 0 and (found[:, sign * s > 0] <= 0).all()
        ]
        if not further:
            break
        new = np.unique(np.concatenate(further))
        order = np.argsort(np.append(s, new))
        s, found = np.append(s, new)[order], np.hstack([found, excess(new)])[:, order]
    if len(s) < 2:
        return [best.T, best.T]

    curve, result = CubicSpline(s, found, axis=1), []
    for end, limit in zip(s[[0, -1]], limits, strict=True):
        fine = np.linspace(0, end, _FINE * len(s))
        over = curve(fine).max(axis=0)
        if (outside := np.flatnonzero(over[1:] > 0)).size:
            k = outside[0]
            share = max(-over[k], 0) / (over[k + 1] - min(over[k], 0))
            limit = best.T * math.exp(fine[k] + share * fine[1])
        result.append(limit)
    return result


def _counts(pool: Pool, whole: Region, best: Choice) -> list[int]:
    """The least and the largest N of the window, where T follows from N."""
    search, place = pool.study.optimiser, int(np.searchsorted(whole.counts, best.N))

    def inside(k: int) -> bool:
        N = whole.counts[k : k + 1]
        values = pool.for_each_N({}, np.ones(1), N, search.keys)[..., 0]
        return bool((_excess(pool, best, values) <= 0).all())

    found = []
    for sign, outer in ((-1, -1), (1, len(whole.counts))):
        inner, stride = place, 1
        while (gap := abs(outer - inner)) > 1:  # in doubling strides, and then by halves
            k = inner + sign * min(stride, gap // 2)
            inner, outer, stride = (k, outer, 2 * stride) if inside(k) else (inner, k, stride)
        found.append(whole.counts[inner].item())
    return found
