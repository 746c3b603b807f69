"""`uqpipe run` with its PDF, in a new process"""

from collections.abc import Iterator
from tempfile import TemporaryDirectory

from benchmarks.measuring import STUDIES, Finding, python


def measure() -> Iterator[Finding]:
    imports, _ = python("-c", "import numpy, pandas, scipy.stats, SALib, matplotlib")
    with TemporaryDirectory() as out:
        time, memory = python("-m", "uqpipe", "run", STUDIES / "relief_valve.toml", "--out", out)
    detail = f"{time:.1f} s against {imports:.1f} s"
    yield Finding(
        "relief_valve: time, over that of importing the libraries", time / imports, detail
    )
    yield Finding("relief_valve: peak memory, MB", memory, most=1000)
