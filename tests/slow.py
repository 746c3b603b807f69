"""The papers' formulas, one number at a time with SciPy. Nothing here comes from uqpipe."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.integrate import quad
from scipy.optimize import minimize_scalar

GROWTH = {
    "linear": lambda m, i: m * i,
    "exponential": lambda m, i: m**i,
    "power": lambda m, i: i**m,
}
# Break points that let quad see a rise in a thin layer at either end.
LAYERS = [10.0**-k for k in range(1, 13)] + [0.5, 0.8, 0.9, 0.97]


def reference(name):
    return pd.read_csv(Path(__file__).parent / "reference" / f"{name}.csv")


def like(table, count, seed):
    """Random cases from the ranges of a table's inputs."""
    inputs = table.drop(columns=["T_opt", "N_opt", "cost_rate"], errors="ignore")
    logs = np.log(inputs)
    u = np.random.default_rng(seed).uniform(logs.min(), logs.max(), (count, inputs.shape[1]))
    return pd.DataFrame(np.exp(u), columns=inputs.columns)


def overhaul_cycles(x, T, most, growth="linear"):
    """The outputs of test_and_overhaul for N = 1 to `most`."""

    def H(t):
        return (t / x["alpha"]) ** x["beta"]

    cost, down, length, deads, chances, results = x["Co"], 0, 0, [], [], []
    for i in range(1, most + 1):
        age = (i - 1) * T

        def F(u, age=age):
            if not age:
                return -math.expm1(-H(u * T))
            return -math.expm1(-H(age) * math.expm1(x["beta"] * math.log1p(u * T / age)))

        layers = LAYERS if i == 1 or F(1) > 0.9 else None
        dead = T * quad(F, 0, 1, epsabs=0, epsrel=1e-11, points=layers, limit=200)[0]
        stop = x["Ti"] + x["Tr"] * F(1)
        Ci, Cr = (x[c] + GROWTH[growth](x.get(f"{c}_growth", 0), i) for c in ("Ci", "Cr"))
        cost += Ci + Cr * F(1) + x["p"] * x["Cp"] * (stop + dead)
        down, length = down + stop + dead, length + T + stop
        deads.append(dead)
        chances.append(F(1))
        results.append(
            {
                "cost_rate": cost / length,
                "availability": 1 - down / length,
                "pfd": sum(deads) / (i * T),
                "pfd_worst": max(deads) / T,
                "pfd_peak": max(chances),
            }
        )
    return results


def lowest(costs, low, high, points=120):
    """The least of all curves: a scan in log T, then Brent in every dip near the best.

    `costs(T)` gives a list with one value for each curve.
    """
    s = np.linspace(math.log(low), math.log(high), points)
    table = np.array([costs(math.exp(each)) for each in s])
    best = table.min()
    for curve, column in enumerate(table.T):
        padded = np.pad(column, 1, constant_values=np.inf)
        dips = (column <= padded[:-2]) & (column < padded[2:]) & (column < 1.03 * table.min())
        for k in np.flatnonzero(dips):
            found = minimize_scalar(
                lambda v, curve=curve: costs(math.exp(v))[curve],
                bounds=(s[max(k - 1, 0)], s[min(k + 1, points - 1)]),
                options={"xatol": 1e-8},
            )
            best = min(best, found.fun)
    return best


def weibull_survival(x, t):
    return np.exp(-((t / x["alpha"]) ** x["beta"]))


def _checks(x, period):
    return np.arange(int(x["alpha"] * 45 ** (1 / x["beta"]) / period) + 3)


def periodic_check(x, T):
    """Dias's eqs 1.2 and 2.1, summed until nothing is left."""
    checks = weibull_survival(x, _checks(x, T) * T).sum()
    hidden = T * checks - x["alpha"] * math.gamma(1 + 1 / x["beta"])
    return (x["Ci"] * checks + x["Cp"] * hidden) / (T * checks)


def imminent_failure(x, T):
    """Guo's eqs 17 to 19, zone by zone."""
    p, alpha, beta = x["threshold"], x["alpha"], x["beta"]
    k = _checks(x, T) + 1
    zone_start = np.maximum(k * T, (k - 1) * T / p)
    seen = weibull_survival(x, zone_start) - weibull_survival(x, k * T / p)
    cost, length = (seen * (x["Co"] + k * x["Ci"])).sum(), (seen * k * T).sum()
    for n in range(min(math.ceil(p / (1 - p)), len(k))):
        start, end = n * T / p, (n + 1) * T
        cost += (x["Cf"] + n * x["Ci"]) * (weibull_survival(x, start) - weibull_survival(x, end))
        hazards = (min((age / alpha) ** beta, 50) for age in (start, end))
        length += quad(lambda h: alpha * h ** (1 / beta) * math.exp(-h), *hazards, epsrel=1e-11)[0]
    return cost / length


def plant_cycle(x, T, N, as_new):
    """The extended formula of test_and_overhaul, with no growth of costs."""

    def H(t):
        return (t / x["alpha"]) ** x["beta"]

    missed, working, c, q = x["initial_failure"], 1 - x["initial_failure"], x["coverage"], x["q"]
    cost = length = served = hidden = worst = peak = 0
    for i in range(N):
        a, running = i * T, working + missed

        def out(t, a=a, missed=missed, working=working):
            hazard = c * (H(q * a + t) - H(q * a)) + (1 - c) * H(a + t)
            return missed - working * math.expm1(-hazard)

        dead = quad(out, 0, T, epsabs=0, epsrel=1e-11, points=[T * u for u in LAYERS], limit=200)[0]
        F = -math.expm1(-c * (H(q * a + T) - H(q * a)))
        found = x["detection"] * (missed + working * F)
        stop = running * x["Ti"] + found * x["Tr"]
        cost += running * x["Ci"] + found * x["Cr"] + x["p"] * x["Cp"] * (stop + dead)
        cost += x["Ca"] * x["demand_rate"] * dead
        length, served, hidden = length + running * T + stop, served + running * T, hidden + dead
        worst, peak = max(worst, dead / running / T), max(peak, out(T) / running)
        missed, working = missed + working * F - found, working * (1 - F) + found * (not as_new)
    cost_rate = (cost + x["Co"] * (working + missed)) / length
    return {"cost_rate": cost_rate, "pfd": hidden / served, "pfd_worst": worst, "pfd_peak": peak}
