"""The model's outputs around the nominal optimum, for figures to draw."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from uqpipe.analysis.decision.window import NEAR
from uqpipe.analysis.stages import Analysis
from uqpipe.core.arrays import Array, BoolArray, IntArray, Values
from uqpipe.models import CostModel
from uqpipe.search.optima import OPTIMAL, RULES, SEARCH_LIMITS
from uqpipe.study import Study

_BANDS, _MOST_DRAWS = 5, 0.9
_REACH = 4.0
MOST_ROWS = 60


class Band(NamedTuple):
    """Neighbouring values of N, which `N` stands for, and the draws in which one is best."""

    N: int
    span: tuple[int, int]
    draws: BoolArray


class Curve(NamedTuple):
    """Outputs over intervals `T`, for one N or by N, and the policies that break a rule."""

    N: IntArray
    T: Array
    outputs: Values
    ruled_out: BoolArray


class Cycle(NamedTuple):
    """The chance of a hidden failure through one cycle, and its mean, under a model's settings."""

    model: CostModel
    times: Array
    failed: Array
    pfd: float


class Curves:
    """The curves of one analysis, with any setting held at the nominal optimum's."""

    def __init__(self, study: Study, analysis: Analysis) -> None:
        self._study, self._analysis, self._nominal = study, analysis, analysis.nominal
        self._search, self._best = study.optimiser, analysis.nominal.policy
        self._model = study.model.at(self._best)
        self.searched = tuple(float(end[0]) for end in self._search.T_range(study.draws()))

    @cached_property
    def bands(self) -> list[Band]:
        """A few bands of N that hold all draws. The nominal N has one to itself."""
        draws, best = self._analysis.draws, self._best.count
        counts = draws.counted("N_opt") if self._best.N else np.ones_like(draws.counted("T_opt"))
        starts = _starts(counts.astype(int), best, self._search.N_min, self._search.N_max)
        band_of, bands = np.maximum(np.searchsorted(starts, counts, side="right") - 1, 0), []
        for k, start in enumerate(starts):
            own = counts[band_of == k].astype(int) if k in band_of else np.array([start])
            N = start if start == best else int(np.bincount(own).argmax())
            bands.append(Band(N, (own.min(), own.max()), band_of == k))
        return bands

    @np.errstate(all="ignore")
    def at(self, T: Array, N: int | IntArray) -> Curve:
        """Every output at each T, with its own N or with one for all."""
        N = np.full(len(T), N)
        return self._curve(N, T, self._model.evaluate(self._study.draws(len(T)), T, N))

    def _curve(self, N: IntArray, T: Array, outputs: Values) -> Curve:
        out, risk = ~self._search.short_enough(T), self._search.risk
        return Curve(N, T, outputs, out | (outputs[risk.measure] > risk.most) if risk else out)

    def _intervals(self, name: str, points: int) -> Array:
        """A range of T around the optimum, wide enough for the optima of the output `name`."""
        nominal, shown, T = self._nominal, {band.N for band in self.bands}, self._best.T
        optima = [each.outputs["T"] for each in nominal.by_N if each.N in shown]
        aims = (aim.best for aim in self._analysis.aims if aim.objective == name)
        optima += [each.policy.T for each in aims if each.status not in SEARCH_LIMITS]
        optima += [each.formula.value for each in nominal.approximate_T]
        optima += [T, (nominal.without_rules or nominal).policy.T]
        low, high = np.clip([min(optima), max(optima)], T / 30, T * 30)
        return np.geomspace(min(T / _REACH, low / 1.5), max(T * _REACH, high * 1.5), points)

    def by_band(self, name: str) -> list[Curve]:
        """A curve for each band of N, with points on both sides of each limit."""
        T, limits = self._intervals(name, 300), [self._best.T, self._search.max_interval or 0]
        edges = np.outer([*self.searched, *limits], [1, 1 + 1e-6])
        T = np.union1d(T, edges[(edges > T[0]) & (edges < T[-1])])
        return [self.at(T, band.N) for band in self.bands]

    def by_count(self) -> Curve:
        """One curve, with a point for each N, for a model whose T follows from N."""
        best, formulas = self._best.count, self._nominal.approximate_T
        most = max(8 * best, *(2 * each.formula.N for each in formulas), 20)
        N = np.union1d(np.geomspace(1, most, 80).round(), [best, max(best - 1, 1)]).astype(int)
        curve, on_a_rule = self.at(self._best.T * best / N, N), self._nominal.status in RULES
        return curve._replace(ruled_out=curve.ruled_out | ((N == best) & on_a_rule))

    @np.errstate(all="ignore")
    def surface(self) -> Curve:
        """The cost rate by N and T."""
        search, T = self._search, self._intervals("cost_rate", 120)
        N = np.unique(np.linspace(search.N_min, search.N_max, MOST_ROWS).round().astype(int))
        keys = ["cost_rate", *search.keys[1:]]
        tables = self._model.hints.for_each_N(self._study.draws(len(T)), T, N, keys)
        return self._curve(N, T, dict(zip(keys, tables, strict=True)))

    def at_optimum(self, key: str) -> float:
        """The value of one of the model's losses or cost parts at the optimum."""
        return float(self.at(*self._best.arrays()).outputs[key][0])

    def flat_range(self) -> list[float]:
        """Around a true optimum of the cost: the shortest and longest T that cost little more."""
        search, T = self._search, self._best.T * np.geomspace(1 / _REACH, _REACH, 2001)
        is_cheapest = self._nominal.status == OPTIMAL and search.objective.name == "cost_rate"
        if not (is_cheapest and search.searches_T):
            return []
        most = (1 + NEAR) * self._nominal.outputs["cost_rate"]
        off = ~(self.at(T, self._best.count).outputs["cost_rate"] <= most)
        below, above = np.flatnonzero(off[:1000]), np.flatnonzero(off[1000:])
        return [T[below[-1] + 1], T[999 + above[0]]] if len(below) and len(above) else []

    def cycles(self) -> list[Cycle]:
        """The optimum's cycle, if the model has one, and then those at other extreme settings."""
        x, best, own, found = self._study.draws(), self._best, self._model, []
        extremes = (own.changed(settings=each) for each in own.hints.variants()[:2])
        others = (e for e in extremes if e.description.settings() != own.description.settings())
        for model in (own, *others):
            if line := model.failed_through_cycle(x, best.T, best.count):
                found.append(Cycle(model, *line, model.hints.pick(x, *best.arrays(), "pfd").item()))
        return found


def _starts(counts: IntArray, best: int, least: int, most: int) -> list[int]:
    """The first N of each band: neighbours of `best` if those hold most draws."""
    first = max(min(best - _BANDS // 2, most - _BANDS + 1), least)
    neighbours = list(range(first, min(first + _BANDS, most + 1)))
    if np.isin(counts, neighbours).mean() >= _MOST_DRAWS:
        return neighbours
    below, above = np.append(counts[counts < best], best - 1), counts[counts > best + 1]
    starts = {below.min(), np.median(below), best, best + 1, np.median([*above, best + 2])}
    return sorted({int(start) for start in starts if least <= int(start) <= most})
