import shutil
from pathlib import Path

import pytest
from hypothesis import settings
from pypdf import PdfReader

import uqpipe
from uqpipe.cli import main
from uqpipe.report.text.answer import answer
from uqpipe.report.text.words import Words

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=40)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session")
def shipped():
    """shipped("relief_valve", "policy.N=2"): a shipped study with overrides."""
    return lambda name, *sets: uqpipe.load_study(ROOT / "studies" / f"{name}.toml", sets)


@pytest.fixture(scope="session")
def valve(shipped):
    return lambda *sets: shipped("relief_valve", *sets)


@pytest.fixture(scope="session")
def valve_run(valve):
    return uqpipe.run(valve(), jobs=1)


@pytest.fixture(scope="session")
def small_run(valve):
    return uqpipe.run(valve("sampling.samples=256"), jobs=1)


@pytest.fixture(scope="session")
def plain_valve(valve):
    """plain_valve("alpha=240, beta=2, Cp=1000", *sets): those inputs, with a shop's usual costs."""

    def load(inputs, *sets):
        return valve(f"inputs={{Ci=1200, Cr=3000, Co=4500, {inputs}}}", "policy={}", *sets)

    return load


def lognormal(median, factor):
    return f"{{dist='lognormal', median={median}, error_factor={factor}}}"


def said(result):
    """The headline, and each section of the answer as text."""
    found = answer(Words(result.study), result.analysis)
    return {"headline": found.headline, **dict(found.paragraphs)}


def pdf_pages(folder):
    """Each page's text, with single spaces."""
    pages = PdfReader(folder / "report.pdf").pages
    return [" ".join(page.extract_text().split()) for page in pages]


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Run a command in an empty folder that has the shipped studies: (status, out, err)."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "studies", tmp_path / "studies")

    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(list(map(str, arguments)))
        return stop.value.code, *capsys.readouterr()

    return call


@pytest.fixture
def with_data(valve, tmp_path):
    """with_data("time,event ...", *sets): the relief valve with that data and a weak prior.

    Spaces in the text stand for line ends, unless it has some. Bytes are written as they are.
    """

    def load(content, *sets, name="data.csv"):
        if isinstance(content, str):
            content = (content if "\n" in content else content.replace(" ", "\n")).encode()
        (tmp_path / name).write_bytes(content)
        costs = "inputs={Ci=500, Cr=5000, Co=20000, Cp=3e5}"
        return valve(costs, f"data.file='{tmp_path / name}'", *sets)

    return load
