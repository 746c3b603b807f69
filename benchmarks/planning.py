"""The dated plan under a budget: how near its bound, and how it scales, in a new process"""

import json
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from benchmarks.measuring import STUDIES, Finding, python

_REFINERY = STUDIES / "refinery.toml"


def _run(register: Path, *sets: str) -> tuple[float, float, dict]:
    with TemporaryDirectory() as out:
        command = "-m", "uqpipe", "fleet", _REFINERY, register, "--out", out
        time, memory = python(*command, *(f"--set={each}" for each in sets), repeats=1)
        return time, memory, json.loads(Path(out, "fleet.json").read_text())["plan"]


def _larger(register: Path, times: int, path: Path) -> Path:
    """The refinery so many times over. The copies have no records, and dates of their own."""
    own = pd.read_csv(register, parse_dates=["Last Test Date"])
    copies = [own.assign(Tag=own["Tag"] + f"-{k}") for k in range(1, times)]
    for k, each in enumerate(copies, 1):
        each["Last Test Date"] -= pd.Timedelta(days=11 * k)
        each["last_overhaul"] = each["Last Test Date"] - pd.Timedelta(days=400 * (k % 5))
    pd.concat([own, *copies]).to_csv(path, index=False)
    return path


def measure() -> Iterator[Finding]:
    register = STUDIES / "data" / "simulated_refinery_register.csv"
    budget = 0.8 * _run(register)[2]["spend"] / 20
    few, _, plan = _run(register, f"plan.budget={budget}")
    assert not plan["shortfalls"]
    yield Finding("the refinery, a fifth cut: gap to the bound, %", 100 * plan["gap"], most=2)
    with TemporaryDirectory() as folder:
        larger = _larger(register, 10, Path(folder, "register.csv"))
        many, memory, plan = _run(larger, f"plan.budget={10 * budget}")
    yield Finding("3,000 tags: seconds", many, f"gap {plan['gap']:.2%}")
    yield Finding("ten times the tags: time", many / few, f"against {few:.0f} s", most=12)
    yield Finding("ten times the tags: peak memory, MB", memory, most=1000)
