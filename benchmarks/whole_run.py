"""`uqpipe run` with its PDF, in a new process"""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measuring import IMPORTS, STUDIES, Finding, python


def measure() -> Iterator[Finding]:
    # They alternate, so that a busy moment hits both alike.
    rounds = [(python("-c", IMPORTS), _run(STUDIES / "relief_valve.toml")) for _ in range(5)]
    (imports, _), (valve, memory) = map(min, zip(*rounds, strict=True))
    detail = f"{valve:.1f} s against {imports:.1f} s"
    yield Finding(
        "relief_valve: time, over importing the libraries", valve / imports, detail, most=5.5
    )
    yield Finding("relief_valve: peak memory, MB", memory, most=1000)
    for path in sorted(set(STUDIES.glob("*.toml")) - {STUDIES / "relief_valve.toml"}):
        time, memory = _run(path)
        most = {"redundant_pair": 10, "refinery": 6}.get(path.stem, 4)
        yield Finding(
            f"{path.stem}: time, over relief_valve", time / valve, f"{time:.1f} s", most=most
        )
        yield Finding(f"{path.stem}: peak memory, MB", memory, most=1000)


def _run(study: Path) -> tuple[float, float]:
    """A run into a new folder, since a later run's report has more to show."""
    with TemporaryDirectory() as out:
        return python("-m", "uqpipe", "run", study, "--out", out, repeats=1)
