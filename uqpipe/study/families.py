"""The families of distributions that an input may have, as a study writes them."""

import math
from abc import abstractmethod
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import special

from uqpipe.core.arrays import Array
from uqpipe.core.digits import plain
from uqpipe.core.quantities import Domain
from uqpipe.errors import Invalid
from uqpipe.study.distribution import Distribution
from uqpipe.study.toml_tables import Amount, Number

_Z95 = float(special.ndtri(0.95))
_MOST_REMEMBERED = 2**12
_TAILS = np.array([0.05, 0.95])


class Normal(Distribution):
    forms = (("mean", "sd"), ("p05", "p95"))

    mean: Amount | None = None
    sd: Amount | None = None
    p05: Amount | None = None
    p95: Amount | None = None
    low: Amount | None = None
    high: Amount | None = None

    def _location_scale(self) -> tuple[float, float]:
        if self.p05 is not None and self.p95 is not None:
            return (self.p05 + self.p95) / 2, (self.p95 - self.p05) / (2 * _Z95)
        assert self.mean is not None and self.sd is not None
        return self.mean, self.sd

    def check(self) -> None:
        """Any mean will do."""

    def cdf(self, value: float) -> float:
        mean, sd = self._location_scale()
        return float(special.ndtr((value - mean) / sd))

    def ppf(self, u: Array) -> Array:
        mean, sd = self._location_scale()
        return mean + sd * special.ndtri(u)

    def log_density(self, value: Array) -> Array:
        mean, sd = self._location_scale()
        return -(((value - mean) / sd) ** 2) / 2

    def centre(self) -> float:
        return self._location_scale()[0]


class Lognormal(Distribution):
    forms = (("median", "error_factor"), ("mean", "sd"), ("p05", "p95"))

    median: Amount | None = None
    error_factor: Number | None = None
    mean: Amount | None = None
    sd: Amount | None = None
    p05: Amount | None = None
    p95: Amount | None = None
    low: Amount | None = None
    high: Amount | None = None

    def _median_sigma(self) -> tuple[float, float]:
        if self.median is not None and self.error_factor is not None:
            return self.median, math.log(self.error_factor) / _Z95
        if self.p05 is not None and self.p95 is not None:
            return math.sqrt(self.p05 * self.p95), math.log(self.p95 / self.p05) / (2 * _Z95)
        assert self.mean is not None and self.sd is not None
        variance = math.log1p((self.sd / self.mean) ** 2)
        return self.mean * math.exp(-variance / 2), math.sqrt(variance)

    def check(self) -> None:
        self._above(0, "median", "mean", "p05")
        self._above(1, "error_factor")

    def cdf(self, value: float) -> float:
        median, sigma = self._median_sigma()
        return float(special.ndtr(math.log(value / median) / sigma)) if value > 0 else 0.0

    def ppf(self, u: Array) -> Array:
        median, sigma = self._median_sigma()
        return median * np.exp(sigma * special.ndtri(u))

    def log_density(self, value: Array) -> Array:
        median, sigma = self._median_sigma()
        return -((np.log(value / median) / sigma) ** 2) / 2 - np.log(value)

    def centre(self) -> float:
        return self._median_sigma()[0]


class Gamma(Distribution):
    mean: Amount
    sd: Amount
    low: Amount | None = None
    high: Amount | None = None

    def _shape_scale(self) -> tuple[float, float]:
        return (self.mean / self.sd) ** 2, self.sd**2 / self.mean

    def check(self) -> None:
        self._above(0, "mean")

    def cdf(self, value: float) -> float:
        shape, scale = self._shape_scale()
        return float(special.gammainc(shape, max(value, 0) / scale))

    def ppf(self, u: Array) -> Array:
        shape, scale = self._shape_scale()
        return scale * special.gammaincinv(shape, u)

    def log_density(self, value: Array) -> Array:
        shape, scale = self._shape_scale()
        return (shape - 1) * np.log(value) - value / scale

    def centre(self) -> float:
        return self.mean


def _beta_ppf(a: float, b: float, u: Array) -> Array:
    """This is slow, and a plant's tags ask for the same few points again and again."""
    if np.size(u) > _MOST_REMEMBERED:
        return special.betaincinv(a, b, u)
    return _remembered(a, b, np.asarray(u, float).tobytes()).reshape(np.shape(u))


@lru_cache(maxsize=64)
def _remembered(a: float, b: float, u: bytes) -> Array:
    return special.betaincinv(a, b, np.frombuffer(u))


class _ScaledBeta(Distribution):
    """A beta distribution over a range."""

    @abstractmethod
    def _shapes_and_range(self) -> tuple[float, float, float, float]: ...

    def limits(self) -> tuple[float, float]:
        return self._shapes_and_range()[2:]

    def cdf(self, value: float) -> float:
        a, b, low, high = self._shapes_and_range()
        return float(special.betainc(a, b, np.clip((value - low) / (high - low), 0, 1)))

    def ppf(self, u: Array) -> Array:
        a, b, low, high = self._shapes_and_range()
        return low + (high - low) * _beta_ppf(a, b, u)

    def log_density(self, value: Array) -> Array:
        a, b, low, high = self._shapes_and_range()
        return special.xlogy(a - 1, value - low) + special.xlogy(b - 1, high - value)


class Beta(_ScaledBeta):
    mean: Amount
    sd: Amount

    def check(self) -> None:
        if not 0 < self.mean < 1:
            raise Invalid(
                f"a beta lies between 0 and 1, and mean is {plain(self.mean)}",
                "Give a share, such as 0.8 for 80%, or use pert for another range.",
            )
        widest = math.sqrt(self.mean * (1 - self.mean))
        if self.sd >= widest:
            raise Invalid(
                f"no beta with mean {plain(self.mean)} has sd {plain(self.sd)}",
                f"Give an sd below {plain(widest, 3)}.",
            )

    def _shapes_and_range(self) -> tuple[float, float, float, float]:
        total = self.mean * (1 - self.mean) / self.sd**2 - 1
        return self.mean * total, (1 - self.mean) * total, 0, 1

    def centre(self) -> float:
        return self.mean


class Uniform(Distribution):
    low: Amount
    high: Amount

    def check(self) -> None:
        """Any range will do."""

    def cdf(self, value: float) -> float:
        return float(np.clip((value - self.low) / (self.high - self.low), 0, 1))

    def ppf(self, u: Array) -> Array:
        return self.low + (self.high - self.low) * u

    def log_density(self, value: Array) -> Array:
        return np.zeros_like(value)

    def centre(self) -> float:
        return (self.low + self.high) / 2


class Loguniform(Distribution):
    low: Amount
    high: Amount

    def check(self) -> None:
        self._above(0, "low")

    def cdf(self, value: float) -> float:
        inside = min(max(value, self.low), self.high)
        return math.log(inside / self.low) / math.log(self.high / self.low)

    def ppf(self, u: Array) -> Array:
        return self.low * (self.high / self.low) ** u

    def log_density(self, value: Array) -> Array:
        return -np.log(value)

    def centre(self) -> float:
        return math.sqrt(self.low * self.high)


class _ThreePoint(Distribution):
    """A mode, and either the extremes or two percentiles. With those, low and high truncate."""

    low: Amount | None = None
    mode: Amount
    high: Amount | None = None
    p05: Amount | None = None
    p95: Amount | None = None

    @staticmethod
    @abstractmethod
    def standard_ppf(peak: float, u: Array) -> Array:
        """The quantiles over a range from 0 to 1, with the mode at `peak`."""

    def _range_and_peak(self) -> tuple[float, float, float]:
        """The extremes, and the mode's place between them from 0 to 1."""
        if self.p05 is None or self.p95 is None:
            assert self.low is not None and self.high is not None
            return self.low, self.high, (self.mode - self.low) / (self.high - self.low)
        peak = _peak_for(self.standard_ppf, (self.mode - self.p05) / (self.p95 - self.p05))
        width = (self.p95 - self.p05) / np.ptp(self.standard_ppf(peak, _TAILS)).item()
        return self.mode - peak * width, self.mode + (1 - peak) * width, peak

    def check(self) -> None:
        names = ("low", "high") if self.p05 is None and self.p95 is None else ("p05", "p95")
        first, last = (getattr(self, name) for name in names)
        if first is None or last is None:
            cause = f"{names[first is not None]} is missing"
            raise Invalid(cause, "Give low, mode and high; or p05, mode and p95.")
        if not first <= self.mode <= last:
            raise Invalid(
                f"mode ({plain(self.mode)}) is not between {names[0]} ({plain(first)}) and "
                f"{names[1]} ({plain(last)})",
                "Move the mode, or widen the range.",
            )

    def limits(self) -> tuple[float, float]:
        (low, high, _), cut = self._range_and_peak(), Distribution.limits(self)
        return max(low, cut[0]), min(high, cut[1])

    def ppf(self, u: Array) -> Array:
        low, high, peak = self._range_and_peak()
        return low + (high - low) * self.standard_ppf(peak, u)

    def centre(self) -> float:
        return self.mode


@lru_cache
def _peak_for(standard_ppf: Callable[[float, Array], Array], place: float) -> float:
    """The peak that lies this share of the way from the 5% point to the 95% point."""
    from scipy.optimize import brentq  # here, since it is slow to import and seldom needed

    def gap(peak: float) -> float:
        first, last = standard_ppf(peak, _TAILS)
        return float((peak - first) / (last - first)) - place

    return float(brentq(gap, 0, 1, xtol=1e-15))


class Triangular(_ThreePoint):
    @staticmethod
    def standard_ppf(peak: float, u: Array) -> Array:
        return np.where(u < peak, np.sqrt(u * peak), 1 - np.sqrt((1 - u) * (1 - peak)))

    def cdf(self, value: float) -> float:
        low, high, peak = self._range_and_peak()
        v = min(max((value - low) / (high - low), 0.0), 1.0)
        if v in (0, 1):
            return v
        return v * v / peak if v < peak else 1 - (1 - v) ** 2 / (1 - peak)

    def log_density(self, value: Array) -> Array:
        end = np.where(value < self.mode, *self._range_and_peak()[:2])
        return np.log((value - end) / (self.mode - end))


class Pert(_ThreePoint, _ScaledBeta):
    @staticmethod
    def standard_ppf(peak: float, u: Array) -> Array:
        return _beta_ppf(1 + 4 * peak, 1 + 4 * (1 - peak), u)

    def _shapes_and_range(self) -> tuple[float, float, float, float]:
        low, high, peak = self._range_and_peak()
        return 1 + 4 * peak, 1 + 4 * (1 - peak), low, high


class Discrete(Distribution):
    values: list[Amount]
    weights: list[Number] | None = None

    def check(self) -> None:
        if not self.values:
            raise Invalid("values is empty", "List the values that the input can take.")
        if self.weights is None:
            return
        if len(self.weights) != len(self.values):
            raise Invalid(
                f"there are {len(self.values)} values and {len(self.weights)} weights",
                "Give one weight for each value.",
            )
        if min(self.weights) < 0 or max(self.weights) == 0:
            raise Invalid(
                "weights are negative or all zero", "Give weights of 0 or more, in any scale."
            )

    def shares(self) -> tuple[Array, Array]:
        """The distinct values that can occur, ascending, and the chance of each."""
        values, which = np.unique(self.values, return_inverse=True)
        weights = np.bincount(which, self.weights)
        return values[weights > 0], weights[weights > 0] / weights.sum()

    def limits(self) -> tuple[float, float]:
        values, _ = self.shares()
        return float(values[0]), float(values[-1])

    def cdf(self, value: float) -> float:
        values, shares = self.shares()
        return float(shares[values <= value].sum())

    def kept(self, domain: Domain) -> tuple[float, float]:
        values, shares = self.shares()
        inside = domain.contains(values)
        start = float(shares[~inside & (values <= domain.low)].sum())
        return start, start + float(shares[inside].sum())

    def ppf(self, u: Array) -> Array:
        values, shares = self.shares()
        return values[np.searchsorted(shares.cumsum()[:-1], u)]

    def log_density(self, value: Array) -> Array:
        values, shares = self.shares()
        return np.log(shares[np.abs(value[..., None] - values).argmin(axis=-1)])

    def centre(self) -> float:
        """The likeliest value; the middle one of them, if several are."""
        values, shares = self.shares()
        likeliest = values[np.isclose(shares, shares.max(), rtol=1e-12, atol=0)]
        return float(likeliest[(len(likeliest) - 1) // 2])


DISTRIBUTIONS: dict[str, type[Distribution]] = {
    "normal": Normal,
    "lognormal": Lognormal,
    "gamma": Gamma,
    "beta": Beta,
    "uniform": Uniform,
    "loguniform": Loguniform,
    "triangular": Triangular,
    "pert": Pert,
    "discrete": Discrete,
}
