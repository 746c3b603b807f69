"""Tests of an old unit whose discard is postponed.

Ahmadi, Garmabaki, Ghodrati and Kumar, eqs 6–9 and 15–17.
"""

from collections.abc import Mapping, Set

import numpy as np

from uqpipe.core.arrays import Array, IntArray, Values, take
from uqpipe.core.digits import percent
from uqpipe.core.quantities import POSITIVE, Input, Kind, Output
from uqpipe.models import common as v
from uqpipe.models.base import CostModel
from uqpipe.models.common import Objective, downtime_loss
from uqpipe.models.description import Approximation, Description
from uqpipe.models.hidden_failures import failed_at, sawtooth, share_failed
from uqpipe.models.hints import Hints
from uqpipe.models.policy import Policy
from uqpipe.numerics.sums import ragged, sum_by
from uqpipe.simulation import single_unit

_SMALL_CHANCE = 0.1
_ROUNDING = 1e-15
_MOST_TESTS = 100_000


def _least_share_failed(hazard: Array) -> Array:
    """The share of an interval spent failed at a constant rate, 1 − (1 − e^−y)/y, rounded down."""
    return np.fmax(1 + np.expm1(-hazard) / hazard - _ROUNDING, 0)


def _parts(x: Values, N: IntArray, failures: Array, pfd: Array) -> dict[str, Array]:
    """The parts of the cost rate (eqs 8 and 9)."""
    return {
        "discard": x["Co"] / x["Tn"],
        "tests": N * (x["Ci"] / x["Tn"]),
        "repairs": failures * (x["Cr"] / x["Tn"]),
        "stops": (N * x["Ti"] + failures * x["Tr"]) * (downtime_loss(x) / x["Tn"]),
        "accidents": pfd * (x["Ca"] * x["demand_rate"]),
    }


class _Hints(Hints):
    default_N = (1, 500)
    widest_step, share_of_spread = 0.35, 1.0

    def floor(self, x: Values, counts: IntArray, key: str) -> Array:
        """Failures come at least as fast as at the lowest hazard rate of the time in question."""
        N, start, end = counts[:, None], x["Tk"], x["Tk"] + x["Tn"]
        T = self.model.interval(x, N)
        if key in ("pfd_worst", "pfd_peak"):  # no better than the first and the last interval
            spans = ((start, start + T), (end - T, end))
            hazard = T * np.maximum(*(self.lifetime.least_hazard_rate(x, *s) for s in spans))
            return _least_share_failed(hazard) if key == "pfd_worst" else -np.expm1(-hazard)
        hazard = T * self.lifetime.least_hazard_rate(x, start, end)
        pfd = _least_share_failed(hazard)
        if key == "pfd":
            return pfd
        return sum(_parts(x, N, -np.expm1(-hazard) * N, pfd).values(), np.zeros(()))


class _Description(Description):
    source = "Ahmadi, Garmabaki, Ghodrati and Kumar, equations 6 to 9 and 15 to 17"
    quoted = plotted = ("pfd_worst",)
    hopes = ("the unit works when the extension starts", "every test finds every failure")
    verdicts = {
        "at_N_max": (
            "more frequent testing keeps paying",
            "Check that Ci and Ti give a test its real cost and duration.",
        )
    }

    def approximations(self, x: Values, aim: Objective, T_opt: float) -> list[Approximation]:
        failures = self.lifetime.added_hazard(x, x["Tk"], x["Tn"])
        testing = x["Ci"] + downtime_loss(x) * x["Ti"]
        T = np.sqrt(2 * x["Tn"] * testing / (x["Ca"] * x["demand_rate"] * failures))  # eq 16
        if not x["Tn"] / _MOST_TESTS < T < np.inf:
            return []
        N = np.maximum(np.rint(x["Tn"] / T), 1).astype(int)
        chance = self.model.evaluate(x, x["Tn"] / N, N)["pfd_peak"].item()
        warning = (
            f"Vaurio's approximation is out of its range: it needs a small chance of failure in "
            f"each interval, and at its own interval that chance reaches {percent(chance)}. Use "
            "the exact optimum."
        )
        meaning = "Vaurio's formula (eq 16), at the nearest whole N"
        out_of_range = warning if chance > _SMALL_CHANCE else ""
        return [Approximation("vaurio", meaning, T.item(), N=N.item(), warning=out_of_range)]

    def instruction(self, interval: str, N: int) -> str:
        if N == 1:
            return f"Test only once, when the extension ends after {interval}"
        return f"Test every {interval}, {N} times in the extension"

    def formulas(self, used: Set[str]) -> list[tuple[str, str]]:
        return [
            ("Interval, and age at its start", 'T = "Tn" slash N, quad a_i = "Tk" + (i - 1) T'),
            ("Chance of having failed, t into it", "F_i (t) = 1 - exp(H(a_i) - H(a_i + t))"),
            ("Time failed unnoticed", "d_i = integral_0^T F_i (t) dif t"),
            (
                "Cost of interval i",
                'c_i = "Ci" + "Cr" dot F_i (T) + p dot "Cp" dot ("Ti" + "Tr" dot F_i (T))'
                ' + "Ca" dot "demand_rate" dot d_i',
            ),
            ("Cost rate", '("Co" + sum c_i) slash "Tn"'),
            (
                "PFD: average, worst interval, peak",
                'sum d_i slash "Tn", quad max d_i slash T, quad max F_i (T)',
            ),
        ]


class LifeExtension(CostModel):
    """A unit of age Tk stays in service for Tn more, past its planned discard. N evenly spaced
    tests find its hidden failures, and a repair leaves it as old as it was."""

    inputs = (
        Input("Tk", "age when the extension starts", Kind.TIME),
        Input("Tn", "length of the extension", Kind.TIME, POSITIVE),
        *(v.Ci, v.Cr, Input("Co", "cost of the discard", Kind.MONEY)),
        Input("Cp", "loss per unit of time under test or repair", Kind.MONEY_RATE),
        *(v.p, v.Ti, v.Tr, v.Ca, v.demand_rate),
    )
    outputs = (
        Output("cost_rate", "cost rate", Kind.MONEY_RATE, "cost per unit of time in the extension"),
        *(v.PFD, v.PFD_WORST, v.PFD_PEAK),
    )
    T, N, T_follows_N = "test interval", "tests in the extension", True
    losses = ()
    assumptions = [
        "The unit works when the extension starts, at age Tk.",
        "A failure stays hidden until the next test, and every test finds it. The last test "
        "falls at the end of the extension.",
        "A repair leaves the unit as old as it was.",
        "Time under test or repair costs p × Cp, and is not counted in the extension.",
        "A hidden failure costs nothing in itself. Each demand on a failed unit causes an "
        "accident that costs Ca, and does not reveal the failure.",
        "The result is the best way to test during the extension. It does not say whether to "
        "extend.",
    ]
    hints_type, description_type = _Hints, _Description
    simulator_type = single_unit.LifeExtension
    cost_parts = {
        "discard": "The discard",
        "tests": "Tests",
        "repairs": "Repairs",
        "stops": "Loss during tests and repairs",
        "accidents": "Accidents",
    }
    loss_parts = ("stops", "accidents")

    def interval(self, x: Values, N: IntArray) -> Array:
        return x["Tn"] / N

    def evaluate(self, x: Values, T: Array, N: IntArray) -> dict[str, Array]:
        failures, dead, worst, peak = np.empty((4, len(T)))
        for rows, owner, earlier_tests in ragged(N):
            draw, first = owner + rows.start, np.flatnonzero(earlier_tests == 0)
            life, age = take(self.lifetime.own(x), draw), x["Tk"][draw] + earlier_tests * T[draw]
            F = failed_at(self.lifetime, life, age, T[draw])
            share = share_failed(self.lifetime, life, age, T[draw])
            failures[rows], dead[rows] = sum_by(owner, F), sum_by(owner, share)
            worst[rows], peak[rows] = (np.maximum.reduceat(each, first) for each in (share, F))
        parts = _parts(x, N, failures, dead / N)
        risks = {"pfd": dead / N, "pfd_worst": worst, "pfd_peak": peak}
        return self.with_totals(parts) | risks

    def oldest_age(self, x: Mapping[str, float], policy: Policy) -> float:
        return x["Tk"] + x["Tn"]

    def failed_through_cycle(self, x: Values, T: float, N: int) -> tuple[Array, Array]:
        start, t = sawtooth(T, N)
        return (start + t).ravel(), failed_at(self.lifetime, x, x["Tk"] + start, t).ravel()
