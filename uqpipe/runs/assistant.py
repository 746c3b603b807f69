"""A second process for a short list of jobs, started early so that its imports cost no time."""

import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from typing import Any, Self, TypeVar

from uqpipe.runs.orphans import watch_parent

A = TypeVar("A")
R = TypeVar("R")

# In the second process: the function that its jobs call.
_work: list[Callable[[Any], Any]] = []


def _prepare(modules: Sequence[str]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the first process reports Ctrl-C
    for module in modules:
        import_module(module)


def _receive(function: Callable[[Any], Any]) -> None:
    _work[:] = [function]


def _call(item: Any) -> Any:
    return _work[0](item)


class Assistant:
    """With no `modules` to import, or only one core, all work stays in this process."""

    def __init__(self, *modules: str) -> None:
        self._pool: Any = None
        if modules:
            import joblib
            from joblib.externals.loky import ProcessPoolExecutor

            if joblib.cpu_count() > 1:
                with suppress(OSError):
                    self._pool = ProcessPoolExecutor(1)
                    self._pool.submit(watch_parent, os.getpid())
                    self._pool.submit(_prepare, modules)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.shutdown(kill_workers=True)

    def share(self, function: Callable[[A], R], items: Sequence[A]) -> list[R]:
        """`map`, with each process taking the next item when it is free.

        Whatever the second process fails at is done here, where any error then shows plainly.
        """
        waiting, done, busy = deque(enumerate(items)), dict[int, R](), threading.Lock()

        def assist() -> None:
            with suppress(Exception):
                self._pool.submit(_receive, function).result()
                while True:
                    with busy:
                        k, item = waiting.pop()
                        done[k] = self._pool.submit(_call, item).result()

        if self._pool:
            threading.Thread(target=assist, daemon=True).start()
        try:
            while True:
                try:
                    k, item = waiting.popleft()
                except IndexError:
                    break
                done[k] = function(item)
        finally:
            waiting.clear()
            with busy:
                pass
        return [done[k] if k in done else function(item) for k, item in enumerate(items)]
