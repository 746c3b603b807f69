"""How often the 90% bounds cover the truth, in % of 400 simulated fleets drawn from the prior"""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import joblib
import numpy as np

import uqpipe
from benchmarks.measuring import STUDIES, Finding
from uqpipe.analysis.design import Design

_FLEETS, _UNITS, _TESTS = 400, 30, 6
# Three standard errors either side of 90%.
_MARGIN = 300 * (0.9 * 0.1 / _FLEETS) ** 0.5


def _log(alpha: float, beta: float, rng: np.random.Generator) -> str:
    """A simulated log: repair as old, and an overhaul at every third test."""
    lines = ["unit,age,event"]
    for unit in range(_UNITS):
        time = age = 0.0
        for test in range(1, _TESTS + 1):
            interval = rng.uniform(24, 48)
            fails_at = alpha * ((age / alpha) ** beta + rng.exponential()) ** (1 / beta)
            time, age = time + interval, age + interval
            lines.append(f"{unit},{time:.4f},{'fail' if fails_at <= age else 'pass'}")
            if test % 3 == 0:
                lines.append(f"{unit},{time:.4f},overhaul")
                age = 0.0
    return "\n".join(lines)


def _covered(seed: int) -> list[bool]:
    rng = np.random.default_rng(seed)
    alpha, beta = [360, 1.8] * np.array([2.5, 1.5]) ** (rng.normal(size=2) / 1.6448536)
    sets = {"inputs.Co": 4500, "inputs.Cp": 2000, "policy.N.max": 10, "sampling.samples": 256}
    with TemporaryDirectory() as folder:
        (path := Path(folder, "log.csv")).write_text(_log(alpha, beta, rng))
        study = uqpipe.load_study(STUDIES / "valve_with_data.toml", sets | {"data.file": str(path)})
    draws = Design.of(study).independent()
    draws["T_opt"] = uqpipe.optimise(study, draws).T_opt
    T = uqpipe.optimise(study, {"alpha": [alpha], "beta": [beta]}).T_opt[0]
    found = {name: np.quantile(values, [0.05, 0.95]) for name, values in draws.items()}
    return [
        low <= true <= high
        for true, (low, high) in zip((alpha, beta, T), found.values(), strict=True)
    ]


def measure() -> Iterator[Finding]:
    rates = 100 * np.mean(
        joblib.Parallel(-1)(map(joblib.delayed(_covered), range(_FLEETS))), axis=0
    )
    for name, rate in zip(("alpha", "beta", "T_opt"), rates, strict=True):
        yield Finding(name, rate, least=90 - _MARGIN, most=90 + _MARGIN)
