"""Checking a model's formula against its event simulation."""

from typing import Any

import numpy as np

from uqpipe.analysis.failures import optimise_or_refuse
from uqpipe.core.quantities import Kind
from uqpipe.errors import InputError, Problem
from uqpipe.simulation.single_unit import Simulator
from uqpipe.study import Study

# So wide that a sound formula is called wrong about once in a thousand comparisons.
CONFIDENCE, _Z = 0.999, 3.2905267314919255
_BATCH = 100_000
_MOST_TESTS = 40_000_000
_PRECISE = 0.005
_ENOUGH_FAILURES = 100


def nominal_simulator(study: Study) -> tuple[Simulator, dict[str, Any]]:
    best = optimise_or_refuse(study, study.draws(), "the nominal values").row(0)
    model = study.model
    if model.simulator_type is None:
        cause = f"{study.model.name} has no event simulation"
        remedy = "Only the models that uqpipe models lists have one."
        raise InputError(str(study.path), [Problem("model", cause, remedy)])
    policy = study.policy_in(best).named()
    return model.simulator_type(model.lifetime, study.nominal, model.chosen, policy), best


def simulate(study: Study, cycles: int | None = None) -> dict[str, Any]:
    """Simulate the nominal optimum, and compare. This is what `uqpipe simulate --json` prints.

    By default it runs until the cost rate is known to half a percent, or for a few seconds.
    `agree` is None if too few failures occurred to tell.
    """
    simulator, best = nominal_simulator(study)
    rng = np.random.default_rng(study.sampling.seed)
    most = cycles or max(_MOST_TESTS // simulator.work, 1000)
    # By output: the sums of b, d, b², d² and b·d, with d = a − computed·b, for a ratio a/b.
    sums: dict[str, Any] = {}
    done = failures = 0
    while done < most:
        count = min(_BATCH, most - done)
        with np.errstate(all="ignore"):
            batch = simulator.cycles(count, rng)
        done, failures = done + count, failures + batch.failures
        for name, (a, b) in batch.ratios.items():
            if best[name] is not None:
                d = a - best[name] * b
                sums[name] = sums.get(name, 0) + np.array([b, d, b * b, d * d, b * d]).sum(axis=1)
        outputs = {name: _compared(best[name], done, *each) for name, each in sums.items()}
        low, high = outputs["cost_rate"]["interval"]
        precise = high - low <= _PRECISE * (high + low) and failures >= 10 * _ENOUGH_FAILURES
        if precise and not cycles:
            break

    for output in study.model.outputs:
        if found := outputs.get(output.name):
            most_possible = 1 if output.kind is Kind.PROBABILITY else None
            found["interval"] = np.clip(found["interval"], 0, most_possible).tolist()
    verdict: bool | None = all(output["agree"] for output in outputs.values())
    warnings = []
    if failures < _ENOUGH_FAILURES:
        verdict = verdict or None
        warnings.append(
            f"Only {failures} failures occurred in {done:,} cycles, too few for the intervals to "
            "be trusted. Raise --cycles."
        )
    return {
        **study.policy_in(best).named(),
        "status": best["status"],
        **outputs["cost_rate"],
        "agree": verdict,
        "confidence": CONFIDENCE,
        "cycles": done,
        "failures": failures,
        "outputs": outputs,
        "warnings": warnings,
    }


def _compared(
    computed: float, n: int, b: float, d: float, bb: float, dd: float, bd: float
) -> dict[str, Any]:
    gap = float(d / b)
    scatter = max(dd - 2 * gap * bd + gap**2 * bb, 0) * n / max(n - 1, 1)
    # The second term allows for a kind of cycle that is too rare to have occurred.
    margin = float(np.hypot(_Z * scatter**0.5 / b, _Z**2 * computed / n))
    return {
        "computed": computed,
        "simulated": computed + gap,
        "interval": [computed + gap - margin, computed + gap + margin],
        "agree": abs(gap) <= margin,
    }
