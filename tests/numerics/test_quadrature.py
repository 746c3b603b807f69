import numpy as np
from pytest import approx

from uqpipe.numerics.quadrature import integrate


def test_fractional_powers():
    powers = np.array([0.05, 0.3, 1.0, 1.5, 7.0, 60.0])
    found = integrate(lambda rows, u: u ** powers[rows], rough=np.ones(6, dtype=bool))
    assert found == approx(1 / (powers + 1), rel=1e-9)


def test_a_rise_within_a_thin_layer():
    rates = np.geomspace(1e-6, 1e12, 19)
    found = integrate(lambda rows, u: -np.expm1(-rates[rows] * u), rough=np.zeros(19, dtype=bool))
    assert found == approx(1 + np.expm1(-rates) / rates, rel=1e-9, abs=1e-15)
