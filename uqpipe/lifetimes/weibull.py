"""The Weibull lifetime: H(t) = (t/α)^β."""

import numpy as np

from uqpipe.arrays import Array, Values
from uqpipe.lifetimes.base import Lifetime
from uqpipe.quantities import POSITIVE, Input, Kind

# Far past certain failure, and short of overflow.
_LOG_HAZARD_CAP = 700.0


class Weibull(Lifetime):
    inputs = (
        Input(
            "alpha",
            "Weibull scale: the age by which 63% have failed",
            Kind.TIME,
            POSITIVE,
            aliases=("α", "eta", "η"),
        ),
        Input("beta", "Weibull shape: above 1, the unit ages", domain=POSITIVE, aliases=("β",)),
    )
    assumption = "The time to failure of a new unit follows a Weibull law."
    formula = "H(t) = (t slash alpha)^beta"

    def added_hazard(self, x: Values, age: Array, t: Array) -> Array:
        hazard = np.exp(np.minimum(x["beta"] * np.log((age + t) / x["alpha"]), _LOG_HAZARD_CAP))
        if not age.any():
            return hazard
        # H(age + t)·(1 − (age/(age + t))^β): no difference of large numbers, at any age.
        with np.errstate(divide="ignore"):
            return hazard * -np.expm1(-x["beta"] * np.log1p(t / age))

    def age_at(self, x: Values, hazard: float) -> Array:
        return x["alpha"] * np.exp(np.log(hazard) / x["beta"])

    def spread(self, x: Values) -> Array:
        return 1 / x["beta"]
