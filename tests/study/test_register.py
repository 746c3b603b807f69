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
        ("Ci", "450 €", "is not a plain number"),
        ("Ci", "€450", "is not a number"),
        ("Cp ($/day)", "800 k$", "is not a plain number"),
        ("Ci", "5%", "is not a plain number"),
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
