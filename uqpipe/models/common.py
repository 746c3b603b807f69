"""What models declare: options, objectives, and quantities that mean the same in each."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from uqpipe.core.arrays import Array, Values
from uqpipe.core.frozen import Frozen
from uqpipe.core.quantities import POSITIVE, UNIT_INTERVAL, Input, Kind, Output
from uqpipe.lifetimes import LIFETIMES


class Option(Frozen):
    """A choice that is never uncertain. The first of `choices` is the default."""

    name: str
    meaning: str
    choices: tuple[str, ...]


class Objective(Frozen):
    """An output to optimise, by minimising the key `loss` of `CostModel.evaluate`."""

    name: str
    loss: str
    goal: str

    def value(self, loss: Array) -> Array:
        """The output. A loss with a name of its own is 1 minus the output."""
        return loss if self.loss == self.name else 1 - loss


LIFETIME = Option("lifetime", "the failure law", tuple(LIFETIMES))
LOWEST_COST = Objective("cost_rate", "cost_rate", "the lowest cost rate")

Ci = Input("Ci", "cost of a test", Kind.MONEY)
Cr = Input("Cr", "cost of a repair", Kind.MONEY)
Co = Input("Co", "cost of a planned replacement", Kind.MONEY)
Cf = Input(
    "Cf", "cost of a failure in service: all of it, with the replacement", Kind.MONEY, POSITIVE
)
Cp = Input("Cp", "loss per unit of downtime", Kind.MONEY_RATE)
p = Input("p", "chance that downtime causes that loss", Kind.PROBABILITY, UNIT_INTERVAL, 1)
Ti = Input("Ti", "duration of a test", Kind.TIME, default=0)
Tr = Input("Tr", "duration of a repair", Kind.TIME, default=0)
Ca = Input("Ca", "cost of an accident", Kind.MONEY, default=0)
demand_rate = Input("demand_rate", "demands per unit of time", Kind.RATE, default=0)

FAILURE_PARTS = {"forced": "Replacements after a failure", "failures": "Further loss from failures"}

COST_RATE = Output("cost_rate", "cost rate", Kind.MONEY_RATE, "long-run cost per unit of time")
SPEND_RATE = Output(
    "spend_rate", "spend", Kind.MONEY_RATE, "the part of the cost that is paid for work and parts"
)
LOSS_RATE = Output(
    "loss_rate",
    "expected loss",
    Kind.MONEY_RATE,
    "the rest: what failures and downtime lose on average, which is no budget line",
)
# The two shares of the cost rate.
SHARES = SPEND_RATE.name, LOSS_RATE.name
PFD = Output(
    "pfd",
    "average PFD",
    Kind.PROBABILITY,
    "probability of failure on demand: share of service time spent failed unnoticed",
)
PFD_WORST = Output(
    "pfd_worst",
    "worst-interval PFD",
    Kind.PROBABILITY,
    "the same share, within the worst test interval",
)
PFD_PEAK = Output(
    "pfd_peak",
    "peak PFD",
    Kind.PROBABILITY,
    "chance of being failed at the worst moment, just before a test",
)


def with_losses(inputs: Sequence[Input], names: Sequence[str]) -> Iterator[Input]:
    """The inputs, with a p and a Cp for each named loss scenario in place of the plain ones."""
    own = {each.name: each for each in inputs}
    for key, each in own.items():
        if key == "Cp":
            yield from (replace(own[k], name=f"{name}.{k}") for name in names for k in ("p", "Cp"))
        elif key != "p":
            yield each


def downtime_loss(x: Values) -> Array:
    """The mean loss per unit of downtime: p·Cp, summed over any scenarios."""
    chances = (name for name in x if name == "p" or name.endswith(".p"))
    return sum((x[name] * x[f"{name[:-1]}Cp"] for name in chances), np.zeros(()))


def failure_parts(x: Values, failures: Array) -> dict[str, Array]:
    """What `failures` in service cost. As much of Cf as a planned replacement costs is spend."""
    replacement = np.minimum(x["Co"], x["Cf"])
    return {"forced": replacement * failures, "failures": (x["Cf"] - replacement) * failures}
