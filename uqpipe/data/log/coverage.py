"""Which stretches of a log can be trusted, and telling the user what that means for the fit."""

from datetime import date

import numpy as np

from uqpipe.core.arrays import Array, BoolArray
from uqpipe.core.digits import counted, first_few, listed, significant
from uqpipe.core.frozen import Frozen
from uqpipe.data.gathered import Gathered
from uqpipe.data.kinds import FAIL, INSTALLED, NOT_TESTED, OVERHAUL, PASS
from uqpipe.data.log.completeness import Rhythm, Stretch
from uqpipe.data.records import Tally

_A_YEAR = 365.25
# No code lets a relief valve go longer without a test.
_LONGEST_INTERVAL = 10 * _A_YEAR
_WHOLE = 'data.records_begin = "1900-01-01"'
_UNITS_NAMED, _MOSTLY = 3, 0.8


class Coverage(Frozen):
    """A log is complete from the day `begin`, but for its `holes`.

    If it `is_late`, units were in service before that. A log without dates has `late_units`
    instead: those whose first records are missing.
    """

    begin: float = -np.inf
    is_late: bool = False
    holes: tuple[Stretch, ...] = ()
    late_units: BoolArray | None = None

    def interrupts(self, log: Gathered, since: np.ndarray, until: np.ndarray) -> BoolArray:
        """Whether records may be missing between two rows of one unit."""
        first, last = log["day"][since], log["day"][until]
        missing = first < self.begin
        for start, end in self.holes:
            missing |= (first < end) & (last > start)
        if self.late_units is not None:
            missing |= self.late_units[log["unit"][since]] & (log["t"][since] == 0)
        return missing

    def complete_for(self, days: Array) -> Array:
        """For how many days the log has been complete on each of these days; or 0, if unknown."""
        starts = np.sort([-np.inf, self.begin, *(end for _, end in self.holes)])
        lengths = days - starts[np.searchsorted(starts, days, side="right") - 1]
        in_a_hole = np.any([(start < days) & (days < end) for start, end in self.holes], axis=0)
        return np.where(np.isfinite(lengths) & ~in_a_hole, lengths, 0)


def _day(ordinal: float) -> date:
    return date.fromordinal(max(int(ordinal), 1))


def _years(days: float) -> str:
    return f"{significant(days / _A_YEAR, 2)} years"


def _rhythm(log: Gathered, clock: str) -> Rhythm | None:
    kind, time = log["kind"], log[clock]
    # A test on the day of installation, or before it, says nothing about the years since.
    installed = log.table[clock].where(kind == INSTALLED).groupby(log["unit"]).transform("min")
    visit = np.isin(kind, (PASS, FAIL, NOT_TESTED)) & (time != installed.to_numpy())
    renewal = np.isin(kind, (INSTALLED, OVERHAUL))
    return Rhythm.of(log["unit"], time, visit, renewal) if visit.any() else None


def coverage_of(log: Gathered) -> Coverage:
    """What `data.records_begin` says, or else what the log itself shows."""
    given = log.settings.records_begin
    if not len(log) or np.isnan(log["day"]).any():
        return _by_ages(log)
    rhythm, earliest = _rhythm(log, "day"), log["day"].min()
    if given:
        begin = float(given.toordinal())
        if rhythm:
            _doubt_the_date(log, rhythm, begin, earliest)
        return Coverage(begin, begin > earliest)
    if rhythm is None:
        return Coverage(earliest)
    start = rhythm.silent_start()
    holes = rhythm.holes(start or earliest)
    rhythm = rhythm.outside(holes)
    begin = rhythm.joining(start or earliest) or start or earliest
    found = Coverage(begin, begin > earliest, tuple(hole for hole in holes if hole[1] > begin))
    _doubt_long_gaps(log, rhythm, found)
    return found


def _by_ages(log: Gathered) -> Coverage:
    """Old units whose first tests come at all ages, and long after those of others, began late."""
    if given := log.settings.records_begin:
        log.note(
            f"The log has no dates, so data.records_begin ({given}) only says that it is whole."
        )
    rhythm = None if given or not len(log) else _rhythm(log, "t")
    if rhythm is None or not len(rhythm.between.unit):
        return Coverage()
    first = rhythm.first.where(rhythm.first.start == 0)
    waits = first.length[rhythm.too_long(first)]
    usual = rhythm.between.length
    if len(waits) < max(3, len(first.unit) / 10) or np.ptp(waits) < np.median(usual):
        return Coverage()
    late = np.zeros(len(log.names), bool)
    late[first.unit[first.length > rhythm.usual(first.unit, 0.9)]] = True
    return Coverage(is_late=True, late_units=late)


def _doubt_the_date(log: Gathered, rhythm: Rhythm, begin: float, earliest: float) -> None:
    """The study's word holds, but records that seem to be missing after its date are named."""
    holes = rhythm.holes(begin)
    later = rhythm.silent_start(begin) or rhythm.outside(holes).joining(begin)
    if later and begin > earliest:
        log.warn(
            f"data.records_begin is {_day(begin)}, but many units have no test until "
            f"{_day(later)}. If tests are missing until then, the fitted life is too long: set "
            f'data.records_begin = "{_day(later)}".'
        )
    for start, end in holes:
        log.warn(
            f"The log has hardly any test between {_day(start)} and {_day(end)}, and is taken as "
            "complete there, as data.records_begin says. If records were lost, the fitted life is "
            f'too long: remove that key, or set data.records_begin = "{_day(end)}".'
        )


def _doubt_long_gaps(log: Gathered, rhythm: Rhythm, coverage: Coverage) -> None:
    """Gaps that count in the fit, though records may be missing from them."""
    gaps = rhythm.first.joined(rhythm.between).outside([(-np.inf, coverage.begin)])
    if not len(gaps.unit):
        return
    if rhythm.is_known:
        long = gaps.where(rhythm.too_long(gaps))
    else:  # each unit has one test: a first campaign, or only the last of many tests
        wait = rhythm.first_test - gaps.start
        long = gaps.where(wait > min(1.5 * gaps.length.min(), _LONGEST_INTERVAL))
    if len(long.unit):
        k, begin = int(long.length.argmax()), rhythm.first_test
        begin = max(begin, long.end.max()) if rhythm.is_known else begin
        log.warn(
            f"In the log, {counted(len(set(long.unit)), 'unit')} went unusually long without a "
            f"test: {log.names[long.unit[k]]} for {_years(long.length[k])}, until "
            f"{_day(long.end[k])}. That counts as time with no test and no overhaul. If records "
            "are missing, the fitted life is too long: set data.records_begin = "
            f'"{_day(begin)}". If none is, set {_WHOLE}.'
        )


def report(log: Gathered, coverage: Coverage, unknown: BoolArray, tally: Tally) -> None:
    """Say why the ages at some tests are `unknown`, and what the fit makes of them."""
    given, causes = log.settings.records_begin, []
    if coverage.late_units is not None:
        causes.append(
            "The records begin late: many units have their first test at an age far beyond the "
            "usual gap between tests."
        )
    elif coverage.is_late:
        why = "as data.records_begin says" if given else "going by the usual gap between tests"
        causes.append(
            f"The records begin on {_day(coverage.begin)}, {why}, and some units are older."
        )
    elif np.isfinite(coverage.begin):
        why = "as data.records_begin says" if given else "their first date"
        log.note(f"The records are taken as complete from {_day(coverage.begin)}, {why}.")
    causes += [
        f"The records have a hole, with hardly any test between {_day(start)} and {_day(end)}."
        for start, end in coverage.holes
    ]
    is_inferred = bool(causes) and not given
    born = np.isin(log["unit"], log["unit"][log["kind"] == INSTALLED])
    if undated := [str(log.names[unit]) for unit in np.unique(log["unit"][unknown & ~born])]:
        names = f"{counted(len(undated), 'unit')} ({listed(first_few(undated, _UNITS_NAMED))})"
        causes.append(f"{names} {'has' if len(undated) == 1 else 'have'} no installation date.")
    every, failed = np.isin(log["kind"], (PASS, FAIL)).sum(), (log["kind"] == FAIL)[unknown].sum()
    tests = f"{unknown.sum():,} of {counted(every, 'test')}, with {counted(failed, 'failure')}"
    is_mostly_assumed = tally.unknown.tests > _MOSTLY * tally.tests
    if tally.left_out.tests:
        causes.append(
            "No unit has two tests or a known age, so nothing shows what the ages could be, and "
            f"the fit leaves out {tests}."
        )
    elif unknown.any():
        causes.append(
            f"The unit's age is unknown at {tests}. The fit uses them, at the ages that the "
            "log's own pace of tests and renewals makes likely."
        )
    if is_mostly_assumed:
        causes.append(
            "So few ages are known that the shape rests on that assumption, and its bounds may be "
            "too narrow. Add the dates of earlier overhauls, or give the shape a considered prior."
        )
    if is_inferred:
        causes.append(_how_to_settle(coverage))
    if causes:
        in_doubt = (unknown.any() and not given) or coverage.holes or is_mostly_assumed
        (log.warn if in_doubt or tally.left_out.tests else log.note)(" ".join(causes))


def _how_to_settle(coverage: Coverage) -> str:
    whole = f"If no record is missing, set {_WHOLE}."
    if coverage.holes or coverage.late_units is not None:
        return whole
    return f'To confirm the date, set data.records_begin = "{_day(coverage.begin)}". {whole}'
