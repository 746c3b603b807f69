import numpy as np
from pytest import approx
from scipy import stats

from uqpipe.analysis.bounds import bounds


def test_errors_cover_the_true_values_of_random_draws():
    law, rng = stats.lognorm(0.5), np.random.default_rng(1)
    truth = {"mean": law.mean(), "lower": law.ppf(0.05), "median": 1, "upper": law.ppf(0.95)}
    runs = [bounds(law.rvs(2000, random_state=rng), (0.05, 0.95)) for _ in range(400)]
    for point, value in truth.items():
        covered = np.mean(
            [abs(at - value) <= error for at, error in (vars(r)[point] for r in runs)]
        )
        assert 0.93 <= covered < 1
    assert np.mean([run.sd for run in runs]) == approx(law.std(), rel=0.01)


def test_a_constant_is_its_own_mean_exactly():
    found = bounds(np.full(1000, 0.1), (0.05, 0.95))
    assert (found.sd, {found.mean, found.lower, found.median, found.upper}) == (0, {(0.1, 0)})
