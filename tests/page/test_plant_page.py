"""A plant's page, in a real browser, against the files beside it."""

import json
import re

import pandas as pd
import pytest

import uqpipe
from tests.conftest import ROOT
from tests.page.conftest import HOSTILE, fits, number, rows_of

DATA = ROOT / "studies"


@pytest.fixture(scope="module")
def written(shipped, tmp_path_factory):
    """Every fifth tag of the refinery, and one with text that looks like markup."""
    folder, study = tmp_path_factory.mktemp("plant"), shipped("refinery")
    register = pd.read_csv(DATA / study.register.file, dtype=str, keep_default_na=False)[::5].copy()
    register.iloc[0, 0] = HOSTILE
    register[HOSTILE] = ["<b>" + HOSTILE] + [""] * (len(register) - 1)
    register.to_csv(folder / "register.csv", index=False)
    sets = "sampling.samples=64", f"register.file={json.dumps(str(folder / 'register.csv'))}"
    plant = uqpipe.run(shipped("refinery", *sets, "plan.end=2037-01-01"), jobs=1)
    return plant, plant.write(folder / "out")


def test_filters_and_search_find_the_tags_of_the_table(written, visit):
    plant, page = written[0], visit(written[1])
    table = plant.table
    assert len(rows_of(page, "#tags")) == 50
    page.click("#more")
    assert [row[0] for row in rows_of(page, "#tags")] == list(table["tag"])
    for control, label, column, value in (
        ("area", "FCC", "area", "FCC"),
        ("status", "must shorten", "must_shorten", "yes"),
        ("class", "Fouling", "class", "Fouling"),
    ):
        page.select_option(f"#filter-{control}", label=label)
        table = table[table[column] == value]
        assert [row[0] for row in rows_of(page, "#tags")] == list(table["tag"]) != []
    own = table.iloc[-1]
    page.fill("#search", own["tag"].lower())
    (row,) = rows_of(page, "#tags")
    assert page.text_content("#count") == "Tags that match: 1 of 60."
    expected = own[["current_T", "T", "current_pfd", "pfd", "saving_per_year"]].tolist()
    assert [number(cell) for cell in row[4:9]] == pytest.approx(expected, rel=0.08)


def test_headings_sort_by_value_from_the_keyboard(written, visit):
    plant, page = written[0], visit(written[1])
    page.locator("#tags th button", has_text="Saving").focus()
    for pick in ("idxmin", "idxmax"):
        page.keyboard.press("Enter")
        savings = plant.table.set_index("tag")["saving"]
        assert savings[rows_of(page, "#tags")[0][0]] == savings[getattr(savings, pick)()]
    assert page.locator("#tags th[aria-sort=descending]").count() == 1


def test_a_tags_detail_has_its_history_and_its_jobs(written, visit):
    plant, page = written[0], visit(written[1])
    own, work = plant.table.query("failures > 0 and tests < 5").iloc[0], plant.tables["work"]
    page.fill("#search", own["tag"])
    page.locator("#tags td button").press("Enter")
    rows = rows_of(page, "#detail")
    events, jobs = [e[1] for e in rows if len(e) == 3], [e for e in rows if len(e) == 5]
    assert sum(each.startswith("test") for each in events) == own["tests"]
    assert sum("FAILED" in each for each in events) == own["failures"]
    expected = work[work["tag"] == own["tag"]]
    assert [[e[0][:10], e[1]] for e in jobs] == expected[["date", "action"]].to_numpy().tolist()
    assert [number(e[4]) for e in jobs] == pytest.approx(list(expected["cost"]), rel=0.005)
    spend, loss = re.findall(r"Spend (\S+) and loss (\S+) a year", page.inner_text("#detail"))[1]
    shown = [number(spend) / 12, number(loss) / 12]
    assert shown == pytest.approx([own["spend_rate"], own["loss_rate"]], rel=0.15)
    page.keyboard.press("Escape")
    assert not page.is_visible("#detail")
    assert page.evaluate("document.activeElement.textContent") == own["tag"]


def test_each_turnaround_lists_its_jobs(written, visit):
    page, work = visit(written[1]), written[0].tables["work"].query("turnaround == 'yes'")
    for (day, area), jobs in work.groupby(["date", "area"]):
        page.select_option("#stop", label=f"{day}: {area}")
        shown = sorted(row[:2] for row in rows_of(page, "#stop-jobs"))
        assert shown == sorted(jobs[["tag", "action"]].to_numpy().tolist())
        total = number(
            page.text_content("#stop-text").partition(", for ")[2].replace(". ", " ").rstrip(".")
        )
        assert total == pytest.approx(jobs["cost"].sum(), rel=0.005)


def test_a_point_of_the_frontier_shows_its_spend_and_loss(written, visit):
    page, frontier = visit(written[1]), written[0].tables["frontier"] / 10

    def shown():
        return [number(each) for each in re.findall(r"\$[\d,]+", page.text_content("#point-text"))]

    page.locator("#point").press("End")
    assert shown()[:2] == pytest.approx(frontier.iloc[-1][["spend", "loss"]].tolist(), rel=0.006)
    point = page.locator("#chart-frontier .scatterlayer .trace").first.locator(".point").first
    point.scroll_into_view_if_needed()
    point.click(force=True, delay=100)
    assert page.input_value("#point") == "0"
    assert shown()[:2] == pytest.approx(frontier.iloc[0][["spend", "loss"]].tolist(), rel=0.006)


def test_users_text_stays_text_and_fits_a_phone(written, visit):
    page = visit(written[1], viewport={"width": 375, "height": 700})
    page.fill("#search", "onerror")
    page.click("#tags td button")
    assert page.text_content("#detail h3") == HOSTILE
    assert page.locator("#detail dt").last.text_content() == HOSTILE
    assert page.locator("#detail dd").last.text_content() == "<b>" + HOSTILE
    assert not page.locator("img, b").count()
    assert fits(page)


def test_without_scripts_it_gives_the_answer(written, visit):
    page = visit(written[1], java_script_enabled=False)
    assert page.inner_text(".headline") in repr(written[0])
    assert page.inner_text(".headline").startswith("The plan")


def test_a_plant_in_a_notebook(written):
    plant, folder = written
    assert "<script" not in plant._repr_html_() and "The plan" in plant._repr_html_()
    work = pd.read_csv(folder / "work.csv")
    assert plant.tables["work"]["cost"].tolist() == pytest.approx(work["cost"].tolist())
    assert plant.tables["classes"]["tags"].sum() == plant.tables["areas"]["tags"].sum() == 60
    assert plant.tables["years"]["year"].tolist() == list(range(2027, 2037))
    line = plant.figure("frontier").axes[0].lines[0]
    assert line.get_xdata() == pytest.approx(plant.tables["frontier"]["spend"] / 10, rel=1e-3)


def test_the_plans_riskiest_tags_can_be_found(written, visit):
    page, tags = visit(written[1]), written[0].summary["plan"]["tags"]
    page.select_option("#filter-status", label="high PFD in the plan")
    risky = {each["tag"]: each["worst_pfd"] for each in tags if each["worst_pfd"] > 0.1}
    assert {row[0]: number(row[9]) for row in rows_of(page, "#tags")} == pytest.approx(
        risky, abs=0.005
    )
    page.select_option("#filter-status", label="no finding")
    unsure = {each["tag"] for each in tags if "repaired" in each["assumed"] or each["broken"]}
    assert unsure and not {row[0] for row in rows_of(page, "#tags")} & (unsure | {*risky})
