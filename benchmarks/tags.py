"""Realistic tags: `process_valve` with five lifetimes, and costs of their own"""

import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import uqpipe
from benchmarks import loops
from benchmarks.measuring import STUDIES, Finding, in_turns, python
from uqpipe.analysis.design import Design

_VALVE = STUDIES / "process_valve.toml"


def write_register(path: Path, tags: int) -> Path:
    """Made-up tags, no two alike."""
    rng = np.random.default_rng(1)
    columns = {
        "tag": [f"V{k}" for k in range(tags)],
        "inputs.alpha.median": rng.choice([600, 400, 290, 210, 120], tags),
        "inputs.Ca.median": 10 ** rng.uniform(4.7, 6.7, tags),
        "Ci": rng.uniform(800, 3000, tags),
        "Cr": rng.uniform(3000, 9000, tags),
        "policy.current.T": rng.choice([24, 36, 48], tags),
    }
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


def measure() -> Iterator[Finding]:
    study = uqpipe.load_study(_VALVE)
    cases = [study.nominal | row for row in pd.DataFrame(Design.of(study, 64).A).to_dict("records")]
    with TemporaryDirectory() as folder:
        path = write_register(Path(folder, "r.csv"), 300)
        each, loop = in_turns(
            lambda: uqpipe.fleet(uqpipe.load_register(_VALVE, path), jobs=1),
            lambda: list(map(loops.process_valve, cases)),
            clock=time.process_time,
        )
        each, loop = each / 300, loop / len(cases)
        detail = f"{1000 * each:.0f} ms against {1000 * loop:.0f} ms"
        yield Finding(
            "a tag of 300: CPU time, in optimisations by the loop", each / loop, detail, most=0.15
        )

        path = write_register(path, 10_000)
        taken, memory = python(
            "-m", "uqpipe", "fleet", _VALVE, path, "--out", folder + "/o", repeats=1
        )
        yield Finding("10,000 tags: seconds", taken)
        yield Finding("10,000 tags: peak memory, MB", memory, most=1000)
