"""The records that a campaign of tests would give, simulated under the nominal optimum."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import special

from uqpipe.analysis.simulation import nominal_simulator
from uqpipe.errors import InputError, Problem
from uqpipe.simulation.single_unit import Record, Simulator
from uqpipe.study import Study

# Every unit's name starts so, and no one can take the log for real records.
SIMULATED = "simulated-"
# The error factor of the classes' scales, and the day on which a dated log ends.
CLASS_FACTOR, LAST_DAY = 3.0, date(2025, 12, 31)
_DAYS_A_YEAR = 365.25


class Log(NamedTuple):
    """A simulated table of records, and the true scale of each of its classes."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    scales: Mapping[str, float]


def simulate_log(study: Study, units: int, classes: int = 1, years: float | None = None) -> Log:
    """The records of `units` in some `classes`. With `years`, a dated log of only the last ones."""
    simulator, _ = nominal_simulator(study)
    rng, modes = np.random.default_rng(study.sampling.seed), study.model.modes or {}
    scales = _class_scales(study, min(classes, units)) if classes > 1 else {}
    header = [*simulator.columns, *(column or name for name, column in modes.items())]
    with np.errstate(all="ignore"):
        records = sorted(_records(simulator, units, list(scales.values()), rng), key=lambda r: r[0])
    cells = [(unit, [*own, *[""] * (len(header) - 1 - len(own))]) for unit, *own in records]
    if years:
        header = ["unit", "date", *header[2:], "install date"]
        cells = _dated(study, simulator, cells, years, rng)
    names = [[name] for name in scales] or [[]]
    rows = [
        [f"{SIMULATED}{unit + 1:0{len(str(units))}}", *map(_text, own), *names[unit % len(names)]]
        for unit, own in cells
    ]
    by = (study.evidence and study.evidence.table.by) or "class"
    return Log([*header, *[by] * bool(scales)], rows, scales)


def _text(cell: str | float) -> str:
    return cell if isinstance(cell, str) else f"{cell:.10g}"


def _class_scales(study: Study, count: int) -> dict[str, float]:
    """Evenly spaced quantiles of the population of scales around the nominal one."""
    law = study.model.lifetime
    if not law.scale_name:
        problem = Problem("--classes", "needs a lifetime with one scale", "Leave it out.")
        raise InputError(str(study.path), [problem])
    scores = special.ndtri((np.arange(count) + 0.5) / count) / special.ndtri(0.95)
    factors, typical = CLASS_FACTOR**scores, study.nominal[law.scale_name]
    scales = typical + np.log(factors) if law.scale_is_log else typical * factors
    return {f"class {k}": each for k, each in enumerate(scales.tolist(), 1)}


def _records(
    simulator: Simulator, units: int, scales: Sequence[float], rng: Generator
) -> Iterator[Record]:
    """The records of units that are dealt to the classes in turn."""
    law, x, count = simulator.lifetime, simulator.x, len(scales) or 1
    for k, own in enumerate([{**x, law.scale_name: scale} for scale in scales] or [x]):
        each = type(simulator)(law, own, simulator.options, simulator.policy)
        for unit, age, *more in each.records(len(range(k, units, count)), rng):
            yield unit * count + k, age, *more


_Cells = list[tuple[int, list[str | float]]]


def _dated(
    study: Study, simulator: Simulator, cells: _Cells, years: float, rng: Generator
) -> _Cells:
    """The events of the last `years`, of units that were installed at random times."""
    per_year, has_tests = study.units.per_year, simulator.columns == Simulator.columns
    if not (per_year and has_tests and simulator.T * _DAYS_A_YEAR >= 2 * per_year):
        cause = "needs a time_unit of the calendar, and tests that are two days or more apart"
        raise InputError(str(study.path), [Problem("--years", cause, "Leave it out.")])
    days = _DAYS_A_YEAR / per_year * np.array([own[0] for _, own in cells], dtype=float)
    oldest = min(days.max(), (LAST_DAY - date(1900, 1, 1)).days)
    ages, dated = rng.uniform(0, oldest, cells[-1][0] + 1).round(), []
    for (unit, (_, *own)), day in zip(cells, days.round(), strict=True):
        if 0 <= (ago := ages[unit] - day) <= years * _DAYS_A_YEAR:
            when, installed = (str(LAST_DAY - timedelta(each)) for each in (ago, ages[unit]))
            dated.append((unit, [when, *own, installed]))
    return dated
