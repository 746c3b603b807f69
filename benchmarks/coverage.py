"""How often a stated 95% error covers the relief valve's reference value, in % of 200 seeds"""

from collections import defaultdict
from collections.abc import Iterator

import joblib
import numpy as np

import uqpipe
from benchmarks.measuring import STUDIES, Finding

_SEEDS, _SAMPLES = 200, 256

# From 2^20 draws, computed apart from this package.
_POINTS = ("mean", "lower", "median", "upper")
_BOUNDS = {"T_opt": (57.70, 34.27, 54.07, 88.28), "cost_rate": (874.8, 617.2, 857.3, 1191.9)}
_SHARES = (0.405, 0.377, 0.159, 0.044)
_INPUTS = ("alpha", "beta", "Cp", "Co", "Ti")
_INDICES = {
    ("T_opt", "S1"): (0.041, 0.660, 0.009, 0.041, 0.141),
    ("T_opt", "ST"): (0.046, 0.759, 0.072, 0.133, 0.226),
    ("N_opt", "S1"): (0.000, 0.397, 0.058, 0.235, 0.161),
    ("N_opt", "ST"): (0.001, 0.522, 0.145, 0.364, 0.270),
    ("cost_rate", "S1"): (0.092, 0.608, 0.141, 0.066, 0.077),
    ("cost_rate", "ST"): (0.095, 0.622, 0.150, 0.067, 0.083),
}
_EVPPI = (2.4, 15.2, 0.2, 3.8, 2.1)


def _covered(seed: int) -> dict[str, list[bool]]:
    sets = {
        "sampling.samples": _SAMPLES,
        "sampling.seed": seed,
        "policy.current": {"T": 24, "N": 4},
    }
    summary = uqpipe.run(uqpipe.load_study(STUDIES / "relief_valve.toml", sets), jobs=1).summary
    found = defaultdict(list)

    def check(kind: str, reference: float, value: float, error: float) -> None:
        found[kind].append(abs(value - reference) <= error)

    for name, references in _BOUNDS.items():
        bounds = summary["outputs"][name]
        for point, reference in zip(_POINTS, references, strict=True):
            check("means and bounds", reference, bounds[point], bounds["error"][point])
    for mode, reference in zip(summary["modes"], _SHARES, strict=False):
        check("shares of N", reference, mode["share"], mode["share_error"])
    for (name, order), references in _INDICES.items():
        for group, reference in zip(_INPUTS, references, strict=True):
            index = summary["sobol"][name][group]
            error = index[f"{order}_interval"][1] - index[order]
            check(f"Sobol indices, {order}", reference, index[order], error)
    decision = summary["decision"]
    errors, regret, today = decision["error"], decision["regret"], decision["current"]
    kind = "expected cost, saving, regret and EVPI"
    check(kind, 900.7, decision["expected_cost_rate"], errors["expected_cost_rate"])
    check(kind, 183.9, today["saving"], today["error"]["saving"])
    check(kind, 78.7, regret["upper"], regret["error"]["upper"])
    check(kind, 25.9, decision["evpi"], errors["evpi"])
    for group, reference in zip(_INPUTS, _EVPPI, strict=True):
        check("EVPPI", reference, decision["evppi"][group], errors["evppi"][group])
    return found


def measure() -> Iterator[Finding]:
    runs = joblib.Parallel(-1)(map(joblib.delayed(_covered), range(_SEEDS)))
    for kind in runs[0]:
        rates = 100 * np.mean([run[kind] for run in runs], axis=0)
        detail = f"mean of {len(rates)} figures: {rates.mean():.1f}"
        yield Finding(f"{kind}: the least", rates.min(), detail, least=95)
