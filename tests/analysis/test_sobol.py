import numpy as np
import pytest
from pytest import approx
from SALib.analyze import sobol as salib_analysis
from SALib.sample import sobol as salib_design

from uqpipe.analysis.design import Design, unit_points
from uqpipe.analysis.sobol import Indices, is_constant
from uqpipe.report.summary.values import to_json

NAMES = ["x1", "x2", "x3"]
PROBLEM = {"num_vars": 3, "names": NAMES, "bounds": [[0, 1]] * 3}
# Ishigami's function with a = 7 and b = 0.1: the variances of x1, of x2, and of x1 with x3.
V1, V2, V13 = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 7**2 / 8, 0.1**2 * np.pi**8 * (1 / 18 - 1 / 50)
V = V1 + V2 + V13


def ishigami(x1, x2, x3):
    x1, x2, x3 = (np.pi * (2 * u - 1) for u in (x1, x2, x3))
    return np.sin(x1) + 7 * np.sin(x2) ** 2 + 0.1 * x3**4 * np.sin(x1)


def indices(function, count, seed=1):
    points = unit_points(3, count, seed)
    A, B = (dict(zip(NAMES, points[:, half::2], strict=True)) for half in (0, 1))
    design = Design(A, B, {name: (name,) for name in NAMES}, second_order=True)
    crossed = function(**design.crosses()).reshape(6, count)
    return Indices(np.vstack([function(**A), function(**B), crossed]), NAMES)


def test_ishigami_has_its_analytic_indices():
    found = indices(ishigami, 2**14)
    exact = {"S1": [V1 / V, V2 / V, 0], "ST": [(V1 + V13) / V, V2 / V, V13 / V]}
    for order, values in exact.items():
        for index, value in zip(to_json(found.single()).values(), values, strict=True):
            assert index[order] == approx(value, abs=0.005)
            assert index[f"{order}_interval"][0] < value < index[f"{order}_interval"][1]
    assert [pair.value for pair in found.pairs().values()] == approx([0, V13 / V, 0], abs=0.01)


def test_indices_and_intervals_agree_with_salib():
    rows = salib_design.sample(PROBLEM, 2048, seed=1)
    theirs = salib_analysis.analyze(PROBLEM, ishigami(*rows.T), num_resamples=400, seed=1)
    ours = indices(ishigami, 2048)
    for order in ("S1", "ST"):
        single = to_json(ours.single()).values()
        assert [index[order] for index in single] == approx(theirs[order], abs=1e-7)
        widths = [index[f"{order}_interval"][1] - index[order] for index in single]
        assert widths == approx(theirs[f"{order}_conf"], rel=0.15)
    pairs = theirs["S2"][np.triu_indices(3, 1)]
    assert [pair.value for pair in ours.pairs().values()] == approx(pairs, abs=1e-7)


def test_intervals_cover_the_truth_for_an_output_that_rarely_changes():
    # y = 1 when x1 and x2 are both above 0.9, so S1 = 0.1/1.1 and ST = 1/1.1 for each.
    def rare(x1, x2, x3):
        return 1.0 * (x1 > 0.9) * (x2 > 0.9)

    found = [to_json(indices(rare, 256, seed).single()["x1"]) for seed in range(100)]
    for order, truth in {"S1": 1 / 11, "ST": 10 / 11}.items():
        intervals = [index[f"{order}_interval"] for index in found]
        assert sum(low <= truth <= high for low, high in intervals) >= 95


@pytest.mark.parametrize(
    ("values", "probability", "expected"),
    [
        ([51.0, 51.0 + 1e-9], False, True),
        ([0.0, 0.0], False, True),
        ([1e-12, 2e-12], False, False),
        ([1 - 1e-8, 1 - 2e-8], True, False),
    ],
)
def test_what_counts_as_constant(values, probability, expected):
    assert is_constant(np.array(values), probability) is expected
