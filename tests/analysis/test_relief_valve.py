"""The shipped study against reference values from 2^20 draws.

Those hold to 0.1% for bounds and 0.005 for shares and indices; our own error is added.
"""

import json

import pytest
from pytest import approx

import uqpipe

BOUNDS = {"T_opt": (57.70, 34.27, 54.07, 88.28), "cost_rate": (874.8, 617.2, 857.3, 1191.9)}
INPUTS = ("alpha", "beta", "Cp", "Co", "Ti")
INDICES = {
    "T_opt": [(0.041, 0.046), (0.660, 0.759), (0.009, 0.072), (0.041, 0.133), (0.141, 0.226)],
    "N_opt": [(0.000, 0.001), (0.397, 0.522), (0.058, 0.145), (0.235, 0.364), (0.161, 0.270)],
    "cost_rate": [(0.092, 0.095), (0.608, 0.622), (0.141, 0.150), (0.066, 0.067), (0.077, 0.083)],
}


@pytest.mark.parametrize("output", BOUNDS)
def test_bounds(valve_run, output):
    found = valve_run.summary["outputs"][output]
    for point, expected in zip(("mean", "lower", "median", "upper"), BOUNDS[output], strict=True):
        assert 0 < found["error"][point] < 0.01 * expected
        assert found[point] == approx(expected, abs=0.001 * expected + found["error"][point])


def test_the_distribution_of_N(valve_run):
    N = valve_run.summary["outputs"]["N_opt"]
    assert (N["lower"], N["median"], N["upper"]) == (1, 2, 4)
    assert N["mean"] == approx(1.893, abs=N["error"]["mean"])
    assert [N["probabilities"][n] for n in "1234"] == approx(
        [0.405, 0.377, 0.159, 0.044], abs=0.005
    )
    assert sum(N["probabilities"].values()) == approx(1)


def test_bounds_with_N_fixed_beforehand(valve_run):
    row = valve_run.summary["by_N"][1]
    assert row["N"] == 2
    for point, expected in {"lower": 39.5, "median": 50.8, "upper": 64.0}.items():
        assert row["T"][point] == approx(expected, abs=0.05 + row["T"]["error"][point])


@pytest.mark.parametrize("output", INDICES)
def test_indices(valve_run, output):
    for name, expected in zip(INPUTS, INDICES[output], strict=True):
        index = valve_run.summary["sobol"][output][name]
        for order, value in zip(("S1", "ST"), expected, strict=True):
            low, high = index[f"{order}_interval"]
            assert low - 0.005 < value < high + 0.005
            assert high - low < 0.06


def test_the_thesis_monte_carlo_study_with_independent_draws(valve):
    study = valve("inputs.Cp=8e5", "inputs.Co=2e4", "inputs.Ti=0.05", "sampling.samples=4096")
    outputs = uqpipe.run(study, jobs=1).summary["outputs"]
    T, N = outputs["T_opt"], outputs["N_opt"]
    for end, expected in {"lower": 35.8, "upper": 89.1}.items():
        assert T[end] == approx(expected, abs=0.05 + T["error"][end])
    assert (N["lower"], N["upper"], N["sd"]) == approx((1, 3, 0.70), abs=0.02)


def test_availability_costs_what_the_thesis_says(small_run):
    cheapest, same_N, any_N = small_run.summary["objectives"]
    assert same_N["extra_cost_per_year"] == approx(12 * (894.853 - 868.804714), abs=0.01)
    assert any_N["availability"] > same_N["availability"] > cheapest["availability"]


def test_one_at_a_time_equals_solving_each_change(valve, small_run):
    rows = {row["input"]: row for row in small_run.summary["one_at_a_time"]}
    assert rows["beta"]["high"]["value"] == approx(1.5 + 1.644854 * 0.1)
    assert (rows["Tr"]["low"]["value"], rows["Tr"]["high"]["value"]) == approx((0.2, 0.3))
    for name, row in rows.items():
        alone = uqpipe.solve(valve(f"inputs.{name}={row['low']['value']}"))
        assert row["low"]["T_opt"] == alone.T_opt


def test_samples_are_the_independent_draws_with_their_optima(valve, small_run):
    samples = small_run.samples
    assert len(samples) == 512
    again = uqpipe.optimise(valve(), samples)
    assert again.equals(samples[again.columns])


def test_convergence_shows_what_a_smaller_run_gives(valve_run, small_run):
    step = next(step for step in valve_run.summary["convergence"] if step["samples"] == 256)
    assert step["outputs"]["T_opt"] == small_run.summary["outputs"]["T_opt"]
    assert step["sobol"]["T_opt"] == small_run.summary["sobol"]["T_opt"]


def numbers(result):
    return json.dumps({k: v for k, v in result.summary.items() if k != "provenance"})


@pytest.mark.parametrize("jobs", [1, 2, None])
def test_any_number_of_jobs_gives_identical_numbers(valve, small_run, jobs):
    again = uqpipe.run(valve("sampling.samples=256"), jobs=jobs)
    assert numbers(again) == numbers(small_run)
    assert again.samples.equals(small_run.samples)


def test_seed_zero_repeats_and_differs_from_seed_one(valve, small_run):
    first, second = (uqpipe.run(valve("sampling.samples=256", "sampling.seed=0")) for _ in "12")
    assert numbers(first) == numbers(second) != numbers(small_run)
