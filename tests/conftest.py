from pathlib import Path

import pytest
from hypothesis import settings

import uqpipe
from uqpipe.cli import main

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


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Run a command in an empty folder that has the shipped studies: (status, out, err)."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "studies").mkdir()
    for path in (ROOT / "studies").glob("*.*"):
        (tmp_path / "studies" / path.name).write_bytes(path.read_bytes())

    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(list(map(str, arguments)))
        return stop.value.code, *capsys.readouterr()

    return call
