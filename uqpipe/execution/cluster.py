"""Dask as joblib's back end."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

import joblib

from uqpipe.errors import InputError, Problem
from uqpipe.version import __version__

_SECONDS_TO_CONNECT, _SECONDS_FOR_A_WORKER = 4, 15
# Text, since a worker that lacks uqpipe could not unpickle one of its functions.
_VERSION = "__import__('uqpipe').__version__"


def _connect(address: str) -> Any:
    def refuse(cause: str, remedy: str) -> NoReturn:
        raise InputError(f"--scheduler {address}", [Problem("", cause, remedy)]) from None

    try:
        from distributed import Client
    except ImportError:
        refuse("needs Dask, which is not installed", 'Run pip install ".[dask]" in the checkout.')
    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT)
    except (OSError, ValueError, ImportError) as error:
        refuse(
            f"cannot be reached ({error})",
            "Start one with `dask scheduler`, and give its address, such as tcp://HOST:8786.",
        )
    try:
        client.wait_for_workers(1, timeout=_SECONDS_FOR_A_WORKER)
        found = client.run(eval, _VERSION, on_error="return")
    except TimeoutError:
        client.close()
        refuse("has no workers", f"Start some with `dask worker {address} --nthreads 1`.")
    if others := [worker for worker, version in found.items() if version != __version__]:
        client.close()
        cause = f"has workers that lack uqpipe {__version__}, such as {others[0]}"
        refuse(cause, "Install the same release on every worker.")
    return client


@contextmanager
def cluster(address: str) -> Iterator[None]:
    """Dask itself gives a dead worker's tasks to another."""
    with _connect(address), joblib.parallel_config(backend="dask"):
        yield
