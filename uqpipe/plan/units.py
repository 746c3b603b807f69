"""A tag's unit as the plan prices it: a few weighted draws that stand for all of them."""

import hashlib
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.optimize import nnls

from uqpipe.analysis.design import Design
from uqpipe.core.arrays import Array, IntArray, size
from uqpipe.core.frozen import Frozen
from uqpipe.models.dated import Prices, Wear
from uqpipe.study import Study
from uqpipe.study.calendar import DAYS_A_YEAR

_FEW, _FOR_RISK, _KEPT = 20, 256, 16
# Ages at a test and gaps after it, in years, whose chances of failure the few draws reproduce.
_AGES, _GAPS = (0, 1, 3, 6, 12, 25, 50), (0.5, 2, 5, 12)


class Weighted(Frozen):
    """Draws of how a unit wears, with weights that add up to 1."""

    wear: Wear
    weights: Array

    def assured(self, values: Array, assurance: float) -> Array:
        """The least value that a share `assurance` of the weight does not exceed."""
        order = values.argsort(axis=-1)
        kth = (self.weights[order].cumsum(axis=-1) < assurance - 1e-9).sum(axis=-1, keepdims=True)
        place = np.take_along_axis(order, kth.clip(max=len(self.weights) - 1), -1)
        return np.take_along_axis(values, place, -1)[..., 0]


class Draws:
    """What tags that wear alike share: the `few` draws for means, and `many` for a quantile.

    The few have the same means as all, of chances of failure, their products, and their products
    with any `factors`. Those functions span little, so other smooth ones have the same means too.
    """

    def __init__(self, wear: Wear, factors: Array) -> None:
        self._wear = wear
        self.places, weights = _distinct(np.vstack([wear.columns, factors]))
        if len(weights) > _FEW:
            features = _features(wear, factors)
            directions = np.linalg.eigh(features @ features.T)[1][:, -(_FEW - 1) :]
            basis = directions.T @ features
            basis = np.vstack(
                [basis / np.maximum(basis.std(axis=1), 1e-9)[:, None], np.ones(len(wear))]
            )
            weights = nnls(basis, basis.mean(axis=1), maxiter=100 * len(basis))[0]
            self.places = np.flatnonzero(weights)
            weights = weights[self.places] / weights.sum()
        self.few = Weighted(wear.take(self.places), weights)

    @cached_property
    def many(self) -> Weighted:
        wear = replace(self._wear, modes=[])
        places, weights = _distinct(wear.columns)
        if len(places) > _FOR_RISK:
            places, weights = np.arange(_FOR_RISK), np.full(_FOR_RISK, 1 / _FOR_RISK)
        return Weighted(wear.take(places), weights)


def _distinct(columns: Array) -> tuple[IntArray, Array]:
    _, first, times = np.unique(columns, axis=1, return_index=True, return_counts=True)
    return first, times / times.sum()


@np.errstate(all="ignore")
def _features(wear: Wear, factors: Array) -> Array:
    """Functions of the draws, each less its mean and over it."""
    age, gap = (DAYS_A_YEAR * each.ravel() for each in np.meshgrid(_AGES, _GAPS))
    part, x = wear.stretch(age.astype(float), 0 * gap, gap), wear.x
    found = x["detection"] * part.showing[0]
    own = [*part.failed, found, *(found / 4 * part.failed), x["initial_failure"] * (1 - found)]
    rows = np.vstack([*own, *(each * part.failed[0] for each in factors), factors])
    means = rows.mean(axis=1, keepdims=True)
    return np.where(means > 0, rows / means - 1, 0)


_known: dict[str, Draws] = {}


class Unit(Frozen):
    """A study's `draws`, and the `prices` that go with the few of them."""

    draws: Draws
    prices: Prices

    @classmethod
    def of(cls, study: Study, tests: int) -> "Unit":
        """Prices that do not depend on the wear count at their means, which is exact."""
        inputs = Design.of(study).independent() if study.uncertain else {}
        x = study.draws(size(inputs) if inputs else 1, **inputs)
        wear, prices = study.model.dated(x, day_of(study), tests)
        wearing = {id(column) for each in (wear.x, *wear.modes) for column in each.values()}
        kinds = ({id(x[name]) in wearing for name in each.names} for each in study.groups.values())
        is_tied = any(len(each) > 1 for each in kinds)
        tables = (each.reshape(-1, len(wear))[:2] for each in vars(prices).values())
        factors = np.vstack(list(tables)) if is_tied else np.empty((0, len(wear)))
        said = f"{type(wear.law)} {wear.as_new} {wear.day} {len(wear)}".encode()
        key = hashlib.sha256(said + wear.columns.tobytes() + factors.tobytes()).hexdigest()
        if (draws := _known.get(key)) is None:
            if len(_known) >= _KEPT:
                _known.clear()
            draws = _known[key] = Draws(wear, factors)
        even = np.full(len(wear), 1 / len(wear))
        return cls(draws, prices.take(draws.places) if is_tied else prices.mean(even))


def day_of(study: Study) -> float:
    """A day, in the study's unit of time."""
    return (study.units.per_year or 1) / DAYS_A_YEAR
