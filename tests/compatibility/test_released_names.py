"""The names, arguments and fingerprints of the release that wrote format 1."""

import inspect
import json
import shutil
from pathlib import Path

import pytest

import uqpipe

FORMAT_1 = Path(__file__).with_name("format_1")
ARGUMENTS = {
    "CostModel": None,
    "Domain": "low high excludes_low",
    "Input": "name meaning kind domain default optional aliases extension",
    "InputError": "source problems",
    "Kind": None,
    "OutputError": None,
    "Result": "study summary samples",
    "Solution": None,
    "Study": None,
    "__version__": None,
    "fit": "source overrides",
    "fleet": "register jobs progress scheduler checkpoint",
    "load_register": "study register overrides samples dialect",
    "load_study": "study overrides",
    "optimise": "study cases",
    "reanalyse": "study folder jobs report",
    "run": "study jobs progress scheduler checkpoint",
    "simulate": "study cycles",
    "solve": "study",
}


@pytest.mark.parametrize("name", ARGUMENTS)
def test_a_released_name_is_public_and_takes_its_arguments(name):
    found = getattr(uqpipe, name)
    assert name in uqpipe.__all__
    if names := (ARGUMENTS[name] or "").split():
        assert list(inspect.signature(found).parameters)[: len(names)] == names


def test_the_public_classes_are_those_of_the_results(small_run, tmp_path):
    assert isinstance(small_run, uqpipe.Result)
    assert isinstance(small_run.study, uqpipe.Study)
    assert isinstance(small_run.summary, dict)
    solution = uqpipe.solve(small_run.study)
    assert isinstance(solution, uqpipe.Solution)
    assert json.loads(json.dumps(solution)) == small_run.summary["nominal"]
    again = uqpipe.Result(small_run.study, small_run.summary, small_run.samples)
    assert (again.write(tmp_path, report=False, assistant=None) / "samples.csv").exists()


def test_a_stored_run_keeps_its_fingerprints_and_so_is_unchanged(tmp_path, monkeypatch):
    folder = shutil.copytree(FORMAT_1, tmp_path / "old")
    stored = json.loads((folder / "summary.json").read_text())["provenance"]
    study = uqpipe.load_study(next(folder.glob("runs/*/study.toml")))
    assert (study.digest(), study.data_digest) == (stored["study_sha256"], stored["data_sha256"])
    monkeypatch.setattr("uqpipe.version.__version__", stored["versions"]["uqpipe"])
    assert uqpipe.reanalyse(study, folder, report=False)["status"] == "unchanged"
