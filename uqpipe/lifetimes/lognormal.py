"""The lognormal lifetime: the logarithm of the life is normal."""

import numpy as np
from scipy import special

from uqpipe.core.arrays import Array, Values
from uqpipe.core.quantities import POSITIVE, Domain, Input
from uqpipe.lifetimes.base import Lifetime


def _standard(x: Values, t: Array) -> Array:
    with np.errstate(divide="ignore"):
        return (np.log(t) - x["mu"]) / x["sigma"]


class Lognormal(Lifetime):
    inputs = (
        Input(
            "mu", "log of the median life: natural, in time units", domain=Domain(), aliases=("μ",)
        ),
        Input(
            "sigma", "spread of the life: the sd of its logarithm", domain=POSITIVE, aliases=("σ",)
        ),
    )
    law = "a lognormal law"
    formula = "H(t) = -ln Phi((mu - ln t) slash sigma)"
    scale_name, shape_name, shape_range, scale_is_log = "mu", "sigma", (0.002, 50.0), True

    def cumulative_hazard(self, x: Values, t: Array) -> Array:
        return -special.log_ndtr(-_standard(x, t))

    def survival(self, x: Values, t: Array) -> Array:
        return special.ndtr(-_standard(x, t))

    def hazard_rate(self, x: Values, t: Array) -> Array:
        mills = special.erfcx(_standard(x, t) / 2**0.5) * (np.pi / 2) ** 0.5
        return 1 / mills / np.maximum(x["sigma"] * t, np.finfo(float).tiny)

    def age_at(self, x: Values, hazard: float | Array) -> Array:
        return np.exp(x["mu"] - x["sigma"] * special.ndtri_exp(-hazard))

    def mean(self, x: Values) -> Array:
        return np.exp(x["mu"] + x["sigma"] ** 2 / 2)

    def mean_up_to(self, x: Values, t: Array) -> Array:
        z = _standard(x, t)
        return t * special.ndtr(-z) + self.mean(x) * special.ndtr(z - x["sigma"])

    def inverse_mean_up_to(self, x: Values, t: Array) -> Array:
        return np.exp(x["sigma"] ** 2 / 2 - x["mu"]) * special.ndtr(_standard(x, t) + x["sigma"])

    def spread(self, x: Values) -> Array:
        return x["sigma"]
