"""More workers, more samples and more tags, each in a new process"""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.measuring import STUDIES, Finding, in_turns, python

_VALVE = STUDIES / "relief_valve.toml"


def _uqpipe(*arguments: object, repeats: int = 1) -> tuple[float, float]:
    with TemporaryDirectory() as out:
        return python("-m", "uqpipe", *arguments, "--out", out, repeats=repeats)


def _register(path: Path, tags: int) -> Path:
    """Made-up tags, no two alike."""
    rng = np.random.default_rng(1)
    columns = {
        "tag": [f"V{k}" for k in range(tags)],
        "inputs.alpha.mean": rng.uniform(2000, 5000, tags),
        "inputs.Cp.mode": rng.uniform(6e5, 1e6, tags),
        "Ci": rng.uniform(300, 900, tags),
        "policy.current.T": rng.choice([12, 24, 48], tags),
        "policy.current.N": rng.choice([1, 2, 4], tags),
    }
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


def _tenfold(
    what: str, small: tuple[float, float], large: tuple[float, float]
) -> Iterator[Finding]:
    detail = f"{large[0]:.0f} s against {small[0]:.1f} s"
    yield Finding(f"ten times the {what}: time", large[0] / small[0], detail, most=11)
    yield Finding(f"ten times the {what}: peak memory, MB", large[1], most=1000)


def measure() -> Iterator[Finding]:
    long = "run", STUDIES / "process_valve.toml", "--no-report", "--set=sampling.samples=65536"
    one, two = in_turns(*(partial(_uqpipe, *long, "--jobs", jobs) for jobs in (1, 2)))
    yield Finding("a long job: two workers over one", one / two, f"{two:.0f} s against {one:.0f} s")

    # 163,840 is rounded up to 262,144, so this is sixteen times the work.
    runs = (_uqpipe("run", _VALVE, f"--set=sampling.samples={n}") for n in (16_384, 163_840))
    yield from _tenfold("samples", *runs)

    with TemporaryDirectory() as folder:
        few, many = (
            _uqpipe("fleet", _VALVE, _register(Path(folder, "r.csv"), n)) for n in (100, 1000)
        )
    yield Finding("1,000 tags: seconds", many[0])
    yield from _tenfold("tags", few, many)
