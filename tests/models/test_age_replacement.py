import numpy as np
import pytest
from pytest import approx

import uqpipe


def test_reference_values(shipped):
    found = uqpipe.optimise(shipped("age_replacement"), {"alpha": [1000, 0.5]})
    assert list(found.T_opt) == approx([493.046958, 0.246523], rel=2e-6)
    assert found.cost_rate[0] == approx(0.00346204274, abs=5e-12)
    assert "N_opt" not in found


@pytest.mark.parametrize("change", ["inputs.beta=1", "inputs.beta=0.6", "inputs.Co=6"])
def test_when_replacement_does_not_pay(shipped, change):
    best = uqpipe.solve(shipped("age_replacement", change))
    assert (best.status, best.wider) == ("at_T_max", "no_optimum")
    assert best.message.startswith("Replacement does not pay")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("inputs.Ci=1", "Choose from: alpha, beta, Co, Cf."),
        ("options.growth=power", "Choose from: lifetime."),
        ("policy.N=3", "has no N"),
        ("policy.max_pfd=0.1", "has no PFD"),
    ],
)
def test_what_the_model_does_not_have_is_refused(shipped, change, words):
    with pytest.raises(uqpipe.InputError, match=words):
        shipped("age_replacement", change)


def test_newtons_method_agrees_with_the_general_search(shipped, monkeypatch):
    rng, study = np.random.default_rng(0), shipped("age_replacement", "policy.T={min=50, max=4e3}")
    cases = {"beta": np.exp(rng.uniform(-0.3, 3, 500)), "Cf": np.exp(rng.uniform(-0.5, 8, 500))}
    fast = uqpipe.optimise(study, cases)
    monkeypatch.setattr(type(study.model.hints), "shortcut", lambda *_: None)
    general = uqpipe.optimise(study, cases)
    assert fast.status.tolist() == general.status.tolist()
    assert fast.cost_rate.tolist() == approx(general.cost_rate.tolist(), rel=1e-10)
