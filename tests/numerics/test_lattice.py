import numpy as np
from pytest import approx

from uqpipe.numerics import lattice

PLACES = np.arange(12.0)


def test_a_quartic_is_read_exactly_up_to_both_ends():
    quartic = np.polynomial.Polynomial([3, -2, 0.5, 0.1, -0.01])
    table, places = quartic(PLACES)[:, None] * [1, 2], np.linspace(0, 11, 45)
    assert lattice.between(table, np.ones(45, int), places) == approx(2 * quartic(places))


def test_the_best_of_many_options_is_found_between_places_or_on_an_end():
    """Each curve is a·(e^−s + e^(2s)/2), whose minimum is 1.5·a at s = 0."""
    rng = np.random.default_rng(1)
    centres, heights = rng.uniform(-2, 13, (7, 500)), rng.uniform(1, 1.05, (7, 500))

    def curve(place):
        return heights * (np.exp(-0.25 * (place - centres)) + np.exp(0.5 * (place - centres)) / 2)

    place, option, value = lattice.best(curve(PLACES[:, None, None]).astype(np.float32))
    least, cases = curve(centres.clip(0, 11)), np.arange(500)
    assert value == approx(least.min(axis=0), rel=1e-3)
    assert least[option, cases] == approx(least.min(axis=0), rel=1e-3)
    # At an end, a quartic's slope is out by a fifth of the fifth difference. The bend is 0.1875.
    most = np.expm1(0.5) ** 5 / 2 / 5 / 0.1875
    assert place == approx(centres.clip(0, 11)[option, cases], abs=most)


def test_the_deeper_of_two_dips_wins_and_the_first_option_wins_a_tie():
    curve = 3 - np.exp(-((PLACES - 2) ** 2) / 4) - 1.2 * np.exp(-((PLACES - 9) ** 2) / 4)
    place, option, _ = lattice.best(np.stack([curve + 1, curve, curve], axis=1)[..., None])
    assert (place.item(), option.item()) == (approx(9, abs=0.01), 1)


def test_the_stated_error_is_about_the_real_one_and_a_finer_table_beats_it():
    curve, truth = np.exp(0.6 * PLACES), np.exp(0.6 * 5.5)
    real = abs(lattice.between(curve, np.zeros(1, int), np.array([5.5])).item() - truth)
    assert lattice.errors(curve, np.zeros(1, int), np.array([5.5])) == approx([real], rel=0.5)
    assert lattice.finer(curve, 2)[11] == approx(truth, abs=real / 30)
