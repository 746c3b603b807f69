"""Checking a model's formula against its event simulation."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from uqpipe.analysis.failures import optimise_or_refuse
from uqpipe.analysis.findings import FewCycles
from uqpipe.core.arrays import Array
from uqpipe.core.frozen import Frozen
from uqpipe.core.quantities import Kind
from uqpipe.errors import InputError, Problem
from uqpipe.search.optima import Optimum
from uqpipe.simulation.single_unit import Simulator
from uqpipe.study import Study

# So wide that a sound formula is called wrong about once in a thousand comparisons.
CONFIDENCE, _Z = 0.999, 3.2905267314919255
_BATCH = 100_000
_MOST_TESTS = 40_000_000
_PRECISE = 0.005
_ENOUGH_FAILURES = 100


class Comparison(Frozen):
    """An output by the formula, and by the simulation with its interval."""

    computed: float
    simulated: float
    interval: Sequence[float]
    agree: bool


class Simulation(Frozen):
    """The nominal optimum, simulated over a number of cycles."""

    best: Optimum
    cycles: int
    failures: int
    outputs: Mapping[str, Comparison]

    @property
    def findings(self) -> list[FewCycles]:
        """A warning, if so few failures occurred that the intervals cannot be trusted."""
        return [FewCycles(self.failures, self.cycles)] * (self.failures < _ENOUGH_FAILURES)

    @property
    def agree(self) -> bool | None:
        """Whether the formula agrees. A rough simulation that disagrees cannot tell."""
        agrees = all(each.agree for each in self.outputs.values())
        return None if self.findings and not agrees else agrees


def nominal_simulator(study: Study) -> tuple[Simulator, Optimum]:
    model = study.model
    best = optimise_or_refuse(study, study.draws(), "the nominal values").of_draw(0)
    if model.simulator_type is None:
        cause = f"{model.name} has no event simulation"
        remedy = "Only the models that uqpipe models lists have one."
        raise InputError(str(study.path), [Problem("model", cause, remedy)])
    policy = best.policy.named()
    return model.simulator_type(model.lifetime, study.nominal, model.chosen, policy), best


def check_by_simulation(study: Study, cycles: int | None) -> Simulation:
    """Simulate `cycles`; or until the cost rate is known to half a percent, or for some seconds."""
    simulator, best = nominal_simulator(study)
    exact = {name: value for name, value in best.outputs.items() if np.isfinite(value)}
    ceilings = {o.name: 1 for o in study.model.outputs if o.kind is Kind.PROBABILITY}
    rng = np.random.default_rng(study.sampling.seed)
    most = cycles or max(_MOST_TESTS // simulator.work, 1000)
    # By output: the sums of b, d, b², d² and b·d, with d = a − computed·b, for a ratio a/b.
    sums: dict[str, Array] = {}
    done = failures = 0
    while done < most:
        count = min(_BATCH, most - done)
        with np.errstate(all="ignore"):
            batch = simulator.cycles(count, rng)
        done, failures = done + count, failures + batch.failures
        for name, (a, b) in batch.ratios.items():
            if name in exact:
                d = a - exact[name] * b
                sums[name] = sums.get(name, 0) + np.array([b, d, b * b, d * d, b * d]).sum(axis=1)
        outputs = {name: _compared(exact[name], done, *each) for name, each in sums.items()}
        low, high = outputs["cost_rate"].interval
        precise = high - low <= _PRECISE * (high + low) and failures >= 10 * _ENOUGH_FAILURES
        if precise and not cycles:
            break
    for name, each in outputs.items():
        possible = np.clip(each.interval, 0, ceilings.get(name)).tolist()
        outputs[name] = replace(each, interval=possible)
    return Simulation(best, done, failures, outputs)


def _compared(
    computed: float, n: int, b: float, d: float, bb: float, dd: float, bd: float
) -> Comparison:
    gap = float(d / b)
    scatter = max(dd - 2 * gap * bd + gap**2 * bb, 0) * n / max(n - 1, 1)
    # The second term allows for a kind of cycle that is too rare to have occurred.
    margin = float(np.hypot(_Z * scatter**0.5 / b, _Z**2 * computed / n))
    value = computed + gap
    return Comparison(computed, value, [value - margin, value + margin], abs(gap) <= margin)
