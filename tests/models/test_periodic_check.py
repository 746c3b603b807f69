"""`periodic_check` against reference values and Dias's (2006) printed tables."""

import math

import pytest
from pytest import approx

import uqpipe
from tests import slow

SHARES = (0.0125, 0.025, 0.05, 0.1)
# Q1, Q2 and Q3 for each share r′.
TABLE_3_1 = {
    0.7: [(7.3, 0.2, 8.4), (9.0, 0.3, 10.5), (11.2, 0.5, 13.1), (13.6, 0.6, 16.4)],
    1: [(2.7, 0.0, 2.7), (3.9, 0.1, 3.9), (5.7, 0.1, 5.6), (8.3, 0.2, 8.1)],
    2: [(0, 0, 0)] * 4,
    3: [(0, 0, 0), (0, 0, 0), (-0.1, 0, -0.1), (-0.6, 0, -0.2)],
    4: [(0, 0, 0), (0, 0, 0), (0.1, 0, 0), (-7.2, 0.2, -1.0)],
    5: [(0, 0, 0), (0, 0, 0), (-3.2, 0, 0)],
}
LOGNORMAL = ("lognormal", "mu=0, sigma=1", math.exp(0.5))
HJORTH = ("hjorth", "delta=0.01, theta=1, gamma=1", 2.471201)


@pytest.fixture
def solve(shipped):
    def solve(lifetime, parameters, mean, share, *sets):
        inputs = f"inputs={{{parameters}, Cp=1, Ci={share * mean}}}"
        return uqpipe.solve(
            shipped("periodic_check", f"options.lifetime={lifetime}", inputs, *sets)
        )

    return solve


def weibull(beta):
    return "weibull", f"alpha=1, beta={beta}", math.gamma(1 + 1 / beta)


def errors(best):
    P_U1 = best.approximations["P_U1"]
    Q3 = 1 - best.T_opt / 2 / best.hidden_time
    return 100 * P_U1["error"], 100 * P_U1["excess_share"], 100 * Q3


def test_the_paper_s_example(shipped):
    best = uqpipe.solve(shipped("periodic_check"))
    assert (best.T_opt, best.cost_rate) == (
        approx(10.03349, abs=5e-6),
        approx(0.19966639, abs=5e-9),
    )
    assert best.approximations["P_U1"]["T"] == approx(10.0503, abs=5e-5)
    assert not {"N_opt", "by_N"} & set(best)
    cycle = uqpipe.solve(shipped("periodic_check", "policy.objective=cycle_cost"))
    assert (cycle.T_opt, cycle.cycle_cost) == approx((9.98336, 200.667221), abs=5e-6)


@pytest.mark.parametrize(
    ("law", "share", "T", "cost"),
    [
        (LOGNORMAL, 0.05, 0.604735, 0.29180877),
        (HJORTH, 0.0125, 0.399341, 0.15662438),
        (weibull(5), 0.1, 1.211746, 0.36982965),
    ],
)
def test_reference_values(solve, law, share, T, cost):
    best = solve(*law, share)
    assert (best.T_opt, best.cost_rate) == (approx(T, abs=1e-6), approx(cost, abs=2e-8))


@pytest.mark.parametrize("beta", TABLE_3_1)
def test_table_3_1(solve, beta):
    for share, printed in zip(SHARES, TABLE_3_1[beta], strict=False):
        assert errors(solve(*weibull(beta), share)) == approx(printed, abs=0.055)


def test_the_last_cell_of_table_3_1_is_a_local_minimum(solve):
    local = solve(*weibull(5), 0.1, "policy.T={min=0.5, max=0.65}")
    assert (local.T_opt, local.cost_rate) == approx((0.574692, 0.389347), abs=1e-6)
    assert errors(local) == approx((-8.0, 1.1, -5.0), abs=0.05)


def test_table_3_2(solve):
    assert errors(solve(*LOGNORMAL, 0.0125)) == approx((-0.3, 0.0, -0.3), abs=0.15)
    assert errors(solve(*LOGNORMAL, 0.05)) == approx((2.4, 0.0, 0.4), abs=0.15)
    # The printed Q1 and Q3 of the Hjorth row do not follow from the formulas.
    assert errors(solve(*HJORTH, 0.0125)) == approx((6.2, 0.2, 6.2), abs=0.06)
    assert errors(solve(*HJORTH, 0.05)) == approx((11.6, 0.5, 11.6), abs=0.06)


@pytest.mark.parametrize(
    ("share", "printed_Q5", "exact"),
    [
        (0.0125, 8.6, (0.122, -0.095, 0.027, 0.021)),
        # Q6 is −0.18347, from the optimum's equation e^−T·(1 + T) = 1 − r′.
        (0.025, 12.6, (0.232, -0.183, 0.048, 0.036)),
        (0.05, 18.8, (0.445, -0.367, 0.076, 0.052)),
        (0.1, 28.8, (0.849, -0.764, 0.079, 0.031)),
    ],
)
def test_table_4_1(solve, share, printed_Q5, exact):
    best = solve("exponential", "alpha=1", 1, share)
    P = best.approximations
    assert 100 * (P["P_U2"]["T"] / P["P_C2"]["T"] - 1) == approx(printed_Q5, abs=0.05)
    found = [P["P_U2"], *best.approximate_outputs.values()]
    assert [100 * each["error"] for each in found] == approx(exact, abs=0.0005)


@pytest.mark.parametrize("Ci", [1000 * 20, 5000 * 20])
def test_checks_that_cost_more_than_a_whole_life_s_loss_do_not_pay(shipped, Ci):
    best = uqpipe.solve(shipped("periodic_check", f"inputs.Ci={Ci}"))
    assert best.status == "at_T_max"
    assert all(each["T"] > 0 for each in best.approximations.values())


@pytest.fixture
def study(shipped):
    sets = ("options.lifetime=weibull", "inputs.beta=2", "policy.T={min=5, max=5000}")
    return shipped("periodic_check", *sets)


def test_every_reference_case(study):
    table = slow.reference("periodic_check")
    assert list(uqpipe.optimise(study, table).cost_rate) == approx(list(table.cost_rate), rel=1e-7)


def test_other_cases_from_the_same_ranges(study):
    cases = slow.like(slow.reference("periodic_check"), 40, seed=4)
    found = uqpipe.optimise(study, cases)
    for x, cost in zip(cases.to_dict("records"), found.cost_rate, strict=True):
        expected = slow.lowest(lambda T, x=x: [slow.periodic_check(x, T)], 5, 5000, points=500)
        assert cost == approx(expected, rel=1e-7)
