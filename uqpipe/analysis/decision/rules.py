"""Rules that pick a policy from some inputs, each learnt from one half of a survey."""

import math
from functools import reduce
from itertools import combinations_with_replacement

import numpy as np
from scipy import special

from uqpipe.analysis.cells import cell_sums
from uqpipe.analysis.decision.pool import assured
from uqpipe.analysis.decision.survey import Survey
from uqpipe.core.arrays import Array, IntArray, batches

_MOST_KNOTS, _DRAWS_FOR_A_TERM = 12, 48
# The outer knots leave this many draws beyond them.
_IN_A_TAIL = 8
_FARTHEST_SCORE = 2.0
_CELLS_AT_ONCE = 2**18
_IN_A_CELL, _DEEPEST = 8, 8


def _knots(scores: Array, most: int) -> Array:
    """Knots evenly spaced in the normal score, since the tails are where knowing pays."""
    distinct = np.unique(scores)
    if len(distinct) <= _MOST_KNOTS:
        return distinct[1:-1]
    reach = -special.ndtri(min(_IN_A_TAIL / len(scores), 0.25))
    return np.linspace(-reach, reach, most)[1:-1]


def _products(scores: Array, degree: int) -> Array:
    """All products of up to `degree` scores, starting with 1."""
    factors = combinations_with_replacement([np.ones(scores.shape[1]), *scores], degree)
    return np.array([reduce(np.multiply, each) for each in factors])


def _least_squares(basis: Array, values: Array) -> Array:
    """The coefficients that fit `values`. In both arrays, the columns are draws."""
    return values @ basis.T @ np.linalg.pinv(basis @ basis.T, 1e-10, hermitian=True)


class SmoothRule:
    """The best policy given a group's normal scores, learnt from one half of the survey.

    Inputs tend to multiply, so logarithms are fitted first. A second, stiffer fit of what is left
    turns that into a mean loss, and the residuals turn it into the risk that is assured.
    """

    def __init__(self, survey: Survey, half: int, scores: Array) -> None:
        self._survey, self._shape = survey, survey.values.shape[1:-1]
        self._usable, level, risks = survey.logarithms[half]
        inputs, draws = scores.shape
        terms = [math.comb(inputs + degree, degree) for degree in (2, 3, 4)]
        self._degree = 1 + sum(_DRAWS_FOR_A_TERM * each <= draws for each in terms)
        most = min(draws // _DRAWS_FOR_A_TERM, _MOST_KNOTS) // min(inputs, 2)
        self._knots = [_knots(each, most) for each in scores]
        rich, stiff = self._bases(scores)
        self.freedom = len(rich) / draws
        self._level = _least_squares(rich, level)
        ratio = np.exp(level - self._level @ rich)
        self._ratio = _least_squares(stiff, ratio)
        self._risks = []
        for risk in risks:
            self._risks.append(fit := _least_squares(rich, risk))
            fit[:, 0] += assured(risk - fit @ rich, survey.pool.study.terms.assurance)

    def _bases(self, scores: Array) -> tuple[Array, Array]:
        """Broken lines in each score, with their products; and a low polynomial."""
        corners = [
            np.maximum(z - knots[:, None], 0) for z, knots in zip(scores, self._knots, strict=True)
        ]
        products = _products(scores, self._degree if len(scores) > 1 else 1)
        stiff = _products(scores.clip(-_FARTHEST_SCORE, _FARTHEST_SCORE), min(self._degree, 2))
        return np.vstack([products, *corners]), stiff

    def policies(self, scores: Array) -> Array:
        """`Survey.choices` for each column of `scores`."""
        found = np.empty((3, scores.shape[1]))
        for part in batches(scores.shape[1], _CELLS_AT_ONCE // len(self._level)):
            rich, stiff = self._bases(scores[:, part])
            # A mean is never below the geometric mean.
            loss = np.exp(self._level @ rich) * np.maximum(self._ratio @ stiff, 1)
            fitted = [np.where(self._usable, loss, np.inf), *(fit @ rich for fit in self._risks)]
            table = np.reshape(fitted, (len(fitted), *self._shape, -1))
            found[:, part] = self._survey.choices(table)
        return found


class StepRules:
    """Rules of any shape: one policy for each cell of a group's ranks.

    Each level halves the cells of the one before, along each input in turn. `own` has each level's
    mean loss in the half that it was learnt from, and `other` that in the other half.
    """

    def __init__(self, survey: Survey, scores: Array) -> None:
        draws = survey.values.shape[-1]
        self._depth = min(max((draws // (2 * _IN_A_CELL)).bit_length() - 1, 1), _DEEPEST)
        self._cells, ranks = np.zeros(scores.shape[1], dtype=int), special.ndtr(scores)
        for level in range(self._depth):
            bit = (ranks[level % len(ranks)] * 2 ** (1 + level // len(ranks))).astype(int) % 2
            self._cells = 2 * self._cells + bit
        cells = 2 * self._cells[:draws] + np.arange(draws) % 2
        sums = cell_sums(survey.values[0], cells, 2 ** (self._depth + 1))
        sizes = np.bincount(cells, minlength=sums.shape[-1])
        self._policies: list[Array] = []
        self.own, self.other = np.empty((2, self._depth + 1))
        means = np.zeros((*sums.shape[:-1], 1, 2))
        for level in range(self._depth + 1):
            total, size = (
                each.reshape(*each.shape[:-1], 2**level, -1, 2).sum(axis=-2)
                for each in (sums, sizes)
            )
            # A cell with few draws goes by the larger one that holds it.
            few, parent = size < _IN_A_CELL / 2, means.repeat(2 if level else 1, axis=-2)
            means = np.where(few & (level > 0), parent, total / np.maximum(size, 1))
            T, row, _ = found = survey.choices(means.reshape(1, *sums.shape[:-1], -1))
            self._policies.append(np.array(found))
            for losses, half in ((self.own, total), (self.other, total[..., ::-1])):
                losses[level] = survey.at(half.reshape(*sums.shape[:-1], -1), T, row).sum() / draws
        # Of levels that do about as well, the one that fits less noise.
        merit = self.other + (self.other - self.own) / 4
        self.level = int(np.where(np.isfinite(merit), merit, np.inf).argmin())

    @property
    def least_loss(self) -> float:
        """About the least that any rule can lose: noise flatters `own`, and finer cells gain.

        Halving the cells wins three quarters of what is left, so a third of the last step remains.
        """
        own = self.own[: self.level + 1]
        return float(own[-1] - max(own[-2:][0] - own[-1], 0) / 3)

    def policies(self) -> Array:
        """`Survey.choices` for every draw, by what the other half taught."""
        cells: IntArray = self._cells >> (self._depth - self.level)
        return self._policies[self.level][:, 2 * cells + 1 - np.arange(len(cells)) % 2]
