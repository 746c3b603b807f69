"""The likelihood of any records under any tests, and tables that stand in for it.

It is smooth in the logarithms of the shape and of the hazard at a typical age. A cubic spline
through a coarse table in those two then moves a peak by about 0.1%, however much data there is.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

import numpy as np
from scipy import interpolate

from uqpipe.core.arrays import Array, batches
from uqpipe.core.frozen import Frozen
from uqpipe.inference.chains import PERFECT, Chains, Effects
from uqpipe.inference.likelihood import HOPELESS, Likelihood, Surface
from uqpipe.lifetimes import Lifetime

R = TypeVar("R")
# The log-likelihood at a row of log scales for each of several shapes.
Curves = Callable[[Array], Array]

# The logarithms of the hazards in a table, from that of the share of records that failed.
_LEVELS = np.array(
    [-30, -22, -16, -12, -9, -7, -5.5, -4.5, *np.arange(-3.7, 4.4, 0.45), 5.2, 6.5, 8.5, 12, 17]
)
_SHAPE_STEP, _WIDEST = 0.15, 600
_CELLS_AT_ONCE, _TABULATED_FROM, _BINS = 2**15, 60, 256
_MOST_CELLS, _FLOOR = 2**21, -1e15


class General(Frozen):
    """The likelihood of `chains` of tests under these `effects`, and of all `others`."""

    chains: Sequence[Chains]
    others: Likelihood
    effects: Effects

    @property
    def law(self) -> Lifetime:
        return self.others.law

    @property
    def is_truncated(self) -> bool:
        return self.others.is_truncated

    @property
    def log_ages(self) -> Array:
        ages = (np.log(each.since + each.gap) for each in self.chains)
        return np.concatenate([self.others.log_ages, *ages])

    @property
    def constant(self) -> float:
        """The log-likelihood if no unit ever failed in service."""
        return self(np.array(float(_WIDEST)), np.zeros(())).item()

    @cached_property
    def _typical(self) -> tuple[float, float, float]:
        """A typical age of failure, the log of the share that failed, and their number."""
        terms = self.others.exact, self.others.first, self.others.intervals
        ages = [each[0] for each in terms] + [
            np.log(c.since + c.gap)[c.result == 1] for c in self.chains
        ]
        weights = [each[-1].clip(0) for each in terms] + [
            c.weight[c.result == 1] for c in self.chains
        ]
        failures = sum(each.sum() for each in weights)
        records = sum(c.weight.sum() for c in self.chains) + self.others.hazards[-1].clip(0).sum()
        if failures:
            age = np.average(np.concatenate(ages), weights=np.concatenate(weights))
        else:
            age = self.log_ages.max() if len(self.log_ages) else 0
        return np.exp(age), np.log((failures + 0.5) / (max(records, failures) + 1)), failures

    def __call__(self, scale: Array, shape: Array) -> Array:
        scale, shape = np.broadcast_arrays(scale, shape)
        return self._exact(scale.reshape(-1, 1), shape.ravel(), {}, self.others).reshape(
            scale.shape
        )

    @np.errstate(all="ignore")
    def _exact(self, scale: Array, shape: Array, effects: Effects, others: Likelihood) -> Array:
        """The log-likelihood at a row of scales for each shape, which may have own `effects`."""
        effects = {**PERFECT, **self.effects, **effects}
        effects = {k: np.reshape(v, (-1, 1)) if np.ndim(v) else v for k, v in effects.items()}
        result = others(scale, shape[:, None], np.array(effects["initial_failure"]))
        for chains in self.chains:
            for rows in batches(len(shape), _CELLS_AT_ONCE // (len(chains.gap) * scale.shape[1])):
                own = {k: v[rows] if isinstance(v, np.ndarray) else v for k, v in effects.items()}
                for part in batches(scale.shape[1], _MOST_CELLS // len(chains.gap)):
                    x = self.law.at(scale[rows, part], shape[rows, None])
                    result[rows, part] += chains.log_likelihood(self.law, x, own)
        return np.fmax(result, HOPELESS)

    @np.errstate(all="ignore")
    def _table(self, shape: Array, effects: Effects) -> Array:
        """The log-likelihood by shape and level."""
        age, centre, _ = self._typical
        unit = self.law.at(np.zeros((len(shape), 1)), shape[:, None])
        scale = np.log(age / self.law.age_at(unit, np.exp(centre + _LEVELS))).clip(
            -_WIDEST, _WIDEST
        )
        return self._exact(scale, shape, effects, self._condensed).clip(_FLOOR, -_FLOOR)

    @cached_property
    def _condensed(self) -> Likelihood:
        return self.others.condensed(_BINS)

    @np.errstate(all="ignore")
    def _place(self, scale: Array, shape: Array) -> tuple[Array, Array]:
        """The level in a table that each scale has, and how far it lies below the lowest."""
        age, centre, _ = self._typical
        level = (
            np.log(self.law.cumulative_hazard(self.law.at(scale, shape), np.array(age))) - centre
        )
        return level.clip(_LEVELS[0], _LEVELS[-1]), (_LEVELS[0] - level).clip(0, 1e3)

    def _depths(self, table: Array, axis: int | None) -> tuple[Array, Array, Array]:
        """A ceiling over a table, the log of the depth below it, and each row's slope at its start.

        The log-likelihood falls exponentially at high levels, and the log of a depth stays smooth.
        """
        ceiling = table.max(axis=axis, keepdims=True) + 3 * (self._typical[2] + 1)
        slope = (table[:, 1] - table[:, 0]) / (_LEVELS[1] - _LEVELS[0])
        return ceiling, np.log(np.maximum(ceiling - table, 1)), slope.clip(0)

    def curves(self, shape: Array, effects: Effects) -> Curves:
        """The log-likelihood against the scale, for each shape with its own `effects`."""
        ceiling, depths, slope = self._depths(self._table(shape, effects), 1)
        terms, rows = (
            interpolate.CubicSpline(_LEVELS, depths, axis=1).c,
            np.arange(len(shape))[:, None],
        )

        def at(scale: Array) -> Array:
            level, below = self._place(scale, shape[:, None])
            k = np.searchsorted(_LEVELS[1:-1], level)
            (a, b, c, d), h = terms[:, k, rows], level - _LEVELS[k]
            return ceiling - np.exp(((a * h + b) * h + c) * h + d) - below * slope[:, None]

        return at

    @cached_property
    def _stand_in(self) -> Surface:
        if sum(len(each.gap) for each in self.chains) + self.others.size < _TABULATED_FROM:
            return self
        low, high = np.log(self.law.shape_range) if self.law.shape_name else (-0.3, 0.3)
        shapes = np.linspace(low, high, round((high - low) / _SHAPE_STEP) + 1)
        ceiling, depths, slope = self._depths(self._table(shapes, {}), None)
        spline = interpolate.RectBivariateSpline(shapes, _LEVELS, depths)

        def at(scale: Array, shape: Array) -> Array:
            level, below = self._place(scale, shape)
            depth = np.exp(spline.ev(shape, level)) + below * np.interp(shape, shapes, slope)
            return ceiling.item() - depth

        return _StandIn(self.chains, self.others, self.effects, at)

    def quickly(self, work: Callable[[Surface], tuple[R, Array, Array]]) -> R:
        """What `work` makes of this likelihood, computed from its table."""
        return work(self._stand_in)[0]

    def under(self, effects: Effects) -> "General":
        """The likelihood of the same records under other effects."""
        return replace(self, effects={**self.effects, **effects})


class _StandIn(General):
    at: Callable[[Array, Array], Array]

    def __call__(self, scale: Array, shape: Array) -> Array:
        return self.at(*np.broadcast_arrays(scale, shape))
