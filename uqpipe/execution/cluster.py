"""Tasks on a Dask cluster, watched so that no fault of the cluster can hang a run."""

import pickle
import sys
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from itertools import islice
from typing import Any, NoReturn, TypeVar

from uqpipe.errors import InputError, Problem, WorkerError
from uqpipe.execution.tasks import Tasks
from uqpipe.version import __version__

R = TypeVar("R")

_SECONDS_TO_CONNECT, _SECONDS_TO_ANSWER = 4, 15
_SECONDS_FOR_A_WORKER, _SECONDS_FOR_ANOTHER = 40, 20
_SECONDS_BETWEEN_LOOKS, _SECONDS_BETWEEN_COUNTS, _TASKS_FOR_A_THREAD = 0.02, 1.0, 3
# Text and bytes, since a scheduler or a worker that lacks uqpipe could not unpickle its functions.
_VERSION = "__import__('uqpipe').__version__"
_CARRY_OUT = "__import__('importlib').import_module('uqpipe.execution.cluster').carry_out(*given)"
_KEPT = "Finished work is kept, and the same command resumes."


def carry_out(task: bytes, version: str) -> bytes:
    """Do a task on a worker. Gives its result or its error, so that only loading it can raise."""
    if version != __version__:
        raise WorkerError(f"it has uqpipe {__version__}")
    work = pickle.loads(task)
    try:
        return pickle.dumps((work(), None))
    except Exception as error:
        return pickle.dumps((None, error))


class _Cluster:
    """A connection to a scheduler, which no question waits on for long."""

    def __init__(self, address: str) -> None:
        self._address = address
        try:
            from distributed import Client
        except ImportError:
            self._refuse(
                "needs Dask, which is not installed", 'Run pip install ".[dask]" in the checkout.'
            )
        try:
            self.client: Any = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
        except (OSError, ValueError, ImportError) as error:
            remedy = (
                "Start one with `dask scheduler`, and give its address, such as tcp://HOST:8786."
            )
            self._refuse(f"cannot be reached ({error})", remedy)

    def _refuse(self, cause: str, remedy: str) -> NoReturn:
        raise InputError(f"--scheduler {self._address}", [Problem("", cause, remedy)]) from None

    def _gone(self) -> WorkerError:
        return WorkerError(f"The scheduler at {self._address} is gone, or does not answer. {_KEPT}")

    def threads(self, patience: float) -> int:
        """The workers' threads. If there are none, it says so, and waits for some."""
        deadline, has_said = time.monotonic() + patience, False
        while True:
            try:
                ask = self.client.scheduler.ncores
                count = sum(self.client.sync(ask, callback_timeout=_SECONDS_TO_ANSWER).values())
            except (OSError, AttributeError, RuntimeError, CancelledError):
                raise self._gone() from None
            if count or time.monotonic() > deadline:
                return count
            if not has_said:
                print(
                    f"Waiting for a worker at {self._address}, for up to {patience} s.",
                    file=sys.stderr,
                )
            has_said = True
            time.sleep(10 * _SECONDS_BETWEEN_LOOKS)

    def check(self) -> None:
        """Refuse a cluster that has no worker, or one with another release."""
        if not self.threads(_SECONDS_FOR_A_WORKER):
            self._refuse(
                "has no workers", f"Start some with `dask worker {self._address} --nthreads 1`."
            )
        try:
            found = self.client.run(
                eval, _VERSION, on_error="return", callback_timeout=_SECONDS_TO_ANSWER
            )
        except (OSError, CancelledError):
            return  # each task checks its worker's release too
        if others := [worker for worker, version in found.items() if version != __version__]:
            cause = f"has workers that lack uqpipe {__version__}, such as {others[0]}"
            self._refuse(cause, "Install the same release on every worker.")

    def submit(self, task: object) -> Any:
        import cloudpickle

        try:
            given = {"given": (cloudpickle.dumps(task), __version__)}
            return self.client.submit(eval, _CARRY_OUT, given, pure=False)
        except OSError:
            raise self._gone() from None

    def result(self, future: Any) -> Any:
        """A finished task's result. Raises `TimeoutError` if its worker has gone with it."""
        from distributed import KilledWorker

        try:
            found, raised = pickle.loads(future.result(timeout=_SECONDS_TO_ANSWER))
        except KilledWorker:
            cause = "A task kills every worker that it meets, perhaps for lack of memory."
            raise WorkerError(f"{cause} Give them more, or take fewer samples. {_KEPT}") from None
        except TimeoutError:
            raise
        except (OSError, CancelledError):
            raise self._gone() from None
        except Exception as error:
            raise WorkerError(
                f"A worker cannot load its task ({type(error).__name__}: {error}). Install uqpipe "
                f"{__version__}, with the same libraries, on every worker. {_KEPT}"
            ) from None
        if raised:
            raise raised
        return found

    def close(self) -> None:
        with suppress(OSError, RuntimeError, CancelledError):
            self.client.close(timeout=_SECONDS_TO_CONNECT)


def on_cluster(tasks: Tasks[R], numbers: Sequence[int], address: str) -> Iterator[tuple[int, R]]:
    """Each task's number and result, as they finish.

    Dask gives a dead worker's tasks to another.
    """
    cluster, waiting, running = _Cluster(address), iter(numbers), dict[int, Any]()
    try:
        cluster.check()
        threads, counted, left = 0, -float("inf"), len(numbers)
        while left:
            # Those that failed come last, so that all the finished work is kept.
            done = sorted(
                (k for k in running if running[k].done()),
                key=lambda k: running[k].status != "finished",
            )
            for k in done:
                try:
                    found = cluster.result(running[k])
                except TimeoutError:
                    break
                del running[k]
                left -= 1
                yield k, found
            if left and time.monotonic() > counted + _SECONDS_BETWEEN_COUNTS:
                if not (threads := cluster.threads(_SECONDS_FOR_ANOTHER)):
                    cause = f"All workers at {address} are gone: a task may have killed them."
                    raise WorkerError(f"{cause} Start some again. {_KEPT}")
                counted = time.monotonic()
            room = max(_TASKS_FOR_A_THREAD * threads - len(running), 0)
            running |= {k: cluster.submit(tasks.make(k)) for k in islice(waiting, room)}
            time.sleep(_SECONDS_BETWEEN_LOOKS * (not done))
    finally:
        cluster.close()
