"""What a cost model declares and computes. Nothing else asks which model it has."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from uqpipe.arrays import Array, BoolArray, IntArray, Values
from uqpipe.lifetimes import LIFETIMES
from uqpipe.quantities import Input, Kind, Output


@dataclass(frozen=True)
class Option:
    """A choice that is never uncertain. The first of `choices` is the default."""

    name: str
    meaning: str
    choices: tuple[str, ...]


@dataclass(frozen=True)
class Objective:
    """An output to optimise, by minimising the key `loss` of `Model.evaluate`."""

    name: str
    loss: str
    goal: str


class Shortcut(NamedTuple):
    """The best T and its loss, by N (rows) and draw, to be trusted only for `proven` draws."""

    T: Array
    loss: Array
    proven: BoolArray


LIFETIME = Option("lifetime", "the failure law", tuple(LIFETIMES))
COST_RATE = Output("cost_rate", "cost rate", Kind.MONEY_RATE, "long-run cost per unit of time")
LOWEST_COST = Objective("cost_rate", "cost_rate", "the lowest cost rate")


class Model(ABC):
    """A cost model with its options chosen.

    Every array has one element for each draw, and no element may depend on the others.
    """

    name: ClassVar[str]
    summary: ClassVar[str]
    source: ClassVar[str]
    options: ClassVar[tuple[Option, ...]] = (LIFETIME,)
    outputs: ClassVar[tuple[Output, ...]] = (COST_RATE,)
    objectives: ClassVar[tuple[Objective, ...]] = (LOWEST_COST,)
    # The outputs that the answer gives beside the cost.
    quoted: ClassVar[tuple[str, ...]] = ()
    # The two choices of a policy.
    T: ClassVar[Output]
    N: ClassVar[Output]
    default_N: ClassVar[tuple[int, int]] = (1, 20)
    # Keys of `evaluate` that add up to the cost rate, with their labels.
    cost_parts: ClassVar[Mapping[str, str]] = {}
    # What an optimum on each search limit means, by status; and what to do if no range helps.
    verdicts: ClassVar[Mapping[str, str]]
    advice: ClassVar[Mapping[str, str]]

    def __init__(self, **chosen: str) -> None:
        self.chosen = {o.name: chosen.get(o.name, o.choices[0]) for o in self.options}
        self.lifetime = LIFETIMES[self.chosen["lifetime"]]

    @property
    @abstractmethod
    def inputs(self) -> tuple[Input, ...]:
        """All inputs under the chosen options, the lifetime's first."""

    @abstractmethod
    def evaluate(self, x: Values, T: Array, N: IntArray) -> dict[str, Array]:
        """The outputs, losses and cost parts of each draw under its own policy."""

    @abstractmethod
    def losses(self, x: Values, T: Array, counts: IntArray, objective: Objective) -> Array:
        """The loss at each draw's T, with a row for each N in `counts`."""

    def shortcut(
        self, x: Values, low: Array, high: Array, counts: IntArray, objective: Objective
    ) -> Shortcut | None:
        """Optima that the model can find and prove faster than the general search does."""
        return None

    def default_T(self, x: Values) -> tuple[Array, Array]:
        """A range of T that holds any sensible optimum: up to an age that no unit reaches."""
        scale = self.lifetime.age_at(x, 1.0)
        return 1e-7 * scale, np.clip(self.lifetime.age_at(x, 20.0), 10 * scale, 1e6 * scale)

    # Words and curves for the report.

    @abstractmethod
    def instruction(self, interval: str, N: int) -> str:
        """The policy as an order, without a full stop. `interval` reads like "51 months"."""

    @abstractmethod
    def assumptions(self) -> list[str]:
        """What must hold of the real equipment, in sentences."""

    @abstractmethod
    def formulas(self) -> list[tuple[str, str]]:
        """Pairs of a description and a formula in Typst's mathematics."""

    def cautions(self, outputs: Mapping[str, float]) -> list[str]:
        """Warnings about the nominal optimum, each with its remedy."""
        return []

    def failed_through_cycle(self, x: Values, T: float, N: int) -> tuple[Array, Array] | None:
        """For one draw: times through a cycle, and the chance of a hidden failure at each."""
        return None
