"""What a user reads of the plan: the work list, the report, and what a reanalysis says."""

import json
import re
from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

import uqpipe
from tests.conftest import pdf_pages
from tests.plan.conftest import HEADER, ONE, STUDY, jobs, planned
from uqpipe.api.running import run_tag
from uqpipe.execution.workers import Workers
from uqpipe.runs.plant_changes import Extent

ROWS = (
    "A,crude,no,2025-03-15,2020-03-11,=x | B,crude,yes,2020-06-15,2010-01-01,y | "
    "C,crude,no,2022-06-15,2022-06-15,z"
)
LIMITED = "policy.max_interval=60", "policy.current={T=48, N=2}"


def three(value):
    return f"{float(f'{value:.3g}'):,.0f}"


def test_the_work_list_and_the_report_give_the_plans_figures(register, tmp_path):
    found = uqpipe.fleet(
        register(ROWS, *LIMITED, "plan.budget=9000", header=HEADER + ",Note"), jobs=1
    )
    plan, out = found.summary["plan"], found.write(tmp_path / "out")
    work, tags = pd.read_csv(out / "work.csv"), {each["tag"]: each for each in plan["tags"]}
    head, *cells = (
        CalamineWorkbook.from_path(out / "fleet.xlsx").get_sheet_by_name("Work").to_python()
    )
    assert work["date"].is_monotonic_increasing and head == list(work.columns)
    assert [row[head.index("cost")] for row in cells] == approx(work["cost"].tolist())
    assert work["cost"].sum() == approx(plan["spend"]) and set(work["Note"]) == {"'=x", "y", "z"}
    assert (work["outlook"] == "yes").tolist() == (work["date"] >= "2035-01-01").tolist()
    for name, rows in work.groupby("tag"):
        assert rows[["date", "action"]].to_numpy().tolist() == jobs(tags[name])
        assert rows["deferral_cost"].dropna().tolist() == approx([tags[name]["deferral"]["cost"]])
    assert (plan["overdue"], plan["due_before_a_chance"], tags["C"]["due"]) == (
        ["B"],
        ["C"],
        "2027-06-15",
    )
    assert [tags[name]["jobs"][0]["reason"] for name in "BC"] == ["overdue", "max_interval"]

    text = " ".join(pdf_pages(out))
    spend = work[work["outlook"] == "no"]["cost"].sum() / 8
    loss = sum(year["loss"] for year in plan["years"][:8]) / 8
    stop = work[work["date"] == "2028-03-15"]
    for words in (
        f"The plan 3 {three(spend)} {three(loss)} {three(spend + loss)}",
        "At the start, 1 tag (B). A limit runs out before the first chance for 1 tag (C).",
        f"crude on 2028-03-15: {len(stop)} jobs, ${three(stop['cost'].sum())}",
        f"spends ${three(plan['spend'] / 12)} a year, of a budget of $9,000",
        f"2028 {three(stop['cost'].sum())} – 9,000, over {three(plan['years'][1]['loss'])}",
        "To cap a year, write plan.budget = { 2027 = 9000 }",
        "the plan breaks a limit in 2 gaps",
    ):
        assert words in text
    spends, losses = np.transpose([[each["spend"], each["loss"]] for each in plan["frontier"]])
    assert (np.diff(spends) > 0).all() and (np.diff(losses) < 0).all()
    assert plan["loss"] == approx(np.interp(plan["spend"], spends, losses), rel=0.02)


def test_todays_practice_and_a_deferral_are_priced_like_the_plan(register):
    """With no costs but a test's and an overhaul's, today's spend counts its jobs."""
    free = "inputs.Cr=0", "policy.current={T=48, N=2}", "policy.max_interval=45"
    plan = planned(register(ONE, *free))
    # After the test of 2025: an overhaul in 2028, a test in 2032 and an overhaul in 2036.
    assert (plan["current"]["spend"], plan["current"]["breaks"]) == (approx(3 * 2000 + 2 * 5000), 2)
    later = plan["tags"][0]["deferral"]
    ages = np.linspace(1830, 1830 + 1826, 4001) / (365.25 / 12)
    pfd = np.trapezoid(-np.expm1((ages[0] / 200) ** 2 - (ages / 200) ** 2)) / 4000
    assert (later["date"], later["breaks"], later["pfd"]) == (
        "2030-03-15",
        ["max_interval"],
        approx(pfd),
    )


@pytest.mark.parametrize(
    ("budget", "key"), [("0", "plan.budget is"), ("{2028=1}", "plan.budget for 2028 is")]
)
def test_too_small_a_budget_breaks_no_limit_and_names_the_least_that_is_enough(
    register, budget, key
):
    summary = uqpipe.fleet(
        register(ONE, "policy.max_interval=40", f"plan.budget={budget}"), jobs=1
    ).summary
    assert not summary["plan"]["tags"][0]["breaks"] and summary["warnings"][0].startswith(key)
    least = int(
        re.search(r"at least \$([\d,]+).*for 1 tag \(A\)", summary["warnings"][0])[1].replace(
            ",", ""
        )
    )
    for given, is_short in ((least, False), (least - 2, True)):
        cap = budget.replace("0", str(given)) if budget == "0" else f"{{2028={given}}}"
        assert (
            bool(
                planned(register(ONE, "policy.max_interval=40", f"plan.budget={cap}"))["shortfalls"]
            )
            == is_short
        )


def test_the_solver_prints_nothing_and_may_stop_early(register, capfd, monkeypatch):
    from uqpipe.plan.choosing import _LIMITS

    monkeypatch.setitem(_LIMITS, "disp", True)
    monkeypatch.setitem(_LIMITS, "time_limit", 0)
    plan = planned(register(ROWS, "plan.budget=3000", header=HEADER + ",Note"))
    assert (
        capfd.readouterr().out == "" and not plan["shortfalls"] and plan["spend"] <= 3000 * 12.001
    )
    assert (
        plan["gap"] == approx(1 - plan["lower_bound"] / plan["expected_cost"]) and plan["gap"] > 0
    )


def test_reanalysis_follows_the_jobs_and_the_calendar(register, tmp_path, monkeypatch):
    def reanalyse(rows, *sets):
        start = "plan.start=2026-06-01", "plan.end=2038-06-01"
        read = register(rows, *start, "policy.max_interval=60", *sets)
        return uqpipe.reanalyse(read, tmp_path / "out", jobs=1, report=False)

    def travel(day):
        today = type("Today", (date,), {"today": staticmethod(lambda: day)})
        monkeypatch.setattr("uqpipe.runs.plan_changes.date", today)

    monkeypatch.setattr("uqpipe.runs.plant_changes._day", lambda run: "2026-05-01")
    travel(date(2026, 5, 1))
    old, young = "A,crude,yes,2023-01-01,2005-01-01", "B,crude,no,2026-01-01,2026-01-01"
    assert not reanalyse(f"{old} | {young}")["attention"]
    travel(date(2026, 7, 1))
    late = reanalyse(f"{old} | {young}")
    assert (late["status"], late["plan"]["overdue"]) == ("unchanged", ["A"])
    assert late["reasons"][0].startswith("Work has fallen overdue for 1 tag (A)")
    only_tested = reanalyse(f"A,crude,yes,2026-05-20,2005-01-01 | {young}")
    assert not only_tested["plan"]["done"]
    done = reanalyse("A,crude,yes,2026-06-20,2026-06-20 | B,crude,no,2026-01-01,2001-01-01")
    assert done["plan"]["done"] == [
        {"tag": "A", "before": ["2026-06-01", "overhaul"], "after": None}
    ]
    assert [(e["tag"], e["after"]) for e in done["plan"]["moved"]] == [
        ("B", ["2028-03-15", "overhaul"])
    ]
    assert not done["plan"]["overdue"]
    gone = reanalyse("A,crude,yes,2026-06-20,2026-06-20 | C,crude,no,2026-01-01,2001-01-01")["plan"]
    assert [[e["tag"] for e in gone[kind]] for kind in ("went", "appeared")] == [["B"], ["C"]]


def test_a_tags_own_report_has_its_job_and_its_risk_over_time(register, tmp_path):
    sets = "plan.budget=2500", "register.file='r.csv'"
    read = register(f"{ONE} | B,crude,yes,2024-01-01,2010-01-01", *sets)
    result = uqpipe.run(uqpipe.load_study(tmp_path / "s.toml", sets), jobs=1, tag="a")
    own, line = planned(read)["tags"][0], result.timeline
    assert json.loads(json.dumps(result.summary["plan"])) == own
    first, second, *_ = pdf_pages(result.write(tmp_path / "out"))
    assert (
        f"Waiting until {own['deferral']['date']} " in first
        and "The chance of being failed, over time" in second
    )
    ages = (
        np.array([1830, (date.fromisoformat(own["jobs"][0]["date"]) - date(2020, 3, 11)).days])
        / 30.4375
    )
    peaks = -np.expm1(-np.diff((ages / 200) ** 2, prepend=0))
    days = date(2025, 3, 15), date.fromisoformat(own["jobs"][0]["date"])
    assert [line.mean[line.dates.index(day)] for day in days] == approx(peaks)


def test_a_work_list_goes_with_its_plan_and_a_users_own_file_stays(register, tmp_path):
    def write(has_plan):
        study = STUDY if has_plan else re.sub(r"(?m)^plan = .*", "", STUDY)
        uqpipe.fleet(register(study=study), jobs=1).write(out, report=False)

    out = tmp_path / "out"
    write(True)
    write(False)
    assert not (out / "work.csv").exists()
    (out / "work.csv").write_text("mine")
    write(False)
    with pytest.raises(uqpipe.InputError, match="that uqpipe did not write"):
        write(True)
    assert (out / "work.csv").read_text() == "mine"


def test_a_budget_that_is_spent_before_the_outlook_gets_a_warning(register):
    free = uqpipe.fleet(register(), jobs=1)
    budget = 1.001 * free.summary["plan"]["spend"] / 12
    work = free.tables["work"]
    early = work["cost"][work["outlook"] == "no"].sum() / 8
    assert early > 1.05 * budget
    for given, count in ((budget, 1), (early, 0)):
        warnings = uqpipe.fleet(register(ONE, f"plan.budget={given}"), jobs=1).summary["warnings"]
        assert sum(f"spends ${three(early)} a year, which is more" in e for e in warnings) == count


def test_the_answer_says_what_a_cut_budget_risks(register):
    rows = " | ".join(f"{tag},crude,yes,2026-03-15,2020-03-11" for tag in "ABC")
    free = planned(register(rows))
    cut = uqpipe.fleet(register(rows, f"plan.budget={free['spend'] / 24}"), jobs=1)
    plan = cut.summary["plan"]
    assert plan["uncapped"] == approx({key: free[key] for key in ("spend", "loss")})
    less, more = (abs(plan[key] - free[key]) / 12.0007 for key in ("spend", "loss"))
    said = f"cut the spend by ${three(less)} and raise the expected loss by ${three(more)} a year"
    assert said in cut._repr_html_()
    assert "The caps" not in uqpipe.fleet(register(rows), jobs=1)._repr_html_()


def test_an_area_whose_turnarounds_are_past_is_named_and_its_tag_leads_with_its_risk(
    register, tmp_path
):
    read = register(ONE, 'turnarounds=[{area="crude", date=2026-10-01}]')
    assert (
        "No turnaround of crude falls within" in uqpipe.fleet(read, jobs=1).summary["warnings"][0]
    )
    result = run_tag(read, 0, Workers(1))
    # From the last test to the end, a Weibull that was sound at that test.
    ages = np.linspace(
        *(
            (day - date(2020, 3, 11)).days / 30.4375
            for day in (date(2025, 3, 15), date(2039, 1, 1))
        ),
        9999,
    )
    pfd = np.mean(-np.expm1((ages[0] / 200) ** 2 - (ages / 200) ** 2))
    assert result.summary["warnings"][0].startswith(
        f"A gap of the plan has a mean PFD of {pfd:.2f}"
    )
    assert f"worst gap has a mean PFD of {pfd:.2f}.</strong>" in result._repr_html_()
    limited = register(
        ONE, 'turnarounds=[{area="crude", date=2026-10-01}]', "policy.max_interval=60"
    )
    folder = uqpipe.fleet(limited, jobs=1).write(tmp_path / "out", report=False)
    (row,) = pd.read_csv(folder / "fleet.csv").to_dict("records")
    assert (row["plan_worst_pfd"], row["plan_breaks"]) == (approx(pfd, rel=1e-3), "max_interval")


def test_an_overhaul_is_not_counted_as_a_new_test():
    before, after = (
        Extent(2, 0, "2026-01-05", {"2026-01": (2, 0)}),
        {"2026-01": (2, 0), "2026-12": (3, 1)},
    )
    assert Extent(6, 1, "2026-12-22", after).added_since(before) == (3, 1)
    assert Extent(6, 1, None, {}).added_since(Extent(2, 0, None, {})) == (4, 1)
