import numpy as np
import pytest
from pytest import approx
from scipy import stats

import uqpipe

U = np.array([0.001, 0.05, 0.3, 0.5, 0.8, 0.95, 0.999])
Z = stats.norm.ppf(0.95)


@pytest.mark.parametrize(
    ("given", "law", "nominal"),
    [
        ('"normal", mean=100, sd=5', stats.norm(100, 5), 100),
        ('"normal", p05=90, p95=110', stats.norm(100, 10 / Z), 100),
        ('"normal", mean=10, sd=5, low=5, high=25', stats.truncnorm(-1, 3, 10, 5), 10),
        ('"normal", mean=35, sd=10', stats.truncnorm(-3.5, np.inf, 35, 10), 35),
        ('"lognormal", median=10, error_factor=3', stats.lognorm(np.log(3) / Z, 0, 10), 10),
        ('"lognormal", p05=2, p95=50', stats.lognorm(np.log(5) / Z, 0, 10), 10),
        ('"lognormal", mean=5, sd=3.75', stats.lognorm(np.log(1.5625) ** 0.5, 0, 4), 4),
        ('"gamma", mean=6, sd=3', stats.gamma(4, 0, 1.5), 6),
        ('"beta", mean=0.25, sd=0.25', stats.beta(0.5, 1.5), 0.25),
        ('"uniform", low=2, high=8', stats.uniform(2, 6), 5),
        ('"loguniform", low=2, high=8', stats.loguniform(2, 8), 4),
        ('"triangular", low=2, mode=3, high=6', stats.triang(0.25, 2, 4), 3),
        ('"triangular", low=2, mode=2, high=6, nominal=5', stats.triang(0, 2, 4), 5),
        ('"pert", low=2, mode=3, high=6', stats.beta(2, 4, 2, 4), 3),
        (
            '"discrete", values=[7, 1, 4], weights=[1, 1, 5]',
            stats.rv_discrete(values=([1, 4, 7], [1 / 7, 5 / 7, 1 / 7])),
            4,
        ),
    ],
)
def test_quantiles_and_nominal_values(valve, given, law, nominal):
    uncertain = valve(f"inputs.Ci={{dist={given}}}").uncertain["Ci"]
    assert uncertain.ppf(U) == approx(law.ppf(U), rel=1e-9)
    assert uncertain.nominal == approx(nominal)


def test_a_small_truncation_gets_a_note(valve):
    assert "0.023%" in valve('inputs.Ci={dist="normal", mean=35, sd=10}').notes[0]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ('"normal", mean=10, sd=10', "16% of this distribution is outside"),
        ('"normal", mean=10', "Give mean and sd; or p05 and p95"),
        ('"normal", mean=10, sd=-1', "must be above 0"),
        ('"normal", mean=10, sd=1, sigma=2', "unknown key"),
        ('"normal", mean=nan, sd=1', "not a finite number"),
        ('"nromal", mean=10, sd=1', "Did you mean normal?"),
        ('"lognormal", median=1, error_factor=0.5', "must be above 1"),
        ('"uniform", low=8, high=2', "low (8) is above high (2)"),
        ('"triangular", low=1, mode=9, high=2', "mode (9) is not between"),
        ('"beta", mean=0.5, sd=0.6', "Give an sd below 0.5"),
        ('"discrete", values=[1, 2], weights=[1]', "one weight for each value"),
        ('"discrete", values=[-1, 2]', "50% of this distribution is outside"),
    ],
)
def test_bad_distributions(valve, given, words):
    with pytest.raises(uqpipe.InputError) as error:
        valve(f"inputs.Ci={{dist={given}}}")
    assert words in str(error.value)
    assert "inputs.Ci" in str(error.value)


@pytest.mark.parametrize("dist", ["pert", "triangular"])
@pytest.mark.parametrize("mode", [20_000, 24_000, 30_000])
def test_a_three_point_estimate_takes_percentiles(valve, dist, mode):
    given = valve(f"inputs.Co={{dist='{dist}', p05=20_000, mode={mode}, p95=30_000}}").inputs["Co"]
    low, high = given.distribution.limits()
    peak = (mode - low) / (high - low)
    shapes = {"pert": (stats.beta, 1 + 4 * peak, 5 - 4 * peak), "triangular": (stats.triang, peak)}
    law, *shape = shapes[dist]
    assert law(*shape, low, high - low).cdf([20_000, 30_000]) == pytest.approx([0.05, 0.95])
    assert given.ppf(np.array([0.05, 0.95])) == pytest.approx([20_000, 30_000])
    assert given.nominal == mode


def test_percentiles_that_reach_below_zero_must_be_truncated(valve):
    wide = "dist='triangular', p05=1000, mode=2500, p95=10_000"
    with pytest.raises(uqpipe.InputError, match="truncate it with low = 0"):
        valve(f"inputs.Co={{{wide}}}")
    assert valve(f"inputs.Co={{{wide}, low=0}}").inputs["Co"].ppf(np.array(1e-9)) < 1
    with pytest.raises(uqpipe.InputError, match="p95 is missing"):
        valve("inputs.Co={dist='pert', p05=1, mode=2, high=3}")
