"""A unit with hidden failures, tested every T and overhauled after N tests.

Barroeta (2005), eqs 24–40 and 49, with the extensions that its chapter 5 proposes.
"""

from collections.abc import Mapping, Sequence, Set

import numpy as np

from uqpipe.core.arrays import Array, BoolArray, IntArray, Span, Values, batches, take
from uqpipe.core.digits import ordinal
from uqpipe.core.quantities import NON_NEGATIVE, Input, Kind
from uqpipe.models import events, overhaul_series, overhaul_words
from uqpipe.models import vocabulary as v
from uqpipe.models.base import LIFETIME, LOWEST_COST, Objective, Option, RiskLimit, Shortcut
from uqpipe.models.hidden import sawtooth
from uqpipe.models.overhaul_base import (
    AVAILABILITY,
    COVERAGE,
    GROWTH,
    OverhaulModel,
    share,
    which_test,
)
from uqpipe.models.overhaul_cycle import Cycles
from uqpipe.models.overhaul_intervals import hazards, intervals

_INTERVALS_AT_ONCE = 2**15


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
    share("detection", "chance that a test finds a failure: each test is a fresh chance", 1),
    COVERAGE,
    share("initial_failure", "chance of being failed when new or renewed", 0),
)


class TestAndOverhaul(OverhaulModel):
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
        GROWTH,
        Option("repair", "the state in which a repair leaves the unit", ("as_old", "as_new")),
    )
    outputs = (v.COST_RATE, AVAILABILITY, v.PFD, v.PFD_WORST, v.PFD_PEAK)
    unfitted = ("q", "detection", "coverage")

    def __init__(self, **chosen: str) -> None:
        super().__init__(**chosen)
        self._as_new = self.chosen["repair"] == "as_new"
        self.own_inputs = self.inputs_with(_IMPERFECTIONS)

    def at_own_N(self, x: Values, T: Array, N: IntArray, keys: Sequence[str]) -> Array:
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
        return Cycles({**x, "loss": self.loss_rate(x)}, T, each, self._as_new, self.grown)

    def bracket(self, x: Values, T_range: Span, counts: IntArray, key: str) -> Span:
        """Where tests alone, and hidden failures alone, cost less than a good guess does.

        In an ageing Weibull no interval is better than the first, which is failed for a share of at
        least F(T)/(1 + β), and at least 1 − (mean life)/T.
        """
        if key in self.risk_measures:
            return T_range
        loss, law = self.loss_rate(x), self.lifetime
        costs = (x["Ci"] + loss * x["Ti"], loss + x["Ca"] * x["demand_rate"])
        test, dead = costs if key == "cost_rate" else (x["Ti"], np.ones_like(loss))
        guess, stop = np.sqrt(2 * test / dead * law.age_at(x, 1.0)), x["Ti"] + x["Tr"]
        weibull = law.as_weibull(x)
        if weibull:
            # Where the first interval's downtime balances a test and a share of an overhaul.
            beta, planned = weibull["beta"], test + x["Co"] / counts[-1] * (key == "cost_rate")
            balance = (
                planned * (1 + 1 / beta) / (dead * weibull["alpha"]) / counts[-1] ** (beta - 1)
            )
            guess = weibull["alpha"] * balance ** (1 / (1 + beta))
        known = self.reachable(x, guess, T_range, counts, key)
        longest = T_range[1]
        if weibull:
            most = known * (1 + stop / guess) / dead
            early = law.age_at(x, -np.log1p(-(1 + beta) * most))
            bound = np.maximum(np.fmin(early, law.mean(x) / (1 - most)), guess)
            longest = np.where((beta >= 1) & (most < 1), bound, longest)
        return test / known - stop, longest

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
        return overhaul_series.optimise(inputs, self.grown, T_range, counts, risk, perfect, always)

    def simulator(self, x: Mapping[str, float], T: float, N: int) -> events.Simulator:
        return events.TestAndOverhaul(self.lifetime, x, T, N, self.chosen)

    def instruction(self, interval: str, N: int) -> str:
        which = which_test(N)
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
        if x["detection"] < 1 and x["coverage"] == 1:
            found.append(
                "detection is below 1 and coverage is not. If that figure is a proof-test "
                "coverage, put it in coverage: as detection it understates the PFD."
            )
        return found

    def failed_through_cycle(self, x: Values, T: float, N: int) -> tuple[Array, Array]:
        age, t = sawtooth(T, N)
        missed = self._cycles(x, np.array([T]), N).missed
        failed = missed + (1 - missed) * -np.expm1(-hazards(self.lifetime, x, age, t)[1])
        return (age + t).ravel(), failed.ravel()
