"""`test_and_overhaul` far from the relief valve, and its two paths against each other."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import uqpipe
from tests import slow
from uqpipe.core.arrays import take
from uqpipe.lifetimes import LIFETIMES
from uqpipe.models import shipped
from uqpipe.models.hidden_failures import failed_at, share_failed
from uqpipe.models.hints import Goal
from uqpipe.models.overhaul.hints import UnitHints
from uqpipe.numerics.quadrature import integrate


def decades(low, high):
    return st.floats(low, high).map(lambda exponent: 10.0**exponent)


def or_zero(values):
    return st.just(0.0) | values


CASES = st.fixed_dictionaries(
    {
        "alpha": decades(-2, 6),
        "beta": decades(-0.7, 1.2),
        **{name: or_zero(decades(0, 6)) for name in ("Ci", "Cr", "Co", "Cp")},
        **{name: st.floats(0, 4) for name in ("Ci_growth", "Cr_growth")},
        **{name: or_zero(decades(-3, 1)) for name in ("Ti", "Tr")},
        "p": st.floats(0.001, 1),
    }
)


@given(CASES, decades(-5, 2), st.integers(1, 12), st.sampled_from(list(slow.GROWTH)))
def test_outputs_match_a_slow_quadrature(x, share_of_alpha, N, growth):
    T = share_of_alpha * x["alpha"]
    model = shipped("test_and_overhaul", growth=growth)
    draws = {
        each.name: np.array([x.get(each.name, each.default)], float) for each in model.all_inputs()
    }
    found = model.evaluate(draws, np.array([T]), np.array([N]))
    for name, expected in slow.overhaul_cycles(x, T, N, growth)[-1].items():
        assert found[name][0] == approx(expected, rel=1e-8, abs=1e-9 * (name == "availability"))


@pytest.fixture(scope="module")
def wide_cases():
    return slow.like(slow.reference("test_and_overhaul"), 300, seed=3)


@pytest.mark.parametrize("objective", ["cost_rate", "availability"])
def test_the_series_agrees_with_the_general_search(valve, wide_cases, monkeypatch, objective):
    study = valve(f"policy.objective={objective}", "policy.T={min=0.1,max=2000}", "policy.N.max=8")
    x = study.draws(300, **{name: column.to_numpy() for name, column in wide_cases.items()})
    search = study.optimiser
    with np.errstate(all="ignore"):
        proven = study.model.hints.shortcut(
            x,
            search.T_range(x),
            Goal(search.objective.loss, search.counts, search.counts > 0, None),
        ).proven.all(axis=0)
    assert 0.3 < proven.mean() < 1

    fast = search.optimise(x, search.counts)
    monkeypatch.setattr(UnitHints, "shortcut", lambda *_: None)
    general = search.optimise(x, search.counts)
    assert fast.by_N[objective] == approx(general.by_N[objective], rel=1e-8)
    assert fast.outputs["T_opt"] == approx(general.outputs["T_opt"], rel=1e-4)
    assert fast.status == general.status


def test_a_draw_does_not_depend_on_its_neighbours(valve, wide_cases):
    study, cases = valve("policy.T={}"), wide_cases[:60]
    together = uqpipe.optimise(study, cases)
    assert together.equals(uqpipe.optimise(study, cases[::-1])[::-1])
    for row in range(0, 60, 7):
        assert together[row : row + 1].equals(uqpipe.optimise(study, cases[row : row + 1]))


def test_a_search_gives_the_same_after_it_is_sent_to_a_worker(valve):
    study = valve()
    sent = pickle.loads(pickle.dumps(study.optimiser))
    assert sent.optimise(study.draws()).of_draw(0) == study.optimiser.optimise(
        study.draws()
    ).of_draw(0)


@pytest.mark.parametrize("factor", [1e-6, 1e9])
def test_the_answer_does_not_depend_on_the_unit_of_time(valve, factor):
    case = {"alpha": 3571 * factor, "Ti": 0.05 * factor, "Tr": 0.25 * factor, "Cp": 8e5 / factor}
    found = uqpipe.optimise(valve("policy.T={}"), {k: [v] for k, v in case.items()}).iloc[0]
    assert (found.T_opt / factor, found.cost_rate * factor) == approx((51.07318, 868.804714), 2e-7)


def test_a_growth_that_is_left_out_adds_nothing(valve):
    inputs = "inputs={alpha=3571, beta=1.5, Ci=500, Cr=5000, Co=20000, Cp=3e5}"
    costs = {uqpipe.solve(valve(inputs, f"options.growth={g}")).cost_rate for g in slow.GROWTH}
    assert len(costs) == 1


def test_the_series_holds_for_very_long_cycles(valve):
    study = valve("inputs.Co=2e7", "policy.N.max=3000")
    x, search = study.draws(), study.optimiser
    with np.errstate(all="ignore"):
        T, cost, proven = study.model.hints.shortcut(
            x,
            search.T_range(x),
            Goal(search.objective.loss, search.counts, search.counts > 0, None),
        )
    assert proven.all()
    for N in (40, 521):
        expected = slow.overhaul_cycles(study.nominal, T[N - 1, 0], N)[-1]["cost_rate"]
        assert cost[N - 1, 0] == approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    "sets",
    [
        ["policy.N.max=40"],
        ["policy.objective=availability", "policy.N.min=3", "policy.T={min=20, max=90}"],
        ["policy.max_pfd=0.003", "options.growth=power"],
    ],
)
def test_an_N_that_is_skipped_could_not_have_won(valve, wide_cases, sets):
    study = valve("policy.T={min=0.1,max=2000}", *sets)
    x = study.draws(300, **{name: column.to_numpy() for name, column in wide_cases.items()})
    skipping, every = (study.optimiser.optimise(x, N) for N in (None, study.optimiser.counts))
    assert skipping.outputs["N_opt"].tolist() == every.outputs["N_opt"].tolist()
    name = study.optimiser.objective.name
    assert skipping.outputs[name] == approx(every.outputs[name], rel=1e-8)


def test_the_weibulls_closed_form_for_downtime_agrees_with_quadrature():
    rng, count = np.random.default_rng(0), 20_000
    x = {"alpha": np.ones(count), "beta": np.exp(rng.uniform(-1.6, 4, count))}
    T = np.exp(rng.uniform(-12, 5, count) / x["beta"])
    age, law = T * rng.choice([0, 0.3, 1, 2, 7, 40, 500], count), LIFETIMES["weibull"]

    def failed(rows, u):
        return failed_at(law, take(x, rows), age[rows], u * T[rows])

    # Quadrature cannot resolve a unit that fails at once. It then lives for 1/h.
    found, sudden = share_failed(law, x, age, T), law.added_hazard(x, age, T) > 1e5
    assert found[~sudden] == approx(integrate(failed, age == 0)[~sudden], rel=2e-9, abs=0)
    k = np.flatnonzero(law.cumulative_hazard(x, np.minimum(age, T)) > 1e5)
    assert found[k] == approx(1 - 1 / (T[k] * law.hazard_rate(take(x, k), age[k])), abs=1e-9)
