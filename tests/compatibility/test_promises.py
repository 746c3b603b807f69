"""What was written for, or by, a released version keeps working."""

import json
import shutil
from pathlib import Path

import pytest
from pytest import approx

import uqpipe
from tests.compatibility import users_script
from tests.conftest import ROOT
from tests.runs.test_folder import contents


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(Path(__file__).with_name("format_1"), tmp_path / "old")


def keys(value, path=""):
    if isinstance(value, list):
        return {key for each in value for key in keys(each, path)}
    items = value.items() if isinstance(value, dict) else ()
    return {path}.union(*(keys(v, f"{path}.{k}") for k, v in items if not k.isdigit()))


def test_a_format_1_run_opens_repeats_and_is_added_to(cli, folder):
    (run,) = (folder / "runs").iterdir()
    before, stored = contents(run), json.loads((run / "summary.json").read_text())
    status, out, _ = cli("run", run / "study.toml", "--out", folder, "--no-report", "--json")
    found = json.loads(out)
    assert (status, keys(stored) - keys(found), contents(run)) == (0, set(), before)
    for key in ("T", "N", "expected_cost_rate"):
        assert found["decision"][key] == approx(stored["decision"][key], rel=0.01)
    history = json.loads(cli("history", "any", "--out", folder, "--json")[1])
    assert [each["data"]["failures"] for each in history["runs"]] == [2, 2]


def test_a_newer_format_is_left_alone(cli, folder):
    for summary in folder.rglob("summary.json"):
        summary.write_text(summary.read_text().replace('"format": 1', '"format": 2'))
    before = contents(folder)
    shutil.copyfile("studies/relief_valve.toml", "studies/old.toml")
    for command in (("run", "old", "--out", folder), ("reanalyse", "old", "--out", folder.parent)):
        status, _, err = cli(*command)
        assert (status, "newer uqpipe" in err, contents(folder)) == (2, True, before)
    assert "newer uqpipe" in cli("history", "old", "--out", folder)[2]


def test_a_users_script(tmp_path):
    found = users_script.main(ROOT / "studies", tmp_path)
    assert found["nominal"] == (approx(51.07318), 2, approx(868.804714), "optimal")
    assert (found["case"], found["simulated"]) == approx((50.46053, 868.804714))
    assert found["tag"] == found["decision"] == approx(49.78, abs=0.3)
    assert (found["draws"], found["again"]) == (128, ("unchanged", False))
    assert found["fit"] == (60, 8, True)
    assert found["refused"] == [("inputs.p (with --set)", True, True)]
    assert all(hasattr(uqpipe, name) for name in uqpipe.__all__)
