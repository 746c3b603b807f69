"""The gamma lifetime, with scale α and shape β."""

import numpy as np
from scipy import special

from uqpipe.core.arrays import Array, Values
from uqpipe.lifetimes.base import Lifetime
from uqpipe.lifetimes.weibull import scale, shape

_UNDERFLOW = 1e-250
_FRACTION_DEPTH = 30
_NEWTON_STEPS = 40


def _log_density(beta: Array, y: Array) -> Array:
    return special.xlogy(beta - 1, y) - y - special.gammaln(beta)


def _far_rate(beta: Array, y: Array) -> Array:
    """The hazard rate far beyond the mean, by Legendre's continued fraction."""
    tail = np.zeros_like(y)
    for k in range(_FRACTION_DEPTH, 0, -1):
        tail = k * (beta - k) / (y + 2 * k + 1 - beta + tail)
    return (y + 1 - beta + tail) / y


def _hazard(beta: Array, y: Array) -> Array:
    beta, y = np.broadcast_arrays(beta, y)
    hazard, young = np.empty(y.shape), y < beta * np.minimum(beta, 1)
    hazard[young] = -np.log1p(-special.gammainc(beta[young], y[young]))
    survival = special.gammaincc(beta[~young], y[~young])
    hazard[~young] = -np.log(np.maximum(survival, _UNDERFLOW / 2))
    if (far := hazard > -np.log(_UNDERFLOW)).any():
        hazard[far] = np.log(_far_rate(beta[far], y[far])) - _log_density(beta[far], y[far])
    return hazard


def _rate(beta: Array, y: Array) -> Array:
    beta, y = np.broadcast_arrays(beta, y)
    hazard = _hazard(beta, y)
    rate, far = np.exp(_log_density(beta, y) + hazard), hazard > -np.log(_UNDERFLOW)
    rate[far] = _far_rate(beta[far], y[far])
    return rate


class Gamma(Lifetime):
    inputs = (scale("gamma scale: the mean life over beta"), shape("gamma"))
    law = "a gamma law"
    formula = "H(t) = -ln(Gamma(beta, t slash alpha) slash Gamma(beta))"
    scale_name, shape_name, shape_range = "alpha", "beta", (0.02, 1e5)

    def cumulative_hazard(self, x: Values, t: Array) -> Array:
        return _hazard(x["beta"], t / x["alpha"])

    def survival(self, x: Values, t: Array) -> Array:
        return special.gammaincc(x["beta"], t / x["alpha"])

    def hazard_rate(self, x: Values, t: Array) -> Array:
        return _rate(x["beta"], t / x["alpha"]) / x["alpha"]

    def age_at(self, x: Values, hazard: float | Array) -> Array:
        beta, target = np.broadcast_arrays(x["beta"], hazard)
        y, young, far = np.empty(target.shape), target < 1, target > -np.log(_UNDERFLOW)
        y[young] = special.gammaincinv(beta[young], -np.expm1(-target[young]))
        y[~young] = special.gammainccinv(beta[~young], np.exp(-target[~young]).clip(_UNDERFLOW))
        for _ in range(_NEWTON_STEPS if far.any() else 0):
            y[far] += (target[far] - _hazard(beta[far], y[far])) / _far_rate(beta[far], y[far])
        return x["alpha"] * y

    def mean(self, x: Values) -> Array:
        return x["alpha"] * x["beta"]

    def mean_up_to(self, x: Values, t: Array) -> Array:
        ended = self.mean(x) * special.gammainc(x["beta"] + 1, t / x["alpha"])
        return t * self.survival(x, t) + ended

    def inverse_mean_up_to(self, x: Values, t: Array) -> Array:
        lower = x["beta"] - 1
        share = special.gammainc(lower, t / x["alpha"])
        return np.where(lower > 0, share / (x["alpha"] * np.where(lower > 0, lower, 1)), np.inf)

    def spread(self, x: Values) -> Array:
        return x["beta"] ** -0.5
