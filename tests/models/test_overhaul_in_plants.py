"""`test_and_overhaul` with imperfect tests, stuck new units, accidents and renewal on failure."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import uqpipe
from tests import slow
from uqpipe.models import shipped

FIELD = "inputs.alpha=286.8 inputs.beta=1.8 inputs.Co=2e5"
ALL_AT_ONCE = {
    **{"alpha": 120, "beta": 2.2, "q": 0.7, "detection": 0.8, "coverage": 0.75},
    **{"initial_failure": 0.05, "Cp": 5000, "Ca": 1e5, "demand_rate": 0.01},
}


def sets(inputs):
    return [f"inputs.{name}={value}" for name, value in inputs.items()]


@pytest.mark.parametrize(
    ("change", "N", "T", "cost"),
    [
        ("inputs.q=0.5", 3, 47.94906, 810.240352),
        ("inputs.detection=0.8", 1, 69.68760, 875.170027),
        ("inputs.detection=0.8 policy.N=2", 2, 48.17472, 920.411265),
        ("inputs.coverage=0.8", 1, 69.68753, 875.170753),
        ("inputs.initial_failure=0.003", 7, 34.05207, 1098.012432),
        ("inputs.Ca=5e6 inputs.demand_rate=0.01", 2, 48.19328, 920.367107),
        (FIELD, 13, 8.342178, 6044.574255),
        (FIELD + " options.repair=as_new", 15, 8.106516, 5772.478027),
    ],
)
def test_reference_optima(valve, change, N, T, cost):
    best = uqpipe.solve(valve(*change.split()))
    assert (best.N_opt, best.status) == (N, "optimal")
    assert (best.T_opt, best.cost_rate) == (approx(T, abs=1e-5), approx(cost, abs=1e-6))


@pytest.mark.parametrize(
    ("repair", "cost", "pfd"),
    [("as_old", 636.556208, 0.13682522), ("as_new", 555.310312, 0.12841254)],
)
def test_all_at_once(valve, repair, cost, pfd):
    study = valve(*sets(ALL_AT_ONCE), "policy.T=24", "policy.N=5", f"options.repair={repair}")
    best = uqpipe.solve(study)
    assert (best.cost_rate, best.pfd) == (approx(cost, abs=5e-7), approx(pfd, abs=5e-9))


@pytest.mark.parametrize(("name", "pfd"), [("detection", 0.000628), ("coverage", 0.001736)])
def test_detection_is_not_coverage(valve, name, pfd):
    study = valve(f"inputs.{name}=0.8", "policy.T=12", "policy.N=20")
    assert uqpipe.solve(study).pfd == approx(pfd, abs=5e-7)


def test_users_are_warned_of_that_confusion(cli):
    assert "put it in coverage" in cli("solve", "relief_valve", "--set", "inputs.detection=0.8")[2]
    assert "detection is not coverage" in cli("models")[1]


def default_or(default, low, high):
    return st.just(default) | st.floats(low, high)


MIXES = st.fixed_dictionaries(
    {
        "beta": st.floats(0.4, 6),
        "q": st.just(0.0) | default_or(1.0, 0.01, 1.5),
        "detection": default_or(1.0, 0, 1),
        "coverage": default_or(1.0, 0, 1),
        "initial_failure": default_or(0.0, 0, 0.9),
    }
)
REST = {"alpha": 1, "Ci": 3, "Cr": 20, "Co": 50, "p": 0.5, "Cp": 90, "Ti": 0.01, "Tr": 0.04}
REST |= {"Ca": 700, "demand_rate": 0.1}


@given(MIXES, st.floats(-3, 0), st.integers(1, 9), st.booleans())
def test_the_formula_against_a_slow_quadrature(mix, decades, N, as_new):
    x, T = REST | mix, 1.4 * 10**decades / N
    model = shipped("test_and_overhaul", repair="as_new" if as_new else "as_old")
    found = model.evaluate(
        {k: np.array([v], float) for k, v in x.items()}, np.array([T]), np.array([N])
    )
    for name, expected in slow.plant_cycle(x, T, N, as_new).items():
        assert found[name][0] == approx(expected, rel=3e-9)


@pytest.mark.parametrize("seed", range(16))
def test_simulation_agrees_on_random_mixes(valve, seed):
    rng = np.random.default_rng(seed)
    ranges = {
        "q": (0, 1.3),
        "detection": (0.3, 1),
        "coverage": (0.3, 1),
        "initial_failure": (0, 0.2),
    }
    mix = {name: rng.uniform(*span) for name, span in ranges.items() if rng.random() < 0.75}
    inputs = {"alpha": 120, "beta": rng.uniform(0.7, 3), "Cp": 5000, "Ca": 1e5, "demand_rate": 0.01}
    lifetime, repair = ("weibull", "gamma")[seed % 4 == 3], ("as_old", "as_new")[seed % 2]
    policy = f"policy.T={rng.uniform(15, 50)}", f"policy.N={rng.integers(2, 8)}"
    options = f"options.repair={repair}", f"options.lifetime={lifetime}"
    assert uqpipe.simulate(valve(*sets(inputs | mix), *policy, *options), 60_000)["agree"] is True


@pytest.mark.parametrize("beta", [1, 2, 5])
def test_renewal_on_failure_with_no_overhauls_is_periodic_check(shipped, beta):
    life = f"alpha=1000, beta={beta}, Ci=90, Cp=1"
    check = uqpipe.solve(shipped("periodic_check", "options={}", f"inputs={{{life}}}"))
    inputs = f"inputs={{{life}, Cr=0, Co=0}}"
    renewed = uqpipe.solve(shipped("process_valve", inputs, "policy={N=80, T={min=250}}"))
    assert (renewed.cost_rate, renewed.pfd) == (
        approx(check.cost_rate, 1e-9),
        approx(check.pfd, 1e-5),
    )


def test_a_draw_does_not_depend_on_what_its_neighbours_use(valve):
    cases = {"q": [1, 0.5, 1, 1, 1], "coverage": [1, 1, 0.8, 1, 1], "detection": [1, 1, 1, 0.7, 1]}
    study = valve("options.repair=as_new")
    together = uqpipe.optimise(study, cases)
    for row in range(5):
        alone = uqpipe.optimise(study, {name: [column[row]] for name, column in cases.items()})
        assert alone.iloc[0].to_dict() == together.iloc[row].to_dict()


def test_a_percentage_is_refused_with_a_hint(valve):
    with pytest.raises(uqpipe.InputError, match=r"For 80%, write 0\.8"):
        valve("inputs.coverage=80")
