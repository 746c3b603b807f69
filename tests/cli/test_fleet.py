import csv
import json
import zipfile
from pathlib import Path

import pytest
from pypdf import PdfReader
from pytest import approx
from python_calamine import CalamineWorkbook

import uqpipe
from uqpipe.inference.posterior import Posterior

OUT = Path("outputs/relief_valve-fleet")


@pytest.fixture
def fleet(cli):
    def call(text, *more, study="relief_valve"):
        Path("r.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
        return cli("fleet", study, "r.csv", "--samples", 64, "--jobs", 1, *more)

    return call


def rows(fleet, text, *more, **options):
    status, out, err = fleet(text, "--json", "--no-report", *more, **options)
    assert status == 0, err
    return json.loads(out)["tags"]


def test_a_tag_gets_the_numbers_of_its_own_study(fleet, valve):
    text = "tag,Ci,inputs.Cp.mode,policy.current.T,policy.current.N\nA,900,7e5,24,4\nB,,,,"
    own = "inputs.Ci=900", "inputs.Cp.mode=7e5", "policy.current={T=24,N=4}"
    for row, sets in zip(rows(fleet, text), (own, ()), strict=True):
        summary = uqpipe.run(valve("sampling.samples=64", *sets), jobs=1).summary
        decision = summary["decision"]
        for key in ("T", "N", "status", "expected_cost_rate", "evpi"):
            assert row[key] == decision[key]
        assert [row["window_low"], row["window_high"]] == decision["window"]
        assert row["T_opt_upper"] == summary["outputs"]["T_opt"]["upper"]
        assert row["saving"] == decision.get("current", {}).get("saving")
        assert (
            row["evppi"]
            == decision["evppi"][row["worth_learning"]]
            == max(decision["evppi"].values())
        )


def test_tags_stay_text_everywhere_and_the_report_ranks_them(fleet):
    tags = [
        "=1+1",
        "+a",
        "-b",
        "@c",
        "007",
        "NA",
        "$x^$ #a [/red] <b>",
        "\u0e9f\U0001f9ff\U00013000",
    ]
    text = "tag,policy.current.T,policy.current.N\n" + "\n".join(
        f"{tag},{10 + k},1" for k, tag in enumerate(tags)
    )
    status, _, err = fleet(text)
    assert (status, "No font on this machine" in err) == (0, True)
    with (OUT / "fleet.csv").open(encoding="utf-8") as file:
        assert [row["tag"] for row in csv.DictReader(file)] == [
            f"'{tag}" for tag in tags[:4]
        ] + tags[4:]
    sheet = CalamineWorkbook.from_path(OUT / "fleet.xlsx").get_sheet_by_index(0).to_python()
    assert [row[0] for row in sheet[1:]] == tags
    assert b"<f>" not in zipfile.ZipFile(OUT / "fleet.xlsx").read("xl/worksheets/sheet1.xml")
    pages = " ".join(page.extract_text() for page in PdfReader(OUT / "report.pdf").pages)
    for words in ("Most to save", "Most risk", "=1+1", tags[6], "spread of the test interval"):
        assert words in pages


def test_every_bad_row_is_listed_before_any_work(fleet):
    status, _, err = fleet(
        "tag,p,inputs.Cq.mode,policy.stepp,site\nA,40,,,x\nB,x,,,\na,0.1,,,\n,0.2,,,\nC,-1,,,\nTotal,1,,,"
    )
    assert (status, OUT.exists()) == (2, False)
    for words in (
        "A (row 2), inputs.p",
        "write 0.4",
        "B (row 3)",
        "a (row 4): is a duplicate",
        "(row 5): has no tag",
        "C (row 6)",
        "Total (row 7): looks like the end",
        "column inputs.Cq.mode",
        "Did you mean step?",
    ):
        assert words in err


def test_a_register_as_people_save_it(fleet, cli):
    clean = rows(fleet, "tag,Ci,Tr,policy.T.max\nÄ,1500.5,0.5,48")
    saved = "Ventile\r\n\r\nTAG No.;CI ($);tr (days);POLICY.T.MAX;Site\r\n"
    saved += " Ä ;1.500,5;15,21875;4 years;x\r\n"
    assert rows(fleet, saved.encode("cp1252")) == clean
    assert "Site" in cli("check", "relief_valve", "r.csv")[1]
    assert "--decimal" in fleet("tag;Ci\nA;1,500")[2]
    for header in ("Ci ($ per year)", "Cp (€)", "P (bar)", "p (%)", "policy.step (a)"):
        assert fleet(f"tag,{header}\nA,1")[0] == 2
    Path("r.csv").write_text(
        'tag,Cp (USD/month),max_interval,Set.Pressure,note\nA,1,5,3,"x\nB,1,1,1,3"'
    )
    status, _, err = cli("check", "relief_valve", "r.csv")
    assert (status, "means policy.max_interval" in err, "unclosed quote" in err) == (0, True, True)


def test_each_class_is_fitted_once_from_one_log(fleet, monkeypatch):
    log = ["time,event,count,service", "50,1,9,steam", "90,0,40,steam", "80,1,1,gas", "99,0,90,gas"]
    Path("studies/log.csv").write_text("\n".join(log))
    fits, fit = [], Posterior.of
    monkeypatch.setattr(Posterior, "of", lambda *given: fits.append(1) or fit(*given))
    text = "tag,data.where.service,Ci\nA,steam,900\nB,gas,900\nC,steam,1000\nD,gas,1000"
    found = rows(fleet, text, "--set", "data.file=log.csv", study="valve_with_data")
    assert len(fits) == 3  # the two classes, and the study as it stands
    sets = {
        "data.file": "log.csv",
        "data.where.service": "gas",
        "inputs.Ci": 900,
        "sampling.samples": 64,
    }
    alone = uqpipe.run(uqpipe.load_study("valve_with_data", sets), jobs=1).summary["decision"]
    assert found[1]["T"] == approx(alone["T"], rel=1e-9)
    assert found[0]["expected_cost_rate"] > found[1]["expected_cost_rate"]


def test_a_tag_with_no_compliant_policy_gets_none(fleet):
    (row,) = rows(fleet, "tag,initial_failure,policy.max_pfd,policy.N\nA,0.01,0.001,2")
    assert (row["status"], row["T"], "none is recommended" in row["warnings"]) == (
        "infeasible",
        None,
        True,
    )


def test_a_fleet_and_a_study_never_share_a_folder(fleet, cli):
    rows(fleet, "tag\nA")
    status, _, err = cli("run", "relief_valve", "--out", OUT)
    assert (status, "results of a fleet" in err) == (2, True)
