import json
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

SMALL = ("--set", "sampling.samples=1000", "--no-report")


def test_run_gives_the_answer_in_about_twenty_lines(cli):
    status, out, err = cli("run", "relief_valve", *SMALL)
    assert status == 0
    assert "overhaul at every 2nd test" in out
    assert out.endswith(f"{Path('outputs/relief_valve/summary.json')}\n")
    assert len(out.splitlines()) <= 25
    assert "rounded up" in err


def test_run_prints_the_summary_and_nothing_else_as_json(cli):
    _, out, _ = cli("run", "studies/relief_valve.toml", *SMALL, "--json", "--out", "a b")
    assert json.loads(out) == json.loads(Path("a b/summary.json").read_text())


def test_solve_writes_nothing(cli, tmp_path):
    _, out, _ = cli("solve", "relief_valve", "--set", "inputs.alpha=3500", "--json")
    assert json.loads(out)["T_opt"] == approx(50.46053)
    assert "51.0732" in cli("solve", "relief_valve")[1]
    assert [path.name for path in tmp_path.iterdir()] == ["studies"]


def test_a_limit_is_never_shown_as_a_plain_optimum(cli):
    status, out, err = cli("solve", "relief_valve", "--set", "inputs.p=0")
    assert (status, "No optimum: testing does not pay" in out) == (0, True)
    assert "Warning: Testing does not pay" in err


def test_check_says_how_the_study_was_understood(cli):
    status, out, _ = cli(
        "check", "relief_valve", "--set", "inputs.Tr=1 year", "--set", "title=[/red]"
    )
    assert (status, "[/red]" in out) == (0, True)
    assert "12" in next(line for line in out.splitlines() if line.startswith("Tr ")).split()


def test_new_writes_a_study_that_solves_and_never_overwrites(cli):
    assert cli("new", "mine")[0] == 0
    assert json.loads(cli("solve", "mine", "--json")[1])["status"] == "optimal"
    status, _, err = cli("new", "mine", "--from", "relief_valve")
    assert (status, "already exists" in err) == (2, True)
    assert cli("new", "copy", "--from", "relief_valve")[0] == 0
    assert Path("studies/copy.toml").read_bytes() == Path("studies/relief_valve.toml").read_bytes()


def test_models_lists_inputs_units_and_objectives(cli):
    out = cli("models")[1]
    for words in ("test_and_overhaul", "Ci_growth", "money per time", "availability"):
        assert words in out
    assert json.loads(cli("models", "--json")[1])["models"][0]["inputs"][0]["name"] == "alpha"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("run", "relief_vlave"), "Did you mean relief_valve?"),
        (("run", "relief_valve", "--set", "inputs.p=2", "--set", "x=1", "--json"), "2 mistakes"),
        (("run", "relief_valve", "--jobs", "0"), "--jobs"),
        (("run", "relief_valve", "--out", "studies/relief_valve.toml"), "is a file"),
        (("new", "../up"), "cannot name a study"),
    ],
)
def test_bad_input_exits_with_2(cli, arguments, words):
    status, out, err = cli(*arguments)
    assert (status, out) == (2, "")
    assert words in err
    assert not Path("outputs").exists()


def test_simulate_compares_and_writes_a_log_but_never_over_real_records(cli):
    arguments = ("simulate", "periodic_check", "--log", "log.csv", "--units", "5")
    status, out, _ = cli(*arguments)
    assert (status, "agrees with the formula" in out) == (0, True)
    assert Path("log.csv").read_text().startswith("unit,age,event\nsimulated-1,0,installed\n")
    assert json.loads(cli(*arguments, "--json")[1])["agree"] is True

    Path("log.csv").write_text("unit,age,event\nPSV-1,0,installed\n")
    assert cli(*arguments)[0] == 2
    assert "PSV-1" in Path("log.csv").read_text()


def test_a_worker_needs_neither_pandas_nor_scipy_stats():
    code = (
        "import sys, uqpipe.search.optimiser; print({'pandas', 'scipy.stats'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
