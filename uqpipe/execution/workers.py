"""Running tasks in this process, in worker processes or on a cluster, with a progress bar."""

import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from typing import TypeVar

import joblib
from rich.console import Console
from rich.progress import Progress

from uqpipe.core.frozen import Frozen
from uqpipe.errors import WorkerError
from uqpipe.execution.checkpoint import Checkpoint
from uqpipe.execution.cluster import on_cluster
from uqpipe.execution.processes import in_workers
from uqpipe.execution.tasks import Tasks

R = TypeVar("R")

# Starting workers and feeding them costs about a third of this.
_SECONDS_THAT_REPAY_WORKERS = 3.0
_TASKS_TIMED = 2


class Workers(Frozen):
    """Runs tasks. `jobs` counts processes, and None is automatic. A `scheduler` is Dask's."""

    jobs: int | None = None
    scheduler: str | None = None
    progress: bool = False
    checkpoint: Checkpoint | None = None

    def __call__(self, tasks: Tasks[R]) -> list[R]:
        """The results, in order. Those that an interrupted run left are not computed again."""
        done: dict[int, R] = self.checkpoint.load(tasks) if self.checkpoint else {}
        left = [k for k in range(len(tasks.names)) if k not in done]
        with self._bar(tasks, len(done)) as advance, closing(self._results(tasks, left)) as results:
            try:
                for k, result in results:
                    done[k] = result
                    if self.checkpoint:
                        self.checkpoint.save(tasks, k, result)
                    advance()
            except WorkerError:
                if self.checkpoint:
                    self.checkpoint.flush()
                raise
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
        if self.scheduler:
            yield from on_cluster(tasks, left, self.scheduler) if left else ()
            return
        jobs, done, started = self.jobs, 0, time.perf_counter()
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
            yield from in_workers(tasks, left[done:], jobs or -1)
