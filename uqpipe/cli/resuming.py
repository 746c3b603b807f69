"""The checkpoint of a long command, and what the user is told about it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import typer

if TYPE_CHECKING:
    from uqpipe.execution.checkpoint import Checkpoint

_INTERRUPTED = 130


@contextmanager
def resumable(folder: Path, files: tuple[str, ...]) -> Iterator["Checkpoint"]:
    from uqpipe.execution.checkpoint import Checkpoint
    from uqpipe.report.terminal.console import remark, say
    from uqpipe.runs.folder import check_writable

    check_writable(folder, files)
    checkpoint = Checkpoint(folder)
    try:
        yield checkpoint
    except KeyboardInterrupt:
        checkpoint.flush()
        say("Interrupted. Finished work is kept, and the same command resumes.", stderr=True)
        raise typer.Exit(_INTERRUPTED) from None
    if checkpoint.resumed:
        remark([f"Resumed from a checkpoint, with {checkpoint.resumed:,} chunks already done."])
    checkpoint.clear()
