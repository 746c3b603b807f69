"""A log's tests as evidence: with estimates where ages are unknown, by class, and for each mode."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from uqpipe.core.arrays import Array, BoolArray, IntArray
from uqpipe.core.digits import counted
from uqpipe.data.classes import filled, possible_classes
from uqpipe.data.gathered import Gathered
from uqpipe.data.kinds import FAIL, PASS
from uqpipe.data.log.modes import UNMARKED, mode_results
from uqpipe.data.records import Count, Tally
from uqpipe.inference.observations import NOT_LOOKED_FOR, Tests

_RARE, _FEWEST_GAPS = 0.01, 20


class Ages(NamedTuple):
    """For each event of a log, in the study's unit, and NaN where it is unknown.

    The valve had the `age`, and had last been known to work at the age `since`, a `gap` before.
    That was at a test of the same life if it is `linked`. It can be no older than `oldest`, and
    the log shows that it had no test for the last `wait`.
    """

    since: Array
    age: Array
    gap: Array
    linked: BoolArray
    oldest: Array
    wait: Array


def tally_of(log: Gathered, ages: Ages, resets: BoolArray, is_record: BoolArray) -> Tally:
    """The log's evidence. `resets` marks the events that renew a valve."""
    is_test, by = np.isin(log["kind"], (PASS, FAIL)), log.settings.by
    classes = np.zeros(len(log), dtype=np.int8)
    if by:
        classes = filled(
            log.cells(lambda s: s.classes, ""), log["unit"], log.sources[0].sheet.notes
        )
    groups, names = pd.factorize(classes)
    tests = _tests(log, ages, resets, is_test, groups)
    usable = np.isfinite(tests.gap)
    # Passes alone could only lengthen the life, which so few gaps must not be trusted with.
    if np.isfinite(ages.gap[is_test]).sum() < _FEWEST_GAPS and tests.is_known[tests.failed].all():
        usable &= tests.is_known
    lost = Count(int((~usable).sum()), int(tests.failed[~usable].sum()))
    tests, rows = tests.take(usable), np.flatnonzero(is_test)[usable]
    modes = {name: _results(log, name, is_test)[rows] for name in log.settings.modes}

    def tally(events: BoolArray) -> Tally:
        own = tests.take(kept := events[rows])
        counts = len(np.unique(log["unit"][events])), int(is_record[events].sum()), len(own.gap)
        return Tally(own.rows(), *counts, tested=own, modes={k: v[kept] for k, v in modes.items()})

    whole = replace(tally(np.ones(len(log), dtype=bool)), left_out=lost)
    if by:
        own = {str(name): tally(groups == k) for k, name in enumerate(names)}
        last = np.roll(log.changes(), -1)
        latest = zip(log["unit"][last].tolist(), classes[last].tolist(), strict=True)
        class_of = {log.names[unit]: str(name) for unit, name in latest}
        return replace(whole, classes=own, class_of=class_of)
    return replace(whole, labels={k: v[rows] for k, v in _labels(log).items()})


def _tests(
    log: Gathered, ages: Ages, resets: BoolArray, is_test: BoolArray, groups: IntArray
) -> Tests:
    since, age, gap, linked, oldest, wait = Ages._make(each[is_test] for each in ages)
    group, unit, failed = groups[is_test], log["unit"][is_test], log["kind"][is_test] == FAIL
    # A test's stretch of the log runs up to the unit's next test.
    stretch = np.cumsum(is_test | log.changes())
    renewed = (np.bincount(stretch, resets) > 0)[stretch[is_test]]
    linked = linked & (group == np.roll(group, 1))
    usual, first_gap, is_late = _first_gaps(gap, unit, group, wait)
    # A unit with no date, that turns up later than one of its gaps could explain, came new.
    came_new = is_late & np.isnan(gap) & np.isnan(oldest)
    first_gap, oldest = np.where(came_new, usual, first_gap), np.where(came_new, usual, oldest)
    gap = np.where(np.isfinite(age), age - since, np.where(np.isnan(gap), first_gap, gap))
    results, oldest = (failed.astype(np.int8), failed, renewed), np.nan_to_num(oldest, nan=np.inf)
    return Tests(since, age, gap, linked, *results, usual, oldest, np.ones(len(gap)))


def _first_gaps(
    gap: Array, unit: IntArray, group: IntArray, wait: Array
) -> tuple[Array, Array, BoolArray]:
    """Each unit's usual gap, the mean of a gap longer than `wait`, and whether that is rare.

    A unit with no gap of its own goes by its class, or else by the whole log.
    """
    gaps = pd.Series(np.where(gap > 0, gap, np.nan))
    own, general = (gaps.groupby(each).transform("mean").to_numpy() for each in (unit, group))
    general = np.where(np.isnan(general), gaps.mean(), general)
    usual, first = np.where(np.isnan(own), general, own), np.full(len(gap), np.nan)
    is_rare = np.zeros(len(gap), dtype=bool)
    for mean, rows in ((own, np.isfinite(own)), (general, np.isnan(own))):
        ratios: Array = np.sort((gaps / mean).dropna())
        beyond = np.append(ratios[::-1].cumsum()[::-1] / np.arange(len(ratios), 0, -1), 0)
        shorter = np.searchsorted(ratios, wait[rows] / mean[rows])
        first[rows] = np.maximum(beyond[shorter] * mean[rows], wait[rows])
        is_rare[rows] = shorter > (1 - _RARE) * len(ratios)
    return usual, first, is_rare


def _results(log: Gathered, mode: str, is_test: BoolArray) -> IntArray:
    results = log.cells(partial(mode_results, mode=mode), NOT_LOOKED_FOR)
    results = np.where(results == UNMARKED, np.where(is_test, 0, NOT_LOOKED_FOR), results)
    given = results != NOT_LOOKED_FOR
    if (lacking := is_test & ~given).any():
        first = log.place(int(lacking.argmax()))
        tests = f"{counted(lacking.sum(), 'test')} (first, {first})"
        log.note(f"There is no result for {mode} in {tests}. Its fit passes over them.")
    if (extra := given & ~is_test & log["own"]).any():
        rows = f"{counted(extra.sum(), 'row')} (first, {log.place(int(extra.argmax()))})"
        log.warn(f"The results for {mode} in {rows} are not used, since those rows are no tests.")
    return results


def _labels(log: Gathered) -> Mapping[str, NDArray[Any]]:
    """Each event's cell in the columns that might be classes. A unit's holds for all its events."""
    found = {id(source): possible_classes(source) for source in log.sources}

    def label(header: str) -> NDArray[Any]:
        cells = log.cells(lambda source: found[id(source)].get(header), "")
        of_units = np.full(len(log.names), "", dtype=object)
        of_units[log["unit"][cells != ""]] = cells[cells != ""]
        return of_units[log["unit"]]

    return {header: label(header) for each in found.values() for header in each}
