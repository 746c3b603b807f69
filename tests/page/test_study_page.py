"""A study's page, in a real browser."""

import json

import numpy as np
import pytest

import uqpipe
from tests.conftest import lognormal, said
from tests.page.conftest import HOSTILE, fits, number, rows_of
from uqpipe.analysis.decision.nearby import nearby
from uqpipe.analysis.decision.pool import Pool
from uqpipe.analysis.decision.pricing import price
from uqpipe.report.page.explorer import Explorer
from uqpipe.report.text.words import Words

COST = "Cost rate ($ per month)"


@pytest.fixture(scope="module")
def written(shipped, tmp_path_factory):
    text = json.dumps(HOSTILE)
    scenario = f"scenarios=[{{name={text}, set={{inputs.beta=1.2}}}}]"
    sets = "sampling.samples=512", "policy.max_pfd=0.05", f"title={text}", scenario
    result = uqpipe.run(shipped("process_valve", *sets), jobs=1)
    return result, result.write(tmp_path_factory.mktemp("study"))


def chosen(page, column=1):
    return {row[0]: row[column] for row in rows_of(page, "#compared")}


def move_to(page, interval):
    page.focus("#T")
    page.keyboard.press("Home")
    for _ in range(40):
        if page.text_content("#T-text") == interval:
            return chosen(page)
        page.keyboard.press("ArrowRight")
    pytest.fail(f"no stop at {interval}")


def test_it_opens_at_the_decision_and_draws_its_figures(written, visit):
    result, folder = written
    page, decision = visit(folder), result.summary["decision"]
    for column, expected in ((1, decision), (2, decision), (3, decision["current"])):
        shown = chosen(page, column)
        for label, key in (
            (COST, "expected_cost_rate"),
            ("Spend ($ per month)", "spend_rate"),
            ("Expected loss ($ per month)", "loss_rate"),
        ):
            assert number(shown[label]) == pytest.approx(expected[key], rel=0.012)
        yearly = 12 * expected["expected_cost_rate"]
        assert number(shown["Cost ($ a year)"]) == pytest.approx(yearly, rel=0.03)
    bounds = [number(end) for end in chosen(page)[COST].split("\n")[1].split(" to ")]
    ends = [decision["outputs"]["cost_rate"][key] for key in ("lower", "upper")]
    assert bounds == pytest.approx(ends, rel=0.03)
    charts = page.locator(".chart").all()
    assert len(charts) >= 6
    assert all(each.locator(".trace path").count() for each in charts)
    bars = page.evaluate("document.getElementById('chart-N_opt').data[0]")
    shares = result.summary["outputs"]["N_opt"]["probabilities"]
    assert bars["y"] == pytest.approx([shares[str(N)] for N in bars["x"]])
    total = page.evaluate("document.getElementById('chart-sobol-cost_rate').data[0]")
    indices = result.summary["sobol"]["cost_rate"]
    assert total["x"] == pytest.approx([indices[name]["ST"] for name in total["y"]])
    assert (folder / "report.html").stat().st_size < 8e6


def test_moving_T_agrees_with_a_study_of_that_policy(written, visit, shipped):
    result, folder = written
    page, N = visit(folder), result.summary["decision"]["N"]
    sets = "sampling.samples=512", "policy.max_pfd=0.05", f"policy.current={{T=48, N={N}}}"
    today = uqpipe.run(shipped("process_valve", *sets, "scenarios=[]"), jobs=1)
    expected, shown = today.summary["decision"]["current"], move_to(page, "48 months")
    assert number(shown[COST]) == pytest.approx(expected["expected_cost_rate"], rel=0.04)
    assert number(shown["Average PFD"]) == pytest.approx(
        expected["outputs"]["pfd"]["mean"], rel=0.03
    )
    met = number(shown["Chance of meeting the PFD limit"].removeprefix("about ").rstrip("%"))
    assert met == pytest.approx(100 * expected["assurance"], abs=4)
    verdict = page.text_content("#verdict")
    assert verdict.startswith("This breaks the limits")
    assert verdict.endswith(
        "more than the policy to adopt on average, and its average PFD is higher."
    )
    extra = number(verdict.partition("It costs ")[2])
    assert extra == pytest.approx(expected["saving_per_year"], rel=0.15)
    page.click("#to-decision")
    assert chosen(page) == chosen(page, 2)


def test_with_exact_inputs_each_stop_is_what_solve_gives(plain_valve, visit, tmp_path):
    inputs = "alpha=240, beta=2, Cp=1000"
    result = uqpipe.run(plain_valve(inputs), jobs=1)
    page, N = visit(result.write(tmp_path)), result.summary["decision"]["N"]
    page.focus("#N")
    page.keyboard.press("ArrowRight")
    shown = move_to(page, "24 months")
    exact = uqpipe.solve(plain_valve(inputs, "policy.T=24", f"policy.N={N + 1}"))
    assert shown["Policy"] == f"T = 24 months\nN = {N + 1}"
    assert number(shown[COST]) == pytest.approx(exact.cost_rate, rel=5e-4)


def test_users_text_stays_text_and_fits_a_phone_and_paper(written, visit):
    page = visit(written[1], viewport={"width": 375, "height": 700})
    assert page.text_content("h1") == page.title() == HOSTILE
    assert any(row[0].startswith(HOSTILE) for row in rows_of(page, "figure"))
    assert not page.locator("img").count()
    assert fits(page)
    assert page.pdf().startswith(b"%PDF")


def test_without_scripts_it_gives_the_reports_own_sentences(written, visit):
    result, folder = written
    page = visit(folder, java_script_enabled=False)
    shown = page.inner_text("main")
    assert all(sentences in shown for sentences in said(result).values())
    assert not page.is_visible("#T")


def test_fewer_draws_never_pass_a_policy_that_all_of_them_fail(written):
    study, found = written[0].study, written[0].analysis
    near = nearby(study, found.draws, found.decision, found.nominal.policy)
    whole = Pool(study, found.draws.inputs, len(found.draws))
    verdicts = [each["verdict"] for each in Explorer(Words(study), found, near).data()["policies"]]
    fails = [bool(price(whole, e.priced.policy)[0].compliance.breaks) for e in near.alternatives]
    passed = np.array([each.startswith("This meets") for each in verdicts])
    assert near.draws < len(found.draws)
    assert passed.any() and any(fails) and not (passed & fails).any()
    assert any(each.startswith("This is too near") for each in verdicts)


@pytest.mark.parametrize(
    "name, sets",
    [
        ("age_replacement", ()),
        ("life_extension", ()),
        ("relief_valve", ("policy.max_pfd=1e-12", f"inputs.Co={lognormal(2e4, 2)}")),
    ],
)
def test_other_models_and_an_infeasible_study_can_be_explored(shipped, visit, tmp_path, name, sets):
    result = uqpipe.run(shipped(name, "sampling.samples=64", *sets), jobs=1)
    page = visit(result.write(tmp_path))
    first = chosen(page)
    assert first == chosen(page, 2)
    page.focus("#T" if page.is_enabled("#T") else "#N")
    page.keyboard.press("End")
    assert chosen(page) != first
    assert ("This breaks" in page.text_content("#verdict")) == bool(sets)


def test_a_users_own_page_is_left_alone(small_run, tmp_path):
    small_run.write(tmp_path, report=False)
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(uqpipe.InputError, match=r"report\.html that uqpipe did not write"):
        small_run.write(tmp_path)
    assert (tmp_path / "report.html").read_text() == "mine"


def test_a_lost_page_is_written_again_and_a_stale_one_goes(valve, tmp_path):
    study, page = valve("sampling.samples=64"), tmp_path / "report.html"
    uqpipe.reanalyse(study, tmp_path)
    page.unlink()
    uqpipe.reanalyse(study, tmp_path)
    assert page.exists()
    uqpipe.run(study).write(tmp_path, report=False)
    assert not page.exists()


def test_a_cheaper_stop_says_why_it_was_not_chosen(plain_valve, visit, tmp_path):
    result = uqpipe.run(plain_valve("alpha=240, beta=2, Cp=1000", "policy.T=60"), jobs=1)
    page = visit(result.write(tmp_path))
    move_to(page, "48 months")
    said = "less than the policy to adopt. The study's range of T or N leaves it out."
    assert page.text_content("#verdict").endswith(said)
