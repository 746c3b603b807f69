import pandas as pd
import pytest
import tomli_w
from pytest import approx

import uqpipe

LEAST = """model = "test_and_overhaul"
[inputs]
alpha = 3571
beta = 1.5
Ci = 500
Cr = 5000
Co = 20000
Cp = 320000
"""


@pytest.fixture
def load(tmp_path):
    def load(text, *sets, encoding="utf-8"):
        (tmp_path / "mine.toml").write_bytes(text.encode(encoding))
        return uqpipe.load_study(tmp_path / "mine.toml", sets)

    return load


def test_defaults(load):
    study = load(LEAST)
    assert (study.title, study.nominal["p"], study.nominal["Ti"]) == ("mine", 1, 0)
    assert (study.optimiser.N_min, study.optimiser.N_max) == (1, 20)
    sampling = study.sampling
    assert (sampling.samples, sampling.seed, sampling.tails) == (16384, 1, (0.05, 0.95))


@pytest.mark.parametrize("alias", ["α", '"α"', "eta", "η"])
def test_aliases(load, alias):
    text = LEAST.replace("alpha", alias).replace("beta", "β")
    assert load(text).digest() == load(LEAST).digest()
    assert load(text, "inputs.alpha=10").nominal["alpha"] == 10


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings_and_line_ends(load, encoding):
    text = f'title = "Soupape à €5"\n{LEAST}'.replace("\n", "\r\n")
    assert load(text, encoding=encoding).title == "Soupape à €5"


def test_durations_convert_wherever_a_number_can_stand(valve):
    study = valve(
        "inputs.Tr=1.5 days",
        'inputs.Ti={dist="uniform", low="12 h", high="1 week"}',
        "policy.T.max=10 years",
    )
    assert study.nominal["Tr"] == approx(1.5 * 12 / 365.25)
    assert study.nominal["Ti"] == approx(3.75 * 12 / 365.25)
    assert study.optimiser.T_max == 120


def test_samples_are_rounded_up_with_a_note(valve):
    study = valve("sampling.samples=1000")
    assert study.sampling.samples == 1024
    assert "1,024" in study.notes[0]


def test_the_resolved_study_loads_as_the_same_study(valve, load):
    study = valve("inputs.Tr=2 days", "policy.N=3", "inputs.Co.mode=15000", "policy.T={}")
    assert load(tomli_w.dumps(study.resolved())).digest() == study.digest() != valve().digest()


@pytest.mark.parametrize(
    ("change", "key", "words"),
    [
        ("inputs.alhpa=1", "inputs.alhpa", "Did you mean alpha?"),
        ("sampling.sample=8", "sampling.sample", "Did you mean samples?"),
        ("seed=3", "seed", "belongs under [sampling]"),
        ("model=test_overhaul", "model", "Did you mean test_and_overhaul?"),
        ("options.growth=cubic", "options.growth", "linear, exponential, power"),
        ("policy.objective=profit", "policy.objective", "cost_rate, availability"),
        ("inputs.alpha=0", "inputs.alpha", "must be above 0"),
        ("inputs.p=40", "inputs.p", "For 40%, write 0.4"),
        ("inputs.Ci=nan", "inputs.Ci", "not a finite number"),
        ("inputs.Ci=true", "inputs.Ci", "not a number"),
        ("inputs.Ci=3 days", "inputs.Ci", "not a duration"),
        ("inputs.Tr=3 fortnights", "inputs.Tr", "not a unit of time"),
        ("policy.T={min=9, max=2}", "policy.T", "min (9) is above max (2)"),
        ("policy.N=2.5", "policy.N", "whole number"),
        ("policy.N=0", "policy.N", "whole number"),
        ("sampling.confidence=90", "sampling.confidence", "write 0.9"),
        ("sampling.seed=-1", "sampling.seed", "0 or more"),
        ('report.formats=["gif"]', "report.formats", "pdf, svg, png"),
        ("inputs.alpha", "--set", "KEY=VALUE"),
    ],
)
def test_a_mistake_names_the_file_the_key_and_a_remedy(valve, change, key, words):
    with pytest.raises(uqpipe.InputError) as error:
        valve(change)
    (problem,) = error.value.problems
    assert problem.key.startswith(key)
    assert words in str(problem)
    assert "relief_valve.toml" in str(error.value)


def test_a_label_for_time_rules_out_conversion(valve):
    with pytest.raises(uqpipe.InputError, match='counts in "km"'):
        valve("time_unit=km", "inputs.Tr=2 days")


def test_all_mistakes_come_at_once(load):
    text = LEAST.replace("Co = 20000\n", "").replace("1.5", "-1") + "[policy]\nM = 1\nT = 0\n"
    with pytest.raises(uqpipe.InputError) as error:
        load("colour = 1\n" + text)
    keys = {problem.key for problem in error.value.problems}
    assert keys == {"colour", "inputs.beta", "inputs.Co", "policy.M", "policy.T"}


def test_broken_toml_shows_the_line(load):
    with pytest.raises(uqpipe.InputError, match=r"not valid TOML.*line 7.*Co = 20,000"):
        load(LEAST.replace("20000", "20,000"))


def test_cases_keep_their_index_and_take_aliases_and_units(valve):
    cases = pd.DataFrame({"eta": [3500, 3571], "Tr": ["0.25 months", 0.25]}, index=["a", "b"])
    found = uqpipe.optimise(valve(), cases)
    assert found.T_opt.to_dict() == approx({"a": 50.46053, "b": 51.07318})
    assert list(uqpipe.optimise(valve(), cases[:0]).columns) == list(found.columns)


def test_bad_cases_are_named_by_column_and_row(valve):
    with pytest.raises(uqpipe.InputError) as error:
        uqpipe.optimise(valve(), pd.DataFrame({"alpha": [1, None, -2], "bta": 2}))
    keys = [problem.key for problem in error.value.problems]
    assert keys == ["column alpha, row 1", "column alpha, row 2", "column bta"]
