"""Failure laws."""

from uqpipe.lifetimes.base import Lifetime
from uqpipe.lifetimes.weibull import Weibull

LIFETIMES: dict[str, Lifetime] = {"weibull": Weibull()}

__all__ = ["LIFETIMES", "Lifetime", "Weibull"]
