"""Faults in real processes: how many harm the last good results, or end in an unclear way"""

import hashlib
import os
import resource
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measuring import STUDIES, Finding

_RUN = ["run", str(STUDIES / "own_model.toml"), "--set=sampling.samples=32"]
# The process dies without warning at a call of each of these.
_STAGES = (
    ("uqpipe.analysis.stages", "sample", 1),
    ("uqpipe.analysis.stages", "decide", 1),
    ("uqpipe.api.running", "write_numbers", 1),
    ("uqpipe.report.pdf.document", "typeset", 1),
    ("uqpipe.runs.publishing", "_second_name", 1),
    ("uqpipe.runs.publishing", "_second_name", 9),
)
_KILLED = """
import importlib, os, sys
module, name, left = importlib.import_module(sys.argv[1]), sys.argv[2], [int(sys.argv[3])]
real = getattr(module, name)
def fatal(*given):
    left[0] -= 1
    return real(*given) if left[0] else os.kill(os.getpid(), 9)
setattr(module, name, fatal)
importlib.import_module("uqpipe.cli").main(sys.argv[4:])
"""


def _uqpipe(
    *arguments: object, limit: tuple[int, int] | None = None
) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, *map(str, arguments)]

    def confine() -> None:
        if limit:
            resource.setrlimit(limit[0], (limit[1], limit[1]))

    return subprocess.run(command, capture_output=True, text=True, preexec_fn=confine, check=False)


def _kept(folder: Path) -> set[tuple[Path, bytes]]:
    files = [folder / "report.pdf", folder / "summary.json", *folder.glob("runs/*/*")]
    return {(path, hashlib.sha256(path.read_bytes()).digest()) for path in files}


def measure() -> Iterator[Finding]:
    with TemporaryDirectory() as scratch:
        run = [*_RUN, "--out", out := Path(scratch, "out")]
        _uqpipe("-m", "uqpipe", *run).check_returncode()
        good = _kept(out)
        harmed = 0
        for stage in _STAGES:
            killed = _uqpipe("-c", _KILLED, *stage, *run).returncode == -9
            harmed += not (killed and good <= _kept(out))
        yield Finding(f"killed at {len(_STAGES)} stages", harmed, most=0)

        unclear = 0
        for size in (1000, 30_000, 100_000):
            done = _uqpipe("-m", "uqpipe", *run, limit=(resource.RLIMIT_FSIZE, size))
            clear = done.returncode == 1 and "Cannot write" in done.stderr
            unclear += not clear or "Traceback" in done.stderr or not good <= _kept(out)
        yield Finding("writes failing at 3 sizes", unclear, most=0)

        runs = len(list(out.glob("runs/*")))
        command = [sys.executable, "-m", "uqpipe", *map(str, run)]
        both = [
            subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            for _ in "ab"
        ]
        failed = sum(job.wait() != 0 for job in both) + (len(list(out.glob("runs/*"))) != runs + 2)
        yield Finding("the next runs, two at once", failed, most=0)
        yield _past_limits(Path(scratch))


def _past_limits(folder: Path) -> Finding:
    valve = STUDIES / "relief_valve.toml"
    with (huge := folder / "huge.csv").open("wb") as file:
        os.truncate(file.fileno(), 8 * 2**30)
    (rows := folder / "rows.csv").write_text("time,event\n" + "1,1\n" * 2_100_000)
    (tags := folder / "tags.csv").write_text("tag\n" + "a\n" * 200_001)
    commands = (
        ("run", valve, "--set=sampling.samples=1e10"),
        ("run", valve, "--set=policy.N.max=1e9"),
        ("fit", huge),
        ("fit", rows),
        ("run", huge),
        ("fleet", valve, tags),
    )
    wrong, slowest = 0, 0.0
    for command in commands:
        started = time.perf_counter()
        wrong += (
            _uqpipe("-m", "uqpipe", *command, limit=(resource.RLIMIT_AS, 4 * 2**30)).returncode != 2
        )
        slowest = max(slowest, time.perf_counter() - started)
    return Finding(
        f"{len(commands)} inputs past a limit, under 4 GB",
        wrong,
        f"slowest {slowest:.1f} s",
        most=0,
    )
