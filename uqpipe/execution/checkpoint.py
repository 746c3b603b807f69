"""Finished tasks on disk, so that an interrupted run can carry on."""

import hashlib
import shutil
import time
import uuid
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from uqpipe.execution.tasks import Tasks
from uqpipe.version import versions

R = TypeVar("R")

# The part of an output folder that holds work in progress.
WORK = ".uqpipe"
# A run that ends sooner than this writes nothing.
_SECONDS_WORTH_KEEPING = 1.0
_SUM_BYTES = 32


class Checkpoint:
    """Finished tasks, in files named by task and software versions, which no other run can take.

    It holds a checksum, and a damaged one is computed again. A failed write loses only itself.
    """

    def __init__(self, folder: Path) -> None:
        self._folder, self._software = folder / WORK / "checkpoint", repr(versions())
        self._waiting: dict[Path, bytes] = {}
        self._started = time.monotonic()
        self.resumed = 0

    def _path(self, name: str) -> Path:
        return self._folder / hashlib.sha256(f"{self._software} {name}".encode()).hexdigest()[:40]

    def load(self, tasks: Tasks[R]) -> dict[int, R]:
        found = {}
        for k, name in enumerate(tasks.names if self._folder.is_dir() else ()):
            with suppress(OSError):
                content = self._path(name).read_bytes()
                if hashlib.sha256(content[_SUM_BYTES:]).digest() == content[:_SUM_BYTES]:
                    found[k] = tasks.load(content[_SUM_BYTES:])
        self.resumed += len(found)
        return found

    def save(self, tasks: Tasks[R], k: int, result: R) -> None:
        self._waiting[self._path(tasks.names[k])] = tasks.dump(result)
        if time.monotonic() - self._started > _SECONDS_WORTH_KEEPING:
            self.flush()

    def flush(self) -> None:
        while self._waiting:
            path, content = self._waiting.popitem()
            with suppress(OSError):
                self._folder.mkdir(parents=True, exist_ok=True)
                draft = path.with_suffix(f".{uuid.uuid4().hex}")
                draft.write_bytes(hashlib.sha256(content).digest() + content)
                draft.replace(path)

    def clear(self) -> None:
        """Once the results are published, nothing here is needed: not even older studies' work."""
        shutil.rmtree(self._folder, ignore_errors=True)
