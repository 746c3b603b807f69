import pytest
import tomli_w
from pytest import approx

import uqpipe

INPUTS = (
    "inputs={alpha=3571, beta=1.5, Ci=500, Ci_growth=50, Cr=5000, Cr_growth=500, Co=20000, "
    "Ti=0.05, Tr=0.25}"
)
LOSSES = (
    'losses=[{name="fire", p={dist="uniform", low=0.05, high=0.15}, Cp=2e6},'
    '{name="lost output", Cp={dist="uniform", low=1e5, high=1.4e5}}]'
)


def test_scenarios_add_up_to_the_relief_valve(valve):
    study = valve(INPUTS, LOSSES)
    assert uqpipe.solve(study).cost_rate == approx(868.804714, abs=1e-6)
    assert uqpipe.simulate(study, cycles=500_000)["agree"] is True


def test_each_scenario_has_its_own_indices(valve):
    indices = uqpipe.run(valve(INPUTS, LOSSES, "sampling.samples=512")).summary["sobol"][
        "cost_rate"
    ]
    # The cost is nearly linear in the sum, whose terms have ranges of 200,000 and 40,000.
    assert {name: index["ST"] for name, index in indices.items()} == approx(
        {"fire.p": 25 / 26, "lost output.Cp": 1 / 26}, abs=0.01
    )


def test_scenarios_can_be_overridden_and_stored(valve, tmp_path):
    study = valve(INPUTS, LOSSES, "losses.fire.p=0.3")
    assert study.nominal["fire.p"] == 0.3
    (tmp_path / "again.toml").write_text(tomli_w.dumps(study.resolved()))
    assert uqpipe.load_study(tmp_path / "again.toml").digest() == study.digest()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ([LOSSES], r"inputs.p: cannot be given with \[\[losses\]\]"),
        ([INPUTS, 'losses=[{name="a", p=1}]'], "losses.a.Cp.*: is missing"),
        ([INPUTS, 'losses=[{name="a", p=40, Cp=1}]'], "For 40%"),
        ([INPUTS, 'losses=[{name="a", Cp=1}, {name="a", Cp=2}]'], "used twice"),
        ([INPUTS, 'losses=[{name="=1", Cp=1}]'], "not a plain name"),
        ([INPUTS, 'losses=[{name="a", Cp=1, cp=2}]'], "Did you mean Cp"),
        ([INPUTS, 'losses={name="a", Cp=1}'], "list of tables"),
        ([INPUTS, LOSSES, "losses.fier.p=0.1"], "Did you mean fire"),
    ],
)
def test_bad_scenarios(valve, changes, words):
    with pytest.raises(uqpipe.InputError, match=words):
        valve(*changes)
