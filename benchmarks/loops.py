"""What one would write with SciPy: one draw at a time. Each gives the lowest cost rate."""

import math
from collections.abc import Callable, Mapping

import numpy as np
from scipy.integrate import quad
from scipy.optimize import minimize_scalar

Case = Mapping[str, float]

_POINTS_A_DECADE = 40


def test_and_overhaul(x: Case, T_range: tuple[float, float] = (1, 600), most: int = 20) -> float:
    """`quad` for each interval, and `minimize_scalar` for each N from 1 to `most`."""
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

    return min(
        minimize_scalar(cost_rate, bounds=T_range, args=(N,)).fun for N in range(1, most + 1)
    )


def _scan_then_brent(cost: Callable[[float], float], low: float, high: float) -> float:
    T = np.geomspace(low, high, round(_POINTS_A_DECADE * math.log10(high / low)))
    k = int(np.argmin([cost(each) for each in T]))
    return minimize_scalar(cost, bounds=(T[max(k - 1, 0)], T[min(k + 1, len(T) - 1)])).fun


def _survival(x: Case, t: float | np.ndarray) -> np.ndarray:
    return np.exp(-((t / x["alpha"]) ** x.get("beta", 1)))


def _checks(x: Case, T: float) -> np.ndarray:
    return np.arange(int(x["alpha"] * 30 ** (1 / x.get("beta", 1)) / T) + 2)


def life_extension(x: Case) -> float:
    """Each N in turn, until the tests alone cost more than the best so far."""
    alpha, beta, best = x["alpha"], x["beta"], math.inf
    per_test = x["Ci"] + x["p"] * x["Cp"] * x["Ti"]
    per_repair = x["Cr"] + x["p"] * x["Cp"] * x["Tr"]

    def failed(t: float, age: float) -> float:
        return -math.expm1((age / alpha) ** beta - ((age + t) / alpha) ** beta)

    for N in range(1, 501):
        T, cost = x["Tn"] / N, x["Co"] + N * per_test
        if cost > best:
            break
        for age in (x["Tk"] + i * T for i in range(N)):
            cost += per_repair * failed(T, age)
            cost += x["Ca"] * x["demand_rate"] * quad(failed, 0, T, args=(age,))[0]
        best = min(best, cost)
    return best / x["Tn"]


def periodic_check(x: Case) -> float:
    mean = x["alpha"] * math.gamma(1 + 1 / x.get("beta", 1))

    def cost_rate(T: float) -> float:
        checks = _survival(x, _checks(x, T) * T).sum()
        return (x["Ci"] * checks + x["Cp"] * (T * checks - mean)) / (T * checks)

    return _scan_then_brent(cost_rate, 1, 5000)


def imminent_failure(x: Case) -> float:
    p, alpha, beta = x["threshold"], x["alpha"], x["beta"]

    def age_times_density(t: float) -> float:
        hazard = (t / alpha) ** beta
        return beta * hazard * math.exp(-hazard)

    def cost_rate(T: float) -> float:
        k = _checks(x, T) + 1
        seen = _survival(x, np.maximum(k * T, (k - 1) * T / p)) - _survival(x, k * T / p)
        cost, length = seen @ (x["Co"] + k * x["Ci"]), seen @ k * T
        for n in range(min(math.ceil(p / (1 - p)), len(k))):
            start, end = n * T / p, (n + 1) * T
            cost += (x["Cf"] + n * x["Ci"]) * (_survival(x, start) - _survival(x, end))
            length += quad(age_times_density, start, end)[0]
        return cost / length

    return _scan_then_brent(cost_rate, 1, 5000)


def age_replacement(x: Case) -> float:
    def survival(t: float) -> float:
        return math.exp(-((t / x["alpha"]) ** x["beta"]))

    def cost_rate(T: float) -> float:
        return (x["Cf"] + (x["Co"] - x["Cf"]) * survival(T)) / quad(survival, 0, T)[0]

    return _scan_then_brent(cost_rate, 1, 5000)


def process_valve(x: Case) -> float:
    """As `test_and_overhaul`, with renewal on failure, stuck new units, accidents and the cap."""
    alpha, beta = x["alpha"], x["beta"]

    def out(t: float, age: float, missed: float, working: float) -> float:
        return missed - working * math.expm1((age / alpha) ** beta - ((age + t) / alpha) ** beta)

    def cost_rate(T: float, N: int) -> float:
        cost = length = 0.0
        missed, running = x["initial_failure"], 1.0
        for i in range(N):
            state = i * T, missed, running - missed
            found, dead = out(T, *state), quad(out, 0, T, args=state)[0]
            cost += running * x["Ci"] + found * x["Cr"] + x["Ca"] * x["demand_rate"] * dead
            length += running * (T + x["Ti"])
            missed, running = 0.0, running - found
        return (cost + x["Co"] * running) / length

    inner = (minimize_scalar(cost_rate, bounds=(1, 60), args=(N,)).fun for N in range(1, 21))
    return min(*inner, *(cost_rate(60, N) for N in range(1, 21)))


def redundant_pair(x: Case) -> float:
    """1 out of 2, for each N from 1 to 10, together and evenly spread: the best two here."""
    share = x["common_cause"]

    def H(age: float) -> float:
        return (age / x["alpha"]) ** x["beta"]

    def chances(t: float, *channels: tuple[float, float]) -> list[float]:
        """Of a common failure, and of each channel's own. A channel is (age at test, age now)."""
        common = share / 2 * sum(H(age + t) - H(age) for _, age in channels)
        own = ((1 - share) * (H(age + t) - H(tested)) for tested, age in channels)
        return [-math.expm1(-hazard) for hazard in (common, *own)]

    def down(t: float, *channels: tuple[float, float]) -> float:
        common, first, second = chances(t, *channels)
        return common + (1 - common) * first * second

    def cost_rate(T: float, N: int, stagger: float) -> float:
        cost, length, lag = 2 * (x["Co"] + N * x["Ci"]), N * T, stagger * T / 2
        for i in range(N):
            age, old = i * T, (i - 1) % N * T
            # The channel that is tested next comes first.
            for width, *channels in (
                (lag, (old, old + T - lag), (age, age)),
                (T - lag, (age, age + lag), (age, age)),
            ):
                common, found, other = chances(width, *channels)
                repairs = 2 * common + (1 - common) * found
                out = x["Ti"] * (common + (1 - common) * other)
                out += x["Tr"] * (2 * common + (1 - common) * found * other)
                dead = quad(down, 0, width, args=tuple(channels), epsabs=0)[0] if width else 0
                cost += repairs * x["Cr"] + x["p"] * x["Cp"] * (out + dead)
                length += x["Ti"] + repairs * x["Tr"]
        return cost / length

    policies = ((N, stagger) for N in range(1, 11) for stagger in (0, 1))
    return min(minimize_scalar(cost_rate, bounds=(3, 120), args=each).fun for each in policies)
