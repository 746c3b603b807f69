"""`uqpipe.optimise` against a SciPy loop, on a study's own draws and one core"""

import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

import uqpipe
from benchmarks import loops
from benchmarks.measuring import STUDIES, Finding, in_turns
from tests import slow
from uqpipe.analysis.design import Design

# By study: its loop, the draws that the loop gets, and the least ratio.
_STUDIES = {
    "relief_valve": (loops.test_and_overhaul, 16, 10_000),
    "process_valve": (loops.process_valve, 16, 1200),
    "redundant_pair": (loops.redundant_pair, 4, 400),
    "life_extension": (loops.life_extension, 16, 100),
    "periodic_check": (loops.periodic_check, 64, 100),
    "imminent_failure": (loops.imminent_failure, 16, 100),
    "age_replacement": (loops.age_replacement, 64, 100),
}


def measure() -> Iterator[Finding]:
    for name, (loop, few, least) in _STUDIES.items():
        study = uqpipe.load_study(STUDIES / f"{name}.toml")
        yield from _compare(name, study, pd.DataFrame(Design.of(study).A), loop, few, least)

    wide = uqpipe.load_study(
        STUDIES / "relief_valve.toml", ["policy.T={min=0.1,max=2000}", "policy.N.max=12"]
    )
    cases = slow.like(slow.reference("test_and_overhaul"), 4096, seed=1)
    loop = partial(loops.test_and_overhaul, T_range=(0.1, 2000), most=12)
    yield from _compare("wide ranges", wide, cases, loop, 32, 300, global_=False)
    yield from _against_relife()


def _compare(
    name: str,
    study: uqpipe.Study,
    draws: pd.DataFrame,
    loop: Callable[[loops.Case], float],
    few: int,
    least: int,
    global_: bool = True,
) -> Iterator[Finding]:
    """A loop that is not `global_` may miss the optimum, and then only costs more."""
    cases = [study.nominal | row for row in draws[:few].to_dict("records")]
    own, other = in_turns(lambda: uqpipe.optimise(study, draws), lambda: list(map(loop, cases)))
    ours, theirs = len(draws) / own, few / other
    rates = f"{ours:,.0f} against {theirs:,.1f} a second"
    yield Finding(f"{name}: times as many optimisations", ours / theirs, rates, least)
    gaps = uqpipe.optimise(study, draws[:few]).cost_rate / list(map(loop, cases)) - 1
    gap = np.abs(gaps).max() if global_ else gaps.max()
    yield Finding(f"{name}: largest relative difference in cost", gap, most=1e-7)


def _against_relife() -> Iterator[Finding]:
    """Costs vary from case to case, since relife takes one lifetime for all."""
    from relife.lifetime_models import Weibull
    from relife.policies import AgeReplacementPolicy

    rng = np.random.default_rng(1)
    cases = pd.DataFrame({"Co": rng.uniform(0.5, 1.5, 10_000), "Cf": rng.uniform(3, 30, 10_000)})
    study = uqpipe.load_study(STUDIES / "age_replacement.toml")
    policy, found = AgeReplacementPolicy(Weibull(2.5, 1 / 1000)), {}

    def theirs() -> None:
        with warnings.catch_warnings(action="ignore"):
            found["T"] = policy.compute_optimal_ar(cp=cases.Co.to_numpy(), cf=cases.Cf.to_numpy())

    own, other = in_turns(lambda: uqpipe.optimise(study, cases), theirs)
    detail = f"{1000 * own:.0f} ms against {1000 * other:.0f} ms"
    yield Finding("age_replacement: times as fast as relife", other / own, detail, least=10)
    ours = uqpipe.optimise(study, cases)
    # At an optimum, the cost rate equals (Cf − Co)·h(T).
    rate = (cases.Cf - cases.Co) * 2.5 / 1000 * (ours.T_opt / 1000) ** 1.5
    gap = np.abs(ours.T_opt / np.ravel(found["T"]) - 1).median()
    detail = f"median difference in T from relife's: {gap:.0e}"
    yield Finding(
        "age_replacement: worst first-order condition",
        np.abs(rate / ours.cost_rate - 1).max(),
        detail,
        most=1e-5,
    )
