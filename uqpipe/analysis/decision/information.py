"""What it is worth to learn one input, or one group, before deciding: its EVPPI.

Half of the survey teaches a rule that picks a policy from the input: a smooth one, or one in steps
if that does better. The model then prices the rule exactly, on the draws of the other half. Noise
can only make a rule worse, so the estimate's bias is never upward, and its error allows for it.
"""

from typing import NamedTuple

import numpy as np

from uqpipe.analysis.bounds import Estimate, mean_error
from uqpipe.analysis.cells import normal_scores
from uqpipe.analysis.decision.rules import SmoothRule, StepRules
from uqpipe.analysis.decision.survey import Survey
from uqpipe.core.arrays import Array, BoolArray, Values, batches

# Draws whose normal scores agree this closely share a policy.
_RESOLUTION = 1 / 32
_CELLS_AT_ONCE = 2**20


class _Followed(NamedTuple):
    """The loss that a rule `expected` in each draw, and the `real` one of its policy.

    `freedom` is the smooth rule's terms for each draw that it saw, and `shortfall` how much less
    a perfect rule may lose.
    """

    expected: Array
    real: Array
    freedom: float
    shortfall: float


def _follow(survey: Survey, scores: Array) -> _Followed:
    pool, search = survey.pool, survey.pool.study.optimiser
    surveyed, shortfall = survey.values.shape[-1], 0.0
    cells = (scores / _RESOLUTION).round().T @ 1024.0 ** np.arange(len(scores))
    found: Array = np.empty((3, pool.count))
    for half in (0, 1):
        rule = SmoothRule(survey, half, scores[:, half:surveyed:2])
        others = np.arange(1 - half, pool.count, 2)
        _, first, alike = np.unique(cells[others], return_index=True, return_inverse=True)
        found[:, others] = rule.policies(scores[:, others[first]])[:, alike]
    if not search.risk:  # a cell has too few draws to show what risk is assured
        T, row = found[0, :surveyed], found[1, :surveyed].astype(int)
        steps, loss = StepRules(survey, scores), survey.at(survey.values[0], T, row).mean()
        if steps.other[steps.level] < loss:
            found, loss = steps.policies(), steps.other[steps.level]
        shortfall = float(np.nan_to_num(loss - steps.least_loss, posinf=0))
    real = pool.apply(found[0], survey.counts[found[1].astype(int)], search.objective.loss)
    return _Followed(found[2], real[search.objective.loss], rule.freedom, shortfall)


def evppi(
    surveys: list[Survey], names: tuple[str, ...], loss: Array, counted: BoolArray, evpi: float
) -> Estimate:
    """The counted draws' mean gain over their `loss` at the decision, from knowing some inputs.

    Where no policy obeys the rules given the inputs, the decision stands.
    """
    scores = np.array([normal_scores(surveys[0].pool.inputs[name]) for name in names])
    expected, real, freedom, shortfall = zip(*(_follow(s, scores) for s in surveys), strict=True)
    gain = loss - np.choose(np.argmin(expected, axis=0), real)
    possible = np.isfinite(np.min(expected, axis=0)) & np.isfinite(gain)
    gain = np.where(possible, gain, 0)[counted]
    value = min(max(float(gain.mean()), 0.0), evpi)
    bias = min(max((evpi - value) * max(freedom), *shortfall), evpi - value)
    return Estimate(value, mean_error(gain) + bias)


def own_best(survey: Survey, decided: Values) -> Array:
    """Each draw's least loss on the study's steps: at a surveyed policy, or at the decision."""
    pool, search = survey.pool, survey.pool.study.optimiser
    key, losses = search.objective.loss, []
    for rows in batches(pool.count, _CELLS_AT_ONCE // survey.values[..., 0].size):
        part = pool.part(rows)
        T, row, loss = survey.choices(Survey.table(part, survey.T, survey.counts))
        losses.append(np.where(np.isfinite(loss), part.apply(T, survey.counts[row])[key], np.nan))
    own = np.concatenate(losses)
    complies = decided[search.risk.measure] <= search.risk.most if search.risk else True
    return np.where(complies | np.isnan(own), np.fmin(own, decided[key]), own)
