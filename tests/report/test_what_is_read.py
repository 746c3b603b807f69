"""The money, the PFD and the verdicts that a user reads, against the thesis's formulas."""

import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq, minimize_scalar

import uqpipe
from tests import slow
from tests.api.test_fleet_figures import EXACT, FIXED
from tests.report.test_pdf import pages
from uqpipe.report.text.answer import answer
from uqpipe.report.text.words import Words

# A Sobol design gives each of these exactly its share of the draws.
ALPHAS, SHARES = [1500, 3000, 6000], np.array([1, 5, 2]) / 8
THREE = {"dist": "discrete", "values": ALPHAS, "weights": SHARES.tolist()}


def formula(key, T, N, **changed):
    """An output for each of the alphas."""
    cases = (EXACT | FIXED | {"alpha": alpha} | changed for alpha in ALPHAS)
    return np.array([slow.overhaul_cycles(x, T, N)[-1][key] for x in cases])


def mean(*given, **changed):
    return SHARES @ formula(*given, **changed)


def number(text, before):
    """The number that follows some words."""
    return float(re.search(re.escape(before) + r"\$?([\d,.]*\d)", text)[1].replace(",", ""))


@pytest.fixture
def study(valve):
    def load(*sets, **inputs):
        given = EXACT | {"alpha": THREE} | inputs
        return valve(*((f"inputs.{k}", v) for k, v in given.items()), "sampling.samples=512", *sets)

    return load


def said(study):
    """A run, and all the words of its answer and its warnings."""
    result = uqpipe.run(study, jobs=1)
    found = answer(Words(study), result.analysis)
    texts = found.headline, *(text for _, text in found.paragraphs), *result.summary["warnings"]
    return result, " ".join(texts)


def test_a_change_that_costs_money_and_lowers_the_risk(study, tmp_path):
    sets = "policy.T=30", "policy.N=1", "policy.current={T=60, N=2}", "policy.max_pfd=0.003"
    result, text = said(study(*sets))
    decision, today = result.summary["decision"], result.summary["decision"]["current"]
    old, new = formula("cost_rate", 60, 2), formula("cost_rate", 30, 1)
    risks = formula("pfd_worst", 60, 2)
    assert today["excess"] == approx(SHARES @ old / (SHARES @ new) - 1)
    assert today["saving_per_year"] == approx(12 * SHARES @ (old - new))
    assert (today["assured_pfd"], today["assurance"]) == approx(
        (risks[0], SHARES @ (risks < 0.003))
    )
    assert (today["breaks"], decision["breaks"], today["excess"] < 0) == (["max_pfd"], [], True)
    assert text.startswith("Test every 30 months")
    assert ("It breaks the limits." in text, "Keep" in text) == (True, False)
    assert number(text, "per month (") == approx(12 * SHARES @ new, rel=0.02)
    assert number(text, "Changing costs ") == approx(12 * SHARES @ (new - old), rel=0.2)
    assert number(text, " lowers the average PFD from ") == approx(mean("pfd", 60, 2), 0.1)

    pdf, pfd = " ".join(pages(result.write(tmp_path))), mean("pfd", 30, 1)
    assert number(pdf, "This is PFDavg. ") == approx(pfd, rel=0.05)
    assert number(pdf, "risk reduction factor of ") == approx(1 / pfd, rel=0.05)
    assert number(pdf, "mean over the draws 30 1 ") == approx(SHARES @ new, rel=0.01)
    assert pfd < 0.001 < formula("pfd", 30, 1)[0]
    assert "it lies in the band of SIL 3 (0.0001 to 0.001)" in pdf
    assert "Its upper bound lies in the band of SIL 2" in pdf


@pytest.mark.parametrize(("margin", "breaks"), [(0.999, ["max_interval", "max_pfd"]), (1.001, [])])
def test_a_limit_is_broken_by_the_smallest_margin(study, margin, breaks):
    most = margin * formula("pfd_worst", 60, 2)[0]
    limits = f"policy.max_pfd={most}", f"policy.max_interval={margin * 60}"
    result, _ = said(study("policy.current={T=60, N=2}", *limits))
    assert result.summary["decision"]["current"]["breaks"] == breaks


def test_todays_better_policy_is_the_one_whose_pfd_is_given(study, tmp_path):
    result, text = said(study("policy.T=12", "policy.N=1", "policy.current={T=50, N=2}"))
    assert text.startswith("Keep today's policy")
    pdf = " ".join(pages(result.write(tmp_path)))
    assert number(pdf, "This is PFDavg. ") == approx(mean("pfd", 50, 2), rel=0.05)


def test_what_it_costs_to_be_wrong_and_what_knowing_is_worth(study, tmp_path):
    def least(cost):
        return minimize_scalar(cost, bounds=(10, 200))

    best = least(lambda T: mean("cost_rate", T, 2))
    own = [least(lambda T, k=k: formula("cost_rate", T, 2)[k]).fun for k in range(3)]
    regrets = 12 * (formula("cost_rate", best.x, 2) - own)
    result, text = said(study("policy.N=2"))
    assert number(text, "it loses ") == approx(SHARES @ regrets, rel=0.1)
    assert number(text, "at most ") == approx(regrets.max(), rel=0.01)
    pdf = " ".join(pages(result.write(tmp_path)))
    assert number(pdf, "All (EVPI) ") == approx(SHARES @ regrets, rel=0.1)


@pytest.mark.parametrize("most", [0.0011, 0.0012, 0.0013, 0.0014])
def test_a_risk_limit_is_priced_and_no_interval_is_rounded_over_it(study, most):
    T = brentq(lambda T: formula("pfd_worst", T, 2)[1] - most, 10, 60)
    free = minimize_scalar(lambda T: formula("cost_rate", T, 2)[1], bounds=(10, 200))
    result, text = said(study("policy.N=2", f"policy.max_pfd={most}", "policy.assurance=0.8"))
    for before in ("Test every ", re.search(r"Any T from [\d.]+ to ", text)[0]):
        assert T - 0.1 < number(text, before) <= T
    assert "It meets the PFD limit with a probability of 88%" in text
    price = formula("cost_rate", T, 2)[1] - free.fun
    assert result.summary["nominal"]["cost_of_limits"] == approx(price, rel=1e-3)
    assert number(text, "Complying costs ") == approx(12 * price, rel=0.01)


@pytest.mark.parametrize(
    ("T", "warned"),
    [
        (450, []),
        (700, ["In 12% of draws the best policy leaves the unit failed, unnoticed, over 10%"]),
        (1245, ["Under the best policy the unit is failed, unnoticed, {mean} of the time"]),
        (1400, ["Under the best policy the unit is failed, unnoticed, {mean} of the time"]),
    ],
)
def test_a_high_pfd_is_warned_of_even_beside_another_caution(study, T, warned):
    pfds = formula("pfd", T, 1)
    shares = {"mean": f"{SHARES @ pfds:.0%}"}
    result, text = said(study(f"policy.T={T}", "policy.N=1", Ca=1000))
    assert "Accidents cost nothing unless" in text
    found = [each for each in result.summary["warnings"] if "failed, unnoticed" in each]
    for warning, start in zip(found, warned, strict=True):
        assert warning.startswith(start.format(**shares))


def test_a_limit_of_the_search_is_not_called_an_optimum(study):
    assert said(study(beta=0.8, Cp=1))[1].startswith(("No optimum", "The optimum lies beyond"))
    assert said(study("policy.N.max=5", beta=0.8, Ci_growth=0, Cr_growth=0))[1].startswith(
        "No optimum: overhauls do not pay"
    )
    best = minimize_scalar(lambda T: mean("cost_rate", T, 2), bounds=(10, 200)).x
    result, text = said(study("policy.N=2", f"policy.T.min={best + 0.5}"))
    assert result.summary["nominal"]["status"] == "optimal"
    assert "the best policy on average lies on the shortest interval searched" in text
    assert result.summary["decision"]["beyond"]["T_opt"] == approx(best, rel=1e-4)


def test_a_fleets_row_has_means_bounds_and_chances(study, tmp_path):
    rows = "tag,policy.current.T,Ca", "A,60,1", "B,45,0"
    (path := tmp_path / "r.csv").write_text("\n".join(rows))
    sets = "policy.T=40", "policy.N=2", "policy.max_pfd=0.002", "policy.assurance=0.8"
    plant = uqpipe.fleet(uqpipe.load_register(study(*sets), path, samples=64), jobs=1)
    row, costs = plant.summary["tags"][0], formula("cost_rate", 40, 2)
    expected = {
        "pfd": mean("pfd", 40, 2),
        "current_pfd": mean("pfd", 60, 2),
        "assurance": SHARES @ (formula("pfd_worst", 40, 2) < 0.002),
        "cost_rate_upper": costs[1],  # the first alpha has no policy within the limit
        "probability_of_saving": SHARES @ (formula("cost_rate", 60, 2) > costs),
    }
    assert 0 < expected["probability_of_saving"] < 1
    assert {key: row[key] for key in expected} == approx(expected)
    assert "Accidents cost nothing unless" in row["warnings"]


def test_a_fleet_that_must_spend_more_says_so_and_ranks_its_tags(study, tmp_path):
    (path := tmp_path / "r.csv").write_text("tag,policy.T,policy.current.T\nA,12,50\nB,10,60")
    plant = uqpipe.fleet(uqpipe.load_register(study("policy.N=2"), path, samples=64), jobs=1)
    assert plant.summary["tags"][0]["cost_rate_upper"] == approx(formula("cost_rate", 12, 2)[0])
    pdf = " ".join(pages(plant.write(tmp_path / "out")))
    more = sum(
        mean("cost_rate", new, 2) - mean("cost_rate", old, 2) for new, old in ((12, 50), (10, 60))
    )
    assert number(pdf, "policies of 2 tags costs ") == approx(12 * more, rel=0.005)
    dearest = re.search(r"Worth learning B 60, N = 2 10, N = 2 \S+ \S+ (\S+)", pdf)[1]
    dearest = float(dearest.replace(",", ""))
    assert dearest == approx(12 * mean("cost_rate", 10, 2), rel=0.005)
    assert "Today breaks B 60" in pdf


def test_a_fleet_gives_the_value_of_its_one_most_useful_input(valve, tmp_path):
    (path := tmp_path / "r.csv").write_text("tag,Ci\nA,500")
    (row,) = uqpipe.fleet(uqpipe.load_register(valve(), path), jobs=1).summary["tags"]
    own = uqpipe.run(valve("sampling.samples=1024"), jobs=1).summary["decision"]
    assert (row["worth_learning"], row["evppi"]) == ("beta", approx(own["evppi"]["beta"], rel=1e-3))


@pytest.mark.parametrize(
    ("before", "after", "reason"),
    [
        ("policy.max_pfd=0.5", "policy.max_pfd=1e-12", "No policy meets the limits, so neither"),
        ("policy.max_pfd=1e-12", "policy.max_pfd=0.5", "A policy now meets the limits"),
        ("policy.max_pfd=0.5", "policy.max_pfd=0.003", "with a probability of 88%, where 90%"),
        ("currency=$", "currency=€", "so the previous decision cannot be priced"),
    ],
)
def test_each_reason_for_attention(study, tmp_path, before, after, reason):
    first, second = (
        uqpipe.reanalyse(study("policy.N=2", each), tmp_path, jobs=1, report=False)
        for each in (before, after)
    )
    assert first["attention"] == ("1e-12" in before)
    assert (second["attention"], reason in second["reasons"][0]) == (True, True)


@pytest.mark.parametrize("margin", [0.99, 1.01])
def test_the_alert_comes_at_the_regret_that_the_study_sets(study, tmp_path, margin):
    excess = mean("cost_rate", 70, 2) / mean("cost_rate", 45, 2) - 1
    for T in (70, 45):
        sets = f"policy.T={T}", "policy.N=2", f"reanalysis.alert_regret={margin * excess}"
        found = uqpipe.reanalyse(study(*sets), tmp_path, jobs=1, report=False)
    assert (found["in_force"]["excess"], found["attention"]) == (approx(excess), margin < 1)


def test_a_trial_is_no_baseline_and_lost_records_need_attention(cli):
    def reanalyse(*sets):
        study = uqpipe.load_study("valve_with_data", ["sampling.samples=32", *sets])
        return uqpipe.reanalyse(study, "out", jobs=1, report=False)

    reanalyse()
    reanalyse("inputs.Ci=50000")
    assert reanalyse()["changes"]["causes"] == []
    Path("studies/data/simulated_log.csv").write_text("unit,date,event\n")
    assert reanalyse()["reasons"][-1].startswith("All the records are gone")


@pytest.mark.parametrize(("T", "warned"), [(145, False), (155, True)])
def test_a_policy_far_beyond_the_oldest_record_is_warned_of(with_data, T, warned):
    sets = f"policy.T={T}", "policy.N=1", "sampling.samples=16"
    assert ("far beyond" in said(with_data("time,failed 50,1 70,1 100,0", *sets))[1]) == warned
