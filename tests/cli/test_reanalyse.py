import json
import subprocess
import sys
from pathlib import Path

import pytest
from pypdf import PdfReader

from tests.runs.test_folder import contents

STUDY, LOG, OUT = (
    Path("studies/valve_with_data.toml"),
    Path("studies/data/simulated_log.csv"),
    Path("outputs/valve_with_data"),
)
SMALL = ("--set", "sampling.samples=64", "--set", "policy.N.max=6")


@pytest.fixture
def reanalyse(cli):
    def call(*more, report=False):
        flags = ["--json", "--exit-code", *["--no-report"] * (not report)]
        status, out, _ = cli("reanalyse", STUDY.stem, *SMALL, *flags, *more)
        return status, json.loads(out)["studies"][0]

    return call


def append(path, text):
    path.write_text(path.read_text() + text)


def many_failures():
    return "".join(f"X{k},2020-01-01,installed\nX{k},2023-01-01,fail\n" for k in range(40))


def test_only_a_change_of_meaning_adds_a_run(reanalyse, cli, monkeypatch):
    assert reanalyse()[1]["status"] == "new"
    header, *rows = LOG.read_text().splitlines()
    LOG.write_text("\r\n".join([header, *rows[::-1], rows[0]]).replace(",", ";"), "utf-16")
    append(STUDY, "# a comment\n")
    before = contents(OUT)
    assert reanalyse()[1]["status"] == "unchanged"
    assert contents(OUT) == before

    moved = reanalyse("--set", "inputs.Ci=1210")[1]["changes"]
    assert (moved["causes"], moved["keys"]) == (["study"], ["inputs.Ci"])
    monkeypatch.setattr("uqpipe.version.__version__", "99")
    assert reanalyse("--set", "inputs.Ci=1210")[1]["changes"]["causes"] == ["version"]
    assert len(json.loads(cli("history", STUDY.stem, "--json")[1])["runs"]) == 3


def test_a_models_code_is_part_of_its_meaning_and_its_comments_are_not(cli):
    def status():
        out = cli("reanalyse", "own_model", *SMALL[:2], "--no-report", "--json")[1]
        return json.loads(out)["studies"][0]["status"]

    model = Path("studies/own_model.py")
    assert status() == "new"
    append(model, "# a comment\n")
    assert status() == "unchanged"
    model.write_text(model.read_text().replace("/ T", "/ T + 1"))
    assert status() == "changed"


def test_new_records_are_reported_and_call_for_attention_once(reanalyse, cli):
    reanalyse()
    append(LOG, many_failures())
    status, found = reanalyse(report=True)
    assert (status, found["in_force"]["source"]) == (3, "previous decision")
    assert found["changes"]["added"] == {"units": 40, "records": 80, "tests": 40, "failures": 40}
    assert found["decision"]["T"] < found["in_force"]["T"]
    text = " ".join(" ".join(p.extract_text() for p in PdfReader(OUT / "report.pdf").pages).split())
    for words in (
        "80 new records and 40 new failures",
        "The evidence",
        "Failures by age",
        "Across runs",
    ):
        assert words in text
    assert reanalyse()[0] == 0

    first = sorted((OUT / "runs").iterdir())[0]
    again = json.loads(cli("run", first / "study.toml", "--no-report", "--json")[1])
    stored = json.loads((first / "summary.json").read_text())
    assert again | {"provenance": 0} == stored | {"provenance": 0}
    assert again["provenance"]["data_sha256"] == stored["provenance"]["data_sha256"]


def test_a_poor_current_policy_needs_attention_until_it_is_changed(reanalyse):
    today = "--set", "policy.current={T=12, N=1}"
    assert [reanalyse(*today)[0] for _ in range(2)] == [3, 3]
    status, found = reanalyse(
        "--set",
        "policy.current={T=90, N=1}",
        "--set",
        "policy.max_interval=60",
        "--set",
        "reanalysis.alert_regret=0.99",
    )
    assert (status, len(found["reasons"]), "breaks the limits" in found["reasons"][0]) == (
        3,
        1,
        True,
    )


def test_a_broken_study_harms_nothing_and_stops_no_other(reanalyse, cli):
    reanalyse()
    before = contents(OUT)
    append(LOG, "SIM-001,2001-01-01,pass\n")
    status, out, err = cli("reanalyse", STUDY.stem, "relief_valve", *SMALL, "--no-report")
    assert (status, "simulated_log.csv, row 234" in err) == (2, True)
    assert "relief_valve: run for the first time" in out
    assert contents(OUT) == before


def test_a_damaged_run_is_passed_over(reanalyse, cli):
    reanalyse()
    for summary in OUT.rglob("summary.json"):
        summary.write_text('{"format": 1, "decision": [')
    status, found = reanalyse()
    assert (status, found["status"], "is damaged" in found["warnings"][0]) == (0, "new", True)
    assert "is damaged" in cli("history", STUDY.stem)[2]


def test_two_jobs_at_once_add_one_run(cli):
    command = [sys.executable, "-m", "uqpipe", "reanalyse", STUDY.stem, *SMALL, "--no-report"]
    jobs = [
        subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        for _ in "ab"
    ]
    assert [job.wait() for job in jobs] == [0, 0]
    assert len(list((OUT / "runs").iterdir())) == 1


def test_check_and_fit_say_how_the_data_was_understood(cli):
    out = cli("check", STUDY.stem)[1]
    for words in (
        "test log with dates",
        "event; date; unit",
        "Ignored columns",
        "Tests",
        "Exposure",
    ):
        assert words in out
    status, _, err = cli("fit", LOG)
    assert (status, "--time-unit" in err) == (2, True)
    years, study = (
        json.loads(cli("fit", *each, "--json")[1])
        for each in ((LOG, "--time-unit", "year"), (STUDY,))
    )
    assert 12 * years["mle"]["alpha"] == pytest.approx(study["mle"]["alpha"], rel=1e-4)
    assert (years["posterior"], list(study["posterior"])) == (None, ["alpha", "beta"])
    assert "Maximum likelihood" in cli("fit", LOG, "--time-unit", "year")[1]
