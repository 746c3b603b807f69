"""`imminent_failure` against reference values and the printed tables of Guo and others (2015)."""

import numpy as np
import pytest
from pytest import approx

import uqpipe
from tests import slow

# For T = 10, 15, … 60. The printed rates at T = 5 are wrong.
ONE_CYCLE = [2.077, 1.89, 1.867, 1.906, 1.973, 2.052, 2.135, 2.218, 2.299, 2.376, 2.448]
LONG_TERM = [1.521, 1.216, 1.088, 1.036, 1.024, 1.038, 1.067, 1.106, 1.152, 1.201, 1.252]
DETECTED = [9967, 9869, 9709, 9494, 9229, 8924, 8587, 8227, 7854, 7475, 7098, 6729]


@pytest.fixture
def guo(shipped):
    return lambda *sets: shipped("imminent_failure", *sets)


def test_tables_1_and_2(guo):
    study, T = guo(), np.arange(5.0, 61, 5)
    found = study.model.evaluate(study.draws(len(T)), T, np.ones(len(T), dtype=int))
    assert found["one_cycle_rate"][1:] == approx(ONE_CYCLE, abs=5e-4)
    assert found["cost_rate"][1:] == approx(LONG_TERM, abs=5e-4)
    assert found["detection_probability"] == approx(np.array(DETECTED) / 1e4, abs=5e-5)
    assert (found["one_cycle_rate"][0], found["cost_rate"][0]) == approx((2.9298, 2.5049), abs=5e-5)


@pytest.mark.parametrize(
    ("objective", "T", "value"),
    [("cost_rate", 29.42021, 1.02400894), ("one_cycle_rate", 18.71396, 1.86501916)],
)
def test_the_optima(guo, objective, T, value):
    best = uqpipe.solve(guo(f"policy.objective={objective}"))
    assert (best.T_opt, best[objective]) == (approx(T, abs=1e-5), approx(value, abs=5e-9))


def test_every_reference_case(guo):
    table = slow.reference("imminent_failure")
    found = uqpipe.optimise(guo("policy.T={min=5, max=5000}"), table)
    assert list(found.cost_rate) == approx(list(table.cost_rate), rel=1e-7)


def test_other_cases_from_the_same_ranges(guo):
    cases = slow.like(slow.reference("imminent_failure"), 12, seed=5)
    found = uqpipe.optimise(guo("policy.T={min=5, max=5000}"), cases)
    for x, cost in zip(cases.to_dict("records"), found.cost_rate, strict=True):
        expected = slow.lowest(lambda T, x=x: [slow.imminent_failure(x, T)], 5, 5000, points=400)
        assert cost == approx(expected, rel=1e-7)


COSTS = "threshold=0.9, Ci=10, Co=200, Cf=1000"


@pytest.mark.parametrize(
    ("lifetime", "parameters"),
    [
        ("weibull", "alpha=500, beta=1"),
        ("gamma", "alpha=500, beta=0.8"),
        ("exponential", "alpha=500"),
        ("hjorth", "delta=1e-5, theta=1e-3, gamma=1e-2"),
    ],
)
def test_an_infinite_one_cycle_rate_is_named_and_has_no_number(guo, lifetime, parameters):
    sets = (f"options.lifetime={lifetime}", f"inputs={{{parameters}, {COSTS}}}")
    summary = uqpipe.run(guo(*sets)).summary
    assert summary["nominal"]["one_cycle_rate"] is summary["outputs"]["one_cycle_rate"] is None
    assert "one_cycle_rate is infinite" in str(summary["notes"])
    assert "one_cycle_rate" not in str(summary["warnings"])
    with pytest.raises(uqpipe.InputError, match="one_cycle_rate is infinite"):
        uqpipe.solve(guo(*sets, "policy.objective=one_cycle_rate"))


def test_a_one_cycle_rate_that_is_infinite_in_some_draws(guo):
    sets = ("inputs.beta.low=0.5", "sampling.samples=64")
    summary = uqpipe.run(guo(*sets)).summary
    assert summary["outputs"]["one_cycle_rate"] is summary["sobol"]["one_cycle_rate"] is None
    assert any("one_cycle_rate is infinite in" in note for note in summary["notes"])
    with pytest.raises(uqpipe.InputError, match="one_cycle_rate is infinite"):
        uqpipe.run(guo(*sets, "policy.objective=one_cycle_rate"))
