from pathlib import Path

import pytest

import uqpipe
from uqpipe.core.units import Units
from uqpipe.data.records import Renewal
from uqpipe.study.data_files import DataReader
from uqpipe.study.overrides import overridden, parse_overrides
from uqpipe.study.schema import Data

CASES = Path(__file__).with_name("cases")


@pytest.fixture
def saved(tmp_path):
    """The path of a file with this text. Spaces stand for line ends, unless it has some."""

    def save(text, name="data.csv"):
        (tmp_path / name).write_text(text if "\n" in text else text.replace(" ", "\n"), "utf-8")
        return tmp_path / name

    return save


@pytest.fixture
def fit(saved):
    """`uqpipe fit` on a file with this text."""
    return lambda text, *sets: uqpipe.fit(saved(text), sets)


@pytest.fixture
def read(saved):
    """The records in a file with this text, without a fit. Ages are in days by default."""

    def records(text, *sets, unit="day", as_new=False):
        path = saved(text)
        table = overridden({"data": {"file": path.name}}, parse_overrides(sets, []), {}, [])["data"]
        reader = DataReader(path.parent, Units(unit))
        return reader.read(Data(**table), Renewal(as_new, as_new))[0]

    return records


def rows_of(records):
    """The likelihood's rows, as sorted (entry, lower, upper, count)."""
    found = records.rows
    return sorted(zip(*(each.round(9).tolist() for each in (*found[:3], found.count)), strict=True))


def refusal(call, *arguments, **options):
    """The message with which a call is refused."""
    with pytest.raises(uqpipe.InputError) as raised:
        call(*arguments, **options)
    return str(raised.value)
