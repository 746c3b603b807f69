"""A plant's tags have the run folder, the history and the reanalysis of a single study."""

import json
import shutil
from pathlib import Path

import pytest
from pytest import approx

import uqpipe
from tests.cli.test_reanalyse import LOG, append, many_failures
from tests.runs.test_folder import contents
from uqpipe.execution.checkpoint import Checkpoint
from uqpipe.execution.tasks import Tasks

FOLDER = Path("outputs/valve_with_data-fleet")


@pytest.fixture
def register(cli):
    def load(*rows, header="tag,Ci,policy.current.T,policy.current.N"):
        Path("r.csv").write_text("\n".join([header, *rows]))
        return uqpipe.load_register("valve_with_data", "r.csv", ["policy.N.max=6"], samples=64)

    return load


def reanalyse(register):
    found = uqpipe.reanalyse(register, FOLDER, jobs=1, report=False)
    return found, {each["tag"]: each for each in found["tags"]}


def test_each_tag_is_judged_as_its_own_study_would_be(register):
    rows = "A,1000,,", "B,1000,12,1"
    for step in ("new", "changed", "unchanged"):
        read = register(*rows)
        plant, tags = reanalyse(read)
        assert plant["status"] == step
        for row, (name, tag) in enumerate(tags.items()):
            alone = uqpipe.reanalyse(read.study(row), name, jobs=1, report=False)
            for key in ["status", *["attention", "reasons"] * (step != "unchanged")]:
                assert tag[key] == alone[key]
            assert tag["decision"]["T"] == approx(alone["decision"]["T"], rel=1e-6)
            if step == "changed":
                assert tag["in_force"]["excess"] == approx(alone["in_force"]["excess"], rel=1e-6)
                assert tag["changes"]["added"]["failures"] == 40
        # A's last decision is out of date once. B's poor policy is told when it is news.
        alerted = {"new": ["B"], "changed": ["A", "B"], "unchanged": []}[step]
        assert (plant["need_attention"], len(plant["reasons"])) == (alerted, len(alerted[:1]))
        if step == "new":
            append(LOG, many_failures())
    assert len(list(FOLDER.glob("runs/*"))) == 2


def test_only_a_change_of_meaning_adds_a_run_and_it_is_named_by_tag(register, cli):
    reanalyse(register("A,1000,,", "B,1200,,", "C,900,,"))
    before = contents(FOLDER)
    assert reanalyse(register("C,900.0,,", "A,1000,,", "B,1200,,"))[0]["status"] == "unchanged"
    assert contents(FOLDER) == before

    plant, tags = reanalyse(register("A,1000,,", "B,1210,,", "D,900,,"))
    assert [each["status"] for each in tags.values()] == ["unchanged", "changed", "new"]
    assert (tags["B"]["changes"]["keys"], plant["removed"]) == (["inputs.Ci"], ["C"])
    assert not plant["attention"]

    def history(*tag):
        return json.loads(cli("history", "valve_with_data", *tag, "--json")[1])

    assert [len(history("--tag", tag)["runs"]) for tag in "bCD"] == [2, 1, 1]
    assert history("--tag", "B")["runs"][-1]["decision"] == tags["B"]["decision"]
    assert [run["totals"]["tags"] for run in history("--out", FOLDER)["runs"]] == [3, 3]
    assert "Check --tag" in history("--tag", "E")["warnings"][0]


def test_a_stored_run_can_be_repeated(register, cli):
    stored = uqpipe.fleet(register("A,1000,24,2", "B,2000,,"), jobs=1)
    (run,) = stored.write(FOLDER, report=False).glob("runs/*")
    shutil.rmtree("studies")
    files = run / "study.toml", run / "register" / "r.csv"
    again = json.loads(cli("fleet", *files, "--samples", 64, "--no-report", "--json")[1])
    assert (
        again["tags"]
        == stored.summary["tags"]
        == json.loads((run / "fleet.json").read_text())["tags"]
    )


@pytest.mark.parametrize("lost", ["runs", "fleet.json", "tags.json"])
def test_a_folder_with_no_history_or_with_a_part_lost_is_run_again(register, lost):
    """A fleet's folder in format 1 has no runs/."""
    read = register("A,1000,,")
    reanalyse(read)
    path = max(FOLDER.rglob(lost), key=lambda each: -len(each.parts))
    shutil.rmtree(path) if path.is_dir() else path.unlink()
    assert reanalyse(read)[0]["status"] == ("changed" if lost == "fleet.json" else "new")
    assert reanalyse(read)[0]["status"] == "unchanged"


def test_a_tag_that_cannot_be_analysed_keeps_asking_for_attention(register):
    read = register("A,1000,", "B,1e308,1e308", header="tag,Ci,Co")
    for status in ("new", "unchanged"):
        plant, tags = reanalyse(read)
        assert (plant["status"], plant["attention"], tags["B"]["status"]) == (status, True, "error")
        assert "no finite result" in plant["reasons"][0]


def test_a_checkpoint_in_format_1_is_passed_over(register):
    read, old = register("A,1000,,"), Checkpoint(FOLDER)
    name = f"tag {read.study(0).digest()} {read.study(0).data_digest}"
    old.save(Tasks("", [name], None, lambda row: json.dumps(row).encode(), None), 0, {"T": 1.0})
    old.flush()
    found = uqpipe.fleet(read, jobs=1, checkpoint=(now := Checkpoint(FOLDER)))
    assert (now.resumed, found.summary["tags"]) == (0, uqpipe.fleet(read, jobs=1).summary["tags"])


def test_tags_that_share_a_fit_get_their_own_warnings_about_it(register):
    read = register("A,36,1", "B,100,9", "C,36,1", header="tag,policy.T,policy.N")
    tags = uqpipe.fleet(read, jobs=1).table
    assert ["That extrapolates" in each for each in tags["warnings"]] == [False, True, False]
