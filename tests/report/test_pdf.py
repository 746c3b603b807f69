import pytest
from pypdf import PdfReader

import uqpipe
from uqpipe.report.figures.crowding import thin_ticks
from uqpipe.report.figures.panels import label, panels
from uqpipe.report.text.history import policy_in_brief
from uqpipe.report.text.phrases import pair_text
from uqpipe.report.text.words import Words
from uqpipe.runs.briefs import Brief

FIGURES = {
    *("inputs", "cost_against_T", "cost_surface", "cost_breakdown", "unavailability"),
    *("availability_against_T", "T_by_N", "cost_by_N", "T_opt_distribution", "N_opt_frequency"),
    *("sobol", "T_opt_against_inputs", "tornado", "convergence"),
    *("expected_cost", "regret", "value_of_information"),
}


def pages(folder):
    return [
        " ".join(page.extract_text().split()) for page in PdfReader(folder / "report.pdf").pages
    ]


@pytest.fixture(scope="module")
def written(valve_run, tmp_path_factory):
    return valve_run.write(tmp_path_factory.mktemp("valve"))


def test_page_one_answers_the_question(written):
    first = pages(written)[0]
    for words in (
        "Test every 49.8 months, and overhaul at every 2nd test",
        "$901 per month",
        "42.1 to 58.6 months",
        "loses $310 a year",
        "Knowing beta",
        "T = 51.1 months and N = 2, at $869 per month",
        "bounds span different policies",
        "depends most on beta",
        "not for real projects",
    ):
        assert words in first


def test_sections_come_in_order(written):
    text = " ".join(pages(written))
    titles = (
        "1 Inputs",
        "2 The decision",
        "3 Results",
        "4 Sensitivity",
        "5 Method",
        "6 Provenance",
    )
    places = [text.index(title) for title in titles]
    assert places == sorted(places)


def test_every_figure_stands_alone_as_vectors_and_is_in_the_report(written):
    assert {path.stem for path in (written / "figures").iterdir()} == FIGURES
    for path in (written / "figures").iterdir():
        assert not PdfReader(path).pages[0].images
    assert f"Figure {len(FIGURES)}." in " ".join(pages(written))


def test_users_text_stays_text_and_warnings_are_on_page_one(valve, tmp_path):
    title = '$x^$ #panic() [/red] <b> "q" _a_ 5%'
    sets = (f"title={title}", "currency=$x^$", "inputs.p=0", 'report.formats=["svg", "png"]')
    uqpipe.run(valve("sampling.samples=16", *sets)).write(tmp_path)
    first = pages(tmp_path)[0]
    for words in (title, "No optimum: testing does not pay", "32 of 32 draws"):
        assert words in first
    formats = {path.suffix for path in (tmp_path / "figures").glob("inputs.*")}
    assert formats == {".pdf", ".svg", ".png"}


COMMON = {"expected_cost", "inputs", "cost_against_T", "sobol", "tornado"}


@pytest.mark.parametrize(
    ("name", "figures", "words"),
    [
        ("life_extension", "cost_breakdown unavailability cost_by_N pfd_worst_against_T", "vaurio"),
        ("periodic_check", "cost_breakdown T_opt_distribution cycle_cost_against_T", "P_U2"),
        (
            "imminent_failure",
            "cost_breakdown T_opt_distribution one_cycle_rate_against_T "
            "detection_probability_against_T",
            "would be T = 29.4 hours",
        ),
        (
            "age_replacement",
            "cost_breakdown T_opt_distribution failure_probability_against_T",
            "would be T = 493 hours",
        ),
        ("own_model", "T_opt_distribution", "own_model.py"),
    ],
)
def test_each_model_gets_the_figures_that_suit_it(shipped, tmp_path, name, figures, words):
    uqpipe.run(shipped(name, "sampling.samples=64"), jobs=1).write(tmp_path)
    drawn = {path.stem for path in (tmp_path / "figures").iterdir()}
    varies = {"regret", "T_opt_against_inputs"} if "T_opt_distribution" in figures else set()
    assert drawn - {"N_opt_frequency", "value_of_information"} == COMMON | varies | {
        *figures.split()
    }
    assert words in " ".join(pages(tmp_path))


def test_the_three_measures_the_band_and_the_cost_of_a_limit(valve, tmp_path):
    uqpipe.run(valve("sampling.samples=16", "policy.max_pfd=0.001")).write(tmp_path)
    text = " ".join(pages(tmp_path))
    for words in (
        "Complying costs $110 a year",
        "its worst test interval",
        "risk reduction factor of",
        "band of SIL 3",
        "no SIL verification",
        "Ruled out",
    ):
        assert words in text


def test_a_study_with_nothing_to_search_or_sample_shows_what_applies(valve, tmp_path):
    inputs = "inputs={alpha=3571, beta=1.5, Ci=500, Cr=5000, Co=20000, Cp=3e5}"
    uqpipe.run(valve(inputs, "policy.T=36", "policy.N=3")).write(tmp_path)
    drawn = {path.stem for path in (tmp_path / "figures").iterdir()}
    assert "cost_against_T" in drawn
    assert not drawn & {"sobol", "inputs", "convergence", "T_by_N", "T_opt_distribution"}
    assert "nothing was optimised" in pages(tmp_path)[0]


def test_no_page_is_half_empty_and_no_text_reaches_the_footer(written):
    for page in PdfReader(written / "report.pdf").pages:
        heights = []

        def visit(text, matrix, own, font, size, heights=heights):
            # Figures have another font, and the footer a smaller one.
            if text.strip() and "Libertinus" in font["/BaseFont"] and size > 9:
                heights.append(matrix[5] + matrix[3] * own[5])

        page.extract_text(visitor_text=visit)
        assert 50 < min(heights) < page.mediabox.height * 0.45


def test_many_inputs_fit_on_the_page(valve, tmp_path):
    loss = '{{name="s{}", p=0.01, Cp={{dist="uniform", low=1, high={}e5}}}}'
    losses = "losses=[" + ",".join(loss.format(k, k) for k in range(1, 31)) + "]"
    inputs = "inputs={alpha=3571, beta=1.5, Ci=500, Cr=5000, Co=20000}"
    uqpipe.run(valve(inputs, losses, "sampling.samples=16"), jobs=1).write(tmp_path)
    for path in (tmp_path / "figures").iterdir():
        assert PdfReader(path).pages[0].mediabox.height < 600
    text = " ".join(pages(tmp_path))
    assert "Of 30, only the 12 that matter most" in text
    assert all(f"s{k}.Cp" in text for k in range(1, 31))


@pytest.mark.parametrize(
    ("name", "sets", "words"),
    [
        ("relief_valve", "policy.T.max=20 policy.current={T=50,N=2}", "Keep today's policy"),
        ("relief_valve", "policy.T=20 policy.N=2 policy.current={T=50,N=2}", "Keep today's"),
        ("relief_valve", "policy.current={T=12,N=1}", "raises the average PFD from"),
        ("redundant_pair", "options.channels=1", "Test every"),
    ],
)
def test_the_answer_never_hides_what_matters(cli, name, sets, words):
    flags = (f"--set={each}" for each in (*sets.split(), "sampling.samples=32"))
    said = " ".join(cli("run", name, "--no-report", "--jobs=1", *flags)[1].split())
    assert words in said
    assert "stagger" not in said


def test_a_change_that_the_domain_cuts_short_is_labelled_as_it_is(valve, tmp_path):
    inputs = "inputs={alpha=3571, beta=1.5, Ci=500, Cr=5000, Co=20000, Cp=3e5, p=0.9}"
    uqpipe.run(valve(inputs)).write(tmp_path)
    assert "p −20%, +5.6% 0.72 → 0.95" in " ".join(pages(tmp_path))


def test_no_printed_interval_breaks_its_limit(valve):
    for most in (0.0009, 0.001, 0.0011, 0.0012):
        study = valve("sampling.samples=16", f"policy.max_pfd={most}")
        decision = Brief.of(uqpipe.run(study, jobs=1).summary).decision
        assert decision.status == "at_risk_limit"
        pair = pair_text(Words(study), decision.policy)
        for said in (pair, policy_in_brief(decision, study.units)):
            assert decision.policy.T - 0.1 < float(said.split()[2]) <= decision.policy.T


@pytest.mark.parametrize(
    ("name", "sets", "present", "absent"),
    [
        (
            "relief_valve",
            "policy.step=36 policy.current={T=50,N=2}",
            ["(PFD) under today's policy", "Best allowed"],
            ["Policy to adopt", "If it is wrong"],
        ),
        (
            "process_valve",
            "policy.max_pfd=0.001",
            ["even at the nominal inputs"],
            ["The highest availability", "– → –", "Tornado"],
        ),
        (
            "age_replacement",
            "inputs.beta=1",
            ["Best in range"],
            ["Policy to adopt", "policy.T.max"],
        ),
        ("valve_with_data", "", ["shorter is always better"], ["0.0000"]),
    ],
)
def test_a_policy_that_is_not_to_be_adopted_is_never_called_so(
    shipped, tmp_path, name, sets, present, absent
):
    uqpipe.run(shipped(name, "sampling.samples=16", *sets.split()), jobs=1).write(tmp_path)
    text = " ".join(pages(tmp_path))
    assert [words for words in present + absent if words in text] == present


def test_crowded_ticks_are_thinned():
    axes, _, _ = panels("", 1, 3)
    axes.set(xscale="log", xlim=(5e4, 5e6))
    label(axes.xaxis, "", 3, log=True)
    thin_ticks(axes)
    assert list(axes.get_xticks()) == [1e5, 1e6]
    axes.set_xticks([1e6, 1e5])
    thin_ticks(axes)
    assert len(axes.get_xticks()) == 2
