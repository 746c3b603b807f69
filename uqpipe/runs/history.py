"""The runs that a folder has stored, each in brief."""

import json
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from uqpipe.runs.folder import RUNS, STUDY, SUMMARY
from uqpipe.version import FORMAT

Row = Mapping[str, Any]

_POINTS = ("lower", "median", "upper")


class Past(NamedTuple):
    """Every run in brief, with the present one last; and what `changes` since the one before."""

    runs: list[dict[str, Any]]
    moved: Row | None


def _bounds(found: Row) -> dict[str, float]:
    return {point: float(found[point]) for point in _POINTS}


def in_brief(summary: Row) -> dict[str, Any]:
    """What `uqpipe history --json` gives for a run."""
    record, decision, fit = summary["provenance"], summary["decision"], summary.get("fit")
    numbers = {
        key: decision[key] for key in ("T", "N", "stagger", "expected_cost_rate") if key in decision
    }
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


def _flat(table: Row, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict) and not prefix:
            yield from _flat(value, f"{key}.")
        else:
            yield prefix + key, value


def changed_keys(folder: Path, run: str, resolved: Row) -> list[str]:
    """The keys in which a study differs from that of a stored run. Data is compared apart."""
    try:
        stored = tomllib.loads((folder / RUNS / run / STUDY).read_text("utf-8"))
    except (OSError, ValueError):
        return []
    old, new = dict(_flat(stored)), dict(_flat(resolved))
    differing = (key for key in new | old if old.get(key) != new.get(key))
    return [key for key in differing if not key.startswith(("data.", "reanalysis."))]


def comparable(before: Row, after: Row) -> bool:
    same = all(before[key] == after[key] for key in ("time_unit", "currency"))
    return (
        same
        and before["model"] == after["model"]
        and ("N" in before["decision"]) == ("N" in after["decision"])
    )


def changes(before: Row, after: Row, keys: list[str]) -> dict[str, Any]:
    """What moved between two runs in brief. `keys` are the study's keys that differ."""
    causes = {"study": "study_sha256", "data": "data_sha256", "version": "version"}
    old, new = before["data"] or {}, after["data"] or {}
    return {
        "since": before["time"],
        "causes": [cause for cause, key in causes.items() if before[key] != after[key]],
        "keys": keys,
        "comparable": comparable(before, after),
        "added": {key: count - old.get(key, 0) for key, count in new.items()},
        "decision": {"before": before["decision"], "after": after["decision"]},
        **{
            part: {
                name: {"before": before[part][name], "after": now}
                for name, now in after[part].items()
                if name in before[part]
            }
            for part in ("parameters", "bounds")
        },
    }


def since_last_run(
    folder: Path, runs: list[dict[str, Any]], summary: Row, resolved: Row
) -> Row | None:
    """A trial with --set is no baseline for a run that does not set those keys."""
    now = in_brief(summary)
    alike = [run for run in runs if set(run["overridden"]) <= set(now["overridden"])] or runs
    return (
        changes(alike[-1], now, changed_keys(folder, alike[-1]["id"], resolved)) if runs else None
    )
