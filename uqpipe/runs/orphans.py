"""Ending a worker whose parent was killed, which would otherwise wait for work for ever."""

import os
import threading
import time

_SECONDS_BETWEEN_LOOKS = 0.5


def watch_parent(parent: int) -> None:
    """Does nothing where an orphan keeps its parent's number, as on Windows."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_SECONDS_BETWEEN_LOOKS)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
