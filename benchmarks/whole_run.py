"""`uqpipe run` with its PDF, in a new process"""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measuring import STUDIES, Finding, python


def measure() -> Iterator[Finding]:
    imports, _ = python("-c", "import numpy, pandas, scipy.stats, SALib, matplotlib", repeats=3)
    valve, memory = _run(STUDIES / "relief_valve.toml")
    detail = f"{valve:.1f} s against {imports:.1f} s"
    yield Finding(
        "relief_valve: time, over importing the libraries", valve / imports, detail, most=5.5
    )
    yield Finding("relief_valve: peak memory, MB", memory, most=1000)
    for path in sorted(set(STUDIES.glob("*.toml")) - {STUDIES / "relief_valve.toml"}):
        time, memory = _run(path, repeats=1)
        most = 10 if path.stem == "redundant_pair" else 4
        yield Finding(
            f"{path.stem}: time, over relief_valve", time / valve, f"{time:.1f} s", most=most
        )
        yield Finding(f"{path.stem}: peak memory, MB", memory, most=1000)


def _run(study: Path, repeats: int = 3) -> tuple[float, float]:
    """Each into a new folder, since a later run's report has more to show."""
    runs = []
    for _ in range(repeats):
        with TemporaryDirectory() as out:
            runs.append(python("-m", "uqpipe", "run", study, "--out", out, repeats=1))
    return min(runs)
