"""A tag's assessment from a shared table: ten times as fast, and alike within its sampling error.

The table spans every T that the model's own bounds leave open, so its optima are global. The policy
that it points to is priced by the model itself.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline

from uqpipe.analysis.bounds import Estimate, bounds, mean_error, output_bounds
from uqpipe.analysis.cells import normal_scores
from uqpipe.analysis.decision import Decision, Information
from uqpipe.analysis.decision.choice import Choice, Region, choose, status
from uqpipe.analysis.decision.information import evppi
from uqpipe.analysis.decision.pool import Pool
from uqpipe.analysis.decision.pricing import compare, price
from uqpipe.analysis.decision.survey import Survey
from uqpipe.analysis.decision.window import window
from uqpipe.analysis.plant.tables import shared_table
from uqpipe.analysis.stages import Assessment
from uqpipe.core.arrays import Array, IntArray, Values
from uqpipe.study import Study

# Steps in log T: the widest, and how many more lie past the bounds, for the window.
_STEP, _MARGIN, _MOST_T = 0.15, 2, 80
# A risk limit can need a T this much shorter than the cost alone allows.
_SHORTER, _POLISHED = 30, 0.03
_BANDS, _REACH = 20, 2.6


class _Smooth(Pool):
    """A pool that judges policies by curves in log T, by key and N, through a table's values."""

    curves: CubicSpline
    span: tuple[float, float]

    @property
    def T_range(self) -> tuple[float, float]:
        return self.span

    def for_each_N(self, x: Values, T: Array, counts: IntArray, keys: Sequence[str]) -> Array:
        search = self.study.optimiser
        rows = [search.keys.index(key) for key in keys]
        return np.exp(self.curves(np.log(T))[rows][:, counts - search.N_min])

    def pick(self, x: Values, T: Array, N: IntArray, key: str) -> Array:
        return self.for_each_N(x, T, N, [key])[0].diagonal()


def _intervals(pool: Pool, x: Values) -> Array:
    """Points of a lattice that all tags share, and any limit of the range that lies among them."""
    search, (first, last) = pool.study.optimiser, pool.T_range
    step = _STEP / 2 ** max(math.ceil(math.log2(_STEP / pool.step)), 0)
    ends = np.full(pool.count, first), np.full(pool.count, last)
    rival = search.counts[len(search.counts) // 4 :][:1]
    low, high = pool.study.model.hints.bracket(x, ends, rival, "cost_rate")
    low, high = (
        np.fmin(low, last).min() / (_SHORTER if search.risk else 1),
        np.fmin(high, last).max(),
    )
    places = np.log([max(low, first), max(high, first)]) / step
    places = np.arange(math.floor(places[0]) - _MARGIN, math.ceil(places[1]) + _MARGIN + 1)
    T, apart = np.exp(step * places), math.exp(step / 3)
    inside = (first * apart < T) & (last / apart > T)
    return np.concatenate(
        [[first] * bool(T[0] <= first * apart), T[inside], [last] * bool(T[-1] >= last / apart)]
    )


def _optima(survey: Survey) -> tuple[Array, Array]:
    """Each draw's best T and its cost. Only its three most promising N are refined."""
    values, draws = survey.values, np.arange(survey.pool.count)
    risk = survey.pool.study.optimiser.risk
    if not risk and len(survey.counts) > 3:
        rows = values[0].min(axis=1).argpartition(3, axis=0)[:3]
        values = np.moveaxis(values[:, rows, :, draws], (2, 3), (0, 2))
    T, _, cost = survey.choices(values.astype(float))
    return T, cost


def _banded_evppi(survey: Survey, decided: Array, evpi: float) -> dict[str, Estimate]:
    """Each group's EVPPI, with one policy for each band of its inputs' normal scores.

    Bands blur a little of what is known, and fit a little noise. The error allows for both.
    """
    pool, losses = survey.pool, survey.values[0]
    members = []
    for group in pool.study.groups.values():
        bands = max(round((_BANDS * len(group.names)) ** (1 / len(group.names))), 2)
        scores = np.array([normal_scores(pool.inputs[name]) for name in group.names])
        places = ((scores / _REACH + 1) * bands / 2).astype(int).clip(0, bands - 1)
        members.append(np.unique(bands ** np.arange(len(places)) @ places, return_inverse=True)[1])
    firsts = np.cumsum([0, *(each.max() + 1 for each in members)])
    cells = np.array(members) + firsts[:-1, None]
    weights = np.zeros((pool.count, firsts[-1]), np.float32)
    weights[np.arange(pool.count), cells] = 1 / np.bincount(cells.ravel())[cells]
    means = (losses.reshape(-1, pool.count) @ weights).reshape(1, *losses.shape[:2], -1)
    T, row, _ = survey.choices(means.astype(float))
    found = {}
    for name, own in zip(pool.study.groups, cells, strict=True):
        gain = decided - survey.at(losses, T[own], row[own])
        value = float(np.clip(gain.mean(), 0, evpi))
        found[name] = Estimate(value, mean_error(gain) + (value + (evpi - value) / 10) / _BANDS)
    return found


def _information(survey: Survey, cost: Array, least: Array) -> Information:
    study, regret = survey.pool.study, cost - least
    spread = bounds(regret if study.optimiser.risk else regret.clip(0), study.sampling.tails)
    evpi = Estimate(max(spread.mean.value, 0.0), spread.mean.error)
    worth = dict.fromkeys(study.groups, evpi)
    if len(worth) > 1 and study.optimiser.risk:
        exact, every = replace(survey, values=survey.values.astype(float)), np.ones(len(cost), bool)
        worth = {
            k: evppi([exact], g.names, cost, every, evpi.value) for k, g in study.groups.items()
        }
    elif len(worth) > 1:
        worth = _banded_evppi(survey, cost, evpi.value)
    return Information(spread, evpi, worth, None)


def _best(pool: Pool, smooth: _Smooth, whole: Region) -> Choice:
    """A quantile of risk is not smooth, so under a limit the model itself has the last word."""
    risk, near = pool.study.optimiser.risk, whole.around(np.array(smooth.span), whole.counts, 0)
    best = choose(smooth, near, "cost_rate", risk)
    if not (risk and math.isfinite(best.loss)):
        return best
    return choose(
        pool, whole.around(np.array([best.T]), np.array([best.N]), _POLISHED), "cost_rate", risk
    )


@np.errstate(all="ignore")
def assess_from_table(study: Study, inputs: Values) -> Assessment | None:
    """The assessment for these draws; or None, if the table cannot be trusted with them."""
    (pool,), search = Pool.each_variant(study, inputs), study.optimiser
    T, whole = _intervals(pool, x := pool.draws()), Region.of(pool)
    if not 4 <= len(T) <= _MOST_T:
        return None
    table, prices = shared_table(study, x)
    values = table.values(T, prices)
    judged = np.log(np.array(list(map(pool.judged, search.keys, values)), dtype=float))
    values[1:] = np.log(values[1:])
    survey = Survey(pool, search.counts, T, values)
    T_opt, least = _optima(survey)
    if not (np.isfinite(judged).all() and np.isfinite(least).all()):
        return None
    smooth = _Smooth(
        study, inputs, pool.count, CubicSpline(np.log(T), judged, axis=2), (T[0], T[-1])
    )
    if math.isinf((best := _best(pool, smooth, whole)).loss):
        return None
    near = window(smooth, whole, best)
    if search.risk or {near.low, near.high} & (set(smooth.span) - set(pool.T_range)):
        near = window(pool, whole, best)
    priced, results = price(pool, pool.policy(best.T, best.N))
    today, saving = (
        compare(pool, current, results) if (current := study.terms.current) else (None, None)
    )
    worth = _information(survey, results["cost_rate"], least)
    held = status(pool if search.risk else smooth, whole, best)
    spread = output_bounds({"T_opt": T_opt, "cost_rate": least}, study.sampling.tails)
    return Assessment(Decision(held, priced, today, saving, near, worth), spread)
