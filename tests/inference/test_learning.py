"""Imperfect tests and classes: the reference tables, brute force, and what is said of them."""

import csv
from operator import itemgetter

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import uqpipe
from tests.conftest import ROOT
from tests.data.plants import as_csv, complete_log, day
from tests.inference.test_fits import PUBLIC, lognormal, points, public
from uqpipe.analysis.simulated_log import simulate_log
from uqpipe.inference import chains, hierarchy, sampling
from uqpipe.report.spreadsheets.simulated_log import write_log

PRIORS = lognormal("alpha", 300, 3), lognormal("beta", 1.8, 1.5)
COVERAGE = "inputs.coverage={dist='uniform', low=0.5, high=0.9}"
EXPORT = ROOT / "studies" / "data" / "simulated_refinery_export.csv"


@pytest.fixture
def study(shipped):
    return lambda path, *sets: shipped("valve_with_data", f"data.file='{path}'", *PRIORS, *sets)


@pytest.fixture
def simulated(shipped, tmp_path):
    """The path of a simulated log: tests every 36 months, and an overhaul at every fourth."""

    def write(units, *sets, **options):
        truth = "inputs.alpha=200", "inputs.beta=2", "policy.T=36", "policy.N=4", *sets
        write_log(
            simulate_log(shipped("relief_valve", *truth), units, **options), tmp_path / "a.csv"
        )
        return tmp_path / "a.csv"

    return write


def inputs(**values):
    return [f"inputs.{name}={value}" for name, value in values.items()]


def said(found):
    return " ".join(found["warnings"])


@public
@pytest.mark.parametrize(
    ("sets", "alpha", "beta"),
    [
        ([], (228.6, 284.6, 378.0), (1.169, 1.442, 1.761)),
        (inputs(coverage=0.7), (185.1, 224.3, 287.7), (1.159, 1.433, 1.754)),
        (inputs(detection=0.8), (217.7, 273.6, 368.9), (1.116, 1.389, 1.710)),
        (inputs(q=0.5), (177.6, 235.2, 339.4), (1.198, 1.529, 1.929)),
        (
            inputs(detection=0.8, coverage=0.7, initial_failure=0.04),
            (159.5, 185.9, 230.4),
            (1.626, 2.181, 2.901),
        ),
    ],
)
def test_the_reference_posteriors_under_imperfect_tests(study, sets, alpha, beta):
    found = uqpipe.fit(study(PUBLIC / "simulated_imperfect_log.csv", *sets))
    assert points(found, "alpha") + points(found, "beta") == approx([*alpha, *beta], rel=0.015)
    assert found["warnings"] == []


@public
def test_uncertain_tests_are_learnt_with_the_lifetime(study):
    stuck = "inputs.initial_failure={dist='loguniform', low=0.003, high=0.1}"
    own = study(PUBLIC / "simulated_imperfect_log.csv", "inputs.detection=0.8", COVERAGE, stuck)
    found = uqpipe.fit(own)
    for name, expected in {
        "alpha": (152.4, 184.3, 237.1),
        "beta": (1.627, 2.280, 3.100),
        "initial_failure": (0.0226, 0.0531, 0.0862),
        "coverage": (0.523, 0.714, 0.882),
    }.items():
        assert points(found, name) == approx(expected, rel=0.03)
    assert "nothing about coverage, so what is used is still the prior" in said(found)
    assert {"alpha", "beta", "coverage", "initial_failure"} in [
        set(g.split("+")) for g in own.groups
    ]


@public
def test_the_reference_classes(study):
    found = uqpipe.fit(study(PUBLIC / "simulated_classes_log.csv", "data.by=service"))
    for name, (tests, failures, alpha) in {
        "steam": (296, 12, (205.8, 267.3, 380.8)),
        "gas": (194, 7, (209.8, 284.5, 433.1)),
        "fouling": (122, 19, (117.2, 140.9, 179.5)),
        "liquid": (41, 1, (182.5, 304.6, 693.6)),
        "clean": (15, 0, (180.7, 349.6, 1270)),
    }.items():
        own = found["classes"][name]
        assert (own["tests"], own["failures"]) == (tests, failures)
        assert points(own, "alpha") == approx(alpha, rel=0.03)
    assert points(found, "alpha") == approx((88.9, 259.7, 947.9), rel=0.03)
    assert points(found, "beta") == approx((1.699, 2.119, 2.613), rel=0.03)
    factor = points({"posterior": found}, "class_factor")
    assert factor == approx((1.455, 2.425, 6.97), rel=0.03)


@public
def test_the_reference_pumps(with_data):
    sets = "options.lifetime=exponential", "time_unit=hour", lognormal("alpha", 3000, 10)
    factor = "data.class_factor={dist='loguniform', low=1.05, high=100}"
    own = with_data((PUBLIC / "pumps.csv").read_bytes(), *sets, "data.by=pump", factor)
    classes = uqpipe.fit(own)["classes"]
    expected = {"1": (9250, 17080, 36770), "7": (469, 1882, 11570), "10": (360, 505, 740)}
    for name, alpha in expected.items():
        assert points(classes[name], "alpha") == approx(alpha, rel=0.03)


def brute_force(path, detection=1.0, coverage=1.0, q=1.0, initial_failure=0.0):
    """The posterior's points on a plain grid, by following each unit's rows in turn."""
    a, b = np.meshgrid(np.linspace(4, 7.5, 351), np.linspace(-0.5, 1.6, 211), indexing="ij")
    total = stats.norm.logpdf(a, np.log(300), np.log(3) / 1.644854)
    total += stats.norm.logpdf(b, np.log(1.8), np.log(1.5) / 1.644854)
    for row in csv.DictReader(path.read_text().splitlines()):
        if row["event"] in ("installed", "overhaul"):
            born, since, missed = float(row["age"]), 0.0, initial_failure
            continue
        age = float(row["age"]) - born
        start, end = ((t / np.exp(a)) ** np.exp(b) for t in (q * since, q * since + age - since))
        failed = missed + (1 - missed) * -np.expm1(-coverage * (end - start))
        seen, since = detection * failed, age
        total += np.log((seen if row["event"] == "fail" else 1 - seen) + 1e-300)
        missed = 0 if row["event"] == "fail" else (failed - seen) / (1 - seen + 1e-300)
    mass, found = np.exp(total - total.max()), []
    for axis, values in ((1, a[:, 0]), (0, b[0])):
        own = mass.sum(axis=axis) / mass.sum()
        found += [*np.exp(np.interp([0.05, 0.5, 0.95], own.cumsum() - own / 2, values))]
    return found


@pytest.mark.parametrize(
    ("repair", "effects"),
    [
        ("as_old", {"detection": 0.6, "q": 0.7, "coverage": 0.8, "initial_failure": 0.05}),
        ("as_new", {"detection": 0.7, "q": 1.3}),
    ],
)
def test_other_logs_against_brute_force(study, simulated, repair, effects):
    sets = f"options.repair={repair}", *inputs(**effects)
    path = simulated(20, *sets)
    found = uqpipe.fit(study(path, *sets))
    fitted = points(found, "alpha") + points(found, "beta")
    assert fitted == approx(brute_force(path, **effects), rel=0.005)


@pytest.mark.parametrize("effect", ["coverage=0.7", "detection=0.7", "q=0.5"])
def test_a_study_states_the_PFD_of_the_truth(shipped, study, simulated, effect):
    sets = f"inputs.{effect}", "policy.T=36", "policy.N=4"
    true = uqpipe.solve(shipped("relief_valve", "inputs.alpha=200", "inputs.beta=2", *sets))
    learnt = uqpipe.solve(study(simulated(3000, sets[0]), *sets))
    assert learnt["pfd"] == approx(true["pfd"], rel=0.05)


def test_the_refinery_uses_all_its_failures_and_finds_its_truth(study):
    leak = "modes=[{name='leak', column='Leak Test', Cp=150, Cr=1000}]"
    found = uqpipe.fit(study(EXPORT, "data.by=Service", "options.repair=as_new", leak))
    scales = {"Clean gas": 560, "Steam": 340, "HC liquid": 270, "Fouling": 110, "HF acid": 240}
    leaks = found["modes"]["leak"]
    pairs = [(points(found["classes"][name], "alpha"), true) for name, true in scales.items()]
    pairs += [(points(leaks["classes"][name], "alpha"), 170) for name in scales]
    pairs += [(points(found, "beta"), 1.8), (points(leaks, "beta"), 1.5)]
    assert sum(low < true < high for (low, _, high), true in pairs) >= 9
    assert found["failures"] == sum(each["failures"] for each in found["classes"].values()) == 85
    assert leaks["failures"] == sum(
        r["Leak Test"] == "FAIL" for r in csv.DictReader(EXPORT.read_text().splitlines())
    )


def test_a_sampled_posterior_repeats(study, simulated):
    path = simulated(15)
    first, second = (uqpipe.fit(study(path, COVERAGE))["posterior"] for _ in range(2))
    assert first == second


def test_a_simulated_export_with_classes_gives_their_true_scales(study, simulated):
    path = simulated(1500, classes=3, years=15)
    found = uqpipe.fit(study(path, "data.by=class", "data.class=' CLASS  1'"))
    true = 200 * 3 ** (stats.norm.ppf([1 / 6, 3 / 6, 5 / 6]) / 1.644854)
    medians = [points(each, "alpha")[1] for each in found["classes"].values()]
    assert medians == approx(true, rel=0.12)
    assert found["unknown_ages"]["failures"] > 0
    assert found["posterior"] == found["classes"]["class 1"]["posterior"]
    assert 'column "class" separates the failures: "class 1"' in said(uqpipe.fit(study(path)))
    assert list(uqpipe.fit(path, ["data.by=class", "time_unit=month"])["classes"]) == list(
        found["classes"]
    )


def test_columns_that_mean_nothing_raise_no_alarm(study, simulated):
    """Among 240 groups, some are bound to look weak if each is judged alone."""
    path, rng = simulated(200), np.random.default_rng(3)
    head, *rows = path.read_text().splitlines()
    labels = rng.choice([f"zone {letter}" for letter in "abcdefghijkl"], (201, 20))
    rows = [",".join([row, *labels[int(row[10:13])]]) for row in rows]
    path.write_text("\n".join([head + "".join(f",area {k}" for k in range(20)), *rows]))
    own = study(path)
    assert len(own.evidence.records.tally.labels) == 20
    assert "separates" not in said(uqpipe.fit(own))


def test_failures_by_age_are_predicted_under_the_tests_and_classes(study, simulated):
    path = simulated(600, "inputs.detection=0.6", classes=3)
    bands = uqpipe.fit(study(path, "inputs.detection=0.6", "data.by=class"))["by_age"]
    observed, predicted = ([band[key] for band in bands] for key in ("observed", "predicted"))
    assert sum(observed) == path.read_text().count("fail")
    assert sum(predicted) == approx(sum(observed), rel=0.02)
    assert predicted == approx(observed, abs=3 * max(observed) ** 0.5)


@public
def test_the_table_of_classes_has_the_reference_values(cli):
    sets = f"data.file='{PUBLIC / 'simulated_classes_log.csv'}'", "data.by=service", *PRIORS
    lines = cli("fit", "valve_with_data", *(f"--set={each}" for each in sets))[1].splitlines()
    rows = [
        line.replace(",", "").split() for line in lines if line.startswith(("fouling", "clean"))
    ]
    assert [(row[0], *row[2:4]) for row in rows] == [("fouling", "122", "19"), ("clean", "15", "0")]
    pooled = [float(row[k]) for row in rows for k in (-4, -3, -1)]
    assert pooled == approx([140.9, 117.2, 179.5, 349.6, 180.7, 1270], rel=0.01)
    assert any("within a factor of 2.4 " in line for line in lines)


def test_classes_are_matched_whatever_their_spelling(with_data):
    text = "time,event,kind\n40,1,Sour gas\n50,0,sour  GAS\n30,1,Sour gas\n90,0,Steam\n"
    own = with_data(text, "data.by=kind")
    assert {k: v["units"] for k, v in uqpipe.fit(own)["classes"].items()} == {
        "Sour gas": 3,
        "Steam": 1,
    }
    assert "only in letter case or spaces" in " ".join(own.notes)
    with pytest.raises(uqpipe.InputError, match='nearest are "Steam"'):
        with_data(text, "data.by=kind", "data.class=Stem")
    with pytest.raises(uqpipe.InputError, match=r"needs data\.by"):
        with_data(text, "data.class=Steam")


@pytest.mark.parametrize("stated", ["detection=0", "coverage=0", "initial_failure=1"])
def test_impossible_records_name_the_input(study, simulated, stated):
    with pytest.raises(uqpipe.InputError, match=stated.partition("=")[0]):
        study(simulated(20), f"inputs.{stated}")


def test_records_that_contradict_an_input_name_it(study, simulated):
    path = simulated(200)
    found = uqpipe.fit(study(path, "inputs.initial_failure=0.3"))
    assert "contradict initial_failure = 0.3: they are far likelier if it is lower" in said(found)
    assert "contradict" not in said(uqpipe.fit(study(path, "inputs.initial_failure=0.001")))


def test_records_without_tests_say_which_way_the_result_errs(with_data):
    found = uqpipe.fit(with_data("time,event 40,1 50,0 30,1 90,0", "inputs.detection=0.7"))
    assert "leaves out detection" in said(found)
    assert "the fitted life is too long and the PFD too low" in said(found)


def test_the_results_cannot_be_the_classes(study, simulated):
    with pytest.raises(uqpipe.InputError, match="cannot sort the units"):
        study(simulated(20), "data.by=event")


def test_a_register_gives_each_tag_its_class(study, tmp_path):
    sets = f"data.file='{EXPORT}'", "data.by=Service", "policy.N.max=4"
    (path := tmp_path / "register.csv").write_text("Tag,service\nA,fouling\nB,Clean gas\n")
    register = uqpipe.load_register(ROOT / "studies/valve_with_data.toml", path, sets, samples=64)
    classes = uqpipe.fit(register.base)["classes"]
    for row, name in enumerate(["Fouling", "Clean gas"]):
        assert register.study(row).nominal["alpha"] == points(classes[name], "alpha")[1]
    assert "data.class is not set" not in str(uqpipe.fleet(register, jobs=1).summary)


def test_a_dated_log_needs_tests_on_different_days(simulated):
    with pytest.raises(uqpipe.InputError, match="two days or more apart"):
        simulated(5, "policy.T=0.02", years=1)


@pytest.mark.parametrize("share", [0.05, 0.2])
def test_merging_alike_lives_hardly_moves_the_fit(fit_of_a_large_log, monkeypatch, share):
    monkeypatch.setattr(chains, "_ALIKE", (share, share))
    merged = fit_of_a_large_log()
    monkeypatch.setattr(chains, "_MERGED_FROM", 10**9)
    assert merged == approx(fit_of_a_large_log(), rel=0.005)


@pytest.fixture
def fit_of_a_large_log(tmp_path):
    log = complete_log(1200, 1)
    (path := tmp_path / "log.csv").write_text(as_csv(log[log["date"] > day(2012)]))
    return lambda: itemgetter("alpha", "beta")(uqpipe.fit(path, ["time_unit=month"])["mle"])


def test_a_posterior_that_rests_on_few_points_says_so(study, simulated, monkeypatch):
    path = simulated(15)
    assert "of its points count" not in said(uqpipe.fit(study(path, COVERAGE)))
    monkeypatch.setattr(hierarchy, "_POINTS", 64)
    monkeypatch.setattr(sampling, "_TRIAL_POINTS", 32)
    assert "of its points count" in said(uqpipe.fit(study(path, COVERAGE)))
