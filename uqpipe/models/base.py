"""A cost model: what it declares, and what it computes."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from typing import Self

import numpy as np

from uqpipe.core.arrays import Array, IntArray, Values
from uqpipe.core.quantities import Input, Output
from uqpipe.lifetimes import LIFETIMES, Lifetime
from uqpipe.models.common import (
    COST_RATE,
    LIFETIME,
    LOSS_RATE,
    LOWEST_COST,
    SPEND_RATE,
    Objective,
    Option,
    with_losses,
)
from uqpipe.models.dated import Prices, Wear
from uqpipe.models.description import Description
from uqpipe.models.hints import Hints
from uqpipe.models.modes import mode_inputs
from uqpipe.models.policy import Policy
from uqpipe.simulation.single_unit import Simulator


class CostModel:
    """The base of every model, shipped or your own. A subclass's docstring is its summary.

    Give it `cost_rate(self, x, T)`, or `cost_rate(self, x, T, N)` if it has an N. `T`, `N` and each
    `x[name]` are arrays with an element for each draw, and no element may depend on the others.

    Attributes:
        inputs: The model's own inputs. The lifetime's need no declaring. Mark those that price
            a loss with `is_loss`, and reports give spend and expected loss apart.
        T: What the interval is, in a few words.
        N: What the whole number is, if the policy has one.
        assumptions: Sentences for the report.
        uses_lifetime: Whether the study gives a failure law, which is then `self.lifetime`.

    Example:
        >>> class Inspection(CostModel):
        ...     inputs = [Input("Ci", "cost of a test"), Input("Cp", "loss while failed")]
        ...     def cost_rate(self, x, T):
        ...         return x["Ci"] / T + x["Cp"] * self.lifetime.failure(x, T) / 2
    """

    inputs: Sequence[Input]
    T: str = "interval"
    N: str | None = None
    assumptions: Sequence[str] = ()
    uses_lifetime: bool = True
    lifetime: Lifetime
    cost_rate: Callable[..., Array]

    # A shipped model may declare more. Of a user's model, only the names above are read.
    name = ""
    options: tuple[Option, ...] = ()
    outputs: tuple[Output, ...] = (COST_RATE,)
    objectives: tuple[Objective, ...] = (LOWEST_COST,)
    # Keys of `evaluate` that add up to the cost rate, with their labels.
    cost_parts: Mapping[str, str] = {}
    # Those of them that are expected losses. The others are spend.
    loss_parts: tuple[str, ...] = ()
    has_plan = False
    # Further choices of a policy, which are outputs too. One that is None is still to be chosen.
    settings: Mapping[str, float | None] = {}
    # The scenarios that take the place of the inputs p and Cp; None if the model takes none.
    losses: tuple[str, ...] | None = None
    # The other modes of failure, each with any column that records it; None if it takes none.
    modes: Mapping[str, str] | None = None
    # Those of the inputs "coverage", "detection" and "q" that mean what they do in a test log.
    test_effects: tuple[str, ...] = ()
    # Whether `interval` gives T; and whether a failure that a test finds makes the unit new.
    T_follows_N = renews_on_failure = False
    # Files that a stored run needs in order to be repeated, by name.
    files: Mapping[str, bytes] = {}
    # The three optional jobs: a faster search, better words, and an independent check.
    hints_type: type[Hints] = Hints
    description_type: type[Description] = Description
    simulator_type: type[Simulator] | None = None

    def configure(self, **chosen: str) -> Self:
        """Make the model ready for use, with these options and the defaults of the others."""
        self.all_options = (LIFETIME,) * self.uses_lifetime + self.options
        self.chosen = {o.name: chosen.get(o.name, o.choices[0]) for o in self.all_options}
        self.lifetime = LIFETIMES[self.chosen.get(LIFETIME.name, LIFETIME.choices[0])]
        self.hints, self.description = self.hints_type(self), self.description_type(self)
        self.outputs = (*type(self).outputs, *(SPEND_RATE, LOSS_RATE) * bool(self.loss_parts))
        # The outputs that policy.max_pfd can limit, the default first.
        outputs = {output.name for output in self.outputs}
        self.risk_measures = [name for name in ("pfd_worst", "pfd", "pfd_peak") if name in outputs]
        return self

    def all_inputs(self) -> tuple[Input, ...]:
        """The inputs that a study gives, the lifetime's first."""
        own = with_losses(self.inputs, self.losses) if self.losses else self.inputs
        modes = (each for name in self.modes or () for each in mode_inputs(name))
        return (*(self.lifetime.inputs if self.uses_lifetime else ()), *own, *modes)

    def changed(self, **declarations: object) -> Self:
        """A copy with other `settings`, `losses` or `modes`."""
        model = copy(self)
        vars(model).update(declarations)
        return model.configure(**self.chosen)

    def at(self, policy: Policy) -> Self:
        """The model with its settings held at those of a policy."""
        return self.changed(settings=policy.settings) if self.settings else self

    def evaluate(self, x: Values, T: Array, N: IntArray) -> dict[str, Array]:
        """The outputs, losses and cost parts of each draw under its own T and N."""
        return {"cost_rate": self.cost_rate(x, T, *([N] if self.N else []))}

    def with_totals(self, parts: Values) -> dict[str, Array]:
        """Results that hold the `cost_parts`, with the spend and the loss that those add up to."""
        spend = sum(parts[key] for key in self.cost_parts if key not in self.loss_parts)
        loss = sum(parts[key] for key in self.loss_parts)
        totals = {SPEND_RATE.name: spend, LOSS_RATE.name: loss, COST_RATE.name: spend + loss}
        return {**{key: np.asarray(each) for key, each in totals.items()}, **parts}

    def interval(self, x: Values, N: IntArray) -> Array:
        """The T that each N gives, if T follows from N."""
        raise NotImplementedError

    def oldest_age(self, x: Mapping[str, float], policy: Policy) -> float | None:
        """The age at which a policy renews or discards a unit, if it ever does."""
        return None

    def dated(self, x: Values, day: float, tests: int) -> tuple[Wear, Prices]:
        """The unit for a dated plan of up to so many `tests` in a life, if it `has_plan`."""
        raise NotImplementedError

    def failed_through_cycle(self, x: Values, T: float, N: int) -> tuple[Array, Array] | None:
        """Times through one draw's cycle, and the chance of a hidden failure at each."""
        return None
