"""Hjorth's lifetime, whose hazard rate δt + θ/(1 + γt) can form a bathtub."""

import numpy as np

from uqpipe.core.arrays import Array, IntArray, Values, take
from uqpipe.core.quantities import Input, Kind
from uqpipe.lifetimes.base import Lifetime
from uqpipe.lifetimes.weibull import Weibull
from uqpipe.numerics.quadrature import integrate
from uqpipe.numerics.roots import root

# Stands in for γ = 0, at which ln(1 + γt)/γ is t.
_ALMOST_ZERO = 1e-100
# Beyond this hazard, what is left of ∫R is below rounding.
_SPENT = 60.0


def _gamma(x: Values) -> Array:
    return np.maximum(x["gamma"], _ALMOST_ZERO)


class Hjorth(Lifetime):
    inputs = (
        Input("delta", "wear: growth of the hazard rate, per time squared", aliases=("δ",)),
        Input("theta", "hazard rate when new", Kind.RATE, aliases=("θ",)),
        Input("gamma", "burn-in: how fast that early hazard fades", Kind.RATE, aliases=("γ",)),
    )
    law = "Hjorth's law"
    formula = "H(t) = delta t^2 slash 2 + (theta slash gamma) ln(1 + gamma t)"

    def cumulative_hazard(self, x: Values, t: Array) -> Array:
        return self.added_hazard(x, np.zeros(()), t)

    def added_hazard(self, x: Values, age: Array, t: Array) -> Array:
        gamma = _gamma(x)
        early = x["theta"] * (np.log1p(gamma * t / (1 + gamma * age)) / gamma)
        return x["delta"] * t * (age + t / 2) + early

    def hazard_rate(self, x: Values, t: Array) -> Array:
        return x["delta"] * t + x["theta"] / (1 + x["gamma"] * t)

    def least_hazard_rate(self, x: Values, start: Array, end: Array) -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):
            trough = (np.sqrt(x["theta"] * _gamma(x) / x["delta"]) - 1) / _gamma(x)
        return self.hazard_rate(x, np.fmin(np.fmax(trough, start), end))

    def _sooner(self, x: Values, hazard: Array) -> Array:
        """The age at which the first of H's two terms reaches `hazard` on its own."""
        with np.errstate(divide="ignore", over="ignore"):
            early = np.expm1(hazard * _gamma(x) / x["theta"]) / _gamma(x)
            return np.minimum(np.sqrt(2 * hazard / x["delta"]), early)

    def _flat(self, x: Values, values: float | Array) -> tuple[Values, Array, tuple[int, ...]]:
        *columns, wide = np.broadcast_arrays(*self.own(x).values(), values)
        own = {name: each.ravel() for name, each in zip(self.own(x), columns, strict=True)}
        return own, wide.ravel(), wide.shape

    def age_at(self, x: Values, hazard: float | Array) -> Array:
        own, target, shape = self._flat(x, hazard)
        age = self._sooner(own, target)
        both = np.flatnonzero((own["delta"] > 0) & (own["theta"] > 0) & (target > 0))
        own, target = take(own, both), target[both]

        def excess(rows: IntArray, s: Array) -> Array:
            return np.log(self.cumulative_hazard(take(own, rows), np.exp(s)) / target[rows])

        lower, upper = np.log(self._sooner(own, target / 2)), np.log(age[both])
        age[both] = np.exp(root(excess, lower - 0.01, upper + 0.01))
        return age.reshape(shape)

    def mean(self, x: Values) -> Array:
        wears = x["delta"] > 0
        with np.errstate(divide="ignore"):
            without_wear = 1 / np.maximum(x["theta"] - x["gamma"], 0)
        return np.where(wears, self.mean_up_to(x, np.where(wears, np.inf, 0)), without_wear)

    def mean_up_to(self, x: Values, t: Array) -> Array:
        own, end, shape = self._flat(x, t)
        # In w = ln(1 + age/unit), even a tail that falls as a power is smooth.
        unit = 1 / (_gamma(own) + own["theta"] + np.sqrt(own["delta"]))
        with np.errstate(divide="ignore"):
            span = np.log1p(np.minimum(end, np.sqrt(2 * _SPENT / own["delta"])) / unit)

        def integrand(rows: IntArray, u: Array) -> Array:
            w = u * span[rows]
            return np.exp(w - self.cumulative_hazard(take(own, rows), unit[rows] * np.expm1(w)))

        return (unit * span * integrate(integrand, np.zeros(len(end), dtype=bool))).reshape(shape)

    def inverse_mean_up_to(self, x: Values, t: Array) -> Array:
        # Finite only for θ = 0, which is a Weibull with β = 2.
        with np.errstate(divide="ignore"):
            weibull = {"alpha": np.sqrt(2 / x["delta"]), "beta": np.full_like(x["delta"], 2)}
        return np.where(x["theta"] > 0, np.inf, Weibull().inverse_mean_up_to(weibull, t))

    def spread(self, x: Values) -> Array:
        return np.full_like(x["delta"], 0.5)
