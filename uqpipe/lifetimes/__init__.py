"""Failure laws."""

from uqpipe.lifetimes.base import Lifetime
from uqpipe.lifetimes.gamma import Gamma
from uqpipe.lifetimes.hjorth import Hjorth
from uqpipe.lifetimes.lognormal import Lognormal
from uqpipe.lifetimes.weibull import Exponential, Weibull

LIFETIMES: dict[str, Lifetime] = {
    "weibull": Weibull(),
    "exponential": Exponential(),
    "lognormal": Lognormal(),
    "gamma": Gamma(),
    "hjorth": Hjorth(),
}

__all__ = ["LIFETIMES", "Lifetime"]
