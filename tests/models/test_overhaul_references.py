"""`test_and_overhaul` against reference values and Barroeta's (2005) printed tables."""

import pytest
from pytest import approx

import uqpipe
from tests import slow

REFERENCE_RANGE = ("policy.T={min=0.1,max=2000}", "policy.N.max=12")
GROWTHS = "inputs.Ci_growth={0} inputs.Cr_growth={0}"


def test_relief_valve(valve):
    best = uqpipe.solve(valve())
    assert (best.N_opt, best.status) == (2, "optimal")
    assert best.T_opt == approx(51.07318, abs=5e-6)
    assert best.cost_rate == approx(868.804714, abs=5e-7)
    expected = [0.99793225, 0.00107898, 0.00147416, 0.00312251]
    assert [best.availability, best.pfd, best.pfd_worst, best.pfd_peak] == approx(
        expected, abs=5e-9
    )
    assert [row["N"] for row in best.by_N] == list(range(1, 21))
    assert (best.by_N[0]["T"], best.by_N[0]["cost_rate"]) == approx(
        (69.66989, 875.835823), abs=5e-6
    )


@pytest.mark.parametrize(
    ("change", "N", "T", "cost", "status"),
    [
        ("inputs.alpha=3500", 2, 50.46053, 879.372168, "optimal"),
        ("inputs.beta=1", 20, 20.04496, 1816.217487, "at_N_max"),
        ("options.growth=exponential " + GROWTHS.format(2), 2, 51.01837, 867.356882, "optimal"),
        ("options.growth=power " + GROWTHS.format(3), 2, 51.01952, 867.386359, "optimal"),
        ("policy.N=1", 1, 69.66989, 875.835823, "optimal"),
        ("policy.T={}", 2, 51.07318, 868.804714, "optimal"),
        ("policy.T=36", 3, 36, 908.922479, "optimal"),
    ],
)
def test_changes_to_the_relief_valve(valve, change, N, T, cost, status):
    best = uqpipe.solve(valve(*change.split()))
    assert (best.N_opt, best.status) == (N, status)
    assert best.T_opt == approx(T, abs=1e-5)
    assert best.cost_rate == approx(cost, abs=1e-6)


@pytest.mark.parametrize(
    ("objective", "N", "T", "cost", "printed_T"),
    [
        ("cost_rate", 10, 31.042, 1010.549, 31),
        ("availability", 2, 41.669, 894.853, 42),
        ("availability", 10, 29.117, 1013.594, 29),
    ],
)
def test_table_6(valve, objective, N, T, cost, printed_T):
    best = uqpipe.solve(valve(f"policy.objective={objective}", f"policy.N={N}"))
    assert (best.T_opt, best.cost_rate) == approx((T, cost), abs=5e-4)
    assert round(best.T_opt) == printed_T


TABLE_7 = {
    "Ti": {0.03: (3, 39), 0.04: (2, 48), 0.05: (2, 51), 0.07: (1, 74)},
    "Tr": dict.fromkeys([0.15, 0.2, 0.25, 0.3, 0.35], (2, 51)),
    "Ci": dict.fromkeys([300, 400, 500, 600, 700], (2, 51)),
    "Cr": dict.fromkeys([3000, 4000, 5000, 6000, 7000], (2, 51)),
    "Cp": {6e5: (2, 54), 7e5: (2, 52), 8e5: (2, 51), 9e5: (1, 68), 1e6: (1, 66)},
    "Co": {10_000: (1, 61), 15_000: (1, 66), 20_000: (2, 51), 25_000: (2, 53), 30_000: (3, 46)},
}


@pytest.mark.parametrize("name", TABLE_7)
def test_table_7(valve, name):
    found = uqpipe.optimise(valve(), {name: list(TABLE_7[name])})
    N, T = zip(*TABLE_7[name].values(), strict=True)
    assert tuple(found.N_opt) == N
    assert list(found.T_opt) == approx(T, abs=0.6)


def test_the_cell_of_table_7_that_is_printed_as_71(valve):
    best = uqpipe.solve(valve("inputs.Ti=0.06"))
    assert (best.N_opt, best.T_opt) == approx((1, 72.05), abs=0.005)


def test_table_4(valve):
    inputs = (
        "inputs={alpha=20000, beta=1.2, Ci=500, Ci_growth=50, Cr=1000, Cr_growth=100, Co=20000, "
        "p=0.7, Cp=20000, Ti=2, Tr=8}"
    )
    by_N = uqpipe.solve(valve(inputs, "time_unit=day", "policy.T={}")).by_N
    assert [by_N[N - 1]["T"] for N in (1, 5, 10)] == approx([513.12, 357.49, 324.87], abs=0.005)


def test_every_reference_case(valve):
    table = slow.reference("test_and_overhaul")
    found = uqpipe.optimise(valve(*REFERENCE_RANGE), table)
    assert list(found.cost_rate) == approx(list(table.cost_rate), rel=1e-7)


def test_other_cases_from_the_same_ranges(valve):
    cases = slow.like(slow.reference("test_and_overhaul"), 8, seed=2)
    found = uqpipe.optimise(valve(*REFERENCE_RANGE), cases)
    for x, cost in zip(cases.to_dict("records"), found.cost_rate, strict=True):

        def costs(T, x=x):
            return [cycle["cost_rate"] for cycle in slow.overhaul_cycles(x, T, 12)]

        assert cost == approx(slow.lowest(costs, 0.1, 2000), rel=1e-7)
