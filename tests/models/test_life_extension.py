import numpy as np
import pandas as pd
import pytest
from pytest import approx

import uqpipe

YOUNGER = "inputs.alpha=10000 inputs.Ca=1e6"


@pytest.fixture
def solve(shipped):
    return lambda changes: uqpipe.solve(shipped("life_extension", *changes.split()))


@pytest.mark.parametrize(
    ("changes", "N", "cost", "status"),
    [
        ("", 1, 3.065769, "optimal"),
        ("policy.N=46", 46, 5.973910, "optimal"),
        ("policy.max_pfd=0.5", 93, 8.352542, "at_risk_limit"),
        (YOUNGER, 14, 2.876231, "optimal"),
    ],
)
def test_reference_values(solve, changes, N, cost, status):
    best = solve(changes)
    assert (best.N_opt, best.T_opt, best.status) == (N, 1000 / N, status)
    assert best.cost_rate == approx(cost, abs=5e-7)


def test_vaurio_is_priced_by_the_exact_model(solve):
    vaurio = solve("").approximations["vaurio"]
    assert (vaurio["T"], vaurio["N"]) == approx((21.7357, 46), abs=5e-5)
    assert vaurio["excess_cost"] == approx(5.973910 - 3.065769, abs=1e-6)
    assert solve(YOUNGER).approximations["vaurio"]["T"] == approx(68.7343, abs=5e-5)
    assert "approximations" not in solve("inputs.Ca=0")


def test_vaurio_warns_only_out_of_its_range(cli):
    assert "out of its range" in cli("solve", "life_extension")[2]
    sets = [word for change in YOUNGER.split() for word in ("--set", change)]
    assert cli("solve", "life_extension", *sets)[2] == ""


def test_the_cost_of_a_limit_and_a_limit_out_of_reach(solve):
    assert solve("policy.max_pfd=0.5").cost_of_limits == approx(8.352542 - 3.065769, abs=1e-6)
    beyond, most_tests = solve("policy.max_pfd=0.01"), solve("policy.N=500")
    assert (beyond.status, beyond.best_pfd) == ("infeasible", most_tests.pfd_worst)
    assert "policy.N" in beyond.message


@pytest.mark.parametrize(
    ("lifetime", "parameters"),
    [
        ("weibull", "alpha=3000, beta=0.6"),
        ("weibull", "alpha=3000, beta=9"),
        ("lognormal", "mu=7, sigma=0.5"),
        ("hjorth", "delta=1e-7, theta=5e-3, gamma=1e-2"),
    ],
)
@pytest.mark.parametrize("limit", [(), ("policy.max_pfd=0.05",)])
def test_skipping_N_never_skips_the_best(shipped, lifetime, parameters, limit):
    inputs = f"inputs={{{parameters}, Tk=0, Tn=1, Ci=10, Cr=15, Co=0, Cp=0, demand_rate=1}}"
    study = shipped(
        "life_extension", f"options.lifetime={lifetime}", inputs, "policy.N.max=40", *limit
    )
    u = np.random.default_rng(6).random((3, 30))
    cases = {"Tk": 5000 * u[0] * (u[0] > 0.2), "Tn": 30 * 100 ** u[1], "Ca": 0.01 * 1e4 ** u[2]}
    found, x = uqpipe.optimise(study, pd.DataFrame(cases)), study.draws(30, **cases)
    every = [study.model.evaluate(x, x["Tn"] / N, np.full(30, N)) for N in range(1, 41)]
    costs = [
        np.where(e["pfd_worst"] > (0.05 if limit else 1), np.inf, e["cost_rate"]) for e in every
    ]
    lowest = np.where(found.status == "infeasible", np.inf, found.cost_rate)
    assert lowest == approx(np.min(costs, axis=0), rel=1e-9)
