"""Tasks in local worker processes, through joblib."""

import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from typing import TypeVar

import joblib

from uqpipe.errors import WorkerError
from uqpipe.execution.tasks import Tasks

R = TypeVar("R")

_DEATHS_IN_A_ROW = 3
_SECONDS_BETWEEN_LOOKS = 0.5


def in_workers(tasks: Tasks[R], numbers: Sequence[int], jobs: int) -> Iterator[tuple[int, R]]:
    """Each task's number and result, as they finish."""
    with joblib.parallel_config("loky", initializer=_watch_parent, initargs=(os.getpid(),)):
        yield from _until_done(tasks, numbers, jobs)


def _watch_parent(parent: int) -> None:
    """End a worker whose parent was killed. On Windows it ends by joblib's idle timeout."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_SECONDS_BETWEEN_LOOKS)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def _numbered(k: int, task: Callable[[], R]) -> tuple[int, R]:
    return k, task()


def _until_done(tasks: Tasks[R], numbers: Sequence[int], jobs: int) -> Iterator[tuple[int, R]]:
    """Run the tasks. If a worker dies, new ones take up those that had not finished."""
    left, deaths = dict.fromkeys(numbers), 0
    while left:
        # With one job, joblib would stay in this process.
        count = max(min(joblib.effective_n_jobs(jobs), len(left)), 2)
        workers = joblib.Parallel(count, return_as="generator_unordered")
        try:
            for k, result in workers(joblib.delayed(_numbered)(k, tasks.make(k)) for k in [*left]):
                del left[k]
                deaths = 0
                yield k, result
        except BrokenExecutor as error:
            if (deaths := deaths + 1) == _DEATHS_IN_A_ROW:
                raise WorkerError(
                    "Worker processes keep dying, perhaps for lack of memory. Finished work is "
                    "kept: run the command again with fewer --jobs."
                ) from error
