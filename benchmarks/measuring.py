"""Timing, memory, and a measurement beside its target."""

import math
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

Clock = Callable[[], float]

STUDIES = Path(__file__).parents[1] / "studies"
IMPORTS = "import numpy, pandas, scipy.stats, SALib, matplotlib"

# A small process starts the command, so that the peak is not inherited from this large one.
_WATCH = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, capture_output=True)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


@dataclass(frozen=True)
class Finding:
    what: str
    value: float
    detail: str = ""
    least: float = -math.inf
    most: float = math.inf

    @property
    def met(self) -> bool:
        return self.least <= self.value <= self.most

    def __str__(self) -> str:
        limits = (("at least", self.least), ("at most", self.most))
        target = ", ".join(f"{word} {n:,g}" for word, n in limits if math.isfinite(n))
        verdict = f"{target}: {'met' if self.met else 'MISSED'}" if target else ""
        value = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.3g}"
        return f"  {self.what:<58}{value:>9}  {verdict:<24}{self.detail}".rstrip()


def seconds(
    work: Callable[[], object], repeats: int = 3, clock: Clock = time.perf_counter
) -> float:
    """The shortest of several times, which is the least disturbed."""
    times = []
    for _ in range(repeats):
        started = clock()
        work()
        times.append(clock() - started)
    return min(times)


def in_turns(
    *works: Callable[[], object], rounds: int = 3, clock: Clock = time.perf_counter
) -> list[float]:
    """The shortest time of each. They alternate, so that a busy moment hits all alike."""
    times = [[seconds(work, 1, clock) for work in works] for _ in range(rounds)]
    return [min(each) for each in zip(*times, strict=True)]


def python(*arguments: object, repeats: int = 2) -> tuple[float, float]:
    """A new Python process: its shortest time, and the peak MB of any one of its processes."""
    command = [sys.executable, "-c", _WATCH, sys.executable, *map(str, arguments)]
    runs = [subprocess.check_output(command).split() for _ in range(repeats)]
    per_MB = 2**20 if sys.platform == "darwin" else 2**10
    return min(float(run[0]) for run in runs), max(float(run[1]) for run in runs) / per_MB
