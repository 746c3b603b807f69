"""Writing simulated failure data, which no one can take for real records."""

import csv
from pathlib import Path

from uqpipe.analysis.simulated_log import SIMULATED, Log
from uqpipe.errors import InputError, OutputError, Problem


def write_log(log: Log, path: Path) -> None:
    """Write simulated failure data as CSV."""
    _check_log_path(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, lineterminator="\n").writerows([log.header, *log.rows])
    except OSError as error:
        raise OutputError(f"Cannot write {path}: {error.strerror}. Try another path.") from error


def _check_log_path(path: Path) -> None:
    """Refuse to replace anything but an earlier simulated log: the file could be real records."""
    if not path.is_file() or not path.stat().st_size:
        return
    with path.open(encoding="utf-8", errors="replace") as file:
        if next(file).startswith("unit,") and all(row.startswith(SIMULATED) for row in file):
            return
    cause = "exists and is not a simulated log, so it was left as it is"
    raise InputError(str(path), [Problem("", cause, "Give --log another path.")])
