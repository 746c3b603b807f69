"""Writing simulated failure data, which no one can take for real records."""

import csv
from pathlib import Path

import numpy as np

from uqpipe.analysis.simulation import nominal_simulator
from uqpipe.errors import InputError, OutputError, Problem
from uqpipe.study import Study

_SIMULATED = "simulated-"


def write_log(study: Study, path: Path, units: int) -> int:
    """Write simulated failure data for the nominal optimum, as CSV. Gives the number of rows."""
    _check_log_path(path)
    simulator, _ = nominal_simulator(study)
    with np.errstate(all="ignore"):
        records = simulator.records(units, np.random.default_rng(study.sampling.seed))
        rows = sorted(records, key=lambda row: row[0])
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(simulator.columns)
            for unit, *cells in rows:
                name = f"{_SIMULATED}{unit + 1:0{len(str(units))}}"
                writer.writerow([name, *(c if isinstance(c, str) else f"{c:.10g}" for c in cells)])
    except OSError as error:
        raise OutputError(f"Cannot write {path}: {error.strerror}. Try another path.") from error
    return len(rows)


def _check_log_path(path: Path) -> None:
    """Refuse to replace anything but an earlier simulated log: the file could be real records."""
    if not path.is_file() or not path.stat().st_size:
        return
    with path.open(encoding="utf-8", errors="replace") as file:
        if next(file).startswith("unit,") and all(row.startswith(_SIMULATED) for row in file):
            return
    cause = "exists and is not a simulated log, so it was left as it is"
    raise InputError(str(path), [Problem("", cause, "Give --log another path.")])
