"""The fit of an export with classes, unknown ages and leaks: its speed, and as the rows grow"""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from benchmarks.measuring import IMPORTS, STUDIES, Finding, python

_EXPORT = STUDIES / "data" / "simulated_refinery_export.csv"
_LEAK = '[{name="leak", column="Leak Test", Cp=150, Cr=1000}]'


def _fit(path: Path, repeats: int) -> tuple[float, float]:
    keys = f"data.file='{path}'", "data.by='Service'", "options.repair='as_new'", f"modes={_LEAK}"
    study = STUDIES / "valve_with_data.toml"
    return python("-m", "uqpipe", "fit", study, *(f"--set={key}" for key in keys), repeats=repeats)


def _copied(times: int, path: Path) -> Path:
    """The export many times over, with other tags, and dates that are moved by a few days."""
    one = pd.read_csv(_EXPORT, dtype=str, keep_default_na=False)
    dates = pd.to_datetime(one["Test Date"])
    copies = (
        one.assign(
            **{key: one[key] + f"-{k}" for key in ("Tag", "Serial No")},
            **{"Test Date": dates + pd.to_timedelta((one.index * k) % 11, "D")},
        )
        for k in range(times)
    )
    pd.concat(copies).to_csv(path, index=False)
    return path


def measure() -> Iterator[Finding]:
    (imports, _), (fit, _) = python("-c", IMPORTS, repeats=3), _fit(_EXPORT, 3)
    detail = f"{fit:.1f} s against {imports:.1f} s"
    yield Finding("the refinery's fit: time, over the imports", fit / imports, detail, most=3)
    with TemporaryDirectory() as folder:
        before = fit
        for times in (10, 100):
            time, memory = _fit(_copied(times, Path(folder, "export.csv")), 1)
            name = f"{times} refineries"
            yield Finding(f"{name}: time, over a tenth", time / before, f"{time:.1f} s", most=11)
            yield Finding(f"{name}: peak memory, MB", memory, most=1000)
            before = time
