"""The posterior: against surpyval's, as the rows grow, and skipping an unchanged study"""

from collections.abc import Callable, Iterator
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


def _simulated_export(count: int) -> pd.DataFrame:
    """A simulated export that begins late, with five tests a tag, swaps and missing dates."""
    rng, shape = np.random.default_rng(1), (count // 5, 5)
    gaps = rng.integers(600, 1000, shape)
    gaps[:, 0] = rng.integers(0, 800, shape[0])
    tag = np.arange(shape[0]).repeat(5)
    start = np.datetime64("2012-01-01")
    installed = (start - rng.integers(0, 7000, shape[0])).astype(str)
    return pd.DataFrame(
        {
            "Tag": np.char.add("PSV-", tag.astype(str)),
            "Serial No": 10 * tag + (rng.random(shape) < 0.05).cumsum(axis=1).ravel(),
            "Test Date": (start + gaps.cumsum(axis=1).ravel()).astype(str),
            "Set Pressure (psig)": 200,
            "As-Found Pop (psig)": np.where(
                rng.random(count) < 0.05, 300, rng.normal(200, 4, count).round(1)
            ),
            "Overhauled": rng.choice(["Y", "N"], count),
            "Service": np.array(["Steam", "Gas", "Liquid"])[tag % 3],
            "Install Date": np.where(tag % 4, installed[tag], ""),
        }
    )


def _growth(name: str, table: Callable[[int], pd.DataFrame], path: Path) -> Iterator[Finding]:
    used = []
    for count in (100_000, 1_000_000):
        table(count).to_csv(path, index=False)
        used.append(python("-m", "uqpipe", "fit", _STUDY, f"--set=data.file='{path}'", repeats=1))
    (time, memory), (longer, more) = used
    name = f"1,000,000 {name}"
    yield Finding(f"{name}: time, over 100,000", longer / time, f"{longer:.0f} s", most=10)
    yield Finding(f"{name}: memory, over 100,000", more / memory, most=10)
    yield Finding(f"{name}: peak memory, MB", more, most=1000)


def measure() -> Iterator[Finding]:
    with TemporaryDirectory() as folder:
        yield from _against_surpyval(Path(folder, "rows.csv"))
        yield from _growth("rows", _simulated, Path(folder, "rows.csv"))
        yield from _growth("rows of an export", _simulated_export, Path(folder, "rows.csv"))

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
