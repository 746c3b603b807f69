"""A register's units. The study counts in months, of 365.25/12 days, and in $."""

from pathlib import Path

import pytest
from pytest import approx

import uqpipe

VALVE = Path(__file__).parents[2] / "studies" / "relief_valve.toml"


@pytest.fixture
def values(tmp_path):
    def read(header, *cells, sets=(), apart=";"):
        rows = [f'{k}{apart}"{cell}"' for k, cell in enumerate(cells)]
        (tmp_path / "r.csv").write_text("\n".join([f"tag{apart}{header}", *rows]), "utf-8")
        found = uqpipe.load_register(VALVE, tmp_path / "r.csv", sets)
        return [value for row in found.rows for value in row.values()]

    return read


@pytest.mark.parametrize(
    ("header", "cell", "value"),
    [
        ("Ti (days)", "3,04375", 0.1),
        ("Ti (days)", "73.05 h", 0.1),
        ("policy.T.max [years]", "4", 48),
        ("inputs.alpha.sd (years)", "10", 120),
        ("Cp ($/day)", "1000", 30_437.5),
        ("Cp (USD per year)", "$1,200", 100),
        ("inputs.Cp.mode (k$)", "700", 700_000),
        ("Co (kUSD)", "20", 20_000),
        ("Co ($M)", "0,02", 20_000),
        ("Ci ($/test)", "450", 450),
        ("Ci", "$1,200.50", 1200.5),
        ("Ci", "1.200,50 $", 1200.5),
        ("demand_rate (1/yr)", "0.6", 0.05),
        ("demand_rate (yr^-1)", "0.6", 0.05),
        ("Cp", "$1000/day", 30_437.5),
        ("Co", "$20k", 20_000),
        ("p (%)", "7", 0.07),
        ("p", "0,5%", 0.005),
        ("policy.max_pfd (%)", "0.1 %", 0.001),
        ("beta (-)", "2", 2),
    ],
)
def test_units_are_converted(values, header, cell, value):
    assert values(header, cell) == [approx(value, rel=1e-12)]


@pytest.mark.parametrize(
    ("header", "cell", "words"),
    [
        ("p (%)", "0.4", "could be a share or a percentage"),
        ("Ci", "450 €", "does not fit"),
        ("Ci", "€450", "does not fit"),
        ("Co (k$)", "$20000", "plain currency sign"),
        ("Cp ($/day)", "800 k$", "does not fit"),
        ("Ci", "5%", "does not fit"),
        ("Ci (m$)", "5", "cannot be converted"),
        ("demand_rate (years)", "10", "cannot be converted"),
        ("alpha", "1.200 days", "could mean 1.200 or 1200"),
        ("Ci", "1,200 $", "--decimal"),
    ],
)
def test_what_cannot_be_converted_safely_is_refused(values, header, cell, words):
    with pytest.raises(uqpipe.InputError, match=words):
        values(header, cell)


def test_euros_with_a_point_are_unclear_even_between_commas(values):
    euros = {"sets": ["currency=EUR"], "apart": ","}
    assert values("Ci", "1.200 €", "950,50 €", **euros) == [1200, 950.5]
    with pytest.raises(uqpipe.InputError, match="could mean"):
        values("Ci", "1.200 €", "950 €", **euros)


@pytest.fixture
def register(tmp_path):
    def read(text, study=VALVE):
        (tmp_path / "r.csv").write_text(text, "utf-8")
        return uqpipe.load_register(study, tmp_path / "r.csv")

    return read


@pytest.mark.parametrize(
    "text", [",years,k$\ntag,Tr,Co\nA,0.5,20", "tag,Tr,Co\n-,[years],[k$]\nA,0.5,20"]
)
def test_a_row_of_units_joins_the_header(register, text):
    assert register(text).rows == [{"inputs.Tr": 6, "inputs.Co": 20_000}]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (",Costs (k$),\ntag,Co,Cr\nA,20,5", "has units in row 1"),
        ("tag,Co\nA,1\nArea 1 Subtotal,1\nB,2", "looks like the end of a table"),
        ("tag,Co,Ci,Note\nA,20,000,500", "thousands comma"),
    ],
)
def test_what_would_be_misread_is_refused(register, text, words):
    with pytest.raises(uqpipe.InputError, match=words):
        register(text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Costs (k$)\ntag,Co\nA,20", "names a unit above its header"),
        ("tag,Co\nA,20000\nPrinted on Monday", '"Printed on Monday" in row 3'),
        ("tag\tCo\nA\t20.000", "is read with a decimal point"),
    ],
)
def test_what_may_be_misread_gets_a_warning(register, text, words):
    (warning,) = register(text).warnings
    assert words in warning


def test_a_loaded_study_brings_its_overrides(register, valve):
    assert register("tag\nA", valve("inputs.Ci=123")).study(0).nominal["Ci"] == 123


@pytest.mark.parametrize(
    ("currency", "cell"), [("CAD", "$500"), ("SEK", "500 kr"), ("", "CHF 500")]
)
def test_a_currency_is_known_by_its_sign(values, currency, cell):
    assert values("Ci", cell, sets=[f'currency="{currency}"']) == [500]


@pytest.mark.parametrize("title", ["", "Unit:,D\n", "Currency,USD\n", "Plan (months),Monday\n"])
def test_names_and_titles_are_not_taken_for_units(register, title):
    found = register(f"{title}tag,Ti\nS,\nT,0.05")
    assert (found.tags, found.rows) == (["S", "T"], [{}, {"inputs.Ti": 0.05}])


def test_only_a_size_that_was_asked_for_counts_as_an_override(shipped, tmp_path):
    (path := tmp_path / "r.csv").write_text("tag,Co\nA,1000\n")
    usual, asked = (
        uqpipe.load_register(shipped("relief_valve"), path, samples=n).base for n in (None, 64)
    )
    assert (usual.sampling.samples, usual.overridden) == (1024, ())
    assert (asked.sampling.samples, asked.overridden) == (64, ("sampling.samples",))
