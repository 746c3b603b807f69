"""What the decision adds to a run, and the bias of its value of information"""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import uqpipe
from benchmarks import lot_size
from benchmarks.measuring import STUDIES, Finding, seconds
from uqpipe.analysis.decision import decide
from uqpipe.analysis.draws import optimise_draws
from uqpipe.execution.workers import Workers

_FACTORS = {"a": 3, "b": 1.5, "c": 2, "d": 2}
_RANKS = {("a", "c"): 0.7}
_SEEDS = {256: 200, 4096: 20}


def measure() -> Iterator[Finding]:
    study = uqpipe.load_study(STUDIES / "relief_valve.toml")
    draws = optimise_draws(study, Workers(1))
    whole = seconds(lambda: uqpipe.run(study, jobs=1), 5)
    own = seconds(lambda: decide(study, draws), 5)
    detail = f"{own:.2f} s beside {whole - own:.2f} s"
    what = "relief_valve: decision, over the rest of the analysis"
    yield Finding(what, own / (whole - own), detail)

    blind = lot_size.cost(_FACTORS, _RANKS, [])
    evpi = blind - lot_size.cost(_FACTORS, _RANKS, lot_size.NAMES)
    with TemporaryDirectory() as folder:
        (path := Path(folder, "lot.toml")).write_text(lot_size.study_text(_FACTORS, _RANKS))
        for samples, seeds in _SEEDS.items():
            runs = [_evppi(path, samples, seed) for seed in range(seeds)]
            biases = [
                np.mean([run[group] for run in runs])
                - (blind - lot_size.cost(_FACTORS, _RANKS, group.split("+")))
                for group in runs[0]
            ]
            what = f"closed form, {samples:,} points: largest bias, % of EVPI"
            yield Finding(what, 100 * max(biases, key=abs) / evpi, least=-2, most=2)


def _evppi(path: Path, samples: int, seed: int) -> dict[str, float]:
    study = uqpipe.load_study(path, {"sampling.samples": samples, "sampling.seed": seed})
    worth = decide(study, optimise_draws(study, Workers(1)))[0].information
    return {group: each.value for group, each in worth.evppi.items()}
