"""The decision under other assumptions."""

import pytest

import uqpipe
from tests.conftest import lognormal, pdf_pages, said
from tests.slow import overhaul_cycles

SMALL = "sampling.samples=64"


def scenarios(**sets):
    return "scenarios=[" + ", ".join(f"{{name='{k}', set={{{v}}}}}" for k, v in sets.items()) + "]"


def test_each_has_its_own_best_and_the_adopted_policy_priced_there(plain_valve, tmp_path):
    cases = scenarios(
        weak="inputs.alpha=120", cheap="'inputs.Co'=4400", strict="policy.max_pfd=1e-12"
    )
    inputs = "alpha=240, beta=2, Cp=1000"
    result = uqpipe.run(plain_valve(inputs, "policy.T.min=1", cases))
    decision, (weak, cheap, strict) = result.summary["decision"], result.summary["scenarios"]
    x = result.study.nominal | {"alpha": 120}
    there = overhaul_cycles(x, decision["T"], decision["N"])[-1]
    best = uqpipe.solve(plain_valve(inputs, "inputs.alpha=120"))
    assert (weak["decision"]["T"], weak["decision"]["N"]) == pytest.approx((best.T_opt, best.N_opt))
    assert weak["adopted"]["expected_cost_rate"] == pytest.approx(there["cost_rate"])
    assert weak["adopted"]["pfd"] == pytest.approx(there["pfd"])
    excess = there["cost_rate"] / best.cost_rate - 1
    assert weak["adopted"]["excess"] == pytest.approx(excess)
    assert [each["holds"] for each in (weak, cheap, strict)] == [False, True, False]
    assert (strict["decision"]["T"], strict["decision"]["status"]) == (None, "infeasible")
    assert (strict["adopted"]["assurance"], strict["adopted"]["excess"]) == (0, None)
    assert said(result)["Scenarios"] == (
        f'The decision holds in 1 of 3 scenarios: under "weak" it costs {excess:.0%} more than the '
        'best there; under "strict" no policy meets the limits. Under "weak" its average PFD rises '
        f"to {there['pfd']:.2g}."
    )
    row = f"{12 * there['cost_rate']:.3g}", f"{excess:.0%}", f"{there['pfd']:.3g}"
    assert f"{float(row[0]):,.0f} {row[1]} {row[2]} no" in " ".join(
        pdf_pages(result.write(tmp_path))
    )
    (stored,) = tmp_path.glob("runs/*/study.toml")
    assert uqpipe.load_study(stored).digest() == result.study.digest()


@pytest.mark.parametrize("change", ["inputs.beta=1", f"inputs.alpha={lognormal(100, 1.2)}"])
def test_a_scenario_learns_from_the_data_again(shipped, change):
    (found,) = uqpipe.run(shipped("valve_with_data", SMALL, scenarios(s=change))).summary[
        "scenarios"
    ]
    alone = uqpipe.run(shipped("valve_with_data", SMALL, change)).summary["decision"]
    for key in ("T", "N", "expected_cost_rate"):
        assert found["decision"][key] == pytest.approx(alone[key], rel=1e-5)


def test_a_scenario_drops_what_its_changes_leave_without_meaning(valve):
    ranks = "correlations=[{inputs=['alpha', 'beta'], rank=-0.6}]"
    study = valve(ranks, scenarios(law="options.lifetime='exponential'", fixed="inputs.beta=1"))
    law, fixed = (each.study for each in study.scenarios)
    assert "beta" not in law.inputs and not law.ranks and not fixed.ranks


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (
            scenarios(typo="inputs.bta=1"),
            r'scenarios."typo", inputs.bta: unknown input. Did you mean beta',
        ),
        (scenarios(far="inputs.p=2"), r'scenarios."far", inputs.p: 2 is outside the domain'),
        (scenarios(a="inputs.p=1", A="inputs.p=1"), r'scenarios."A": is used twice'),
        (scenarios(unit="time_unit='day'"), r'scenarios."unit", time_unit: cannot differ'),
        (scenarios(none=""), r'scenarios."none", set: is empty'),
        ("scenarios=[{name='n', sett={}}]", r'scenarios."n".sett: unknown key'),
        ("scenarios=[{set={'inputs.p'=1}}]", r"scenarios\[1\].name: is missing"),
        ("scenarios=3", "scenarios: must be up to 50 tables"),
    ],
)
def test_a_bad_scenario_is_refused_by_its_name(valve, given, message):
    with pytest.raises(uqpipe.InputError, match=message):
        valve(given)


def test_a_scenario_that_only_an_override_rules_out_is_left_out_with_a_note(shipped):
    law = "options.lifetime=exponential", "inputs={alpha=300, Ci=1, Cr=1, Co=1, Cp=1}"
    study = shipped("process_valve", *law)
    assert [each.name for each in study.scenarios] == ["Severe service"]
    assert study.notes == (
        'The scenario "It does not age" does not fit the overrides, and is left out.',
    )
