"""The runs that a folder has stored, each in brief."""

import json
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from uqpipe.core.summaries import Row
from uqpipe.models import SETTINGS
from uqpipe.runs.folder import RUNS, SUMMARY
from uqpipe.version import FORMAT

_POINTS = ("lower", "median", "upper")
_NUMBERS = ("T", "N", *SETTINGS, "expected_cost_rate")


def _bounds(found: Row) -> dict[str, float]:
    return {point: float(found[point]) for point in _POINTS}


def in_brief(summary: Row) -> dict[str, Any]:
    """What `uqpipe history --json` gives for a run."""
    record, decision, fit = summary["provenance"], summary["decision"], summary.get("fit")
    numbers = {key: decision[key] for key in _NUMBERS if key in decision}
    if summary["format"] > FORMAT or not all(v is None or v >= 0 for v in numbers.values()):
        raise ValueError("not a summary that this release can read")
    return {
        "time": datetime.fromisoformat(record["time"]).isoformat(timespec="microseconds"),
        "overridden": sorted(record["overridden"]),
        "version": record["versions"]["uqpipe"],
        **{key: record[key] for key in ("study_sha256", "data_sha256")},
        **{key: str(summary["study"][key]) for key in ("model", "time_unit", "currency")},
        "decision": numbers | {key: decision[key] for key in ("window", "status")},
        "bounds": {name: _bounds(summary["outputs"][name]) for name in ("T_opt", "cost_rate")},
        "data": fit and {key: int(fit[key]) for key in ("units", "records", "tests", "failures")},
        "parameters": {name: _bounds(b) for name, b in (fit["posterior"] if fit else {}).items()},
    }


def read_summary(folder: Path) -> Row | None:
    """The summary in a folder, unless it is missing, damaged or in a newer format."""
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        summary = json.loads((folder / SUMMARY).read_bytes())
        in_brief(summary)
        return summary
    return None


def past_runs(folder: Path) -> tuple[list[dict[str, Any]], list[str]]:
    """The stored runs, oldest first, and a warning for each that cannot be read."""
    runs, warnings = [], []
    for path in sorted(each for each in (folder / RUNS).glob("*") if each.is_dir()):
        if summary := read_summary(path):
            runs.append({"id": path.name, **in_brief(summary)})
        else:
            warnings.append(
                f"The stored run {path.name} is damaged or from a newer uqpipe. It is left as it "
                f"is, and out of the history. Restore its {SUMMARY}, or move it out of {RUNS}/."
            )
    return sorted(runs, key=lambda run: run["time"]), warnings
