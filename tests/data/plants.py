"""Simulated test logs of plants, with the flaws of real exports. They share no code with uqpipe."""

from datetime import date

import numpy as np
import pandas as pd

ALPHA, BETA = 240, 1.8  # in months
YEAR, MONTH = 365.25, 365.25 / 12


def day(year):
    return date(2000, 1, 1).toordinal() + (year - 2000) * YEAR


def varied(rng, valve, now):
    return rng.uniform(1.8, 4.6)


def complete_log(valves, seed, gap=varied, installed=(1990, 2020), swaps=0.0, overhauls=0.35):
    """`gap(rng, valve, now)` gives the years to the next test. A failed valve is repaired as old.

    After a test, a share of `swaps` of the valves give way to a new one.
    """
    rng, rows, serial = np.random.default_rng(seed), [], 0
    for valve in range(valves):
        serial += 1
        now = born = start = round(day(rng.uniform(*installed)))
        while (then := now + max(round(YEAR * gap(rng, valve, now)), 1)) < day(2026):
            before, after = (((t - born) / MONTH / ALPHA) ** BETA for t in (now, then))
            failed, renewed = rng.random() > np.exp(before - after), rng.random() < overhauls
            rows.append((f"V{valve}", f"S{serial}", start, then, failed, renewed))
            swapped = rng.random() < swaps
            serial, now, born = serial + swapped, then, then if renewed or swapped else born
    columns = ["tag", "serial", "installed", "date", "failed", "overhauled"]
    return pd.DataFrame(rows, columns=columns)


def as_csv(log):
    def iso(days):
        return [date.fromordinal(int(each)).isoformat() if each > 0 else "" for each in days]

    shown = log.assign(
        installed=iso(log["installed"]),
        date=iso(log["date"]),
        result=np.where(log["failed"], "fail", "pass"),
        overhauled=np.where(log["overhauled"], "yes", "no"),
    )
    return shown.drop(columns="failed").to_csv(index=False)
