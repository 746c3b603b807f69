"""`policy.max_interval` and `policy.max_pfd`."""

import json

import numpy as np
import pytest
from pytest import approx

import uqpipe
from tests import slow
from uqpipe.models.overhaul.hints import UnitHints

MEASURES = ("pfd_worst", "pfd", "pfd_peak")
FREE_COST = 868.804714


def risk(measure, most):
    return f"policy.max_pfd={most}", f"policy.pfd_measure={measure}"


@pytest.mark.parametrize("general", [False, True])
@pytest.mark.parametrize(
    ("limit", "N", "T", "cost", "status"),
    [
        (["policy.max_interval=3 years"], 3, 36, 908.922479, "at_max_interval"),
        (["policy.max_pfd=0.001"], 1, 65.81267, 877.935188, "at_risk_limit"),
        (risk("pfd", 0.001), 2, 48.54730, 870.455902, "at_risk_limit"),
        (risk("pfd_peak", 0.001), 1, 35.72191, 1151.978577, "at_risk_limit"),
    ],
)
def test_reference_optima(valve, monkeypatch, general, limit, N, T, cost, status):
    if general:
        monkeypatch.setattr(UnitHints, "shortcut", lambda *_: None)
    best = uqpipe.solve(valve(*limit))
    assert (best.N_opt, best.status) == (N, status)
    assert (best.T_opt, best.cost_rate) == (approx(T, abs=1e-5), approx(cost, abs=2e-6))
    assert best.cost_of_limits == approx(cost - FREE_COST, abs=2e-6)


def test_a_cap_is_never_reported_as_testing_not_paying(cli):
    _, out, err = cli("solve", "relief_valve", "--set", "policy.max_interval=36")
    assert "Test every 36 months" in out
    assert "not pay" not in out + err


def test_a_limit_that_does_not_bind_costs_nothing(valve):
    best = uqpipe.solve(valve("policy.max_interval=100", "policy.max_pfd=0.5"))
    assert (best.status, "cost_of_limits" in best) == ("optimal", False)
    assert best.cost_rate == approx(FREE_COST)


def test_a_limit_that_only_changes_N_has_a_cost(valve):
    best = uqpipe.solve(valve("policy.max_interval=55", "inputs.Co=15000"))
    assert (best.status, best.N_opt, best.without_limits["N_opt"]) == ("optimal", 2, 1)
    assert best.cost_of_limits > 10


def assert_global(study, cases, measure, most):
    """No policy on a dense grid both complies and costs less."""
    found, search = uqpipe.optimise(study, cases), study.optimiser
    T = np.geomspace(search.T_min, search.T_max, 3000)
    for case, best in zip(cases.to_dict("records"), found.itertuples(), strict=True):
        x = study.draws(len(T), **{name: np.full(len(T), v) for name, v in case.items()})
        with np.errstate(all="ignore"):
            cost, pfd = study.model.hints.for_each_N(x, T, search.counts, ["cost_rate", measure])
        if best.status == "infeasible":
            assert pfd.min() > most
        else:
            assert getattr(best, measure) <= most
            assert best.cost_rate <= cost[pfd <= most].min() * (1 + 1e-8)
    return set(found.status)


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("plant", [(), ("options.repair=as_new", "inputs.detection=0.9")])
def test_a_constrained_optimum_meets_its_limit_and_is_global(valve, measure, plant):
    study = valve(*risk(measure, 0.004), *plant, "policy.T={min=0.1, max=2000}", "policy.N.max=6")
    cases = slow.like(slow.reference("test_and_overhaul"), 20, seed=7)
    assert {"at_risk_limit"} < assert_global(study, cases, measure, 0.004)


def test_a_risk_that_rises_and_falls_with_T(shipped):
    # With a sharp life, a check just after the likely failure age beats more frequent ones.
    sets = ("options={}", "inputs.beta=15", "policy.T={min=20, max=5000}", "policy.max_pfd=0.125")
    cases = slow.like(slow.reference("periodic_check"), 25, seed=8).assign(
        beta=np.linspace(10, 30, 25), Cp=0.05
    )
    assert "at_risk_limit" in assert_global(shipped("periodic_check", *sets), cases, "pfd", 0.125)


def test_a_limit_that_new_units_already_break(valve):
    best = uqpipe.solve(valve("inputs.initial_failure=0.003", "policy.max_pfd=0.001"))
    assert (best.status, best.obstacle) == ("infeasible", "initial_failure")
    assert best.best_pfd == approx(0.003, rel=1e-3)
    assert "does not comply" in best.message


def test_a_fixed_policy_that_breaks_a_limit(valve):
    best = uqpipe.solve(valve("policy.T=100", "policy.N=2", "policy.max_pfd=0.001"))
    assert (best.status, best.obstacle) == ("infeasible", "policy.T")


def test_some_draws_infeasible(valve):
    stuck = 'inputs.initial_failure={dist="uniform", low=0, high=0.004}'
    result = uqpipe.run(
        valve(stuck, "policy.max_pfd=0.003", "sampling.samples=64", "policy.N.max=8")
    )
    summary, samples = json.loads(json.dumps(result.summary, allow_nan=False)), result.samples
    assert summary["status"]["infeasible"] == approx(0.25, abs=0.02)
    assert any("no policy meets the limits. The bounds" in each for each in summary["warnings"])
    feasible = samples[samples.status != "infeasible"]
    assert summary["outputs"]["T_opt"]["mean"] == approx(feasible.T_opt.mean())
    assert feasible.pfd_worst.max() <= 0.003


@pytest.mark.parametrize(
    ("limit", "words"),
    [
        (["policy.max_pfd=5"], "between 0 and 1"),
        (risk("pfd_avg", 0.1), "Choose from: pfd_worst, pfd, pfd_peak"),
        (["policy.max_interval=0.5"], "shorter than policy.T allows"),
    ],
)
def test_bad_limits(valve, limit, words):
    with pytest.raises(uqpipe.InputError, match=words):
        valve(*limit)


@pytest.mark.parametrize("measure", ["pfd", "pfd_worst", "pfd_peak"])
def test_the_closest_policy_has_the_least_risk_where_the_series_applies(valve, measure):
    sets = "policy.max_pfd=1e-12", "policy.T={min=1, max=600}", f"policy.pfd_measure={measure}"
    found = uqpipe.solve(valve(*sets))
    x = valve().nominal
    peak = (1 / x["alpha"]) ** x["beta"]  # of one month from new
    assert found["best_pfd"] == approx(peak / (1 if measure == "pfd_peak" else 1 + x["beta"]), 1e-3)
