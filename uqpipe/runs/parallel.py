"""Running tasks in this process, in worker processes or on a cluster, with a progress bar."""

import os
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import joblib
from rich.console import Console
from rich.progress import Progress

from uqpipe.errors import WorkerError
from uqpipe.runs.checkpoint import Checkpoint
from uqpipe.runs.cluster import cluster
from uqpipe.runs.orphans import watch_parent
from uqpipe.tasks import Tasks

R = TypeVar("R")

# Starting workers and feeding them costs about a third of this.
_SECONDS_THAT_REPAY_WORKERS = 3.0
_TASKS_TIMED = 2
_DEATHS_IN_A_ROW = 3


@dataclass(frozen=True)
class Workers:
    """`jobs` counts processes, as joblib does; None is automatic. A `scheduler` is Dask's."""

    jobs: int | None = None
    scheduler: str | None = None
    progress: bool = False
    checkpoint: Checkpoint | None = None

    def __call__(self, tasks: Tasks[R]) -> list[R]:
        """The results, in order. Those that an interrupted run left are not computed again."""
        done: dict[int, R] = self.checkpoint.load(tasks) if self.checkpoint else {}
        left = [k for k in range(len(tasks.names)) if k not in done]
        with self._bar(tasks, len(done)) as advance, closing(self._results(tasks, left)) as results:
            for k, result in results:
                done[k] = result
                if self.checkpoint:
                    self.checkpoint.save(tasks, k, result)
                advance()
        return [done[k] for k in range(len(tasks.names))]

    @contextmanager
    def _bar(self, tasks: Tasks[R], done: int) -> Iterator[Callable[[], None]]:
        console = Console(stderr=True)
        if not (self.progress and console.file.isatty()):
            yield lambda: None
            return
        with Progress(console=console, transient=True) as bar:
            line = bar.add_task(tasks.title, total=len(tasks.names), completed=done)
            yield lambda: bar.advance(line)

    def _results(self, tasks: Tasks[R], left: list[int]) -> Generator[tuple[int, R], None, None]:
        jobs, done, started = -1 if self.scheduler else self.jobs, 0, time.perf_counter()
        while jobs in (None, 1) and done < len(left):
            yield left[done], tasks.make(left[done])()
            done += 1
            if done == 1:  # the first task pays for imports
                started = time.perf_counter()
            each = (time.perf_counter() - started) / max(done - 1, 1)
            long = done > _TASKS_TIMED and each * (len(left) - done) > _SECONDS_THAT_REPAY_WORKERS
            if jobs is None and long and joblib.cpu_count() > 1:
                jobs = -1
        if done < len(left):
            local = partial(
                joblib.parallel_config, "loky", initializer=watch_parent, initargs=(os.getpid(),)
            )
            with cluster(self.scheduler) if self.scheduler else local():
                yield from _in_workers(tasks, left[done:], jobs or -1)


def _numbered(k: int, task: Callable[[], R]) -> tuple[int, R]:
    return k, task()


def _in_workers(tasks: Tasks[R], numbers: Sequence[int], jobs: int) -> Iterator[tuple[int, R]]:
    """If a worker dies, new ones take up the tasks that had not finished."""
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
