"""Leaks and other modes: their cost, their simulation, and what is learnt and shown of them."""

import json
from pathlib import Path

import pytest
from pypdf import PdfReader
from pytest import approx

import uqpipe

INPUTS = (
    "inputs={alpha=286.8, beta=1.8, Ci=1500, Cr=6000, Co=4000, Cp=0, Ca=5e5, demand_rate=0.004}"
)
LEAK = "modes=[{name='leak', alpha=186, beta=1.6, Cp=1500, Cr=1000}]"


@pytest.mark.parametrize(
    ("repair", "T", "cost"), [("as_old", 23.33160, 201.249934), ("as_new", 23.67532, 197.186584)]
)
def test_the_reference_optimum_with_a_leak(valve, repair, T, cost):
    study = valve(INPUTS, LEAK, f"options.repair={repair}")
    found = uqpipe.solve(study)
    assert [found[key] for key in ("N_opt", "T_opt", "cost_rate")] == approx([3, T, cost], rel=1e-6)
    assert uqpipe.simulate(study, cycles=100_000)["agree"]


def test_a_mode_costs_money_and_is_not_in_the_PFD(valve):
    fixed = "policy.T=30", "policy.N=3", "inputs.detection=0.8", "inputs.q=0.6"
    without, with_leak = (uqpipe.solve(valve(INPUTS, *fixed, *m)) for m in ([], [LEAK]))
    assert with_leak["pfd"] == approx(without["pfd"], rel=1e-9)
    assert with_leak["cost_rate"] > without["cost_rate"]
    assert uqpipe.simulate(valve(INPUTS, LEAK, *fixed), cycles=100_000)["agree"]


@pytest.mark.parametrize("name", ["age_replacement", "redundant_pair", "periodic_check"])
def test_a_model_that_cannot_take_modes_says_so(shipped, name):
    with pytest.raises(uqpipe.InputError, match="modes"):
        shipped(name, LEAK)


def test_a_simulated_log_teaches_the_leak_and_the_report_shows_it(cli):
    truth = "--set", INPUTS, "--set", LEAK
    flags = "--log", "log.csv", "--units", 400, "--classes", 2, "--cycles", 1000
    status, out, _ = cli("simulate", "relief_valve", *truth, *flags)
    # 286.8 × 3 to the power of −0.6745/1.6449
    assert (status, "The true alpha of class 1 is 182.8." in out) == (0, True)
    sets = (
        "modes=[{name='leak', column='leak', Cp=1500, Cr=1000}]",
        f"data={{file='{Path('log.csv').resolve()}', by='class', class='class 2'}}",
        "sampling.samples=64",
    )
    assert cli("run", "valve_with_data", *(f"--set={each}" for each in sets), "--jobs", 1)[0] == 0
    summary = json.loads(Path("outputs/valve_with_data/summary.json").read_text())
    leak = summary["fit"]["modes"]["leak"]
    assert [leak["posterior"][k]["median"] for k in ("alpha", "beta")] == approx(
        [186, 1.6], rel=0.15
    )
    assert "leak.alpha+leak.beta" in summary["sobol"]["cost_rate"]
    rows = [line.split(",") for line in Path("log.csv").read_text().splitlines()]
    failures = sum(row[2] == "fail" and row[4] == "class 1" for row in rows)
    pages = PdfReader("outputs/valve_with_data/report.pdf").pages
    text = " ".join(" ".join(page.extract_text() for page in pages).split())
    for words in (
        f"Mode leak found in {sum(row[3] == 'fail' for row in rows)} of 3,600 tests",
        f"class 1 200 1,800 {failures} ",
        'about the class "class 2"',
        "Alone, a class has the shared shape",
    ):
        assert words in text


LOG = "unit,age,event,seat A,30,pass,fail A,60,fail,{0} B,40,pass,{0} B,40,overhaul, C,50,pass,{0}"
LEARNT = "{name='leak', column='seat', Cp=15, Cr=10}"


@pytest.mark.parametrize(("other", "is_said"), [("pass", False), ("", True)])
def test_a_column_may_mark_only_the_leaks(with_data, other, is_said):
    found = uqpipe.fit(with_data(LOG.format(other), f"modes=[{LEARNT}]"))
    assert [found["modes"]["leak"][key] for key in ("tests", "failures")] == [4, 1]
    assert ("an empty cell counts as a pass" in " ".join(found["warnings"])) == is_said


def test_two_modes_cannot_share_a_column(with_data):
    with pytest.raises(uqpipe.InputError, match="would count twice"):
        with_data(LOG.format("pass"), f"modes=[{LEARNT}, {LEARNT.replace('leak', 'seep')}]")
