"""A unit with hidden failures, tested every T and overhauled after N tests.

Barroeta (2005), eqs 24–40 and 49, with the extensions that its chapter 5 proposes.
"""

from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import replace

import numpy as np

from uqpipe.arrays import Array, BoolArray, IntArray, Span, Values, batches, take
from uqpipe.digits import ordinal
from uqpipe.models import events, overhaul_series, overhaul_words
from uqpipe.models import vocabulary as v
from uqpipe.models.base import LIFETIME, LOWEST_COST, Model, Objective, Option, RiskLimit, Shortcut
from uqpipe.models.hidden import sawtooth
from uqpipe.models.overhaul_cycle import Cycles
from uqpipe.models.overhaul_intervals import hazards, intervals
from uqpipe.quantities import NON_NEGATIVE, UNIT_INTERVAL, Input, Kind, Output

# What a growth m adds to a cost at the i-th test (eqs 35–40).
_GROWTH: dict[str, Callable[[Array, IntArray | Array], Array]] = {
    "linear": lambda m, i: m * i,
    "exponential": lambda m, i: np.exp(i * np.log(m)),
    "power": lambda m, i: np.exp(m * np.log(i)),
}
_INTERVALS_AT_ONCE = 2**15


def _share(name: str, meaning: str, default: float) -> Input:
    return Input(name, meaning, Kind.PROBABILITY, UNIT_INTERVAL, default, extension=True)


# At their defaults, tests and new units are perfect, as in the thesis.
_IMPERFECTIONS = (
    Input(
        "q",
        "share of its age that a unit keeps after a test",
        Kind.NUMBER,
        NON_NEGATIVE,
        1,
        extension=True,
    ),
    _share("detection", "chance that a test finds a failure: each test is a fresh chance", 1),
    _share("coverage", "proof-test coverage: share of failures that any test can ever find", 1),
    _share("initial_failure", "chance of being failed when new or renewed", 0),
)


class TestAndOverhaul(Model):
    name = "test_and_overhaul"
    summary = (
        "A failure stays hidden until a test finds it, and the unit is then repaired. An overhaul "
        "after N tests makes the unit new."
    )
    remark = (
        "detection is not coverage. A failure missed through detection can be found by the next "
        "test. One outside coverage stays hidden until the unit is renewed, which is far worse. "
        "A vendor's proof-test coverage goes in coverage."
    )
    source = "Barroeta (2005), equations 24 to 40 and 49, extended as its chapter 5 proposes"
    options = (
        LIFETIME,
        Option("growth", "how test and repair costs rise between overhauls", tuple(_GROWTH)),
        Option("repair", "the state in which a repair leaves the unit", ("as_old", "as_new")),
    )
    outputs = (
        v.COST_RATE,
        Output(
            "availability",
            "availability",
            Kind.PROBABILITY,
            "share of all time in which the unit is neither failed, under test nor under repair",
        ),
        *(v.PFD, v.PFD_WORST, v.PFD_PEAK),
    )
    objectives = (
        LOWEST_COST,
        Objective("availability", "unavailability", "the highest availability"),
    )
    quoted = ("availability", "pfd")
    takes_losses = True
    unfitted = ("q", "detection", "coverage")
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

    def __init__(self, **chosen: str) -> None:
        super().__init__(**chosen)
        self._as_new = self.chosen["repair"] == "as_new"
        growth = Kind.MONEY if self.chosen["growth"] == "linear" else Kind.NUMBER
        self.own_inputs = (
            v.Ci,
            Input("Ci_growth", "growth of Ci from test to test", growth, optional=True),
            v.Cr,
            Input("Cr_growth", "growth of Cr from test to test", growth, optional=True),
            Input("Co", "cost of an overhaul", Kind.MONEY),
            *(v.Cp, v.p, v.Ti, v.Tr, *_IMPERFECTIONS),
            *(replace(each, extension=True) for each in (v.Ca, v.demand_rate)),
        )

    def evaluate(self, x: Values, T: Array, N: IntArray) -> dict[str, Array]:
        keys = [*self.cost_parts, "unavailability", *(output.name for output in self.outputs)]
        return dict(zip(keys, self._at_own_N(x, T, N, keys), strict=True))

    def pick(self, x: Values, T: Array, N: IntArray, key: str) -> Array:
        return self._at_own_N(x, T, N, [key])[0]

    def _at_own_N(self, x: Values, T: Array, N: IntArray, keys: Sequence[str]) -> Array:
        """Draws of a like N go together, so that few intervals are computed in vain."""
        results, size_class = np.empty((len(keys), len(T))), np.ceil(np.log2(N) * 1.5)
        for each in np.unique(size_class):
            alike = np.flatnonzero(size_class == each)
            longest = int(N[alike].max())
            for batch in batches(len(alike), _INTERVALS_AT_ONCE // longest):
                rows = alike[batch]
                cycles = self._cycles(take(x, rows), T[rows], longest)
                results[:, rows] = [cycles[key][N[rows] - 1, np.arange(len(rows))] for key in keys]
        return results

    def for_each_N(self, x: Values, T: Array, counts: IntArray, keys: Sequence[str]) -> Array:
        longest, tables = int(counts[-1]), np.empty((len(keys), len(counts), len(T)))
        for rows in batches(len(T), _INTERVALS_AT_ONCE // longest):
            cycles = self._cycles(take(x, rows), T[rows], longest)
            for table, key in zip(tables, keys, strict=True):
                table[:, rows] = cycles[key][counts - 1]
        return tables

    def _cycles(self, x: Values, T: Array, longest: int) -> Cycles:
        with np.errstate(all="ignore"):  # the fast path's misfits are recomputed
            each = intervals(self.lifetime, x, T, longest)
        return Cycles({**x, "loss": self.loss_rate(x)}, T, each, self._as_new, self._grown)

    def _grown(self, x: Values, cost: str, i: IntArray | Array) -> Array:
        """The cost of a test or a repair, by test number and draw."""
        if f"{cost}_growth" not in x:
            return np.broadcast_to(x[cost], (len(i), len(x[cost])))
        with np.errstate(divide="ignore", over="ignore"):
            return x[cost] + _GROWTH[self.chosen["growth"]](x[f"{cost}_growth"], i)

    def bracket(self, x: Values, T_range: Span, counts: IntArray, key: str) -> Span:
        """Where tests alone cost less than a good guess does."""
        if key in self.risk_measures:
            return T_range
        loss, accidents = self.loss_rate(x), x["Ca"] * x["demand_rate"]
        costs = (x["Ci"] + loss * x["Ti"], loss + accidents)
        test, dead = costs if key == "cost_rate" else (x["Ti"], np.ones_like(loss))
        guess = np.sqrt(2 * test / dead * self.lifetime.age_at(x, 1.0))
        known = self.reachable(x, guess, T_range, counts, key)
        return test / known - x["Ti"] - x["Tr"], T_range[1]

    def shortcut(
        self,
        x: Values,
        T_range: Span,
        counts: IntArray,
        objective: Objective,
        risk: RiskLimit | None,
        always: BoolArray,
    ) -> Shortcut | None:
        perfect = np.logical_and.reduce([x[each.name] == each.default for each in _IMPERFECTIONS])
        weibull = self.lifetime.as_weibull(x)
        if self._as_new or weibull is None or not perfect.any():
            return None
        inputs = {name: weibull[name] for name in ("alpha", "beta", "Ti", "Tr")}
        if objective == LOWEST_COST:
            loss = self.loss_rate(x)
            inputs |= {
                name: x[name] for name in ("Ci", "Ci_growth", "Cr", "Cr_growth", "Co") if name in x
            }
            inputs |= {"stop_loss": loss, "dead_loss": loss + x["Ca"] * x["demand_rate"]}
        else:  # unavailability is the cost rate when downtime costs 1 and all else is free
            inputs |= dict.fromkeys(["Ci", "Cr", "Co"], np.zeros(len(perfect)))
            inputs |= dict.fromkeys(["stop_loss", "dead_loss"], np.ones(len(perfect)))
        return overhaul_series.optimise(inputs, self._grown, T_range, counts, risk, perfect, always)

    def oldest_age(self, x: Mapping[str, float], T: float, N: int) -> float:
        return N * T

    def simulator(self, x: Mapping[str, float], T: float, N: int) -> events.Simulator:
        return events.TestAndOverhaul(self.lifetime, x, T, N, self.chosen)

    def instruction(self, interval: str, N: int) -> str:
        which = "every test" if N == 1 else f"every {ordinal(N)} test"
        if self._as_new and N > 1:
            which = f"the {ordinal(N)} test since the last renewal"
        return f"Test every {interval}, and overhaul at {which}"

    def assumptions(self, used: Set[str]) -> list[str]:
        return overhaul_words.assumptions(used, self._as_new)

    def formulas(self, used: Set[str]) -> list[tuple[str, str]]:
        imperfect = any(each.name in used for each in _IMPERFECTIONS)
        return overhaul_words.formulas(used, self.chosen, imperfect)

    def cautions(self, x: Mapping[str, float], outputs: Mapping[str, float]) -> list[str]:
        found = super().cautions(x, outputs)
        if x["detection"] < 1 == x["coverage"]:
            found.append(
                "detection is below 1 and coverage is not. If that figure is a proof-test "
                "coverage, put it in coverage: as detection it understates the PFD."
            )
        if bool(x["Ca"]) != bool(x["demand_rate"]):
            found.append(
                "Accidents cost nothing unless both Ca and demand_rate are above 0. Give both."
            )
        return found

    def failed_through_cycle(self, x: Values, T: float, N: int) -> tuple[Array, Array]:
        age, t = sawtooth(T, N)
        missed = self._cycles(x, np.array([T]), N).missed
        failed = missed + (1 - missed) * -np.expm1(-hazards(self.lifetime, x, age, t)[1])
        return (age + t).ravel(), failed.ravel()
