"""What every lifetime gives."""

from abc import ABC, abstractmethod

import numpy as np

from uqpipe.core.arrays import Array, Values
from uqpipe.core.quantities import Input

# A step shorter than this share of the age is integrated, since H would cancel.
_SHORT_STEP = 1e-3


class Lifetime(ABC):
    """A failure law. Its parameters come in `x`, and broadcast against the ages."""

    inputs: tuple[Input, ...]
    # For the report: the law in words, and its cumulative hazard in Typst's mathematics.
    law: str
    formula: str
    # For fitting: the input that stretches time, any that sets the shape, and a range that holds
    # every sensible shape. A law with no scale cannot be fitted.
    scale_name: str = ""
    shape_name: str = ""
    shape_range: tuple[float, float] = (0.02, 500.0)
    # Whether the scale's input is already a logarithm.
    scale_is_log: bool = False

    def at(self, scale: Array, shape: Array) -> dict[str, Array]:
        """The inputs, from the logarithms of the scale and the shape."""
        x = {self.scale_name: scale if self.scale_is_log else np.exp(scale)}
        return x | {self.shape_name: np.exp(shape)} if self.shape_name else x

    def log_hazard_rate(self, x: Values, t: Array) -> Array:
        return np.log(self.hazard_rate(x, t))

    @abstractmethod
    def cumulative_hazard(self, x: Values, t: Array) -> Array:
        """H(t)."""

    @abstractmethod
    def hazard_rate(self, x: Values, t: Array) -> Array:
        """h(t) = H′(t)."""

    @abstractmethod
    def age_at(self, x: Values, hazard: float | Array) -> Array:
        """The age at which the cumulative hazard reaches `hazard`."""

    @abstractmethod
    def mean(self, x: Values) -> Array: ...

    @abstractmethod
    def mean_up_to(self, x: Values, t: Array) -> Array:
        """∫₀ᵗ R: the mean time in working order, up to age t."""

    @abstractmethod
    def inverse_mean_up_to(self, x: Values, t: Array) -> Array:
        """∫₀ᵗ f(u)/u du, where f is the density. It is infinite unless f(0) = 0."""

    @abstractmethod
    def spread(self, x: Values) -> Array:
        """The width, in log age, of the sharpest turn in the chance of survival.

        A cost curve has no feature much narrower than this, so it sets the step of the search.
        """

    def mean_between(self, x: Values, start: Array, end: Array) -> Array:
        """∫R from `start` to `end`. Here `x` has one element for each age."""
        return self.mean_up_to(x, end) - self.mean_up_to(x, start)

    def survival(self, x: Values, t: Array) -> Array:
        """R(t): the chance that a new unit still works at age t."""
        return np.exp(-self.cumulative_hazard(x, t))

    def failure(self, x: Values, t: Array) -> Array:
        """F(t) = 1 − R(t), accurate when small."""
        return -np.expm1(-self.cumulative_hazard(x, t))

    def added_hazard(self, x: Values, age: Array, t: Array) -> Array:
        """H(age + t) − H(age), for t > 0."""
        added = self.cumulative_hazard(x, age + t) - self.cumulative_hazard(x, age)
        short = t < _SHORT_STEP * age * np.minimum(self.spread(x), 1)
        if short.any():  # Gauss's rule with two nodes
            own = {name: np.broadcast_to(v, short.shape)[short] for name, v in self.own(x).items()}
            start, step = (np.broadcast_to(v, short.shape)[short] for v in (age, t))
            nodes = start + step * (0.5 + np.array([[-1], [1]]) / 12**0.5)
            added[short] = step * self.hazard_rate(own, nodes).mean(axis=0)
        return added

    def least_hazard_rate(self, x: Values, start: Array, end: Array) -> Array:
        """The lowest h between two ages. This holds for any h that has no trough."""
        return np.minimum(self.hazard_rate(x, start), self.hazard_rate(x, end))

    def as_weibull(self, x: Values) -> Values | None:
        """`x` with `alpha` and `beta`, if this law is a Weibull."""
        return None

    def own(self, x: Values) -> Values:
        """The lifetime's own parameters among all of a model's inputs."""
        return {declared.name: x[declared.name] for declared in self.inputs}
