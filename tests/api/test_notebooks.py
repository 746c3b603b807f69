"""Results as a notebook shows them."""

import shutil
from html import unescape

import nbformat
import pytest
from nbclient import NotebookClient

import uqpipe
from tests.conftest import ROOT, said


def test_a_result_shows_its_answer_and_keeps_text_as_text(valve):
    result = uqpipe.run(valve("sampling.samples=64", 'title="<b>$5 to $6"'), jobs=1)
    shown = result._repr_html_()
    assert all(sentences in unescape(shown) for sentences in said(result).values())
    assert "&lt;b&gt;$5 to $6" in shown and "mathjax_ignore" in shown


def test_tables_hold_the_numbers_of_the_summary(small_run):
    tables, summary = small_run.tables, small_run.summary
    assert tables["policies"].loc["decision", "T"] == summary["decision"]["T"]
    assert tables["outputs"].loc["T_opt", "upper"] == summary["outputs"]["T_opt"]["upper"]
    sobol = tables["sobol"].set_index(["output", "input"])
    assert sobol.loc[("T_opt", "beta"), "ST"] == summary["sobol"]["T_opt"]["beta"]["ST"]
    assert tables["evppi"]["evppi"].to_dict() == summary["decision"]["evppi"]
    assert "posterior" not in tables


def test_a_figure_by_name(small_run):
    bars = [each.get_width() for each in small_run.figure("sobol").axes[0].patches]
    largest = max(each["ST"] for each in small_run.summary["sobol"]["T_opt"].values())
    assert any(each == pytest.approx(largest) for each in bars)
    with pytest.raises(uqpipe.InputError, match=r"(?s)classes.*Choose from.*sobol"):
        small_run.figure("classes")


def test_results_that_are_dicts_show_their_values(valve, tmp_path):
    (tmp_path / "lives.csv").write_text("time,failed\n100,1\n300,1\n200,0\n")
    fit = uqpipe.fit(tmp_path / "lives.csv", {"options.lifetime": "exponential"})
    assert fit.table.loc["mle.alpha", "value"] == pytest.approx(300)
    assert "<dt>mle.alpha</dt><dd>300</dd>" in fit._repr_html_()
    assert "<dt>N_opt</dt><dd>2</dd>" in uqpipe.solve(valve())._repr_html_()


def test_the_notebook_runs(tmp_path):
    notebook = nbformat.read(ROOT / "docs" / "notebook.ipynb", as_version=4)
    shutil.copytree(ROOT / "studies", tmp_path / "studies")
    (tmp_path / "docs").mkdir()
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path / "docs"}}).execute()
    kinds = [
        set(cell.outputs[-1].data) - {"text/plain"}
        for cell in notebook.cells
        if cell.cell_type == "code" and cell.outputs
    ]
    assert kinds == [{"text/html"}, {"text/html"}, {"image/png"}, {"text/html"}, set()]
    assert (tmp_path / "outputs" / "notebook" / "report.html").exists()


def test_a_solution_says_its_policy_with_units(valve):
    shown = uqpipe.solve(valve())._repr_html_()
    assert "Test every 51.1 months" in shown and "cost rates in $ per month" in shown
