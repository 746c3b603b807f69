"""Running tasks in order, in this process or through joblib, with a progress bar."""

import time
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

import joblib
from rich.console import Console
from rich.progress import track

R = TypeVar("R")

# Starting workers and feeding them costs about half of this.
_SECONDS_THAT_REPAY_WORKERS = 1.5
_TASKS_TIMED = 2


def execute(
    tasks: Iterable[Callable[[], R]], count: int, jobs: int | None = None, progress: bool = False
) -> Iterator[R]:
    """The results of `count` tasks. `jobs` counts processes, as joblib does; None is automatic."""
    console = Console(stderr=True)
    results = _results(iter(tasks), count, jobs)
    if progress and console.file.isatty():
        return iter(track(results, "Optimising draws", count, console=console, transient=True))
    return results


def _results(tasks: Iterator[Callable[[], R]], count: int, jobs: int | None) -> Iterator[R]:
    done, started = 0, time.perf_counter()
    while jobs in (None, 1) and (task := next(tasks, None)):
        yield task()
        done += 1
        remaining = (time.perf_counter() - started) / done * (count - done)
        if jobs is None and done >= _TASKS_TIMED and remaining > _SECONDS_THAT_REPAY_WORKERS:
            jobs = -1
    if done < count:
        workers = joblib.Parallel(min(joblib.effective_n_jobs(jobs), count), return_as="generator")
        yield from workers(joblib.delayed(task)() for task in tasks)
