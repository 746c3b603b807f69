"""What a model can tell the search to make it faster. The defaults suit any model."""

from collections.abc import Callable, Container, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from uqpipe.core.arrays import Array, BoolArray, IntArray, Span, Values, size
from uqpipe.core.frozen import Frozen
from uqpipe.models.common import Objective

if TYPE_CHECKING:
    from uqpipe.models.base import CostModel


class RiskLimit(Frozen):
    """The output `measure` may be no more than `most`."""

    measure: str
    most: float


class Goal(Frozen):
    """Minimise the output `key` for each N in `counts`, within any `risk` limit.

    An N that cannot win may get an infinite loss, unless it is marked in `always`.
    """

    key: str
    counts: IntArray
    always: BoolArray
    risk: RiskLimit | None


class Shortcut(NamedTuple):
    """The best T and its loss, by N (rows) and draw, to be trusted only where `proven`."""

    T: Array
    loss: Array
    proven: BoolArray


class Linear(NamedTuple):
    """Some cost parts at the inputs `x`, which hold no price, and each part's price by draw."""

    x: Values
    prices: Values


class Hints:
    """Facts about one model's cost curves. None of them may change an optimum."""

    default_N = (1, 20)
    # A step in log T passes over no dip if it is within both of these.
    widest_step, share_of_spread = 0.1, 0.5

    def __init__(self, model: "CostModel") -> None:
        self.model, self.lifetime = model, model.lifetime

    def pick(self, x: Values, T: Array, N: IntArray, key: str) -> Array:
        """One key of the model's `evaluate`."""
        return self.model.evaluate(x, T, N)[key]

    def for_each_N(self, x: Values, T: Array, counts: IntArray, keys: Sequence[str]) -> Array:
        """Keys of `evaluate` at each draw's T, by key, N and draw."""
        return np.array([[self.pick(x, T, np.full(len(T), N), k) for N in counts] for k in keys])

    def shortcut(self, x: Values, T_range: Span, goal: Goal) -> Shortcut | None:
        """Optima that the model can find and prove faster than the general search does."""
        return None

    def linear(self, x: Values) -> Sequence[Linear]:
        """Terms that add up to the cost rate, if it is linear in the `priced` inputs."""
        return ()

    @property
    def priced(self) -> Container[str]:
        return ()

    def bracket(self, x: Values, T_range: Span, counts: IntArray, key: str) -> Span:
        """Intervals outside which no N has a `key` as low as each of `counts` can reach."""
        return T_range

    def reachable(
        self, x: Values, guess: Array, T_range: Span, counts: IntArray, key: str
    ) -> Array:
        """A value of `key` that every N can reach or beat, from a guess at T."""
        T = np.fmin(np.fmax(guess, T_range[0]), T_range[1])
        return self.for_each_N(x, T, counts, [key])[0].max(axis=0)

    def floor(self, x: Values, counts: IntArray, key: str) -> Array:
        """Cheap values that `key` cannot be below, by N and draw, where T follows from N."""
        return np.zeros((len(counts), size(x)))

    def scan_step(self, x: Values) -> Array:
        """Each draw's step in log T, which passes over no dip in the cost."""
        if not self.model.uses_lifetime:
            return np.full(size(x), self.widest_step)
        return np.minimum(self.share_of_spread * self.lifetime.spread(x), self.widest_step)

    def default_T(self, x: Values) -> Span:
        """A range of T that holds any sensible optimum: up to an age that no unit reaches."""
        scale = self.lifetime.age_at(x, 1.0)
        return 1e-7 * scale, np.clip(self.lifetime.age_at(x, 20.0), 10 * scale, 1e6 * scale)

    def variants(self) -> Sequence[Mapping[str, float]]:
        """The values of the model's settings to choose from, the two extremes first."""
        return [{}]

    def diagnose(self, x: Values, aim: Objective, search: Callable[["CostModel"], object]) -> None:
        """Raise `Invalid` if it is known why the draws `x` fail. `search` optimises them again."""
