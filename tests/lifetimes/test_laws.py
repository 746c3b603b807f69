"""Each lifetime against scipy.stats, or against quadrature of its definition."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.integrate import quad

from uqpipe.core.arrays import repeat
from uqpipe.lifetimes import LIFETIMES


class Hjorth:
    def __init__(self, delta, theta, gamma):
        self.rate = lambda t: delta * t + theta / (1 + gamma * t)

    def logsf(self, t):
        return -quad(self.rate, 0, t, epsabs=0, epsrel=1e-12)[0]

    def logpdf(self, t):
        return np.log(self.rate(t)) + self.logsf(t)


CASES = [
    ("weibull", {"alpha": 3, "beta": 0.6}, stats.weibull_min(0.6, scale=3)),
    ("weibull", {"alpha": 3, "beta": 4}, stats.weibull_min(4, scale=3)),
    ("exponential", {"alpha": 3}, stats.expon(scale=3)),
    ("lognormal", {"mu": -0.5, "sigma": 0.8}, stats.lognorm(0.8, scale=np.exp(-0.5))),
    ("gamma", {"alpha": 2, "beta": 0.5}, stats.gamma(0.5, scale=2)),
    ("gamma", {"alpha": 2, "beta": 6}, stats.gamma(6, scale=2)),
    ("hjorth", {"delta": 0.01, "theta": 1, "gamma": 1}, Hjorth(0.01, 1, 1)),
    ("hjorth", {"delta": 0.5, "theta": 0, "gamma": 1}, stats.rayleigh(scale=2**0.5)),
    ("hjorth", {"delta": 0, "theta": 3, "gamma": 1}, stats.lomax(3)),
    ("hjorth", {"delta": 0.2, "theta": 0.3, "gamma": 0}, Hjorth(0.2, 0.3, 0)),
]
HAZARDS = np.array([1e-6, 0.02, 0.7, 3, 15])


def integral(f, start, end):
    return quad(f, start, end, epsabs=0, epsrel=1e-11, limit=200)[0]


@pytest.mark.parametrize(("name", "parameters", "known"), CASES)
def test_functions_of_age(name, parameters, known):
    law, x = LIFETIMES[name], repeat(parameters, len(HAZARDS))
    ages = law.age_at(x, HAZARDS)
    assert [-known.logsf(t) for t in ages] == approx(HAZARDS, rel=1e-9)
    assert law.cumulative_hazard(x, ages) == approx(HAZARDS, rel=1e-9)
    assert law.survival(x, ages) == approx(np.exp(-HAZARDS), rel=1e-9)
    rates = np.exp([known.logpdf(t) - known.logsf(t) for t in ages])
    assert law.hazard_rate(x, ages) == approx(rates, rel=1e-9)
    assert law.added_hazard(x, ages, 1e-11 * ages) == approx(1e-11 * ages * rates, rel=1e-8, abs=0)

    def survival(t):
        return np.exp(known.logsf(t))

    assert law.mean_up_to(x, ages) == approx([integral(survival, 0, t) for t in ages], rel=1e-9)
    between = [integral(survival, t, 1.2 * t) for t in ages]
    assert law.mean_between(x, ages, 1.2 * ages) == approx(between, rel=1e-9, abs=1e-9)
    assert law.mean(x)[0] == approx(integral(survival, 0, np.inf), rel=1e-8)


@pytest.mark.parametrize(("name", "parameters", "known"), CASES)
def test_the_mean_of_one_over_the_life(name, parameters, known):
    found = LIFETIMES[name].inverse_mean_up_to(repeat(parameters, 1), np.array([2.5]))[0]
    if known.logpdf(1e-9) > -10:
        assert found == np.inf
    else:
        assert found == approx(integral(lambda t: np.exp(known.logpdf(t)) / t, 0, 2.5), rel=1e-9)


@pytest.mark.parametrize(("name", "parameters", "known"), CASES)
def test_the_least_hazard_rate(name, parameters, known):
    law, x = LIFETIMES[name], repeat(parameters, 1)
    rates = law.hazard_rate(x, np.linspace(0.1, 20, 20_001))
    assert law.least_hazard_rate(x, np.array([0.1]), np.array([20.0])) == approx([rates.min()])


def test_a_gamma_far_beyond_where_its_survival_underflows():
    # For shape 2, R(t) = (1 + t)·exp(−t).
    law, x, t = LIFETIMES["gamma"], repeat({"alpha": 1, "beta": 2}, 2), np.array([700.0, 1e5])
    assert law.cumulative_hazard(x, t) == approx(t - np.log1p(t), rel=1e-12)
    assert law.hazard_rate(x, t) == approx(t / (1 + t), rel=1e-12)
    assert law.age_at(x, t - np.log1p(t)) == approx(t, rel=1e-12)
