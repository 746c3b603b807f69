"""How lifetimes and models declare their inputs and outputs."""

import math
from enum import Enum

import numpy as np

from uqpipe.core.arrays import Array, BoolArray
from uqpipe.core.frozen import Frozen


class Kind(Enum):
    """What a number measures. With the study's time unit and currency, this gives its unit.

    Example:
        >>> Input("Tp", "time to purge", Kind.TIME).kind.value  # so a study may write "4 hours"
        'time'
    """

    NUMBER = "number"
    COUNT = "count"
    PROBABILITY = "probability"
    TIME = "time"
    RATE = "per time"
    MONEY = "money"
    MONEY_RATE = "money per time"


class Domain(Frozen):
    """The finite values from `low` to `high` that an input may take.

    Example:
        >>> print(Domain(0, 1, excludes_low=True))
        above 0 and at most 1
    """

    low: float = -math.inf
    high: float = math.inf
    excludes_low: bool = False

    def contains(self, value: float | Array) -> BoolArray:
        """Whether each value is finite and allowed."""
        above = np.greater if self.excludes_low else np.greater_equal
        return np.isfinite(value) & above(value, self.low) & np.less_equal(value, self.high)

    def __str__(self) -> str:
        lower = f"above {self.low:g}" if self.excludes_low else f"at least {self.low:g}"
        if math.isinf(self.high):
            return "any number" if math.isinf(self.low) else lower
        if self.excludes_low:
            return f"{lower} and at most {self.high:g}"
        return f"from {self.low:g} to {self.high:g}"


POSITIVE = Domain(0, excludes_low=True)
NON_NEGATIVE = Domain(0)
UNIT_INTERVAL = Domain(0, 1)


class Input(Frozen):
    """A number that a study gives, exactly or as a distribution.

    A study must give it unless it has a `default` or is `optional`. An optional input that is
    left out is absent from the values that the model receives. A study may call it by any of its
    `aliases`, and its values must lie in its `domain`. One that `is_loss` prices an expected loss,
    such as an accident: what a model still costs with all of those at 0 is its spend.

    Example:
        >>> Input("Cd", "cost of disposal", Kind.MONEY, default=0).required
        False
    """

    name: str
    meaning: str
    kind: Kind = Kind.NUMBER
    domain: Domain = NON_NEGATIVE
    default: float | None = None
    optional: bool = False
    aliases: tuple[str, ...] = ()
    # An extension does nothing at its default, and reports then pass over it.
    extension: bool = False
    is_loss: bool = False

    @property
    def required(self) -> bool:
        """Whether a study must give it."""
        return self.default is None and not self.optional


class Output(Frozen):
    """A number that a model gives for a policy. `label` is short enough for an axis."""

    name: str
    label: str
    kind: Kind
    meaning: str
    # Why it can be infinite, if it can. It is then named as such, and has no bounds.
    infinite_because: str = ""
