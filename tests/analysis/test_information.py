"""The value of information for any shape, of a campaign, and of a group's members."""

import numpy as np
import pytest

import uqpipe
from benchmarks import ishigami
from tests.conftest import lognormal, pdf_pages, said
from uqpipe.analysis.bounds import mean_error

ROUGH = f"alpha={lognormal(360, 2.5)}, beta={lognormal(1.8, 1.5)}, Cp=2000"
RANGE = "policy={N.max=12, T={min=6, max=120}}", "sampling.samples=4096"
SMALL = "sampling.samples=256"


def test_the_value_of_information_follows_any_shape(tmp_path):
    study = uqpipe.load_study(ishigami.write_study(tmp_path), {"sampling.samples": 4096})
    summary = uqpipe.run(study, jobs=1).summary
    decision = summary["decision"]
    for name, truth in {"a": 4.346, "b": 6.125, "c": 0}.items():
        assert abs(decision["evppi"][name] - truth) <= decision["error"]["evppi"][name] < 0.6
    assert summary["sobol"]["cost_rate"] is None
    assert summary["outputs"]["cost_rate"]["upper"] == summary["nominal"]["cost_rate"] == 0


@pytest.mark.parametrize(
    ("age", "values"), [(96, {10: 7.35, 30: 9.92, 100: 11.63, 1000: 12.61}), (48, {100: 8.96})]
)
def test_a_campaign_is_worth_its_reference_value(plain_valve, tmp_path, age, values):
    result = uqpipe.run(plain_valve(ROUGH, *RANGE, f"campaign={{units={[*values]}, age={age}}}"))
    decision = result.summary["decision"]
    assert decision["expected_cost_rate"] == pytest.approx(134.28, rel=2e-3)
    assert decision["evpi"] == pytest.approx(17.34, rel=0.01)
    assert {e["units"]: e["value"] for e in decision["evsi"]} == pytest.approx(values, rel=0.02)
    for each in decision["evsi"]:
        assert each["age"] == age and abs(each["value"] - values[each["units"]]) < each["error"] < 1
    if (
        age == 48
    ):  # 8.96 a month is $108 a year, 52% of the EVPI, and repays $120,000 in 1,100 years
        assert (
            "Testing 100 units at an age of 48 months is worth $10"
            in said(result)["Worth learning"]
        )
        text = " ".join(pdf_pages(result.write(tmp_path)))
        assert " 52% 120,000 1,100" in text and "The value of a test campaign" in text


def test_a_campaign_follows_the_tests_and_the_decision(plain_valve):
    def campaign(more="", *sets):
        study = plain_valve(ROUGH + more, RANGE[0], SMALL, "campaign.units=30", *sets)
        return uqpipe.run(study, jobs=1).summary["decision"]

    decision = campaign()
    assert decision["evsi"][0]["age"] == pytest.approx(decision["T"] * decision["N"])
    assert campaign(", detection=0")["evsi"][0]["value"] == pytest.approx(0, abs=1e-9)
    limited = campaign("", "policy.max_pfd=0.02")
    assert 0 < limited["evsi"][0]["value"] <= limited["evpi"]
    assert max(limited["evppi"].values()) <= limited["evpi"]


def test_with_data_a_campaign_and_the_members_start_from_the_posterior(shipped):
    study = shipped("valve_with_data", SMALL, "campaign.units=[30, 100000]")
    summary = uqpipe.run(study, jobs=1).summary
    decision = summary["decision"]
    few, many = (each["value"] for each in decision["evsi"])
    assert 0 < few < many <= decision["evppi"]["alpha+beta"] * 1.05
    assert (
        decision["evppi_members"].keys() == summary["members"]["T_opt"].keys() == {"alpha", "beta"}
    )


def test_a_campaign_needs_tests(shipped):
    with pytest.raises(
        uqpipe.InputError, match=r"campaign.*age_replacement has no tests for hidden"
    ):
        shipped("age_replacement", "campaign.units=10")


def test_members_of_a_group_have_their_own_values_and_indices(plain_valve):
    ranks = "correlations=[{inputs=['alpha', 'beta'], rank=-0.6}]"
    result = uqpipe.run(plain_valve(ROUGH, RANGE[0], ranks))
    decision, members = result.summary["decision"], result.summary["members"]["cost_rate"]
    assert decision["evpi"] == pytest.approx(16.57, rel=0.01)
    assert decision["evppi_members"] == pytest.approx({"alpha": 13.53, "beta": 8.12}, rel=0.02)
    first = {name: each["S1"] for name, each in members.items()}
    assert first == pytest.approx({"alpha": 0.763, "beta": 0.033}, rel=0.04)
    assert "(alpha alone $16" in said(result)["Worth learning"]


def test_inputs_known_to_a_factor_of_ten_are_ranked_by_the_logarithm(valve):
    wide = {"alpha": (3571, 10), "Cp": (800_000, 10), "Co": (20_000, 3)}
    sets = [f"inputs.{name}={lognormal(*each)}" for name, each in wide.items()]
    result = uqpipe.run(
        valve(
            *sets,
            "inputs.beta=1.5",
            "inputs.Ti=0.05",
            "inputs.p=0.4",
            "inputs.Ci_growth=0",
            "inputs.Cr_growth=0",
        )
    )
    summary, decision = result.summary, result.summary["decision"]
    totals = {name: each["ST"] for name, each in summary["sobol_of_log"]["cost_rate"].items()}
    assert totals == pytest.approx({"Cp": 0.618, "alpha": 0.372, "Co": 0.010}, abs=0.005)
    assert (decision["N"], decision["T"]) == (1, pytest.approx(26.4, rel=0.01))
    for key, truth in {"expected_cost_rate": 4439, "evpi": 1939}.items():
        assert abs(decision[key] - truth) < decision["error"][key]
    assert (
        "logarithm of the cost rate on Cp (0.62) and alpha (0.37)" in said(result)["What drives it"]
    )
    assert "halve" not in str(summary["warnings"]) and "availability" not in summary["sobol_of_log"]


def test_the_error_of_a_mean_allows_for_a_heavy_tail():
    draws = np.random.default_rng(1).lognormal(-2, 2, (1000, 512))
    assert np.mean([abs(each.mean() - 1) <= mean_error(each) for each in draws]) > 0.9
    normal = np.random.default_rng(1).normal(size=4096)
    assert mean_error(normal) == pytest.approx(1.96 * normal.std() / 64, rel=1e-3)
