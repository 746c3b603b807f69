"""How often the 90% bounds cover the truth, in % of 400 simulated plants drawn from the prior"""

from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import joblib
import numpy as np

import uqpipe
from benchmarks.measuring import STUDIES, Finding

_PLANTS, _CLASSES, _VALVES = 400, 3, 60
_DETECTION, _COVERAGE, _FACTORS = 0.85, (0.6, 0.95), (1.05, 10)
# In months: the plant's age, and the length of its log.
_PLANT_AGE, _LOGGED, _MONTH = 360, 144, 365.25 / 12
_Z = 1.6448536
_COSTS = {"Ci": 1200, "Cr": 3000, "Co": 4500, "Cp": 2000, "Ti": 0, "Tr": 0, "p": 1}
_STUDY = {
    **{f"inputs.{name}": value for name, value in _COSTS.items()},
    "inputs.Ci_growth": 0,
    "inputs.detection": _DETECTION,
    "inputs.coverage": {"dist": "uniform", "low": _COVERAGE[0], "high": _COVERAGE[1]},
    "policy.N.max": 5,
    "sampling.samples": 256,
    "data.by": "service",
    "data.class": "service 0",
}


def _day(months_ago: float) -> date:
    return date(2026, 1, 1) - timedelta(round(months_ago * _MONTH))


def _export(scales: np.ndarray, beta: float, coverage: float, rng: np.random.Generator) -> str:
    """A simulated export that begins late, in which a third of the valves have no date."""
    lines = ["tag,service,installed,date,result,overhauled"]
    for valve in range(_VALVES):
        alpha, ago, age, failed = scales[valve % _CLASSES], rng.uniform(0, _PLANT_AGE), 0.0, False
        start = f"V{valve},service {valve % _CLASSES},{_day(ago) if rng.random() > 1 / 3 else ''}"
        while (ago := ago - (gap := rng.uniform(24, 48))) > 0:
            hazard = coverage * (((age + gap) / alpha) ** beta - (age / alpha) ** beta)
            failed = failed or rng.exponential() < hazard
            found, renewed = failed and rng.random() < _DETECTION, rng.random() < 0.35
            failed, age = failed and not (found or renewed), 0.0 if renewed else age + gap
            if ago < _LOGGED:
                cells = _day(ago), "fail" if found else "pass", "yes" if renewed else "no"
                lines.append(",".join(map(str, (start, *cells))))
    return "\n".join(lines)


def _cycle(T: float, N: int, alpha: float, beta: float, coverage: float) -> tuple[float, float]:
    """The average PFD over a cycle, by the midpoint rule, and the cycle's repairs."""
    missed, shares, repairs, times = 0.0, [], 0.0, (np.arange(400) + 0.5) / 400 * T
    for start in T * np.arange(N):
        before, within, after = (((start + t) / alpha) ** beta for t in (0, times, T))
        shares.append(1 - (1 - missed) * np.exp(coverage * before - within).mean())
        failed = 1 - (1 - missed) * np.exp(coverage * (before - after))
        missed, repairs = (1 - _DETECTION) * failed, repairs + _DETECTION * failed
    return float(np.mean(shares)), repairs


def _cost(row: dict, alpha: float, beta: float, coverage: float) -> float:
    pfd, repairs = _cycle(row["T"], row["N"], alpha, beta, coverage)
    spend = _COSTS["Co"] + row["N"] * _COSTS["Ci"] + repairs * _COSTS["Cr"]
    return spend / (row["N"] * row["T"]) + _COSTS["Cp"] * pfd


def _covered(seed: int) -> list[bool]:
    rng = np.random.default_rng(seed)
    typical, beta = [360, 1.8] * np.array([2.5, 1.5]) ** (rng.normal(size=2) / _Z)
    scales = typical * np.exp(rng.uniform(*np.log(_FACTORS)) * rng.normal(size=_CLASSES + 1) / _Z)
    truth = {"alpha": scales[0], "beta": beta, "coverage": rng.uniform(*_COVERAGE)}
    with TemporaryDirectory() as folder:
        (path := Path(folder, "log.csv")).write_text(_export(scales, beta, truth["coverage"], rng))
        keys = _STUDY | {"data.file": str(path)}
        study = uqpipe.load_study(STUDIES / "valve_with_data.toml", keys)
        # Twenty valves of each class, and of one more that has no records.
        rows = (f"V{k},service {k % len(scales)}" for k in range(20 * len(scales)))
        (path := Path(folder, "register.csv")).write_text("\n".join(["tag,service", *rows]))
        plant = uqpipe.fleet(uqpipe.load_register(study, path, samples=256), jobs=1)
    best, shared = plant.plant.decisions["V0"].best, (beta, truth["coverage"])
    pfd, _ = _cycle(best.policy.T, best.policy.N, **truth)
    rows = zip(plant.summary["tags"], scales, strict=False)
    cost = 20 * sum(_cost(row, alpha, *shared) for row, alpha in rows)
    drawn = study.evidence.marginals
    ends = [drawn[name].ppf(np.array([0.05, 0.95])) for name in ("alpha", "beta")]
    ends += [best.outputs["pfd"].points[::2], plant.plant.bounds().cost_rate.points[::2]]
    return [a <= true <= b for (a, b), true in zip(ends, (scales[0], beta, pfd, cost), strict=True)]


def measure() -> Iterator[Finding]:
    covered = joblib.Parallel(-1)(map(joblib.delayed(_covered), range(_PLANTS)))
    names = "a class's alpha", "beta", "the adopted policy's PFD", "the whole plant's cost"
    for name, rate in zip(names, 100 * np.mean(covered, axis=0), strict=True):
        yield Finding(name, rate, least=86, most=94)
