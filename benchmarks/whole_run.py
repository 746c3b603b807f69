"""`uqpipe run` with its PDF, in a new process"""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measuring import STUDIES, Finding, python


def measure() -> Iterator[Finding]:
    imports, _ = python("-c", "import numpy, pandas, scipy.stats, SALib, matplotlib")
    valve, memory = _run(STUDIES / "relief_valve.toml")
    detail = f"{valve:.1f} s against {imports:.1f} s"
    yield Finding(
        "relief_valve: time, over importing the libraries", valve / imports, detail, most=4
    )
    yield Finding("relief_valve: peak memory, MB", memory, most=1000)
    for path in sorted(set(STUDIES.glob("*.toml")) - {STUDIES / "relief_valve.toml"}):
        time, memory = _run(path)
        most = 10 if path.stem == "redundant_pair" else 4
        yield Finding(
            f"{path.stem}: time, over relief_valve", time / valve, f"{time:.1f} s", most=most
        )
        yield Finding(f"{path.stem}: peak memory, MB", memory, most=1000)


def _run(study: Path) -> tuple[float, float]:
    with TemporaryDirectory() as out:
        return python("-m", "uqpipe", "run", study, "--out", out)
