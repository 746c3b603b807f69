"""The Weibull lifetime, H(t) = (t/α)^β, and the exponential, in which β = 1."""

import numpy as np
from scipy import special

from uqpipe.core.arrays import Array, Values, take
from uqpipe.core.quantities import POSITIVE, Input, Kind
from uqpipe.lifetimes.base import Lifetime
from uqpipe.numerics.quadrature import GAUSS

# Far past certain failure, and short of overflow.
LOG_HAZARD_CAP = 700.0
_TINY_HAZARD = 1e-17


def scale(meaning: str) -> Input:
    return Input("alpha", meaning, Kind.TIME, POSITIVE, aliases=("α", "eta", "η"))


def shape(law: str) -> Input:
    return Input("beta", f"{law} shape: above 1, the unit ages", domain=POSITIVE, aliases=("β",))


class Weibull(Lifetime):
    inputs = (scale("Weibull scale: the age by which 63% have failed"), shape("Weibull"))
    law = "a Weibull law"
    formula = "H(t) = (t slash alpha)^beta"
    scale_name, shape_name = "alpha", "beta"

    def log_hazard_rate(self, x: Values, t: Array) -> Array:
        return np.log(x["beta"] / t) + x["beta"] * np.log(t / x["alpha"])

    def cumulative_hazard(self, x: Values, t: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.exp(np.minimum(x["beta"] * np.log(t / x["alpha"]), LOG_HAZARD_CAP))

    def hazard_rate(self, x: Values, t: Array) -> Array:
        with np.errstate(divide="ignore"):
            return x["beta"] / x["alpha"] * (t / x["alpha"]) ** (x["beta"] - 1)

    def added_hazard(self, x: Values, age: Array, t: Array) -> Array:
        hazard = self.cumulative_hazard(x, age + t)
        if not age.any():
            return hazard
        # H(age + t)·(1 − (age/(age + t))^β): no difference of large numbers, at any age.
        with np.errstate(divide="ignore"):
            return hazard * -np.expm1(-x["beta"] * np.log1p(t / age))

    def age_at(self, x: Values, hazard: float | Array) -> Array:
        return x["alpha"] * np.exp(np.log(hazard) / x["beta"])

    def mean(self, x: Values) -> Array:
        return x["alpha"] * special.gamma(1 + 1 / x["beta"])

    def mean_up_to(self, x: Values, t: Array) -> Array:
        hazard = self.cumulative_hazard(x, t)
        share = special.gammainc(1 / x["beta"], hazard)
        return np.where(hazard < _TINY_HAZARD, t, self.mean(x) * share)

    def mean_between(self, x: Values, start: Array, end: Array) -> Array:
        # Over a narrow span, Gauss's rule in log age is exact to rounding, and far quicker.
        with np.errstate(all="ignore"):
            width, hazard = np.log(end / start), self.cumulative_hazard(x, start)
            steep = width * x["beta"]
            nodes = (w * np.exp(u * width - hazard * np.exp(u * steep)) for u, w in GAUSS)
            mean = start * width * sum(nodes)
        wide = np.flatnonzero(~(np.maximum(width, steep) <= 1))
        mean[wide] = super().mean_between(take(x, wide), start[wide], end[wide])
        return mean

    def inverse_mean_up_to(self, x: Values, t: Array) -> Array:
        power = 1 - 1 / x["beta"]
        share = special.gammainc(power, self.cumulative_hazard(x, t))
        return np.where(power > 0, special.gamma(power) / x["alpha"] * share, np.inf)

    def spread(self, x: Values) -> Array:
        return 1 / x["beta"]

    def as_weibull(self, x: Values) -> Values:
        return x


class Exponential(Lifetime):
    inputs = (scale("mean life: 1 over the failure rate"),)
    law = "an exponential law, so the unit does not age"
    formula = "H(t) = t slash alpha"
    scale_name = "alpha"

    def cumulative_hazard(self, x: Values, t: Array) -> Array:
        return t / x["alpha"]

    def hazard_rate(self, x: Values, t: Array) -> Array:
        return np.ones_like(t) / x["alpha"]

    def added_hazard(self, x: Values, age: Array, t: Array) -> Array:
        return t * self.hazard_rate(x, age)

    def age_at(self, x: Values, hazard: float | Array) -> Array:
        return x["alpha"] * hazard

    def mean(self, x: Values) -> Array:
        return x["alpha"]

    def mean_up_to(self, x: Values, t: Array) -> Array:
        return x["alpha"] * self.failure(x, t)

    def inverse_mean_up_to(self, x: Values, t: Array) -> Array:
        return np.full_like(t * x["alpha"], np.inf)

    def spread(self, x: Values) -> Array:
        return np.ones_like(x["alpha"])

    def as_weibull(self, x: Values) -> Values:
        return {**x, "beta": np.ones_like(x["alpha"])}
