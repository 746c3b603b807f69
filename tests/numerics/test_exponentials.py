import numpy as np

from uqpipe.numerics.exponentials import NEAR, chance, expm1_near_zero


def test_the_continued_fraction_is_expm1_on_both_sides_of_zero():
    x = np.geomspace(1e-300, NEAR, 5000) * [[1], [-1]]
    np.testing.assert_allclose(expm1_near_zero(x), np.expm1(x), rtol=5e-11)
    small = x[np.abs(x) < 0.5]
    np.testing.assert_allclose(expm1_near_zero(small), np.expm1(small), rtol=1e-15)


def test_a_chance_is_right_for_any_hazard():
    hazard = np.append(np.geomspace(1e-9, 1e9, 4000), [0, np.inf, np.nan])
    np.testing.assert_allclose(chance(hazard), -np.expm1(-hazard), rtol=1e-11)
