"""The errors of awkward studies, and what scenarios and a campaign add to a run"""

from collections.abc import Iterator
from tempfile import TemporaryDirectory

import numpy as np

import uqpipe
from benchmarks import ishigami
from benchmarks.measuring import STUDIES, Finding, in_turns
from uqpipe.analysis.bounds import mean_error
from uqpipe.analysis.decision import decide
from uqpipe.analysis.draws import independent_draws
from uqpipe.study.loading import StudyFile

_SEEDS = {256: 200, 2048: 100, 16384: 40}


def measure() -> Iterator[Finding]:
    with TemporaryDirectory() as folder:
        path = ishigami.write_study(folder)
        for samples, seeds in _SEEDS.items():
            covered = []
            for seed in range(seeds):
                study = uqpipe.load_study(path, {"sampling": {"samples": samples, "seed": seed}})
                worth = decide(study, independent_draws(study))[0].information.evppi
                covered.append(
                    [abs(e.value - ishigami.TRUTH[k]) <= e.error for k, e in worth.items()]
                )
            what = f"Ishigami, {samples:,} points: all EVPPI within errors, %"
            detail = ", ".join(f"{k} {e.value:.2f} ± {e.error:.2f}" for k, e in worth.items())
            yield Finding(what, 100 * np.all(covered, axis=1).mean(), detail, least=90)

    sigma = 2**0.5 * np.log(10) / 1.645
    draws = np.random.default_rng(1).lognormal(-(sigma**2) / 2, sigma, (2000, 512))
    covered = np.mean([abs(each.mean() - 1) <= mean_error(each) for each in draws])
    yield Finding("product of two factor-10 inputs: mean within error, %", 100 * covered, least=90)

    file = StudyFile(STUDIES / "process_valve.toml")
    runs = (lambda load=load: uqpipe.run(load(), jobs=1) for load in (file.load, file.load_alone))
    both, alone = in_turns(*runs, rounds=2)
    what = "process_valve: with scenarios and campaign, over without"
    yield Finding(what, both / alone, f"{both:.1f} s against {alone:.1f} s", most=2)
