"""What the models with tests, repairs and overhauls have in common."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from uqpipe.core.arrays import Array, IntArray, Values, size
from uqpipe.core.digits import ordinal
from uqpipe.core.quantities import NON_NEGATIVE, UNIT_INTERVAL, Input, Kind, Output
from uqpipe.models import common as v
from uqpipe.models.base import CostModel
from uqpipe.models.common import LOWEST_COST, Objective, Option
from uqpipe.models.description import Description
from uqpipe.models.hints import Hints, Linear
from uqpipe.models.policy import Policy

# What a growth m adds to a cost at the i-th test (eqs 35–40).
_GROWTH: dict[str, Callable[[Array, IntArray | Array], Array]] = {
    "linear": lambda m, i: m * i,
    "exponential": lambda m, i: np.exp(i * np.log(m)),
    "power": lambda m, i: np.exp(m * np.log(i)),
}
GROWTH = Option("growth", "how test and repair costs rise between overhauls", tuple(_GROWTH))
AVAILABILITY = Output(
    "availability",
    "availability",
    Kind.PROBABILITY,
    "share of all time that is not lost to a hidden failure, a test or a repair",
)


def share(name: str, meaning: str, default: float) -> Input:
    return Input(name, meaning, Kind.PROBABILITY, UNIT_INTERVAL, default, extension=True)


COVERAGE = share(
    "coverage", "proof-test coverage: share of failures that any test can ever find", 1
)
# At their defaults, tests and new units are perfect, as in the thesis.
IMPERFECTIONS = (
    Input(
        "q",
        "share of its age that a unit keeps after a test",
        Kind.NUMBER,
        NON_NEGATIVE,
        1,
        extension=True,
    ),
    share("detection", "chance that a test finds a failure: each test is a fresh chance", 1),
    COVERAGE,
    share("initial_failure", "chance of being failed when new or renewed", 0),
)


def which_test(N: int) -> str:
    return "every test" if N == 1 else f"every {ordinal(N)} test"


class OverhaulModel(CostModel):
    """A cycle of N tests, whose shorter cycles come from the same sums."""

    objectives = (
        LOWEST_COST,
        Objective("availability", "unavailability", "the highest availability"),
    )
    T, N = "test interval", "tests per overhaul"
    losses = ()
    cost_parts = {
        "overhauls": "Overhauls",
        "tests": "Tests",
        "repairs": "Repairs",
        "stops": "Loss during tests and repairs",
        "hidden": "Loss while failed unnoticed",
        "accidents": "Accidents",
    }
    loss_parts: tuple[str, ...] = ("stops", "hidden", "accidents")

    def inputs_with(self, extensions: Sequence[Input]) -> tuple[Input, ...]:
        growth = Kind.MONEY if self.chosen["growth"] == "linear" else Kind.NUMBER
        return (
            v.Ci,
            Input("Ci_growth", "growth of Ci from test to test", growth, optional=True),
            v.Cr,
            Input("Cr_growth", "growth of Cr from test to test", growth, optional=True),
            Input("Co", "cost of an overhaul", Kind.MONEY),
            *(v.Cp, v.p, v.Ti, v.Tr, *extensions),
            *(replace(each, extension=True) for each in (v.Ca, v.demand_rate)),
        )

    def evaluate(self, x: Values, T: Array, N: IntArray) -> dict[str, Array]:
        keys = [*self.cost_parts, "unavailability", *(o.name for o in type(self).outputs)]
        return self.with_totals(dict(zip(keys, self.at_own_N(x, T, N, keys), strict=True)))

    @abstractmethod
    def at_own_N(self, x: Values, T: Array, N: IntArray, keys: Sequence[str]) -> Array:
        """Keys of `evaluate` under each draw's own T and N, by key and draw."""

    @abstractmethod
    def for_each_N(self, x: Values, T: Array, counts: IntArray, keys: Sequence[str]) -> Array:
        """Keys of `evaluate` at each draw's T, by key, N and draw."""

    def grown(self, x: Values, cost: str, i: IntArray | Array) -> Array:
        """The cost of a test or a repair, by test number and draw."""
        if f"{cost}_growth" not in x:
            return np.broadcast_to(x[cost], (len(i), len(x[cost])))
        with np.errstate(divide="ignore", over="ignore"):
            return x[cost] + _GROWTH[self.chosen["growth"]](x[f"{cost}_growth"], i)

    def oldest_age(self, x: Mapping[str, float], policy: Policy) -> float:
        return policy.count * policy.T


class OverhaulHints(Hints):
    model: OverhaulModel
    widest_step, share_of_spread = 0.35, 1.0

    def pick(self, x: Values, T: Array, N: IntArray, key: str) -> Array:
        return self.model.at_own_N(x, T, N, [key])[0]

    def for_each_N(self, x: Values, T: Array, counts: IntArray, keys: Sequence[str]) -> Array:
        return self.model.for_each_N(x, T, counts, keys)

    @cached_property
    def priced(self) -> list[str]:
        own = ("Ci", "Cr", "Co", "Cp", "p", "Ca", "demand_rate")
        return [e.name for e in self.model.all_inputs() if e.name.rpartition(".")[2] in own]

    def linear(self, x: Values) -> list[Linear]:
        """A growth is added to its cost, so it is a term of its own, at a price of 1."""
        one, loss = np.ones(size(x)), v.downtime_loss(x)
        units = {**x, **dict.fromkeys(self.priced, one)}
        scenarios = v.downtime_loss(units)
        prices = {
            "overhauls": x["Co"],
            "tests": x["Ci"],
            "repairs": x["Cr"],
            "stops": loss / scenarios,
        }
        prices["accidents"] = loss + x["Ca"] * x["demand_rate"]
        for name in self.model.modes or ():
            prices |= {f"{name}.repairs": x[f"{name}.Cr"], f"{name}.loss": x[f"{name}.Cp"]}
        terms = [
            Linear({k: column for k, column in units.items() if not k.endswith("_growth")}, prices)
        ]
        if len(terms[0].x) < len(units):
            terms.append(
                Linear(units | {"Ci": 0 * one, "Cr": 0 * one}, {"tests": one, "repairs": one})
            )
        return terms


class OverhaulDescription(Description):
    quoted: tuple[str, ...] = ("availability", "pfd")
    verdicts = {
        "at_T_min": (
            "more frequent testing keeps paying",
            "Check that Ci and Ti give a test its real cost and duration.",
        ),
        "at_T_max": (
            "testing does not pay",
            "If a hidden failure matters, check p and Cp. If not, test as rules require.",
        ),
        "at_N_max": (
            "overhauls do not pay",
            "If the unit ages, check its lifetime and Co. If not, only test and repair.",
        ),
    }

    def optimistic(self, x: Mapping[str, float]) -> list[str]:
        perfect = [name for name in ("coverage", "detection") if x.get(name, 1) == 1]
        flattering = {
            "no failure is beyond a test's reach": perfect == ["coverage"],
            "no test misses a failure within its reach": perfect == ["detection"],
            "every test finds every failure": len(perfect) == 2,
            "a test makes the unit younger": x.get("q", 1) < 1,
            "a repair makes the unit new": self.model.renews_on_failure,
            "an overhaul makes the unit new": not self.model.renews_on_failure,
            "no unit is failed from the start": not x.get("initial_failure"),
            "a failed demand costs nothing beyond the downtime": not x["Ca"] * x["demand_rate"],
        }
        return [clause for clause, holds in flattering.items() if holds]

    def cautions(self, x: Mapping[str, float]) -> list[str]:
        if bool(x["Ca"]) == bool(x["demand_rate"]):
            return []
        return ["Accidents cost nothing unless both Ca and demand_rate are above 0. Give both."]
