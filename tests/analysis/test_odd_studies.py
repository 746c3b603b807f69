"""Studies in which part of the analysis does not apply, or cannot be trusted."""

import json

import pytest
from pytest import approx

import uqpipe

EXACT = ("inputs.alpha=3571", "inputs.Cp=8e5", "inputs.Co=2e4", "inputs.Ti=0.05")


@pytest.fixture
def summary(valve):
    def run(*sets):
        found = uqpipe.run(valve("sampling.samples=128", *sets), jobs=1).summary
        return json.loads(json.dumps(found, allow_nan=False))

    return run


def test_no_uncertain_input(summary):
    found = summary(*EXACT, "inputs.beta=1.5")
    T = found["outputs"]["T_opt"]
    assert T["lower"] == T["upper"] == approx(51.07318)
    assert set(found["sobol"].values()) == {None}
    assert "No input is uncertain" in found["notes"][0]


def test_one_uncertain_input_explains_everything(summary):
    (index,) = summary(*EXACT)["sobol"]["T_opt"].values()
    assert index["S1"] == index["ST"] == 1


def test_an_output_that_the_study_fixes_has_no_indices_and_is_no_limit(summary):
    found = summary("policy.N=20")
    assert found["sobol"]["N_opt"] is None
    assert found["status"] == {"optimal": 1}
    assert "N_opt is constant because the study fixes it" in found["notes"][0]


def test_when_testing_does_not_pay(summary):
    found = summary("inputs.p=0")
    assert found["nominal"]["status"] == "at_T_max"
    assert found["status"] == {"at_T_max": 1}
    assert found["sobol"]["T_opt"] is None
    warnings = " ".join(found["warnings"])
    for words in ("Testing does not pay:", "256 of 256 draws", "no Sobol indices for T_opt"):
        assert words in warnings


@pytest.mark.parametrize(
    ("change", "status", "remedy"),
    [
        ("policy.T.max=30", "at_T_max", "Raise policy.T.max"),
        ("policy.T.min=100", "at_T_min", "Lower policy.T.min"),
    ],
)
def test_a_range_that_is_too_narrow_is_told_from_one_with_no_optimum(valve, change, status, remedy):
    best = uqpipe.solve(valve(change))
    assert (best.status, best.beyond["T_opt"]) == (status, approx(51.07318))
    assert remedy in best.message


def test_when_overhauls_do_not_pay(valve):
    best = uqpipe.solve(valve("inputs.beta=0.9", "inputs.Ci_growth=0", "inputs.Cr_growth=0"))
    assert best.status == "at_N_max"
    assert best.message.startswith("Overhauls do not pay:")


def test_a_floor_on_N_that_binds_is_pointed_out(summary):
    assert "T = 49.8 months and N = 2" in summary("policy.N.min=5")["warnings"][0]


def test_too_few_samples_are_pointed_out(summary):
    assert any("Raise sampling.samples" in w for w in summary("sampling.samples=16")["warnings"])


def test_second_order_indices_leave_the_first_as_they_were(summary):
    first, second = summary(), summary("sampling.second_order=true")
    assert len(second["sobol_pairs"]["T_opt"]) == 10
    assert second["outputs"] == first["outputs"]
    assert second["sobol"]["T_opt"]["beta"]["ST"] == approx(first["sobol"]["T_opt"]["beta"]["ST"])


def test_draws_that_cannot_be_evaluated_stop_the_run_and_are_shown(summary):
    absurd = 'inputs.Ci={dist="discrete", values=[500, 1.7e308], weights=[9, 1]}'
    with pytest.raises(uqpipe.InputError, match=r"no finite result for \d+ of 1,024 draws.*1.7e"):
        summary(absurd, "policy.N=3")


def test_values_of_N_whose_cost_overflows_are_left_out_with_a_warning(summary):
    found = summary("options.growth=exponential", "policy.N.max=130", "sampling.samples=4")
    assert found["by_N"][-1]["N"] < 130
    assert any("too large to compute" in warning for warning in found["warnings"])


def test_a_best_N_far_beyond_the_range_is_found(valve):
    narrow, wide = (uqpipe.solve(valve("inputs.Co=2e7", f"policy.N.max={N}")) for N in (20, 700))
    assert (narrow.wider, wide.status) == ("better", "optimal")
    assert narrow.beyond["cost_rate"] == approx(wide.cost_rate, rel=0.002)


def test_an_optimum_that_merely_touches_the_largest_N_is_confirmed(valve):
    best = uqpipe.solve(valve("policy.N.max=2"))
    assert (best.status, best.wider) == ("at_N_max", "confirms")


def test_a_range_that_rules_out_another_N_is_pointed_out(summary):
    found = summary("policy.T.max=55", "inputs.Co=15000")
    assert found["nominal"]["status"] == "optimal"
    assert "Outside the range searched there is a better policy" in found["warnings"][0]
