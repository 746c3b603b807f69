import errno
import json
from pathlib import Path

import pandas as pd
import pytest
from filelock import FileLock, Timeout

import uqpipe


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".lock")
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


@pytest.fixture(scope="module")
def other_run(valve):
    return uqpipe.run(valve("sampling.samples=16"))


@pytest.fixture
def quick_report(monkeypatch):
    def write(view, provenance, warnings, path):
        (path.parent / "figures").mkdir()
        for file in (path, path.parent / "figures" / "one.pdf"):
            file.write_text(str(len(view.found.draws)))

    monkeypatch.setattr("uqpipe.report.pdf.document.write_report", write)


def test_the_folder_holds_the_latest_run_and_a_record_of_each(small_run, other_run, tmp_path):
    small_run.write(tmp_path, report=False)
    other_run.write(tmp_path, report=False)
    assert json.loads((tmp_path / "summary.json").read_text()) == other_run.summary
    samples = pd.read_csv(tmp_path / "samples.csv")
    pd.testing.assert_frame_equal(samples, other_run.samples, rtol=1e-12, atol=0)

    first, _ = sorted((tmp_path / "runs").iterdir())
    stored = json.loads((first / "summary.json").read_text())
    repeated = uqpipe.run(uqpipe.load_study(first / "study.toml")).summary
    assert stored["format"] == 1
    assert {**stored, "provenance": None} == {**repeated, "provenance": None}


def test_a_report_that_fails_harms_nothing(small_run, other_run, tmp_path, monkeypatch):
    before = contents(small_run.write(tmp_path, report=False))

    def full_disk(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("uqpipe.report.pdf.document.write_report", full_disk)
    with pytest.raises(uqpipe.OutputError, match="No space left"):
        other_run.write(tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("locked", ["one.pdf", "samples.csv", "report.pdf", "summary.json"])
def test_a_file_that_cannot_be_replaced_undoes_the_rest(
    small_run, other_run, tmp_path, monkeypatch, quick_report, locked
):
    before, replace = contents(small_run.write(tmp_path)), Path.replace

    def refuse(source, target):
        if target.name == locked:
            raise PermissionError(errno.EACCES, "in use")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(uqpipe.OutputError):
        other_run.write(tmp_path)
    assert contents(tmp_path) == before


def test_no_report_clears_the_stale_one_but_not_the_users_files(
    small_run, other_run, tmp_path, quick_report
):
    small_run.write(tmp_path)
    (tmp_path / "figures" / "mine.pdf").write_text("mine")
    other_run.write(tmp_path, report=False)
    assert not (tmp_path / "report.pdf").exists()
    assert [path.name for path in (tmp_path / "figures").iterdir()] == ["mine.pdf"]
    assert [path.read_text() for path in tmp_path.glob("runs/*/report.pdf")] == ["512"]


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [("report.pdf", "mine", "did not write"), ("summary.json", '{"format": 99}', "newer uqpipe")],
)
def test_files_that_are_not_ours_to_replace(small_run, tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    with pytest.raises(uqpipe.InputError, match=words):
        small_run.write(tmp_path, report=False)
    assert contents(tmp_path) == {name: text.encode()}


def test_no_other_run_can_publish_meanwhile(small_run, tmp_path, monkeypatch):
    replace, tried = Path.replace, []

    def with_a_rival(source, target):
        with pytest.raises(Timeout), FileLock(tmp_path / ".uqpipe" / "publishing.lock", timeout=0):
            pass
        tried.append(target.name)
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", with_a_rival)
    small_run.write(tmp_path, report=False)
    assert "summary.json" in tried
