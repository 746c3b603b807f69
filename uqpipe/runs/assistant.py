"""A second process for a short list of jobs, started early so that its imports cost no time.

joblib's workers start only when there is work, and import joblib first. This one is a plain
process that reads pickles from a pipe, and so ends by itself if its parent is killed.
"""

import gc
import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from typing import Any, Self, TypeVar

A = TypeVar("A")
R = TypeVar("R")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _serve() -> None:
    """A message is a function to keep, or else an item to call the last function on."""
    gc.disable()  # it lives for seconds
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a user's model may print
    for module in sys.argv[1:]:
        import_module(module)
    while True:
        is_function, message = pickle.load(sys.stdin.buffer)
        if is_function:
            function = message
        pickle.dump(None if is_function else function(message), answers)
        answers.flush()


class Assistant:
    """With no `modules` to import, or only one core, all work stays in this process."""

    def __init__(self, *modules: str) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._talking = threading.Lock()
        if modules and cores() > 1:
            with suppress(OSError):
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-c", f"import {__name__} as a; a._serve()", *modules],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._process:
            with suppress(OSError), self._process:
                self._process.kill()

    def _ask(self, message: object, is_function: bool = False) -> Any:
        assert self._process and self._process.stdin and self._process.stdout
        self._process.stdin.write(pickle.dumps((is_function, message)))
        self._process.stdin.flush()
        return pickle.load(self._process.stdout)

    def share(
        self,
        function: Callable[[A], R],
        items: Sequence[A],
        first: Callable[[], object] = lambda: None,
    ) -> list[R]:
        """`map`, with each process taking the next item when it is free.

        This process does `first` before it joins in. Whatever the second process fails at is done
        here, where any error then shows plainly.
        """
        waiting, done, busy = deque(enumerate(items)), dict[int, R](), threading.Lock()

        def assist() -> None:
            with self._talking, suppress(Exception):
                self._ask(function, is_function=True)
                while True:
                    with busy:
                        k, item = waiting.pop()
                        done[k] = self._ask(item)

        if self._process:
            threading.Thread(target=assist, daemon=True).start()
        try:
            first()
            while True:
                try:
                    k, item = waiting.popleft()
                except IndexError:
                    break
                done[k] = function(item)
        finally:
            waiting.clear()
            with busy:  # until the second process has finished its last item
                pass
        return [done[k] if k in done else function(item) for k, item in enumerate(items)]
