"""A unit with hidden failures, tested every T and overhauled after N tests.

Barroeta (2005), eqs 24–40 and 49.
"""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from uqpipe.arrays import Array, IntArray, Values, batches, join, take
from uqpipe.digits import ordinal
from uqpipe.models import events, overhaul_series
from uqpipe.models import vocabulary as v
from uqpipe.models.base import LIFETIME, LOWEST_COST, Model, Objective, Option, RiskLimit, Shortcut
from uqpipe.models.hidden import failed_at, sawtooth, share_failed
from uqpipe.quantities import Input, Kind, Output

# What a growth m adds to a cost at the i-th test (eqs 35–40), and the same for the report.
_GROWTH: dict[str, tuple[Callable[[Array, IntArray], Array], str]] = {
    "linear": (lambda m, i: m * i, "m i"),
    "exponential": (lambda m, i: np.exp(i * np.log(m)), "m^i"),
    "power": (lambda m, i: np.exp(m * np.log(i)), "i^m"),
}
_INTERVALS_AT_ONCE = 2**15


class TestAndOverhaul(Model):
    name = "test_and_overhaul"
    summary = (
        "A failure stays hidden until a test finds it. A repair leaves the unit as old as it "
        "was, and an overhaul after N tests makes it new."
    )
    source = "Barroeta (2005), equations 24 to 40 and 49"
    options = (
        LIFETIME,
        Option("growth", "how test and repair costs rise between overhauls", tuple(_GROWTH)),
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
    risk_measures = ("pfd_worst", "pfd", "pfd_peak")
    N = Output("N_opt", "tests per overhaul", Kind.COUNT, "tests from one overhaul to the next")
    cost_parts = {
        "overhauls": "Overhauls",
        "tests": "Tests",
        "repairs": "Repairs",
        "stops": "Loss during tests and repairs",
        "hidden": "Loss while failed unnoticed",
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

    @property
    def inputs(self) -> tuple[Input, ...]:
        growth = Kind.MONEY if self.chosen["growth"] == "linear" else Kind.NUMBER
        return (
            *self.lifetime.inputs,
            v.Ci,
            Input("Ci_growth", "growth of Ci from test to test", growth, optional=True),
            v.Cr,
            Input("Cr_growth", "growth of Cr from test to test", growth, optional=True),
            Input("Co", "cost of an overhaul", Kind.MONEY),
            *(v.Cp, v.p, v.Ti, v.Tr),
        )

    def evaluate(self, x: Values, T: Array, N: IntArray) -> dict[str, Array]:
        parts = []
        for rows in batches(len(T), _INTERVALS_AT_ONCE // int(N.max())):
            cycles = self._cycles(take(x, rows), T[rows], N[rows])
            own = N[rows] - 1, np.arange(len(N[rows]))
            parts.append({name: table[own] for name, table in cycles.items()})
        return join(parts)

    def for_each_N(self, x: Values, T: Array, counts: IntArray, keys: Sequence[str]) -> Array:
        longest, tables = np.full(len(T), counts[-1]), np.empty((len(keys), len(counts), len(T)))
        for rows in batches(len(T), _INTERVALS_AT_ONCE // int(counts[-1])):
            cycles = self._cycles(take(x, rows), T[rows], longest[rows])
            tables[..., rows] = [cycles[key][counts - 1] for key in keys]
        return tables

    def _cycles(self, x: Values, T: Array, N: IntArray) -> dict[str, Array]:
        """Results for a cycle of n tests in row n − 1, for n up to each draw's N."""
        i = np.arange(1, N.max() + 1)[:, None]
        F, dead = self._failures(x, T, N)
        stop = x["Ti"] + x["Tr"] * F
        stopped, hidden = stop.cumsum(axis=0), dead.cumsum(axis=0)
        length = i * T + stopped
        loss = x["p"] * x["Cp"]
        parts = {
            "overhauls": x["Co"] / length,
            "tests": self._grown(x, "Ci", i).cumsum(axis=0) / length,
            "repairs": (self._grown(x, "Cr", i) * F).cumsum(axis=0) / length,
            "stops": loss * stopped / length,
            "hidden": loss * hidden / length,
        }
        unavailability = (stopped + hidden) / length
        return parts | {
            "cost_rate": sum(parts.values(), np.zeros(())),
            "unavailability": unavailability,
            "availability": np.maximum(1 - unavailability, 0),
            "pfd": hidden / (i * T),
            "pfd_worst": np.maximum.accumulate(dead) / T,
            "pfd_peak": np.maximum.accumulate(F),
        }

    def _failures(self, x: Values, T: Array, N: IntArray) -> tuple[Array, Array]:
        """By interval and draw: the chance of failing (eq 24), and the time spent failed."""
        earlier_tests, draw = np.nonzero(np.arange(N.max())[:, None] < N)
        life, span = take(self.lifetime.own(x), draw), T[draw]
        age = earlier_tests * span
        F, dead = np.zeros((2, N.max(), len(T)))
        F[earlier_tests, draw] = failed_at(self.lifetime, life, age, span)
        dead[earlier_tests, draw] = span * share_failed(self.lifetime, life, age, span)
        return F, dead

    def _grown(self, x: Values, cost: str, i: IntArray) -> Array:
        """The cost of a test or a repair, by test number and draw."""
        if f"{cost}_growth" not in x:
            return np.broadcast_to(x[cost], (len(i), len(x[cost])))
        law, _ = _GROWTH[self.chosen["growth"]]
        with np.errstate(divide="ignore", over="ignore"):
            return x[cost] + law(x[f"{cost}_growth"], i)

    def shortcut(
        self,
        x: Values,
        T_range: tuple[Array, Array],
        counts: IntArray,
        objective: Objective,
        risk: RiskLimit | None,
    ) -> Shortcut | None:
        if risk or (weibull := self.lifetime.as_weibull(x)) is None:
            return None
        x, (low, high) = weibull, T_range
        if objective != LOWEST_COST:
            # Unavailability is the cost rate when downtime costs 1 and all else is free.
            free, one = np.zeros(len(low)), np.ones(len(low))
            kept = {name: x[name] for name in ("alpha", "beta", "Ti", "Tr")}
            x = kept | {"Ci": free, "Cr": free, "Co": free, "p": one, "Cp": one}
        return overhaul_series.optimise(x, self._grown, low, high, counts)

    def simulator(self, x: Mapping[str, float], T: float, N: int) -> events.Simulator:
        return events.TestAndOverhaul(self.lifetime, x, T, N, self.chosen)

    def instruction(self, interval: str, N: int) -> str:
        which = "every test" if N == 1 else f"every {ordinal(N)} test"
        return f"Test every {interval}, and overhaul at {which}"

    def assumptions(self) -> list[str]:
        return [
            "A failure stays hidden until the next test, and every test finds it.",
            "A repair leaves the unit as old as it was. An overhaul makes it new, and takes no "
            "time beyond the test and repair that come with it.",
            "The unit is sound when installed, and does not age during a test or a repair.",
            "Downtime costs p × Cp per unit of time, whether the unit is failed, under test or "
            "under repair.",
            "Costs are long-run averages for one unit, and are not discounted.",
        ]

    def formulas(self) -> list[tuple[str, str]]:
        _, growth = _GROWTH[self.chosen["growth"]]
        return [
            (
                "Chance of having failed, t into interval i",
                "F_i (t) = 1 - exp(H((i - 1) T) - H((i - 1) T + t))",
            ),
            ("Time under test and repair", 's_i = "Ti" + "Tr" dot F_i (T)'),
            ("Time failed unnoticed", "d_i = integral_0^T F_i (t) dif t"),
            (
                "Costs at test i, each with its own growth m",
                f'"Ci"_i = "Ci" + {growth}, quad "Cr"_i = "Cr" + {growth}',
            ),
            (
                "Cost rate, with sums over i = 1 to N",
                '("Co" + sum ["Ci"_i + "Cr"_i dot F_i (T) + p dot "Cp" dot (s_i + d_i)])'
                " / (sum (T + s_i))",
            ),
            ("Availability", "1 - sum (s_i + d_i) slash sum (T + s_i)"),
            (
                "PFD: average, worst interval, peak",
                "sum d_i slash (N T), quad max d_i slash T, quad max F_i (T)",
            ),
        ]

    def failed_through_cycle(self, x: Values, T: float, N: int) -> tuple[Array, Array]:
        age, t = sawtooth(T, N)
        return (age + t).ravel(), failed_at(self.lifetime, x, age, t).ravel()
