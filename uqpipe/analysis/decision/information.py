"""What it is worth to learn one input, or one group, before deciding: its EVPPI.

A regression on half of the survey gives the expected loss of each policy, given the input, and so
a rule that picks a policy. The model then prices that rule exactly, on the draws of the other
half. Noise can only make a rule worse, and a rule that is slightly off loses to second order, so
the estimate has a small bias, and never an upward one.
"""

import math
from functools import reduce
from itertools import combinations_with_replacement

import numpy as np
from scipy import special

from uqpipe.analysis.bounds import Z95, Estimate
from uqpipe.analysis.decision.pool import assured
from uqpipe.analysis.decision.survey import Survey
from uqpipe.core.arrays import Array, BoolArray, Values, batches

_MOST_KNOTS, _DRAWS_FOR_A_TERM = 12, 48
# The outer knots leave this many draws beyond them.
_IN_A_TAIL = 8
_FARTHEST_SCORE = 2.0
# Draws whose normal scores agree this closely share a policy.
_RESOLUTION = 1 / 32
_CELLS_AT_ONCE = 2**18


def _scores(values: Array) -> Array:
    """Normal scores, from ranks. Equal values share theirs."""
    _, which, times = np.unique(values, return_inverse=True, return_counts=True)
    return special.ndtri((times.cumsum() - times / 2) / len(values))[which]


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


class _Rule:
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
        """T, N and the fitted loss for each column of `scores`. It is infinite if none complies."""
        found = np.empty((3, scores.shape[1]))
        for part in batches(scores.shape[1], _CELLS_AT_ONCE // len(self._level)):
            rich, stiff = self._bases(scores[:, part])
            # A mean is never below the geometric mean.
            loss = np.exp(self._level @ rich) * np.maximum(self._ratio @ stiff, 1)
            fitted = [np.where(self._usable, loss, np.inf), *(fit @ rich for fit in self._risks)]
            T, loss = self._survey.best(np.reshape(fitted, (len(fitted), *self._shape, -1)))
            row, case = loss.argmin(axis=0), np.arange(loss.shape[1])
            found[:, part] = T[row, case], self._survey.counts[row], loss[row, case]
        return found


def _follow(survey: Survey, scores: Array) -> tuple[Array, Array, float]:
    """The loss that the rule expects in each draw, and the loss that its policy really has."""
    pool, key = survey.pool, survey.pool.study.optimiser.objective.loss
    cells = (scores / _RESOLUTION).round().T @ 1024.0 ** np.arange(len(scores))
    T, N, expected = found = np.empty((3, pool.count))
    for half in (0, 1):
        rule = _Rule(survey, half, scores[:, half : survey.values.shape[-1] : 2])
        others = np.arange(1 - half, pool.count, 2)
        _, first, alike = np.unique(cells[others], return_index=True, return_inverse=True)
        found[:, others] = rule.policies(scores[:, others[first]])[:, alike]
    return expected, pool.apply(T, N.astype(int), key)[key], rule.freedom


def evppi(
    surveys: list[Survey], names: tuple[str, ...], loss: Array, counted: BoolArray
) -> tuple[Array, float]:
    """Each counted draw's gain over its `loss` at the decision, and how far the rules can overfit.

    The second is the number of terms in the regression, over the number of draws that it saw.
    Where no policy obeys the rules given the input, the decision stands.
    """
    scores = np.array([_scores(surveys[0].pool.inputs[name]) for name in names])
    expected, real, freedom = zip(*(_follow(each, scores) for each in surveys), strict=True)
    gain = loss - np.choose(np.argmin(expected, axis=0), real)
    possible = np.isfinite(np.min(expected, axis=0)) & np.isfinite(gain)
    return np.where(possible, gain, 0)[counted], max(freedom)


def estimate(gain: Array, freedom: float, evpi: float) -> Estimate:
    """The EVPPI and its error, which allows for what a rule loses by fitting noise."""
    value = max(float(gain.mean()), 0.0)
    scatter = Z95 * float(gain.std()) / len(gain) ** 0.5
    return Estimate(value, scatter + max(evpi - value, 0.0) * min(freedom, 1))


def own_best(survey: Survey, decided: Values) -> Array:
    """Each draw's least loss on the study's steps: at a surveyed policy, or at the decision."""
    pool, search = survey.pool, survey.pool.study.optimiser
    key, losses = search.objective.loss, []
    for rows in batches(pool.count, 4 * _CELLS_AT_ONCE // survey.values[..., 0].size):
        part = pool.part(rows)
        T, loss = survey.best(Survey.table(part, survey.T, survey.counts))
        row = loss.argmin(axis=0)
        found = part.apply(T[row, np.arange(part.count)], survey.counts[row])
        losses.append(np.where(np.isfinite(loss.min(axis=0)), found[key], np.nan))
    own = np.concatenate(losses)
    complies = decided[search.risk.measure] <= search.risk.most if search.risk else True
    return np.where(complies | np.isnan(own), np.fmin(own, decided[key]), own)
