"""What the models with tests, repairs and overhauls declare alike."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from uqpipe.core.arrays import Array, IntArray, Values
from uqpipe.core.digits import ordinal
from uqpipe.core.quantities import UNIT_INTERVAL, Input, Kind, Output
from uqpipe.models import vocabulary as v
from uqpipe.models.base import LOWEST_COST, Model, Objective, Option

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


def which_test(N: int) -> str:
    return "every test" if N == 1 else f"every {ordinal(N)} test"


class OverhaulModel(Model):
    objectives = (
        LOWEST_COST,
        Objective("availability", "unavailability", "the highest availability"),
    )
    quoted = ("availability", "pfd")
    takes_losses = True
    risk_measures = ("pfd_worst", "pfd", "pfd_peak")
    N = Output("N_opt", "tests per overhaul", Kind.COUNT, "tests from one overhaul to the next")
    cost_parts = {
        "overhauls": "Overhauls",
        "tests": "Tests",
        "repairs": "Repairs",
        "stops": "Loss during tests and repairs",
        "hidden": "Loss while failed unnoticed",
        "accidents": "Accidents",
    }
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
        keys = [*self.cost_parts, "unavailability", *(output.name for output in self.outputs)]
        return dict(zip(keys, self.at_own_N(x, T, N, keys), strict=True))

    def pick(self, x: Values, T: Array, N: IntArray, key: str) -> Array:
        return self.at_own_N(x, T, N, [key])[0]

    @abstractmethod
    def at_own_N(self, x: Values, T: Array, N: IntArray, keys: Sequence[str]) -> Array:
        """By key and draw."""

    def grown(self, x: Values, cost: str, i: IntArray | Array) -> Array:
        """The cost of a test or a repair, by test number and draw."""
        if f"{cost}_growth" not in x:
            return np.broadcast_to(x[cost], (len(i), len(x[cost])))
        with np.errstate(divide="ignore", over="ignore"):
            return x[cost] + _GROWTH[self.chosen["growth"]](x[f"{cost}_growth"], i)

    def oldest_age(self, x: Mapping[str, float], T: float, N: int) -> float:
        return N * T

    def cautions(self, x: Mapping[str, float], outputs: Mapping[str, float]) -> list[str]:
        found = super().cautions(x, outputs)
        if bool(x["Ca"]) != bool(x["demand_rate"]):
            found.append(
                "Accidents cost nothing unless both Ca and demand_rate are above 0. Give both."
            )
        return found
