"""`uqpipe.optimise` against a SciPy loop, on a study's own draws and one core"""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

import uqpipe
from benchmarks import loops
from benchmarks.measuring import STUDIES, Finding, seconds
from uqpipe.analysis.design import Design

# By study: its loop, the draws that the loop gets, and the least ratio.
_STUDIES = {
    "relief_valve": (loops.test_and_overhaul, 16, 5000),
    "process_valve": (loops.process_valve, 16, 300),
    "life_extension": (loops.life_extension, 16, 100),
    "periodic_check": (loops.periodic_check, 64, 100),
    "imminent_failure": (loops.imminent_failure, 16, 100),
    "age_replacement": (loops.age_replacement, 64, 100),
}


def measure() -> Iterator[Finding]:
    for name, (loop, few, least) in _STUDIES.items():
        yield from _compare(name, loop, few, least)


def _compare(
    name: str, loop: Callable[[loops.Case], float], few: int, least: int
) -> Iterator[Finding]:
    study = uqpipe.load_study(STUDIES / f"{name}.toml")
    draws = pd.DataFrame(Design.of(study).A)
    cases = [study.nominal | row for row in draws[:few].to_dict("records")]
    ours = len(draws) / seconds(lambda: uqpipe.optimise(study, draws))
    theirs = few / seconds(lambda: list(map(loop, cases)))
    rates = f"{ours:,.0f} against {theirs:,.1f} a second"
    yield Finding(f"{name}: times as many optimisations", ours / theirs, rates, least)
    gap = np.abs(uqpipe.optimise(study, draws[:few]).cost_rate / list(map(loop, cases)) - 1).max()
    yield Finding(f"{name}: largest relative difference in cost", gap, most=1e-7)
