import numpy as np
import pytest
from pytest import approx
from scipy.special import zeta

from uqpipe.core.arrays import repeat
from uqpipe.lifetimes import LIFETIMES
from uqpipe.models.periodic_sums import overshoot

PERIODS = np.geomspace(1e-8, 30, 25)


def hidden_time(name, parameters, periods):
    x = repeat(parameters, len(periods))
    return overshoot(LIFETIMES[name], x, periods, np.zeros(len(periods)))


def test_the_exponential_s_closed_form_at_any_period():
    series = PERIODS / 2 + PERIODS**2 / 12
    exact = np.where(PERIODS < 1e-3, series, PERIODS / -np.expm1(-PERIODS) - 1)
    assert hidden_time("exponential", {"alpha": 1}, PERIODS) == approx(exact, rel=1e-9, abs=0)


def test_a_tail_so_heavy_that_no_count_of_terms_would_do():
    # R(t) = (1 + t)^−1.05, whose sum is Hurwitz's zeta function, and whose mean is 20.
    T = np.geomspace(0.01, 100, 9)
    exact = T * T**-1.05 * zeta(1.05, 1 / T) - 20
    assert hidden_time("hjorth", {"delta": 0, "theta": 1.05, "gamma": 1}, T) == approx(exact, 1e-9)


@pytest.mark.parametrize("beta", [0.4, 2.5, 12, 80])
def test_a_weibull_term_by_term(beta):
    T, law = np.geomspace(0.004, 3, 40), LIFETIMES["weibull"]
    x = repeat({"alpha": 1, "beta": beta}, 1)
    sums = [np.exp(-(np.arange(0, 42 ** (1 / beta) + t, t) ** beta)).sum() for t in T]
    found = hidden_time("weibull", {"alpha": 1, "beta": beta}, T)
    assert found == approx(T * sums - law.mean(x), rel=1e-9)
