"""What a cost model declares and computes. Nothing else asks which model it has."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence, Set
from copy import copy
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from uqpipe.core.arrays import Array, BoolArray, IntArray, Span, Values
from uqpipe.core.digits import percent
from uqpipe.core.quantities import Input, Output
from uqpipe.lifetimes import LIFETIMES
from uqpipe.models.events import Simulator
from uqpipe.models.vocabulary import COST_RATE, TEST_INTERVAL

_WIDEST_STEP = 0.35
_HIGH_PFD, _MANY_DRAWS = 0.1, 0.05
_PROTECTS = "If it protects anything, check that the costs reflect that, or set policy.max_pfd."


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

    def value(self, loss: Array) -> Array:
        """The output. A loss with a name of its own is 1 minus the output."""
        return loss if self.loss == self.name else 1 - loss


class RiskLimit(NamedTuple):
    """The output `measure` may be no more than `most`."""

    measure: str
    most: float


class Shortcut(NamedTuple):
    """The best T and its loss, by N (rows) and draw, to be trusted only where `proven`."""

    T: Array
    loss: Array
    proven: BoolArray


class Approximation(NamedTuple):
    """A paper's formula for T, or for another `output` at the optimum."""

    name: str
    meaning: str
    value: float
    output: str = "T_opt"
    N: int = 1
    warning: str = ""


LIFETIME = Option("lifetime", "the failure law", tuple(LIFETIMES))
LOWEST_COST = Objective("cost_rate", "cost_rate", "the lowest cost rate")


class Model(ABC):
    """A cost model with its options chosen.

    Every array has one element for each draw, and no element may depend on the others.
    """

    name: str
    summary: str
    source: str
    # What fails and is down: a "unit" or a "group".
    subject: str = "unit"
    # A trap for users, which `uqpipe models` points out.
    remark: str = ""
    options: tuple[Option, ...] = (LIFETIME,)
    own_inputs: tuple[Input, ...]
    outputs: tuple[Output, ...] = (COST_RATE,)
    objectives: tuple[Objective, ...] = (LOWEST_COST,)
    # The outputs that policy.max_pfd can limit, the default first.
    risk_measures: tuple[str, ...] = ()
    # Outputs that the answer gives beside the cost; and others than objectives to plot against T.
    quoted: tuple[str, ...] = ()
    plotted: tuple[str, ...] = ()
    # The choices of a policy. A model with no N is always given N = 1.
    T: Output = TEST_INTERVAL
    N: Output | None = None
    default_N: tuple[int, int] = (1, 20)
    # A third part of the policy, from 0 to 1, which is also an output and a key of [policy]. With
    # a `value` of None it is to be chosen, and only the `variants` can be evaluated.
    setting: Output | None = None
    value: float | None = 0.0
    # Inputs and options of a like model that this one lacks, and why.
    refused: Mapping[str, str] = {}
    # Keys of `evaluate` that add up to the cost rate, with their labels.
    cost_parts: Mapping[str, str] = {}
    # By the status of a search limit: what an optimum there means, and what to do about it.
    verdicts: Mapping[str, tuple[str, str]]
    # Whether a failure that a test finds makes the unit new, unless options.repair says.
    renews_on_failure: bool = False
    # Inputs that bear on what tests find, and that the likelihood leaves out.
    unfitted: tuple[str, ...] = ()
    # Files that a stored run needs in order to be repeated, by name.
    files: Mapping[str, bytes] = {}
    # Whether scenarios can take the place of the inputs p and Cp, and their names.
    takes_losses: bool = False
    losses: tuple[str, ...] = ()

    def __init__(self, **chosen: str) -> None:
        self.chosen = {o.name: chosen.get(o.name, o.choices[0]) for o in self.options}
        self.lifetime = LIFETIMES[self.chosen.get("lifetime", LIFETIME.choices[0])]

    @property
    def has_lifetime(self) -> bool:
        """A user's own model may have none."""
        return LIFETIME.name in self.chosen

    @property
    def inputs(self) -> tuple[Input, ...]:
        """All inputs under the chosen options, the lifetime's first."""
        return (*(self.lifetime.inputs if self.has_lifetime else ()), *self.own_inputs)

    def with_losses(self, names: Sequence[str]) -> Self:
        model, own = copy(self), {each.name: each for each in self.own_inputs}
        scenarios = [
            replace(own[key], name=f"{name}.{key}") for name in names for key in ("p", "Cp")
        ]
        replaced = {"Cp": scenarios, "p": []}
        model.own_inputs = tuple(new for name in own for new in replaced.get(name, [own[name]]))
        model.losses = tuple(names)
        return model

    @property
    def variants(self) -> list[Self]:
        """The model at each value of its `setting` to choose from, the two ends first."""
        return [self]

    def with_setting(self, value: float | None) -> Self:
        model = copy(self)
        model.value = value
        return model

    def setting_text(self) -> str:
        """How the tests are spread, to follow "tested"; or nothing, if it makes no difference."""
        return ""

    def loss_rate(self, x: Values) -> Array:
        """The mean loss per unit of downtime: p·Cp, summed over any scenarios."""
        if not self.losses:
            return x["p"] * x["Cp"]
        return sum((x[f"{name}.p"] * x[f"{name}.Cp"] for name in self.losses), np.zeros(()))

    @abstractmethod
    def evaluate(self, x: Values, T: Array, N: IntArray) -> dict[str, Array]:
        """The outputs, losses and cost parts of each draw under its own policy."""

    # What the search calls. A model overrides these to be faster.

    def pick(self, x: Values, T: Array, N: IntArray, key: str) -> Array:
        """One key of `evaluate`."""
        return self.evaluate(x, T, N)[key]

    def for_each_N(self, x: Values, T: Array, counts: IntArray, keys: Sequence[str]) -> Array:
        """Keys of `evaluate` at each draw's T, by key, N and draw."""
        return np.array([[self.pick(x, T, np.full(len(T), N), k) for N in counts] for k in keys])

    def shortcut(
        self,
        x: Values,
        T_range: Span,
        counts: IntArray,
        objective: Objective,
        risk: RiskLimit | None,
        always: BoolArray,
    ) -> Shortcut | None:
        """Optima that the model can find and prove faster than the general search does.

        An N that cannot win may get an infinite loss, unless it is marked in `always`.
        """
        return None

    def bracket(self, x: Values, T_range: Span, counts: IntArray, key: str) -> Span:
        """Intervals outside which no N has a `key` as low as each of `counts` can reach."""
        return T_range

    def reachable(
        self, x: Values, guess: Array, T_range: Span, counts: IntArray, key: str
    ) -> Array:
        """A value of `key` that every N can reach or beat, from a guess at T."""
        T = np.fmin(np.fmax(guess, T_range[0]), T_range[1])
        return self.for_each_N(x, T, counts, [key])[0].max(axis=0)

    def scan_step(self, x: Values) -> Array:
        """A step in log T that passes over no dip in the cost."""
        return np.minimum(self.lifetime.spread(x), _WIDEST_STEP)

    def default_T(self, x: Values) -> Span:
        """A range of T that holds any sensible optimum: up to an age that no unit reaches."""
        scale = self.lifetime.age_at(x, 1.0)
        return 1e-7 * scale, np.clip(self.lifetime.age_at(x, 20.0), 10 * scale, 1e6 * scale)

    def diagnose(
        self, x: Values, objective: Objective, search: Callable[["Model"], object]
    ) -> None:
        """Raise `Invalid` if it is known why the draws `x` fail. `search` optimises them again."""
        return

    # Checks and words.

    def simulator(self, x: Mapping[str, float], T: float, N: int) -> Simulator | None:
        return None

    def approximations(
        self, x: Values, objective: Objective, best: Mapping[str, float]
    ) -> list[Approximation]:
        """For one draw, whose optimum is `best`."""
        return []

    @abstractmethod
    def instruction(self, interval: str, N: int) -> str:
        """The policy as an order, without a full stop. `interval` reads like "51 months"."""

    @abstractmethod
    def assumptions(self, used: Set[str]) -> list[str]:
        """What must hold of the real equipment. `used` names the extensions in the study."""

    @abstractmethod
    def formulas(self, used: Set[str]) -> list[tuple[str, str]]:
        """Pairs of a description and a formula in Typst's mathematics."""

    def cautions(self, x: Mapping[str, float], outputs: Mapping[str, float]) -> list[str]:
        """Warnings about the nominal optimum, each with its remedy."""
        if outputs.get("pfd", 0) <= _HIGH_PFD:
            return []
        return [
            f"Under the best policy the {self.subject} is failed, unnoticed, "
            f"{percent(outputs['pfd'])} of the time. {_PROTECTS}"
        ]

    def spread_cautions(self, outputs: Values) -> list[str]:
        """Warnings about the optima of all draws, given that the nominal one raised none."""
        share = float(np.mean(outputs.get("pfd", np.zeros(1)) > _HIGH_PFD))
        if share < _MANY_DRAWS:
            return []
        return [
            f"In {percent(share)} of draws the best policy leaves the {self.subject} failed, "
            f"unnoticed, over {percent(_HIGH_PFD)} of the time. {_PROTECTS}"
        ]

    def oldest_age(self, x: Mapping[str, float], T: float, N: int) -> float | None:
        """The age at which this policy renews or discards a unit, if it ever does."""
        return None

    def failed_through_cycle(self, x: Values, T: float, N: int) -> tuple[Array, Array] | None:
        """For one draw: times through a cycle, and the chance of a hidden failure at each."""
        return None


class ScheduledModel(Model):
    """A model in which N is the only choice, and T follows from it."""

    @abstractmethod
    def interval(self, x: Values, N: IntArray) -> Array: ...

    @abstractmethod
    def floor(self, x: Values, counts: IntArray, key: str) -> Array:
        """Cheap values that a loss or a risk measure cannot be below, by N and draw."""
