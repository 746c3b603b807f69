"""A plant as one study: its own files in, totals with bounds, a tag's report, and alerts."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import uqpipe
from tests.conftest import ROOT, pdf_pages
from tests.runs.test_folder import contents
from tests.slow import overhaul_cycles

EXPORT, REGISTER = (
    Path(f"studies/data/simulated_refinery_{n}.csv") for n in ("export", "register")
)
STUDY, OUT = Path("studies/refinery.toml"), Path("outputs/refinery")


def without_plan(folder):
    """The shipped refinery at a small size, and without its plan, which has tests of its own."""
    text = (folder / STUDY).read_text().partition("[plan]")[0]
    (folder / STUDY).write_text(text + "[sampling]\nsamples = 128\n")
    return folder / STUDY


@pytest.fixture(scope="module")
def refinery(tmp_path_factory):
    shutil.copytree(ROOT / "studies", (home := tmp_path_factory.mktemp("plant")) / "studies")
    plant = uqpipe.run(uqpipe.load_study(without_plan(home)), jobs=1)
    plant.write(home / OUT)
    return plant, home


@pytest.fixture
def reanalyse(refinery, cli):
    """reanalyse(*rows): the refinery, run once already, with these rows added to its export."""
    shutil.copytree(refinery[1], ".", dirs_exist_ok=True)

    def call(*rows, flags=("--no-report",)):
        EXPORT.write_text(EXPORT.read_text() + "".join(f"{row}\n" for row in rows))
        status, out, err = cli("reanalyse", "refinery", "--json", "--exit-code", "--jobs=1", *flags)
        assert status in (0, 3), err
        (entry,) = json.loads(out)["studies"]
        assert entry["attention"] == (status == 3)
        return entry

    return call


def new_tests(service, pop, count=14):
    """A test in December 2026 for the valves that have waited longest."""
    log = pd.read_csv(EXPORT, dtype=str).groupby("Tag").tail(1)
    chosen = log[log["Service"].str.contains(service)].head(count).fillna("").to_numpy()
    return [
        f"{r[0]},{r[1]},2026-12-10,{r[3]},{pop * float(r[3])},PASS,N,{r[7]},{r[8]}" for r in chosen
    ]


def test_each_valve_has_its_interval_and_the_registers_own_columns(refinery):
    plant, home = refinery
    rows, own = pd.read_csv(home / OUT / "fleet.csv"), pd.read_csv(home / REGISTER)
    assert rows["tag"].tolist() == own["Tag"].tolist()
    pd.testing.assert_frame_equal(rows[own.columns[1:]], own[own.columns[1:]])
    longest = np.where(own["Consequence"] == "C", 120, 60)
    assert (rows["T"] <= longest).all() and rows["current_T"].tolist() == own.iloc[:, 4].tolist()
    assert (
        rows["limited_by"].tolist()
        == np.where(rows["T"] == longest, "max_interval", "cost").tolist()
    )
    by_class = rows[own["Consequence"] == "A"].groupby("class")["T"].mean()
    assert by_class["Fouling"] < by_class["HC liquid"] < by_class["Clean gas"]
    assert (rows["tests"].sum(), rows["failures"].sum()) == (1071, 85)
    shorten = rows[rows["current_T"] > rows["window_high"]].set_index("tag")
    avoided = (shorten["current_loss_rate"] - shorten["loss_rate"])[plant.summary["to_shorten"]]
    assert len(avoided) == len(shorten) > 0 and (np.diff(avoided) <= 1e-9).all()


@pytest.mark.parametrize(("key", "column"), [("classes", "Service"), ("areas", "Process Unit")])
def test_the_parts_add_up_and_the_report_gives_them(refinery, key, column):
    plant, home = refinery
    text = " ".join(pdf_pages(home / OUT))
    for name, rows in plant.table.groupby(column):
        part = plant.summary[key][name]
        for money in ("spend_rate", "loss_rate", "current_spend_rate", "saving"):
            assert part[money] == approx(rows[money].sum())
        spend, today = (
            float(f"{12 * rows[k].sum():.3g}") for k in ("spend_rate", "current_spend_rate")
        )
        assert f" {(rows['must_shorten'] == 'yes').sum()} {spend:,.0f} today {today:,.0f} " in text
    totals = plant.summary["totals"]
    assert totals["cost_rate"]["mean"] == approx(plant.table["expected_cost_rate"].sum())
    assert totals["saving_bounds"]["mean"] == approx(plant.table["saving"].sum())
    worth = sum(each["evppi"]["Ca"]["value"] for each in plant.summary[key].values())
    assert totals["evppi"]["Ca"]["value"] == approx(worth)


def test_tags_share_what_is_uncertain(plain_valve, tmp_path):
    """The total is linear in the shared Co and Ci, so its bounds and indices have closed forms."""
    (path := tmp_path / "r.csv").write_text(
        "tag,policy.N,Cr\n" + "\n".join(f"V{k},{1 + k % 2},{k}" for k in range(20))
    )
    spread = (
        "inputs.Co={dist='normal', mean=4500, sd=600}",
        "inputs.Ci={dist='normal', mean=1200, sd=200}",
    )
    study = plain_valve(
        "alpha=240, beta=2, Cp=1000", *spread, "policy.T=30", "policy.current={T=60, N=1}"
    )
    summary = uqpipe.fleet(uqpipe.load_register(study, path, samples=4096), jobs=1).summary
    mean = sum(
        overhaul_cycles(study.nominal | {"Cr": k}, 30, 1 + k % 2)[-1]["cost_rate"]
        for k in range(20)
    )
    of_Co, of_Ci = 600 * (10 / 30 + 10 / 60), 200 * 20 / 30
    cost, saving = (summary["totals"][key] for key in ("cost_rate", "saving_bounds"))
    reach = stats.norm.ppf(0.95) * np.hypot(of_Co, of_Ci)
    assert [cost["lower"], cost["upper"]] == approx([mean - reach, mean + reach], abs=0.04 * reach)
    assert saving["sd"] == approx(np.hypot(of_Co - 600 * 20 / 60, of_Ci / 2), rel=0.02)
    share = of_Co**2 / (of_Co**2 + of_Ci**2)
    assert {e["input"]: e["S1"] for e in summary["sobol"]} == approx(
        {"Co": share, "Ci": 1 - share}, abs=0.02
    )


def test_a_tags_row_equals_its_own_run_and_its_first_page_stands_alone(refinery, reanalyse, cli):
    before = contents(OUT)
    status, out, _ = cli(
        "run", "refinery", "--tag", " psv-30290", "--json", "--set=sampling.samples=512"
    )
    own, row = json.loads(out)["decision"], refinery[0].table.set_index("tag").loc["PSV-30290"]
    assert (status, own["N"], own["T"]) == (0, row["N"], approx(row["T"], rel=0.01))
    assert own["expected_cost_rate"] == approx(
        row["expected_cost_rate"], abs=own["error"]["expected_cost_rate"]
    )
    first = pdf_pages(OUT / "tags" / "PSV-30290")[0]
    for words in (
        "PSV-30290: Refinery",
        "6 tests, with 2 failures",
        "2022-12-13 FAILED",
        "Today 24 2",
        "Fouling has 41 failures in 321 tests of 56 units",
        "Approved by",
    ):
        assert words in first
    assert before.items() <= contents(OUT).items()
    assert "The nearest are PSV-30290" in cli("run", "refinery", "--tag", "PSV-3O290")[2]
    assert "needs a plant" in cli("run", "relief_valve", "--tag", "A")[2]


def test_a_month_of_passes_is_quiet_and_stuck_valves_raise_one_alert(reanalyse, cli):
    assert (reanalyse()["status"], len(list(OUT.glob("runs/*")))) == ("unchanged", 1)
    quiet = reanalyse(*new_tests("", 1.01, 7))
    assert (quiet["status"], quiet["causes"], quiet["reasons"]) == ("changed", ["data"], [])
    loud = reanalyse(*new_tests("Steam", 1.6), flags=())
    (alert,) = loud["reasons"]
    assert alert.startswith("Steam: after 14 new tests and 14 new failures, alpha fell from")
    assert alert[:60] in pdf_pages(OUT)[0] and loud["classes"]["Steam"]["failures"] == 14
    assert not reanalyse()["attention"]
    runs = json.loads(cli("history", "refinery", "--json")[1])["runs"]
    assert [(run["records"] - runs[0]["records"] >= 7, run["failures"]) for run in runs] == [
        (False, 85),
        (True, 85),
        (True, 99),
    ]
    assert len(json.loads(cli("history", "refinery", "--tag=PSV-30290", "--json")[1])["runs"]) == 3


def test_an_export_that_lost_rows_or_is_older_raises_an_alert(reanalyse):
    head, *rows = EXPORT.read_text().splitlines()
    REGISTER.write_text(REGISTER.read_text().replace("PSV-30001,", "PSV-NEW,"))
    EXPORT.write_text("\n".join([head, *rows[:-3], ""]))
    found = reanalyse()
    assert (
        "The export has lost 3 tests" in found["reasons"][0] and "is older" in found["reasons"][0]
    )
    assert (found["added"], found["removed"]) == (["PSV-NEW"], ["PSV-30001"])
    # New rows do not hide the loss of old ones.
    EXPORT.write_text("\n".join([head, *rows[:500], *rows[501:], ""]))
    assert "has lost 1 test and" in reanalyse()["reasons"][0]


def test_a_stored_plant_runs_again_from_its_own_folder_and_a_failed_run_harms_nothing(
    refinery, reanalyse, cli
):
    before, (stored,) = contents(OUT), OUT.glob("runs/*/study.toml")
    REGISTER.write_text(REGISTER.read_text().replace(",C,", ",D,", 2))
    status, _, err = cli("run", "refinery")
    assert status == 2 and contents(OUT) == before
    assert 'add the line: "D" = { "inputs.Ca.median" = … }' in err and err.count("no entry") == 1
    shutil.rmtree("studies")
    assert (
        uqpipe.load_register(stored).study(7).digest()
        == refinery[0].plant.register.study(7).digest()
    )


@pytest.mark.parametrize("is_plant", [False, True])
def test_slow_drift_adds_up_to_an_alert(plain_valve, tmp_path, is_plant):
    """Each step of 12% in T costs under 2%, and two of them cost more."""
    (path := tmp_path / "r.csv").write_text("tag,Cr\nA,0")
    alerts = []
    for step in range(5):
        study = plain_valve(f"alpha={2400 / 1.17**step}, beta=2, Cp=1e5", "policy.N=1")
        what = uqpipe.load_register(study, path) if is_plant else study
        alerts.append(uqpipe.reanalyse(what, tmp_path / "out", jobs=1, report=False)["attention"])
    assert alerts == [False, False, True, False, True]


def test_a_new_study_for_the_plants_own_files_runs(cli):
    status, _, err = cli("new", "mine", "--register", REGISTER, "--data", EXPORT)
    assert (status, err) == (0, "")
    read = uqpipe.load_register("mine", samples=16)
    shipped = uqpipe.load_register("refinery", samples=16)
    assert read.columns == shipped.columns and not read.warnings
    assert uqpipe.fleet(read, jobs=1).summary["totals"]["compared"] == 300
