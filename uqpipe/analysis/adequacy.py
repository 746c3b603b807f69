"""How well the posterior predicts the failures that were seen, age by age."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from uqpipe.core.arrays import Array, Values
from uqpipe.core.frozen import Frozen
from uqpipe.inference.likelihood import Likelihood
from uqpipe.inference.observations import Rows
from uqpipe.study.evidence import Evidence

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


def failures_by_age(evidence: Evidence, tails: tuple[float, float]) -> list[AgeBand]:
    """The failures in bands of age. Bounds allow for chance, and for the posterior's spread."""
    rows, learnt = evidence.records.rows, evidence.learnt
    if not rows.oldest or evidence.records.tally.ageless or learnt.likelihood.is_truncated:
        return []
    edges, count = _edges(rows), int(np.clip(_MOST_CELLS // len(rows.count), 3, _DRAWS))
    with np.errstate(all="ignore"):
        draws = [
            learnt.likelihood.law.at(*pair)
            for pair in zip(*learnt.logarithms(learnt.lattice(count)), strict=True)
        ]
        observed, predicted = np.nan_to_num(
            [_counts(learnt.likelihood, x, rows, edges) for x in draws]
        ).swapaxes(0, 1)
    mean = predicted.mean(axis=0).clip(0, 1e15)
    reach = special.ndtri(tails[1]) * np.sqrt(mean + predicted.clip(0, 1e15).var(axis=0))
    table = edges[:-1], edges[1:], observed[count // 2], mean, (mean - reach).clip(0), mean + reach
    return [AgeBand(*band) for band in np.transpose(table).tolist()]


def is_misfit(bands: Sequence[AgeBand]) -> bool:
    """Whether the failures by age differ from the prediction by more than chance allows."""
    used = [band for band in bands if band.predicted >= _FEWEST_EXPECTED]
    pearson = sum((band.observed - band.predicted) ** 2 / band.predicted for band in used)
    return len(used) >= 3 and special.chdtrc(len(used) - 2, pearson) < _MISFIT
