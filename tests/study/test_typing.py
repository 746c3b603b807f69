"""Studies and overrides as people type them, and as large as they may be."""

import json
import tomllib

import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import uqpipe
from tests.conftest import ROOT
from uqpipe.core.units import Units
from uqpipe.errors import Invalid
from uqpipe.study.overrides import parse_overrides
from uqpipe.study.values import number

TEXT = (ROOT / "studies" / "relief_valve.toml").read_text("utf-8")
HOURS = {"hour": 1, "day": 24, "week": 168, "month": 730.5, "year": 8766}


@pytest.mark.parametrize(
    "content",
    [
        TEXT.upper().encode(),
        TEXT.lower().replace("\n", "\r").encode("utf-16"),
        TEXT.replace(" = ", "\u00a0= ").replace('"month"', "“month”").encode("cp1252"),
    ],
    ids=["upper", "lower", "word processor"],
)
def test_a_study_means_the_same(valve, tmp_path, content):
    (path := tmp_path / "é b.toml").write_bytes(content)
    assert uqpipe.load_study(path).digest() == valve().digest()


def test_a_key_in_two_letter_cases_is_refused(valve):
    with pytest.raises(uqpipe.InputError, match=r"inputs\.CI.*Did you mean Ci"):
        valve("inputs={alpha=1, beta=1, Ci=1, CI=2, Cr=1, Co=1, Cp=1}")


@given(
    st.floats(1e-6, 1e9),
    *[st.sampled_from(list(HOURS))] * 2,
    st.sampled_from(["{} {}", "{}{}s", " {}  {}S "]),
)
def test_any_duration(value, unit, wanted, form):
    assert number(form.format(value, unit), Units(wanted)) == approx(
        value * HOURS[unit] / HOURS[wanted]
    )


@given(st.text("0123456789.,_e+- dayhrnif", max_size=10))
def test_any_text_is_a_number_or_is_refused(text):
    try:
        value = number(text)
    except Invalid:
        return
    assert value == float(text)


VALUES = st.one_of(
    st.integers(-(2**60), 2**60), st.floats(allow_nan=False), st.booleans(), st.text()
)


@given(st.one_of(VALUES, st.lists(VALUES, max_size=3)))
def test_any_toml_value_survives_set(value):
    written = tomli_w.dumps({"v": value}).removeprefix("v = ")
    assert tomllib.loads(f"v = {written}")["v"] == value
    assert parse_overrides([f"inputs.x={written}"], []) == [("inputs.x", value)]


@given(
    key=st.lists(
        st.sampled_from(
            [
                "inputs",
                "policy",
                "sampling",
                "data",
                "options",
                "losses",
                "alpha",
                "T",
                "N",
                "min",
                "dist",
                "file",
                "stagger",
                "current",
                "",
                "",
            ]
        ),
        min_size=1,
        max_size=4,
    ),
    value=st.sampled_from(
        ["1", "-1", "1e999", "x", "{}", "[]", "[{}]", "true", "'", "2020-01-01", "{a=1}"]
    ),
)
def test_any_override_loads_or_is_refused_as_bad_input(valve, key, value):
    try:
        study = valve(f"{'.'.join(key)}={value}")
    except uqpipe.InputError as error:
        assert all(problem.cause and problem.remedy for problem in error.problems)
    else:
        assert json.dumps(study.resolved(), allow_nan=False)


@pytest.mark.parametrize(
    ("sets", "words"),
    [
        (["sampling.samples=1e12"], "to 1,048,576"),
        (["sampling.samples=1e6", "sampling.second_order=true"], "at most 524,288"),
        (["policy.N.max=1e9"], "to 10,000"),
    ],
)
def test_a_study_past_a_limit_is_refused(valve, sets, words):
    with pytest.raises(uqpipe.InputError, match=words):
        valve(*sets)


def test_a_file_past_a_limit_is_refused_unread(with_data, tmp_path, monkeypatch):
    with (tmp_path / "big.toml").open("wb") as file:
        file.truncate(2**21)
    with pytest.raises(uqpipe.InputError, match="limit of 1 MB"):
        uqpipe.load_study(file.name)
    monkeypatch.setattr("uqpipe.tabular.rows.MOST_ROWS", 2)
    with pytest.raises(uqpipe.InputError, match="limit of 2 rows"):
        with_data("time,event 1,1 2,1 3,1")
