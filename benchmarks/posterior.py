"""The posterior: against surpyval's, as the rows grow, and skipping an unchanged study"""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import surpyval

import uqpipe
from benchmarks.measuring import STUDIES, Finding, python, seconds

_STUDY = STUDIES / "valve_with_data.toml"


def _simulated(count: int) -> pd.DataFrame:
    """Simulated units that enter late, and have two tests."""
    rng = np.random.default_rng(1)
    entry = rng.uniform(0, 100, count)
    life = 200 * ((entry / 200) ** 2.2 + rng.exponential(size=count)) ** (1 / 2.2)
    first, second = entry + rng.uniform(20, 90, (2, count)).cumsum(axis=0)
    lower = np.select([life > second, life > first], [second, first], entry)
    upper = np.select([life > second, life > first], [np.inf, second], first)
    return pd.DataFrame({"entry": entry, "lower": lower, "upper": upper}).round(6)


def measure() -> Iterator[Finding]:
    with TemporaryDirectory() as folder:
        yield from _against_surpyval(Path(folder, "rows.csv"))
        used = []
        for count in (100_000, 1_000_000):
            _simulated(count).to_csv(path := Path(folder, "rows.csv"), index=False)
            used.append(
                python("-m", "uqpipe", "fit", _STUDY, f"--set=data.file='{path}'", repeats=1)
            )
        (time, memory), (longer, more) = used
        yield Finding(
            "1,000,000 rows: time, over 100,000", longer / time, f"{longer:.0f} s", most=10
        )
        yield Finding("1,000,000 rows: memory, over 100,000", more / memory, most=10)
        yield Finding("1,000,000 rows: peak memory, MB", more, most=1000)

        command = "-m", "uqpipe", "reanalyse", _STUDY, "--out", folder
        full, skipped = (python(*command, repeats=1)[0] for _ in range(2))
        detail = f"{skipped:.1f} s against {full:.1f} s"
        yield Finding(
            "an unchanged study: time, over a full run", skipped / full, detail, most=1 / 3
        )


def _against_surpyval(path: Path) -> Iterator[Finding]:
    """Ours includes reading the file. The priors are the same."""
    rows = _simulated(10_000)
    rows.to_csv(path, index=False)
    found = {}

    def ours() -> None:
        found["ours"] = uqpipe.load_study(_STUDY, {"data.file": str(path)}).nominal

    def theirs() -> None:
        priors = {
            name: surpyval.prior.between(median / factor, median * factor)
            for name, median, factor in (("alpha", 360, 2.5), ("beta", 1.8, 1.5))
        }
        survived = np.isinf(rows.upper)
        x = np.transpose([rows.lower, rows.upper.where(~survived, rows.lower)])
        c, entry = np.where(survived, 1, 2), rows.entry.to_numpy()
        found["theirs"] = surpyval.Weibull.fit_bayes(x, c=c, tl=entry, priors=priors).params

    own, other = seconds(ours), seconds(theirs, 1)
    detail = f"{own:.2f} s against {other:.1f} s"
    yield Finding("10,000 rows: times as fast as surpyval", other / own, detail, least=10)
    gap = np.abs(found["theirs"] / [found["ours"][name] for name in ("alpha", "beta")] - 1).max()
    yield Finding("10,000 rows: relative difference in the parameters", gap, most=0.001)
