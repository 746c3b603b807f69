import pandas as pd
import pytest
from pytest import approx

import uqpipe
from uqpipe.analysis.design import Design


def correlations(*pairs):
    tables = (f'{{inputs=["{a}", "{b}"], rank={rank}}}' for a, b, rank in pairs)
    return f"correlations=[{', '.join(tables)}]"


def test_the_correlated_relief_valve(valve):
    summary = uqpipe.run(valve(correlations(("β", "alpha", -0.7))), jobs=1).summary
    T, indices = summary["outputs"]["T_opt"], summary["sobol"]["T_opt"]
    assert (T["lower"], T["upper"]) == approx((36.4, 82.1), rel=0.002)
    assert list(indices) == list(summary["decision"]["evppi"]) == ["alpha+beta", "Co", "Cp", "Ti"]
    group = indices["alpha+beta"]
    assert (group["S1"], group["ST"]) == approx((0.615, 0.737), abs=0.01)


def test_draws_have_the_ranks_asked_for_and_keep_their_own_distributions(valve):
    study = valve(correlations(("Co", "Ti", 0.5), ("Cp", "Co", -0.6), ("alpha", "beta", 1)))
    draws, free = (pd.DataFrame(Design.of(each).A) for each in (study, valve()))
    ranks = draws.corr("spearman")
    found = ranks.Co.Ti, ranks.Co.Cp, ranks.Cp.Ti, ranks.alpha.beta, ranks.alpha.Co
    assert found == approx((0.5, -0.6, 0, 1, 0), abs=0.005)
    assert list(study.groups) == ["alpha+beta", "Co+Cp+Ti"]
    assert draws.quantile([0.05, 0.95]).values == approx(free.quantile([0.05, 0.95]).values, 0.003)


@pytest.mark.parametrize(
    ("sets", "words"),
    [
        ([correlations(("Co", "Cp", 0.9), ("Co", "Ti", 0.9))], "Co with Cp (0.9) and Co with Ti"),
        ([correlations(("Co", "Tr", 0.5))], "correlations[1].inputs (with --set): Tr is fixed"),
        ([correlations(("Co", "bta", 0.5))], "Did you mean beta?"),
        ([correlations(("Co", "Co", 0.5))], "two different inputs"),
        ([correlations(("Co", "Cp", 0.5), ("Cp", "Co", 0.5))], "repeats the pair"),
        ([correlations(("Co", "Cp", 70))], "not from -1 to 1"),
        (["policy.step=700"], "from 1 to 600, holds no multiple of 700"),
        (["policy.step=48", "policy.max_interval=36"], "no multiple of 48"),
        (["policy.current={T=24}"], "has no N"),
        (["policy.assurance=90"], "For 90%, write 0.9"),
    ],
)
def test_bad_keys_of_the_decision_are_named(valve, sets, words):
    with pytest.raises(uqpipe.InputError) as raised:
        valve(*sets)
    assert words in str(raised.value)


def test_where_T_follows_from_N_so_do_the_step_and_todays_policy(shipped):
    assert shipped("life_extension", "policy.current={T=333}").terms.current.named() == {
        "T": 1000 / 3,
        "N": 3,
    }
    with pytest.raises(uqpipe.InputError, match=r"(?s)N = 3 \} makes.*no N in policy.N"):
        shipped("life_extension", "policy.current={T=300}", "policy.step=300")
