"""When a dated log is complete: where its records begin, and the holes in them.

An export seldom says. But units are tested at fairly steady intervals, so tests that should be
there and are not show where records are missing. All days here are ordinals.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from uqpipe.core.arrays import Array, BoolArray, IntArray
from uqpipe.core.frozen import Frozen

# A wait of this many usual gaps is overdue, has missed a test, or is far too long for chance.
_OVERDUE, _MISSED, _FAR_TOO_LONG = 1.5, 1.7, 2.5
_FEWEST_UNITS, _FEW_GAPS = 3, 10
# A stretch is quiet if it has under this share of the tests expected, and telling if that is many.
_QUIET, _TELLING = 0.15, 12
_STEPS_A_GAP, _MOST_STEPS = 8, 4000

# Its first and its last day.
Stretch = tuple[float, float]


class Gaps(NamedTuple):
    """Stretches of a unit's service with no test, each from `start` to the test at `end`."""

    unit: IntArray
    start: Array
    end: Array

    @property
    def length(self) -> Array:
        return self.end - self.start

    def where(self, rows: BoolArray) -> "Gaps":
        return Gaps(self.unit[rows], self.start[rows], self.end[rows])

    def outside(self, holes: Sequence[Stretch]) -> "Gaps":
        """The gaps that reach into none of the `holes`."""
        clear = [(self.start >= end) | (self.end <= start) for start, end in holes]
        return self.where(np.all(clear, axis=0)) if holes else self

    def joined(self, other: "Gaps") -> "Gaps":
        return Gaps._make(map(np.concatenate, zip(self, other, strict=True)))

    def per_unit(self, statistic: str, units: IntArray) -> Array:
        """The "median" or "min" of each of these units' lengths; NaN for a unit with no gap."""
        return pd.Series(self.length).groupby(self.unit).agg(statistic).reindex(units).to_numpy()


class Rhythm(Frozen):
    """A log's gaps: `between` two tests, and from an installation or overhaul to the `first`."""

    first: Gaps
    between: Gaps
    first_test: float

    @classmethod
    def of(cls, unit: IntArray, day: Array, visit: BoolArray, renewal: BoolArray) -> "Rhythm":
        """The rhythm of events in order of unit and day. A `visit` is a test, or a lack of one."""
        events = pd.DataFrame({"unit": unit, "day": day})
        visits = events[visit].drop_duplicates()
        earlier = visits.groupby("unit")["day"].shift()
        between = Gaps(*(each.to_numpy() for each in (visits["unit"], earlier, visits["day"])))
        opening = visits[earlier.isna()].set_index("unit")["day"]
        before = renewal & (day < opening.reindex(unit).to_numpy())
        origin = events[before].groupby("unit")["day"].max()
        first = Gaps(origin.index.to_numpy(), origin.to_numpy(), opening[origin.index].to_numpy())
        return cls(first, between.where(earlier.notna().to_numpy()), float(opening.min()))

    def outside(self, holes: Sequence[Stretch]) -> "Rhythm":
        """The rhythm without gaps that reach into the `holes`, which show nothing of the rest."""
        return Rhythm(self.first.outside(holes), self.between.outside(holes), self.first_test)

    @cached_property
    def _known(self) -> Array:
        """The lengths that show how often units are tested."""
        young = self.first.length[self.first.start >= self.first_test]
        return self.between.length if len(self.between.unit) else young

    @property
    def is_known(self) -> bool:
        return bool(len(self._known))

    def usual(self, units: IntArray, share: float) -> Array:
        """Each unit's own median gap, but at least the length that this `share` of all gaps has."""
        return np.fmax(self.between.per_unit("median", units), np.quantile(self._known, share))

    def too_long(self, gaps: Gaps) -> BoolArray:
        """Whether each gap is far longer than its unit's others, and than nearly all others.

        A unit with no others may have the longest interval that any unit keeps to.
        """
        units, counts = np.unique(self.between.unit, return_counts=True)
        longest = self.between.per_unit("min", units[counts > 1]).max(initial=0)
        allowed = _FAR_TOO_LONG * self.usual(gaps.unit, 0.9)
        return gaps.length > np.maximum(allowed, _OVERDUE * longest * ~np.isin(gaps.unit, units))

    def silent_start(self, since: float = -np.inf) -> float | None:
        """The day on which the tests begin, if that is late for units in service from `since`."""
        if not self.is_known:
            return None
        rest = self._without_strays(since)
        return rest.first_test if rest._starts_silent(since) else None

    def _without_strays(self, since: float) -> "Rhythm":
        """The rhythm without early strays: from where the log is furthest behind its pace."""
        gaps = self.first.joined(self.between)
        gaps = gaps.where(gaps.start >= since)
        days, counts = np.unique(gaps.end, return_counts=True)
        rate = 1 / self.usual(gaps.unit, 0.5)
        expected = _service(gaps.start, rate, days) - _service(gaps.end, rate, days)
        shortfall = _QUIET * expected - (np.cumsum(counts) - counts)
        if not len(days) or expected[k := shortfall.argmax()] < _TELLING:
            return self
        if days[k] - self.first_test < np.median(self._known):
            return self
        first = self.first.where(self.first.end >= days[k])
        rest = Rhythm(first, self.between.where(self.between.start >= days[k]), float(days[k]))
        return rest if rest.is_known else self

    def _starts_silent(self, since: float) -> bool:
        """Whether units had long been due when the log has its first test."""
        old = self.first.where((self.first.start >= since) & (self.first.start < self.first_test))
        young = self.first.length[self.first.start >= self.first_test]
        early = self.between.length[self.between.start <= self.first_test + np.median(self._known)]
        # New units may be left longer than others, and intervals may have been longer then.
        grace = max(
            np.quantile(young, 0.25) if len(young) else 0,
            np.median(early) if len(early) >= _FEWEST_UNITS else 0,
        )
        wait = self.first_test - old.start
        overdue = wait > _OVERDUE * np.fmax(self.usual(old.unit, 0.5), grace)
        alone = 2 if len(self._known) >= _FEW_GAPS else 4
        forgotten = wait > alone * np.fmax(self.usual(old.unit, 0.9), grace)
        return bool(forgotten.any() or overdue.sum() >= max(_FEWEST_UNITS, len(wait) / 10))

    def joining(self, since: float) -> float | None:
        """The day on which many old units first appear, though others have earlier records."""
        if not self.is_known:
            return None
        first = self.first.where(self.first.start >= since)
        own = self.between.per_unit("median", first.unit)
        gaps = np.where(np.isfinite(own), first.length / self.usual(first.unit, 0.9), 0)
        silent, fewest = gaps > _OVERDUE, max(_FEWEST_UNITS, len(own) / 20)
        if silent.sum() < 3 * fewest:
            silent = gaps > _FAR_TOO_LONG
        if silent.sum() < fewest:
            return None
        ends = first.end[silent]
        joined = ends >= np.quantile(ends - _OVERDUE * own[silent], 0.9)
        day, waited = float(ends[joined].min()), np.median(first.length[silent][joined])
        earlier = first.length[first.end < day]
        is_unusual = not len(earlier) or waited > 2 * np.median(earlier)
        return day if is_unusual and joined.mean() >= 0.5 else None

    def holes(self, since: float) -> list[Stretch]:
        """The last day before, and the first day after, each stretch whose tests are missing."""
        gaps = self.between.where(self.between.start >= since)
        if len(gaps.unit) < _FEWEST_UNITS:
            return []
        days, quiet = np.unique([gaps.start, gaps.end]), list(_quiet_stretches(gaps))
        found: list[Stretch] = []
        for start, end, expected in quiet:
            others = np.array([b - a for a, b, _ in quiet if a != start])
            if expected < _TELLING or not _stands_out(end - start, others, np.ptp(days)):
                continue
            if _misses_tests(gaps, start, end):
                before, after = np.searchsorted(days, [start, end]).clip(1, len(days) - 1)
                hole = float(days[before - 1]), float(days[after])
                if found and hole[0] - found[-1][1] < np.median(gaps.length) / 2:
                    hole = found.pop()[0], hole[1]
                found.append(hole)
        return found


def _service(starts: Array, rate: Array, days: Array) -> Array:
    """The sum of each `rate` times the days since its start, at each of the `days`."""
    order = np.argsort(starts)
    begun = np.searchsorted(starts[order], days)
    total, moment = (np.append(0, np.cumsum(each[order]))[begun] for each in (rate, rate * starts))
    return total * days - moment


def _quiet_stretches(gaps: Gaps) -> Iterator[tuple[float, float, float]]:
    """The start and end of each stretch with hardly any tests, and the number expected in it."""
    first, last, median = gaps.start.min(), gaps.end.max(), np.median(gaps.length)
    steps = int(np.clip(_STEPS_A_GAP * (last - first) / median, 1, _MOST_STEPS))
    edges = np.linspace(first, last + 1, steps + 1)
    has_others = np.bincount(gaps.unit)[gaps.unit] > 1
    rate = 1 / np.maximum(gaps.per_unit("min", gaps.unit) * has_others, median)
    entering, leaving = (np.histogram(t, edges, weights=rate)[0] for t in (gaps.start, gaps.end))
    expected = np.cumsum(entering - leaving) * (edges[1] - edges[0])
    tests = pd.DataFrame({"unit": np.tile(gaps.unit, 2), "day": np.append(gaps.start, gaps.end)})
    is_quiet = np.histogram(tests.drop_duplicates()["day"], edges)[0] <= _QUIET * expected.clip(0)
    turns = np.flatnonzero(np.diff(is_quiet, prepend=False, append=False))
    for low, high in turns.reshape(-1, 2):
        yield edges[low], edges[high], expected[low:high].sum()


def _stands_out(width: float, others: Array, span: float) -> bool:
    """A plant that tests only at turnarounds is quiet most of the time, and for about as long."""
    if others.sum() < (span - width) / 2:
        return True
    usual = np.quantile(others, 0.5, weights=others, method="inverted_cdf")
    return bool(width > min(_MISSED * others.max(), _FAR_TOO_LONG * usual))


def _misses_tests(gaps: Gaps, start: float, end: float) -> bool:
    """Whether about as many units skip a test here as would if the records were lost."""
    crosses = (gaps.start <= start) & (gaps.end >= end)
    across, rest = gaps.where(crosses), gaps.where(~crosses)
    if not len(rest.unit) or len(across.unit) < _FEWEST_UNITS:
        return False
    # The same units' gaps just before and just after, since intervals change over the years.
    same_unit = np.diff(gaps.unit) == 0
    sides = gaps.length[:-1][crosses[1:] & same_unit], gaps.length[1:][crosses[:-1] & same_unit]
    usual = max((np.median(side) for side in sides if len(side)), default=np.median(rest.length))
    own = rest.per_unit("min", across.unit)
    skips = across.length > _MISSED * np.fmax(own, usual)
    if np.isfinite(own).sum() >= _FEWEST_UNITS:  # others may just have a long interval
        skips = skips[np.isfinite(own)]
    return bool(skips.mean() >= np.clip((end - start) / usual / 2, 0.15, 0.5))
