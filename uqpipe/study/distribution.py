"""What every distribution in a study gives, and the checks that they share."""

import math
from abc import abstractmethod
from typing import ClassVar, Self

from pydantic import model_validator

from uqpipe.core.arrays import Array
from uqpipe.core.digits import listed, plain
from uqpipe.core.quantities import Domain
from uqpipe.errors import Invalid
from uqpipe.study.toml_tables import Amount, Table

_LEAST_KEPT = 1e-6


class Distribution(Table):
    """An input's distribution. Subclasses give it as it is before any truncation."""

    # The sets of parameters that define it, where there is a choice.
    forms: ClassVar[tuple[tuple[str, str], ...]] = ()

    dist: str
    nominal: Amount | None = None

    @abstractmethod
    def cdf(self, value: float) -> float: ...

    @abstractmethod
    def ppf(self, u: Array) -> Array: ...

    @abstractmethod
    def log_density(self, value: Array) -> Array:
        """The log of the density within its range, up to a constant."""

    @abstractmethod
    def centre(self) -> float:
        """The nominal value, unless the study gives its own."""

    @abstractmethod
    def check(self) -> None:
        """Raise `Invalid` if the parameters do not define a distribution."""

    def limits(self) -> tuple[float, float]:
        """The range to which the study confines it."""
        low, high = getattr(self, "low", None), getattr(self, "high", None)
        return -math.inf if low is None else low, math.inf if high is None else high

    def kept(self, domain: Domain) -> tuple[float, float]:
        """The span of cumulative probability that lies within both its limits and `domain`."""
        low, high = self.limits()
        start, end = self.cdf(max(low, domain.low)), self.cdf(min(high, domain.high))
        return start, max(start, end)

    @model_validator(mode="after")
    def _sound(self) -> Self:
        given = {name for form in self.forms for name in form if getattr(self, name) is not None}
        if self.forms and given not in map(set, self.forms):
            has = listed(sorted(given)) if given else "no parameters"
            ways = "; or ".join(listed(form) for form in self.forms)
            raise Invalid(f"a {self.dist} cannot be defined by {has}", f"Give {ways}.")
        self._ascending("low", "high")
        self._ascending("p05", "p95")
        if getattr(self, "sd", None) == 0:
            raise Invalid("sd is 0", "For a value that is certain, give a plain number.")
        self._above(0, "sd")
        self.check()
        start, end = self.kept(Domain())
        if not end - start >= _LEAST_KEPT:
            raise Invalid(
                "almost none of the distribution lies between low and high",
                "Check their values and units.",
            )
        return self

    def _ascending(self, lower: str, upper: str) -> None:
        low, high = getattr(self, lower, None), getattr(self, upper, None)
        if low is None or high is None or low < high:
            return
        if low == high:
            raise Invalid(
                f"{lower} equals {upper}", "For a value that is certain, give a plain number."
            )
        raise Invalid(f"{lower} ({plain(low)}) is above {upper} ({plain(high)})", "Swap the two.")

    def _above(self, least: float, *names: str) -> None:
        for name in names:
            value = getattr(self, name, None)
            if value is not None and value <= least:
                raise Invalid(
                    f"{name} is {plain(value)}", f"In a {self.dist} it must be above {least}."
                )
