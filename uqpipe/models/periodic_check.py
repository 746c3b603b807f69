"""A unit with hidden failures, checked every T, and new once a failure is found.

Rodrigues Dias (2006).
"""

from collections.abc import Set

import numpy as np

from uqpipe.core.arrays import Array, IntArray, Span, Values
from uqpipe.core.quantities import Input, Kind, Output
from uqpipe.models import common as v
from uqpipe.models import periodic_sums
from uqpipe.models.base import CostModel
from uqpipe.models.common import LOWEST_COST, Objective
from uqpipe.models.description import Approximation, Description
from uqpipe.models.hints import Hints
from uqpipe.simulation import single_unit

_FITTED = 0.234  # eq 1.5


class _Hints(Hints):
    widest_step, share_of_spread = 0.35, periodic_sums.SCAN_SHARE

    def bracket(self, x: Values, T_range: Span, counts: IntArray, key: str) -> Span:
        """The T at which checks alone, and hidden time alone, cost less than a good guess.

        A cycle lasts at least T, and at least the mean life.
        """
        if key == "pfd":
            return T_range
        mean = self.lifetime.mean(x)
        known = self.reachable(x, np.sqrt(2 * x["Ci"] / x["Cp"] * mean), T_range, counts, key)
        if key == "cycle_cost":
            return x["Ci"] * mean / known, mean + known / x["Cp"]
        return x["Ci"] / known, mean / np.maximum(1 - known / x["Cp"], 0)


class _Description(Description):
    source = "Rodrigues Dias (2006), equations 1.2 and 2.1"
    quoted = ("hidden_time", "pfd")
    hopes = ("every check finds every failure", "a repair is free, and makes the unit new")
    verdicts = {
        "at_T_min": ("more frequent checking keeps paying", "Give Ci the real cost of a check."),
        "at_T_max": (
            "testing does not pay",
            "If a hidden failure matters, check Cp. If not, check as rules require.",
        ),
    }

    def approximations(self, x: Values, aim: Objective, T_opt: float) -> list[Approximation]:
        mean, r = self.lifetime.mean(x)[0], (x["Ci"] / x["Cp"])[0]
        shift, P_C1 = _FITTED * np.sqrt(r / mean), np.sqrt(2 * r * mean)
        P_U1, constant = P_C1**2 / (P_C1 - r), "at a constant hazard rate"
        found = [
            Approximation("P_C1", "for the cost of a cycle (eq 1.4)", P_C1),
            Approximation("P_C2", f"the same, {constant} (eq 1.5)", P_C1 / (1 + shift)),
            Approximation("P_U1", "for the cost rate (eq 2.5)", P_U1),
            Approximation("P_U2", f"the same, {constant} (eq 4.1)", P_U1 / (1 + shift)),
        ]
        hidden_times = {
            ("D_U1", "from the exact interval", "4.5"): T_opt / (2 * (1 - shift)),
            ("D_U2", "from P_U1", "4.6"): P_U1 / (2 * (1 + shift) * (1 - shift)),
            ("D_U3", "from P_U1, simplified", "4.8"): P_U1 / (2 * (1 - 0.05 * r / mean)),
        }
        if aim == LOWEST_COST and P_U1 > 0:  # they are for that optimum alone
            found += [
                Approximation(name, f"{how}, {constant} (eq {eq})", value, "hidden_time")
                for (name, how, eq), value in hidden_times.items()
            ]
        return [each for each in found if 0 < each.value < np.inf]

    def instruction(self, interval: str, N: int) -> str:
        return f"Check every {interval}"

    def formulas(self, used: Set[str]) -> list[tuple[str, str]]:
        return [
            ("Checks in a cycle", "n = sum_(k >= 0) R(k T), quad R(t) = exp(-H(t))"),
            ("Hidden time", "d = n T - integral_0^oo R(t) dif t"),
            ("Cost of a cycle", 'c = "Ci" dot n + "Cp" dot d'),
            ("Cost rate, and average PFD", "c slash (n T), quad d slash (n T)"),
        ]


class PeriodicCheck(CostModel):
    """A failure stays hidden until a check finds it, and the unit is then as good as new. There are
    no overhauls."""

    inputs = (
        Input("Ci", "cost of a check", Kind.MONEY),
        Input("Cp", "loss per unit of time spent failed", Kind.MONEY_RATE),
    )
    outputs = (
        v.COST_RATE,
        Output("cycle_cost", "cost of a cycle", Kind.MONEY, "mean cost from new to new again"),
        Output("hidden_time", "hidden time", Kind.TIME, "mean time from a failure to its check"),
        v.PFD,
    )
    objectives = (LOWEST_COST, Objective("cycle_cost", "cycle_cost", "the lowest cost of a cycle"))
    T = "check interval"
    assumptions = [
        "A failure stays hidden until the next check, and every check finds it.",
        "A check takes no time, and does not change the unit.",
        "A failure that is found is put right at once, and the unit is then new. What that "
        "costs is left out.",
        "Costs are long-run averages for one unit, and are not discounted.",
    ]
    cost_parts = {"checks": "Checks", "hidden": "Loss while failed unnoticed"}
    loss_parts = ("hidden",)
    renews_on_failure = True
    hints_type, description_type = _Hints, _Description
    simulator_type = single_unit.PeriodicCheck

    def evaluate(self, x: Values, T: Array, N: IntArray) -> dict[str, Array]:
        hidden = periodic_sums.overshoot(self.lifetime, x, T, np.zeros(len(T)))
        length = self.lifetime.mean(x) + hidden
        costs = self.with_totals({"checks": x["Ci"] / T, "hidden": x["Cp"] * hidden / length})
        return costs | {
            "cycle_cost": costs["cost_rate"] * length,
            "hidden_time": hidden,
            "pfd": hidden / length,
        }
