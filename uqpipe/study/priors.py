"""The lifetime's inputs as a prior, in the form that the inference takes."""

import math
from collections.abc import Callable, Mapping

import numpy as np
from scipy import special

from uqpipe.core.arrays import Array
from uqpipe.errors import Invalid
from uqpipe.inference.posterior import Prior
from uqpipe.lifetimes import Lifetime
from uqpipe.study.correlations import normal_correlation
from uqpipe.study.families import Discrete, Lognormal, Normal
from uqpipe.study.inputs import Uncertain

_WEAK_SCALE, _WEAK_SHAPE = 30, 3
_TAIL = 1e-10


def weak_priors(law: Lifetime, oldest: float) -> dict[str, Uncertain]:
    """A scale around twice the `oldest` age observed, and a shape that suits most equipment."""
    domains, median = {each.name: each.domain for each in law.inputs}, 2 * oldest
    scale: Normal | Lognormal = Lognormal(dist="lognormal", median=median, error_factor=_WEAK_SCALE)
    if law.scale_is_log:
        low, high = (math.log(median * _WEAK_SCALE**side) for side in (-1, 1))
        scale = Normal(dist="normal", p05=low, p95=high)
    typical = 1 if law.scale_is_log else 1.5
    shape = Lognormal(dist="lognormal", median=typical, error_factor=_WEAK_SHAPE)
    found = {law.scale_name: scale, law.shape_name: shape}
    return {name: Uncertain(found[name], domain) for name, domain in domains.items()}


def prior_score(given: Uncertain, values: Array) -> Array:
    """How many standard deviations of a normal each value lies out in its prior."""
    start, end = given.distribution.kept(given.domain)
    cdf = np.vectorize(given.distribution.cdf, otypes=[float])
    below = (cdf(values) + cdf(np.nextafter(values, -np.inf))) / 2
    return special.ndtri(((below - start) / (end - start)).clip(1e-300, 1 - 1e-16))


def on_logarithms(given: float | Uncertain, is_log: bool) -> Prior:
    """The prior of an input's logarithm; or of the input, if it `is_log` already."""
    forth, back = (np.positive, np.positive) if is_log else (np.log, np.exp)
    if isinstance(given, float):
        return Prior(np.zeros_like, atoms=forth(np.array([given])))
    shape = given.distribution
    if isinstance(shape, Discrete):
        values = shape.shares()[0]
        atoms = forth(values[given.domain.contains(values)])
        return Prior(lambda v: shape.log_density(back(v)), atoms=atoms)
    with np.errstate(divide="ignore"):
        low, high = forth(np.clip(shape.limits(), given.domain.low, given.domain.high))
    least, most = forth(given.ppf(np.array([_TAIL, 1 - _TAIL]))).clip(-300, 300)
    return Prior(
        lambda v: shape.log_density(back(v)) + (0 if is_log else v), (low, high), (least, most)
    )


def copula_of(
    law: Lifetime, priors: Mapping[str, float | Uncertain], rank: float
) -> Callable[[Array, Array], Array]:
    rho = normal_correlation(rank)
    given = {k: v for k, v in priors.items() if isinstance(v, Uncertain)}
    if abs(rank) == 1 or any(isinstance(each.distribution, Discrete) for each in given.values()):
        raise Invalid(
            "with [data], the prior cannot have a rank of ±1, or correlate a discrete input",
            "Weaken the correlation, or remove it.",
        )

    def log_density(scale: Array, shape: Array) -> Array:
        a, b = (prior_score(given[name], value) for name, value in law.at(scale, shape).items())
        return (2 * rho * a * b - rho**2 * (a * a + b * b)) / (2 * (1 - rho**2))

    return log_density
