"""A Weibull's share of an interval spent failed, from incomplete gamma functions.

With x = H(t) and s = 1/β, ∫₀ᵗR = t·e^−x·(1 + rest), where rest = Σ x^k/((s + 1)…(s + k)). For a
large x, Legendre's continued fraction gives the mean life that remains at t.
"""

import numpy as np
from scipy import special

from uqpipe.core.arrays import Array

_SPLIT, _TERMS, _DEPTH = 4.0, 30, 16
# With less hazard in the interval than these, the differences would lose over 1e-10.
_LEAST_SHARE, _LEAST_HAZARD, _LEAST_BETA, _MOST_BETA = 0.003, 0.05, 0.25, 100


def _rest(s: Array, x: Array) -> Array:
    total = np.zeros(x.shape)
    for k in range(_TERMS, 0, -1):
        total += 1
        total *= x
        total /= s + k
    return total


def _remaining(s: Array, alpha: Array, t: Array, x: Array) -> Array:
    life, young = np.empty(x.shape), x < _SPLIT
    own, old = s[young], ~young
    whole = alpha[young] * special.gamma(1 + own) * np.exp(x[young])
    life[young] = whole - t[young] * (1 + _rest(own, x[young]))
    s, start, tail = s[old], x[old] + 1 - s[old], np.zeros(old.sum())
    for k in range(_DEPTH, 0, -1):
        tail = k * (s - k) / (start + 2 * k + tail)
    life[old] = s * t[old] / (start + tail)
    return life


def share_failed(
    alpha: Array, beta: Array, age: Array, T: Array, before: Array, added: Array
) -> Array:
    """The share spent failed, or NaN if inaccurate. H(age) is `before`, and T adds `added`."""
    share, after = np.full(len(T), np.nan), before + added
    sound = (beta >= _LEAST_BETA) & (beta <= _MOST_BETA) & (after < 1e100)
    k = np.flatnonzero(sound & (after < _SPLIT) & (added >= _LEAST_SHARE * after))
    rest = _rest(1 / beta[k], np.stack([before[k], after[k]]))
    at_end = -np.expm1(-added[k]) - np.exp(-added[k]) * rest[1]
    share[k] = at_end + age[k] / T[k] * (at_end + rest[0])

    k = np.flatnonzero(sound & (after >= _SPLIT) & (added >= _LEAST_HAZARD))
    s = 1 / beta[k]
    start = _remaining(s, alpha[k], age[k], before[k])
    end = _remaining(s, alpha[k], age[k] + T[k], after[k])
    share[k] = 1 - (start - np.exp(-added[k]) * end) / T[k]
    return share
