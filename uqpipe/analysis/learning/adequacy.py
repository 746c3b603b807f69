"""How well the posterior predicts the failures that were seen, age by age."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from uqpipe.core.arrays import Array, Values
from uqpipe.core.frozen import Frozen
from uqpipe.data.records import Tally
from uqpipe.inference.chains import Chains
from uqpipe.inference.likelihood import Likelihood
from uqpipe.inference.observations import Rows
from uqpipe.inference.tabulated import General
from uqpipe.study.learning import ANY, Learning, Learnt

_BANDS, _DRAWS, _MOST_CELLS = 6, 34, 2**21
_FEWEST_EXPECTED, _MISFIT = 3, 0.002


class AgeBand(Frozen):
    """The failures `observed` and `predicted` between two ages, with bounds on the prediction."""

    start: float
    end: float
    observed: float
    predicted: float
    lower: float
    upper: float


def _edges(rows: Rows) -> Array:
    """Bands of age that split the failures evenly, or the observed range if there are few."""
    if rows.failures < 3 * _BANDS:
        return np.linspace(0, rows.oldest, _BANDS + 1)
    ages = rows.last[rows.failed]
    weights = rows.count[rows.failed]
    shares = np.arange(1, _BANDS) / _BANDS
    inner = np.quantile(ages, shares, weights=weights, method="inverted_cdf")
    rounded = [float(f"{age:.2g}") for age in inner]
    return np.unique(np.clip([0, *rounded, rows.oldest], 0, rows.oldest))


def _counts(likelihood: Likelihood, x: Values, rows: Rows, edges: Array) -> tuple[Array, Array]:
    """Observed and predicted failures in each band.

    A test predicts its chance of finding a failure, at its own age. Any other row predicts the
    hazard that it met, up to the middle of its chance of failure if that has only an interval.
    """
    law, tested, bands = likelihood.law, rows.tested > 0, len(edges) - 1
    entry, lower, last, at_edges = (
        law.cumulative_hazard(x, ages) for ages in (rows.entry, rows.lower, rows.last, edges)
    )
    end = np.where(tested, last, lower - np.log1p(np.expm1(lower - last) / 2))
    known = tested | (rows.lower == rows.last)
    band = np.where(known, np.searchsorted(edges, rows.last), np.searchsorted(at_edges, end))
    band = (band - 1).clip(0, bands - 1)
    chance = 1 - np.exp(entry - last) * (1 - likelihood.initial * (rows.entry == 0))
    predicted = np.bincount(band, rows.count * chance * tested, bands).astype(float)
    if not tested.all():
        met = [np.sum(rows.count * ~tested * np.clip(edge, entry, end)) for edge in at_edges]
        predicted += np.diff(met)
    return np.bincount(band, rows.count * rows.failed, bands).astype(float), predicted


def _of_rows(likelihood: Likelihood, learnt: Learnt, u: Array, rows: Rows, edges: Array) -> Array:
    """The observed and the predicted failures, by draw and band."""
    scale, shape, _ = learnt.draws(u)
    draws = (learnt.law.at(*pair) for pair in zip(scale, shape, strict=True))
    return np.swapaxes([_counts(likelihood, x, rows, edges) for x in draws], 0, 1)


def _of_class(whole: General, learnt: Learnt, u: Array, tally: Tally, edges: Array) -> Array:
    """As `_of_rows`, under the study's tests. Each test knows the results before it."""
    others = replace(whole.others, initial=float(whole.effects["initial_failure"]))
    counts = _of_rows(others, learnt, u, tally.rows.take(tally.rows.tested == 0), edges)
    scale, shape, drawn = learnt.draws(u)
    x = learnt.law.at(scale[:, None], shape[:, None])
    effects = {**whole.effects, **{name: each[:, None] for name, each in drawn.items()}}
    known = tally.tested.take(tally.tested.is_known)
    for tests in Chains.of(known, whole.effects["detection"] != 1):
        band = np.searchsorted(edges[1:-1], tests.since + tests.gap)
        weights = tests.weight[:, None] * (band[:, None] == np.arange(len(edges) - 1))
        counts[0] += (tests.result == 1) @ weights
        counts[1] += tests.seen(learnt.law, x, effects)[:, :, 0].T @ weights
    return counts


def failures_by_age(learning: Learning, tails: tuple[float, float]) -> list[AgeBand]:
    """The failures at known ages. Bounds allow for chance, and for the posterior's spread."""
    tally, likelihood, rows = learning.records.tally, learning.likelihood, learning.records.rows
    if not rows.oldest or tally.ageless or likelihood.is_truncated:
        return []
    edges, count = _edges(rows), int(np.clip(_MOST_CELLS // len(rows.count), 3, _DRAWS))
    counts = np.zeros((2, count, len(edges) - 1))
    with np.errstate(all="ignore"):
        for k, (name, own) in enumerate((tally.classes or {ANY: tally}).items()):
            learnt = learning.learnt[name]
            u = learnt.lattice(count)
            u[:1] = np.roll(u[:1], k)  # classes share the rest, and draw their scales apart
            if isinstance(likelihood, General):
                counts += _of_class(likelihood, learnt, u, own, edges)
            else:
                counts += _of_rows(likelihood, learnt, u, rows, edges)
    observed, predicted = np.nan_to_num(counts)
    mean = predicted.mean(axis=0).clip(0, 1e15)
    reach = special.ndtri(tails[1]) * np.sqrt(mean + predicted.clip(0, 1e15).var(axis=0))
    table = edges[:-1], edges[1:], observed[count // 2], mean, (mean - reach).clip(0), mean + reach
    return [AgeBand(*band) for band in np.transpose(table).tolist()]


def is_misfit(bands: Sequence[AgeBand]) -> bool:
    """Whether the failures by age differ from the prediction by more than chance allows."""
    used = [band for band in bands if band.predicted >= _FEWEST_EXPECTED]
    pearson = sum((band.observed - band.predicted) ** 2 / band.predicted for band in used)
    return len(used) >= 3 and special.chdtrc(len(used) - 2, pearson) < _MISFIT
