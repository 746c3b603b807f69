"""Every model with every lifetime: the formula against the events."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import uqpipe
from uqpipe.analysis.simulated_log import simulate_log
from uqpipe.models.periodic_check import PeriodicCheck
from uqpipe.report.spreadsheets.simulated_log import write_log

LIFETIMES = {
    "weibull": "alpha=100, beta=2.2",
    "exponential": "alpha=100",
    "lognormal": "mu=4.4, sigma=0.6",
    "gamma": "alpha=30, beta=3",
    "hjorth": "delta=2e-4, theta=0.01, gamma=0.1",
}
MODELS = {
    "test_and_overhaul": "Ci=50, Ci_growth=5, Cr=300, Cr_growth=20, Co=900, Cp=80, Ti=0.2, Tr=2",
    "life_extension": "Tk=60, Tn=80, Ci=30, Cr=90, Co=500, Cp=40, Ti=0.2, Tr=1, Ca=300, "
    "demand_rate=0.1",
    "periodic_check": "Ci=40, Cp=9",
    "imminent_failure": "threshold=0.8, Ci=15, Co=200, Cf=1500",
    "age_replacement": "Co=200, Cf=1500",
}


@pytest.fixture
def study(shipped):
    def study(model, lifetime):
        inputs = f"inputs={{{LIFETIMES[lifetime]}, {MODELS[model]}}}"
        return shipped("periodic_check", f"model={model}", f"options.lifetime={lifetime}", inputs)

    return study


@pytest.mark.parametrize("lifetime", LIFETIMES)
@pytest.mark.parametrize("model", MODELS)
def test_simulation_agrees_with_the_formula(study, model, lifetime):
    found = uqpipe.simulate(study(model, lifetime), cycles=60_000)
    assert found["agree"] is True
    low, high = found["interval"]
    assert low < found["computed"] < high < 1.05 * low


@pytest.mark.parametrize("lifetime", LIFETIMES)
@pytest.mark.parametrize("model", MODELS)
def test_the_optimum_beats_a_dense_grid(study, model, lifetime):
    chosen = study(model, lifetime)
    best, N = uqpipe.solve(chosen), np.repeat(chosen.optimiser.counts[:20], 300)
    T = 80 / N if model == "life_extension" else np.resize(np.geomspace(0.5, 1000, 300), len(N))
    with np.errstate(all="ignore"):
        costs = chosen.model.evaluate(chosen.draws(len(N)), T, N)["cost_rate"]
    assert best.cost_rate <= costs.min() * (1 + 1e-9)
    assert best.cost_rate == approx(costs.min(), rel=1e-3)


def test_a_wrong_formula_is_caught(study, monkeypatch):
    right = PeriodicCheck.evaluate

    def wrong(*arguments):
        found = right(*arguments)
        return found | {"cost_rate": 1.02 * found["cost_rate"]}

    monkeypatch.setattr(PeriodicCheck, "evaluate", wrong)
    assert uqpipe.simulate(study("periodic_check", "weibull"))["agree"] is False


def test_too_few_failures_settle_nothing(valve):
    found = uqpipe.simulate(valve("inputs.alpha=1e6", "policy.T=50"), cycles=100)
    assert found["agree"] is None
    assert "Raise --cycles" in found["warnings"][0]


def test_a_log_has_the_failures_that_the_formula_expects(study, tmp_path):
    chosen = study("test_and_overhaul", "weibull")
    best = uqpipe.solve(chosen)
    write_log(simulate_log(chosen, units=3000), tmp_path / "log.csv")
    log = pd.read_csv(tmp_path / "log.csv")
    assert set(log.event) == {"installed", "pass", "fail", "overhaul"}
    before_overhaul = log.event.shift(1)[log.event == "overhaul"]
    assert (before_overhaul == "fail").mean() == approx(best.pfd_peak, abs=0.015)


@pytest.mark.parametrize(
    ("model", "columns"),
    [
        ("life_extension", "unit age event"),
        ("periodic_check", "unit age event"),
        ("imminent_failure", "unit lower upper"),
        ("age_replacement", "unit time event"),
    ],
)
def test_every_model_writes_records(study, tmp_path, model, columns):
    write_log(log := simulate_log(study(model, "gamma"), units=20), tmp_path / "log.csv")
    rows = len(log.rows)
    log = pd.read_csv(tmp_path / "log.csv")
    assert (list(log.columns), len(log), log.unit.nunique()) == (columns.split(), rows, 20)
