import json

import numpy as np
import pytest
from pytest import approx

import uqpipe
from benchmarks import lot_size
from tests.conftest import ROOT
from uqpipe.analysis.decision import decide
from uqpipe.analysis.design import Design
from uqpipe.analysis.draws import independent_draws
from uqpipe.report.summary.decision import decision_json
from uqpipe.report.text.answer import answer
from uqpipe.report.text.words import Words

EXACT = [f"inputs.{each}" for each in ["alpha=3571", "beta=1.5", "Cp=8e5", "Co=2e4", "Ti=0.05"]]


def decided(study):
    """The decision alone, without the crosses that the Sobol indices need."""
    found = decision_json(study, decide(study, independent_draws(study))[0])
    return json.loads(json.dumps(found, allow_nan=False))


def test_the_relief_valve(valve_run):
    found = valve_run.summary["decision"]
    assert (found["N"], found["status"]) == (2, "optimal")
    assert found["T"] == approx(49.78, abs=0.01)
    assert found["expected_cost_rate"] == approx(900.7, abs=0.05)
    assert found["window"] == approx([42.1, 58.6], abs=0.05)
    assert found["regret"]["upper"] == approx(78.7, abs=0.1)
    assert found["evpi"] == approx(25.9, abs=0.05)
    assert found["evpi"] == approx(valve_run.samples.regret.mean())
    reference = {"beta": 15.2, "Co": 3.8, "alpha": 2.4, "Ti": 2.1, "Cp": 0.2}
    assert found["evppi"] == approx(reference, abs=0.1)


@pytest.mark.parametrize(
    ("sets", "N", "T", "cost"),
    [
        (["policy.step=12"], 2, 48, 901.6),
        (["policy.max_pfd=0.002"], 2, 45.44, 906.1),
        (["policy.max_pfd=0.002", "policy.assurance=0.95"], 1, 62.19, 921.3),
    ],
)
def test_a_step_and_an_assurance(valve, sets, N, T, cost):
    found = decided(study := valve(*sets))
    assert (found["N"], found["T"]) == (N, approx(T, rel=0.001))
    assert found["expected_cost_rate"] == approx(cost, abs=0.1)
    if study.optimiser.risk:
        assert study.terms.assurance <= found["assurance"] < study.terms.assurance + 1e-4
        assert (found["status"], found["window"][1]) == ("at_risk_limit", approx(found["T"]))


def test_the_comparison_with_todays_policy(valve):
    study = valve("policy.current={T=24, N=4}", "sampling.samples=4096")
    found = decided(study)
    today = found["current"]
    assert (today["expected_cost_rate"], today["saving"]) == approx((1084.6, 183.9), abs=0.1)
    assert today["saving_per_year"] == approx(12 * today["saving"])
    draws = Design.of(study).independent()
    old, new = (
        uqpipe.optimise(valve(f"policy.T={each['T']}", f"policy.N={each['N']}"), draws).cost_rate
        for each in (today, found)
    )
    assert today["probability_of_saving"] == (old > new).mean()


@pytest.mark.parametrize("ranks", [{}, {("a", "c"): 0.7}, {("a", "b"): 0.4, ("a", "c"): -0.5}])
def test_the_value_of_information_against_a_closed_form(tmp_path, ranks):
    factors = {"a": 3, "b": 1.5, "c": 2, "d": 2}
    (path := tmp_path / "lot.toml").write_text(lot_size.study_text(factors, ranks))
    found = decided(uqpipe.load_study(path, {"sampling.samples": 4096}))
    blind = lot_size.cost(factors, ranks, [])
    evpi = blind - lot_size.cost(factors, ranks, lot_size.NAMES)
    assert (found["expected_cost_rate"], found["evpi"]) == approx((blind, evpi), rel=0.005)
    exact = {g: blind - lot_size.cost(factors, ranks, g.split("+")) for g in found["evppi"]}
    assert found["evppi"] == approx(exact, abs=0.01 * evpi)
    assert 0 <= found["evppi"]["idle"] < 0.001 * evpi


@pytest.mark.parametrize("name", [path.stem for path in sorted(ROOT.glob("studies/*.toml"))])
def test_no_input_is_worth_less_than_nothing_or_more_than_all(shipped, name):
    found = decided(shipped(name, "sampling.samples=64"))
    assert all(0 <= value <= found["evpi"] for value in found["evppi"].values())
    assert found["window"][0] <= found["T"] <= found["window"][1]


SHARP = [
    "options.lifetime=weibull",
    "inputs.beta=12",
    "inputs.Ci=1500",
    "policy.T={min=50,max=5e3}",
]
PAYS = ["inputs.alpha.median=1e4", "inputs.Ca.median=1e6", "policy.N.max=40"]


@pytest.mark.parametrize(
    ("name", "sets"),
    [
        ("relief_valve", ["policy.objective=availability", "policy.N.max=3"]),
        ("relief_valve", ["policy.step=35", "policy.N.max=6"]),
        ("relief_valve", ["policy.step=0.25", "policy.max_interval=40.1", "policy.N.max=4"]),
        ("process_valve", ["policy.max_pfd=0.04", "policy.assurance=0.8", "policy.N.max=5"]),
        ("periodic_check", SHARP),
        ("periodic_check", [*SHARP, "policy.objective=cycle_cost"]),
        ("life_extension", PAYS),
        ("life_extension", [*PAYS, "policy.step=25"]),
        ("life_extension", [*PAYS, "policy.max_interval=40", "policy.max_pfd=0.01"]),
    ],
)
def test_no_policy_on_a_dense_grid_is_better(shipped, name, sets):
    study = shipped(name, "sampling.samples=128", *sets)
    found, search, step = decided(study), study.optimiser, study.terms.step
    x = study.draws(256, **Design.of(study).independent())

    def judged(T, N):
        results = study.model.evaluate(x, np.full(256, T), np.full(256, N))
        met = (results[search.risk.measure] <= search.risk.most).mean() if search.risk else 1
        fits = not step or abs(T / step - round(T / step)) < 1e-9
        allowed = fits and T <= (search.max_interval or np.inf) and met >= study.terms.assurance
        return results[search.objective.loss].mean() if allowed else np.inf

    grid = np.geomspace(found["T"] / 4, found["T"] * 4, 80)
    grid = np.unique((grid / step).round().clip(1)) * step if step else grid
    best = min(
        judged(T, N) for N in search.counts for T in ([1000 / N] if search.T_follows_N else grid)
    )
    assert judged(found["T"], found.get("N", 1)) <= best * (1 + 1e-9) < np.inf


def test_with_no_uncertain_input_the_decision_is_the_nominal_optimum(valve):
    summary = uqpipe.run(valve(*EXACT)).summary
    found, nominal = summary["decision"], summary["nominal"]
    assert (found["T"], found["N"]) == (nominal["T_opt"], nominal["N_opt"])
    assert found["expected_cost_rate"] == approx(868.804714)
    assert (found["evpi"], found["evppi"]) == (0, {})
    assert uqpipe.run(valve(*EXACT, "policy.step=12")).summary["decision"]["T"] == 48


def said(study):
    result = uqpipe.run(study, jobs=1)
    warnings = " ".join(result.summary["warnings"])
    return result.summary, answer(Words(study), result.analysis), warnings


def test_a_current_policy_that_breaks_a_limit_is_priced_and_flagged(valve):
    sets = "policy.current={T=72, N=1}", "policy.max_interval=36", "policy.max_pfd=0.001"
    summary, _, warnings = said(valve("sampling.samples=64", *sets))
    today = summary["decision"]["current"]
    assert today["breaks"] == ["max_interval", "max_pfd"]
    assert today["saving"] < 0
    assert "Today's policy, T = 72 months and N = 1, breaks the limits" in warnings


def test_an_assurance_out_of_reach_recommends_nothing(shipped):
    study = shipped("process_valve", "sampling.samples=64", "policy.max_pfd=0.01", "policy.N.max=3")
    summary, shown, warnings = said(study)
    found = summary["decision"]
    assert (found["status"], found["T"], found["N"]) == ("infeasible", None, None)
    # No policy does better than the chance of being stuck from the start: loguniform, 0.3 to 2%.
    assert found["closest"]["assurance"] == approx(np.log(10 / 3) / np.log(20 / 3), abs=0.02)
    assert shown.headline == "No policy meets the limits with 90% assurance."
    assert "none is recommended" in warnings


def test_a_tolerance_doubles_the_design_and_reuses_its_work(valve, monkeypatch):
    study = valve("sampling.samples=32", "sampling.tolerance=0.25", "policy.N.max=4")
    rows, optimise = [], type(study.optimiser).optimise
    monkeypatch.setattr(
        type(study.optimiser),
        "optimise",
        lambda self, x, *more: rows.append(len(x["beta"])) or optimise(self, x, *more),
    )
    grown = uqpipe.run(study, jobs=1).summary
    size = grown["sampling"]["samples"]
    assert (size > 32, grown["sampling"]["reached"]) == (True, True)
    assert 7 * size <= sum(rows) < 7 * size + 40
    direct, half = (
        uqpipe.run(valve(f"sampling.samples={n}", "policy.N.max=4"), jobs=1).summary
        for n in (size, size // 2)
    )
    assert grown["sampling"]["half_width"] <= 0.25 < half["sampling"]["half_width"]
    for key in ("study", "outputs", "sobol", "by_N", "decision"):
        assert grown[key] == direct[key]


def test_a_tolerance_out_of_reach_says_so(valve):
    sets = "sampling.samples=16", "sampling.tolerance=0.001", "sampling.max_samples=100"
    summary, _, warnings = said(valve(*sets))
    assert (summary["sampling"]["samples"], summary["sampling"]["reached"]) == (64, False)
    assert "sampling.tolerance was not reached" in warnings


def test_with_a_step_regret_is_measured_from_each_draws_best_multiple(valve):
    sets = "sampling.samples=128", "policy.max_interval=50", "policy.N.max=8"
    found = decided(study := valve("policy.step=12", *sets))
    draws = Design.of(study).independent()
    costs = [
        uqpipe.optimise(valve(f"policy.T={T}", *sets), draws).cost_rate for T in (12, 24, 36, 48)
    ]
    stepped, free = np.min(costs, axis=0).mean(), uqpipe.optimise(study, draws).cost_rate.mean()
    assert found["evpi"] == approx(found["expected_cost_rate"] - stepped, rel=0.001)
    assert found["cost_of_step"] == approx(stepped - free, rel=0.005)
