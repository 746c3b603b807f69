import json
from pathlib import Path

import pytest
from pytest import approx

import uqpipe

STUDY = """model = "mine.py:Mine"
[inputs]
a = { dist = "uniform", low = 1, high = 9 }
[policy]
T = { min = 0.1, max = 50 }
[sampling]
samples = 64
"""
MODEL = """import math
import numpy as np
from uqpipe import CostModel, Input

class Mine(CostModel):
    uses_lifetime = False
    inputs = [Input("a", "a number")]
    {more}
    def cost_rate(self, x, T{N}):
        {body}
"""


@pytest.fixture
def mine(tmp_path):
    def load(body, *sets, more="", N=""):
        (tmp_path / "mine.py").write_text(MODEL.format(body=body, more=more, N=N))
        (tmp_path / "mine.toml").write_text(STUDY)
        return uqpipe.load_study(tmp_path / "mine.toml", sets)

    return load


def test_the_shipped_example_has_its_closed_form(shipped):
    expected = 18 * (12_000 / (2500 * 1.2)) ** (1 / 2.2)
    assert uqpipe.solve(shipped("own_model")).T_opt == approx(expected, rel=1e-6)


def test_the_search_is_global_over_T_and_N(mine):
    dips = "3 - np.exp(-np.log(T) ** 2) - 1.5 * np.exp(-30 * np.log(T / 20) ** 2)"
    best = uqpipe.solve(mine(f"return {dips} + (N - x['a']) ** 2", more="N = 'count'", N=", N"))
    assert (best.T_opt, best.N_opt) == approx((20, 5), rel=1e-4)


def test_workers_give_the_same_numbers_and_a_stored_run_keeps_the_model(mine, tmp_path):
    study = mine("return x['a'] / T + T")
    result = uqpipe.run(study, jobs=2)
    assert list(result.samples.T_opt) == approx(list(result.samples.a**0.5), rel=1e-6)
    result.write(tmp_path / "out", report=False)
    assert mine("return x['a'] / T + 2 * T").digest() != study.digest()
    (stored,) = (tmp_path / "out").glob("runs/*/study.toml")
    assert uqpipe.run(uqpipe.load_study(stored), jobs=1).samples.equals(result.samples)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("return np.where(x['a'] > 8, np.nan, T)", r"cost rate of nan for T = 0.1, a = 8\.\d"),
        (
            "assert (x['a'] < 8).all(), 'big'; return T",
            r"line 10 of mine.py \(big\) for .* a = 8\.\d",
        ),
        ("return T - 1", "cost rate of -0.9"),
        ("return T if T > 1 else 1 / T", "several draws at once"),
        ("return 3.0", "one number for each T"),
        ("return x['b']", "KeyError at line 10"),
    ],
)
def test_a_model_that_fails_shows_the_inputs_that_did_it(mine, body, words):
    with pytest.raises(uqpipe.InputError, match=words):
        uqpipe.run(mine(body), jobs=1)


@pytest.mark.parametrize(
    ("body", "more", "change", "words"),
    [
        ("return (", "", "title=x", "syntax error at line 10"),
        ("return T", "import absent", "title=x", "ModuleNotFoundError at line 8"),
        ("return T", "inputs = ['a']", "title=x", "not a list of uqpipe.Input"),
        ("return T", "", "model=mine.py:Nine", "Did you mean Mine?"),
        ("return T", "", "model=yours.py:Mine", "cannot be read"),
        ("return T", "", "model=mine.py", "names no class"),
        ("return T", "", "policy.T={}", "no default range"),
        ("return T", "", "inputs.a=-1", "must be at least 0"),
    ],
)
def test_mistakes_in_a_model_or_its_study(mine, body, more, change, words):
    with pytest.raises(uqpipe.InputError, match=words):
        mine(body, change, more=more)


def test_new_copies_the_example_with_its_model(cli):
    assert cli("new", "elsewhere/pump.toml", "--from", "own_model")[0] == 0
    assert Path("elsewhere/own_model.py").exists()
    assert json.loads(cli("solve", "elsewhere/pump.toml", "--json")[1])["status"] == "optimal"
    assert "no event simulation" in cli("simulate", "elsewhere/pump.toml")[2]
