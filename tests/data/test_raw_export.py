"""A study on a plant's unedited export, which is simulated: what the user is told."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from pypdf import PdfReader

from tests.data.conftest import CASES

EXPORT = CASES.parents[2] / "studies" / "data" / "simulated_refinery_export.csv"


@pytest.fixture
def study(cli):
    shutil.copyfile(EXPORT, "studies/export.csv")
    text = Path("studies/valve_with_data.toml").read_text()
    Path("studies/plant.toml").write_text(text.replace("data/simulated_log.csv", "export.csv"))
    return "plant"


@pytest.fixture(scope="module")
def unknown():
    """The tests at unknown ages, and the failures among them, counted row by row."""
    tests = failures = 0
    for _, rows in pd.read_csv(EXPORT, keep_default_na=False).groupby("Tag"):
        for _, serial, _, setting, found, _, overhauled, _, installed in rows.to_numpy():
            if installed >= "2014" or serial != rows["Serial No"].iloc[0]:
                break
            tests += 1
            failures += found == "did not lift" or float(found) >= 1.3 * setting
            if overhauled == "Y":
                break
    return tests, failures


def test_the_report_says_how_the_records_were_understood(cli, study, unknown):
    status, _, err = cli("run", study, "--set", "sampling.samples=64", "--jobs", 1)
    assert status == 0, err
    (tests, failures), fit = (
        unknown,
        json.loads(Path("outputs/plant/summary.json").read_text())["fit"],
    )
    assert (fit["units"], fit["tests"], fit["failures"]) == (300, 1071, 85)
    assert fit["unknown_ages"] == {"tests": tests, "failures": failures}
    pages = [
        " ".join(p.extract_text().split()) for p in PdfReader("outputs/plant/report.pdf").pages
    ]
    assert "The records begin on 2014-01-01" in pages[0]
    for words in (
        "from 2014-01-01 to 2026-11-17; taken as complete from 2014-01-01",
        "Tests 1,071",
        "Failures 85",
        f"Unknown ages {tests} tests with {failures} failures",
        '"Leak Test": it is about leaks',
        "serial number changes 59 times",
        "111 units (PSV-10002,",
    ):
        assert words in " ".join(pages)


def test_check_shows_histories_and_why_columns_are_ignored(cli, study):
    lines = [" ".join(line.split()) for line in cli("check", study)[1].splitlines()]
    assert any('"Service": it sorts the records into groups' in line for line in lines)
    # 1,379 days after the test before, at which the valve was swapped.
    assert "pass 2024-02-22 S10019 45.3 export.csv, row 821" in lines
    assert "pass 2016-02-01 S10018 unknown export.csv, row 139" in lines
    histories = json.loads(cli("check", study, "--json")[1])["data"]["histories"]
    last = histories["PSV-10014"][-1]
    assert (len(histories), last["date"], last["row"]) == (3, "2024-02-22", 821)
    assert last["age"] == pytest.approx(1379 / 30.4375)


def test_a_stored_run_with_a_date_repeats(cli, study):
    small = "--set", "sampling.samples=32", "--no-report", "--json"
    first = json.loads(cli("run", study, "--set", "data.records_begin=2015-06-01", *small)[1])
    (stored,) = Path("outputs/plant/runs").glob("*/study.toml")
    again = json.loads(cli("run", stored, "--out", "again", *small)[1])
    assert (again["fit"], again["fit"]["records_begin"]) == (first["fit"], "2015-06-01")
