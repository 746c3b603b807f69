"""What one would write with SciPy: one draw at a time. Each gives the lowest cost rate."""

import math
from collections.abc import Mapping

from scipy.integrate import quad
from scipy.optimize import minimize_scalar

Case = Mapping[str, float]


def test_and_overhaul(x: Case) -> float:
    """`quad` for each interval, and `minimize_scalar` for each N from 1 to 20."""
    alpha, beta, loss = x["alpha"], x["beta"], x["p"] * x["Cp"]

    def failed(t: float, age: float) -> float:
        return -math.expm1((age / alpha) ** beta - ((age + t) / alpha) ** beta)

    def cost_rate(T: float, N: int) -> float:
        cost, length = x["Co"], 0.0
        for i in range(1, N + 1):
            F = failed(T, (i - 1) * T)
            stop = x["Ti"] + x["Tr"] * F
            cost += x["Ci"] + x["Ci_growth"] * i + (x["Cr"] + x["Cr_growth"] * i) * F
            cost += loss * (stop + quad(failed, 0, T, args=((i - 1) * T,))[0])
            length += T + stop
        return cost / length

    return min(minimize_scalar(cost_rate, bounds=(1, 600), args=(N,)).fun for N in range(1, 21))
