"""Other modes of failure, such as a leak: they cost money, and are no failure on demand."""

from uqpipe.core.arrays import Values
from uqpipe.core.quantities import POSITIVE, Input, Kind
from uqpipe.lifetimes import LIFETIMES

LAW = LIFETIMES["weibull"]
KEYS = ("alpha", "beta", "Cp", "Cr")


def mode_inputs(name: str) -> tuple[Input, ...]:
    """A mode's inputs, named like "leak.alpha"."""
    return (
        Input(f"{name}.alpha", "Weibull scale: the age by which 63% have it", Kind.TIME, POSITIVE),
        Input(f"{name}.beta", "Weibull shape of this mode", Kind.NUMBER, POSITIVE),
        Input(f"{name}.Cp", "loss per unit of time with this mode", Kind.MONEY_RATE),
        Input(f"{name}.Cr", "cost of repairing this mode", Kind.MONEY),
    )


def of_mode(x: Values, name: str) -> Values:
    """A mode's inputs by their own short names."""
    return {key: x[f"{name}.{key}"] for key in KEYS}
