"""What it is worth to test some units once before deciding: the EVSI.

The number found failed depends on a draw only through its chance of a failed test. So draws of a
like chance are summed once, and each result of a campaign is a reweighting of those sums.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from uqpipe.analysis.bounds import Estimate
from uqpipe.analysis.cells import cell_sums, ranks
from uqpipe.analysis.decision.survey import Survey
from uqpipe.core.arrays import Array, batches, power_of_two_within
from uqpipe.core.frozen import Frozen
from uqpipe.models.hidden_failures import fails_first_test
from uqpipe.models.policy import Policy
from uqpipe.study import Study

_CELLS, _RESULTS, _POINTS = 256, 200, 20
_MOST_WORK, _AT_ONCE = 2**23, 2**21
# The draws are summed in blocks, whose scatter gives the error with Student's t.
_BLOCKS, _T95 = 8, 2.365


class Campaigns(Frozen):
    """The value of testing each number of units at one `age`; and of others, for a curve."""

    age: float
    values: Sequence[tuple[int, Estimate]]
    curve: Sequence[tuple[int, float]]


class _Sums(NamedTuple):
    """The losses, and any draws within the risk limit, by block, key, N, T and cell."""

    survey: Survey
    sums: Array


def campaigns(study: Study, policy: Policy, surveys: list[Survey], evpi: float) -> Campaigns | None:
    """The value of the study's campaign, if it has one. No campaign is worth more than `evpi`."""
    if not (asked := study.campaign):
        return None
    age = asked.age or study.model.oldest_age(study.nominal, policy) or policy.T
    if not (surveys and evpi):
        return Campaigns(age, [(units, Estimate(0.0)) for units in asked.units], [])
    work = sum(each.values[..., 0].size for each in surveys)
    draws = max(power_of_two_within(_MOST_WORK // work), surveys[0].values.shape[-1])
    pool = surveys[0].pool.first(draws)
    chance = fails_first_test(study.model.lifetime, pool.draws(), age)
    results = _Results(surveys, chance)
    values = {units: results.estimate(units, evpi) for units in asked.units}
    others = np.geomspace(1, max(3 * asked.units[-1], 300), _POINTS).round().astype(int).tolist()
    curve = {units: min(results.value(units), evpi) for units in sorted({*others, *values})}
    return Campaigns(age, list(values.items()), list(curve.items()))


class _Results:
    """The best policy after each result of a campaign, from each draw's `chance` of a failure."""

    def __init__(self, surveys: list[Survey], chance: Array) -> None:
        _, cells = np.unique((ranks(chance) * _CELLS).astype(int), return_inverse=True)
        self._chance = np.bincount(cells, chance) / np.bincount(cells)
        blocks = list(batches(len(cells), len(cells) // _BLOCKS))
        self._sizes = np.array([np.bincount(cells[b], None, len(self._chance)) for b in blocks])
        self._tables = []
        for survey in surveys:
            risk = survey.pool.study.optimiser.risk
            sums = np.zeros((len(blocks), *survey.values.shape[:-1], len(self._chance)))
            for total, block in zip(sums, blocks, strict=True):
                own = survey.pool.part(block)
                for rows in batches(own.count, _AT_ONCE // survey.values[..., 0].size):
                    table = Survey.table(own.part(rows), survey.T, survey.counts)
                    table[1:] = table[1:] <= math.log(risk.most) if risk else 0
                    total += cell_sums(table, cells[block][rows], len(self._chance))
            self._tables.append(_Sums(survey, sums))

    def _likelihood(self, units: int) -> Array:
        """The chance of each result, by cell. Like results of a large campaign count as one."""
        ends = np.sin(np.linspace(0, np.pi / 2, _RESULTS)) ** 2 * units
        ends = np.arange(units + 1) if units < _RESULTS else np.unique(ends.round().astype(int))
        return np.diff(special.bdtr(ends, units, self._chance[:, None]), prepend=0).clip(0)

    def _losses(self, likelihood: Array, taught: slice, blind: bool = False) -> Array:
        """The total loss, by block and result, of the policy that some blocks show to be best.

        A `blind` choice does not see the result. The loss is NaN where no policy complies.
        """
        seen = np.ones_like(likelihood) if blind else likelihood
        weight = np.maximum(self._sizes[taught].sum(axis=0) @ seen, np.finfo(float).tiny)
        expected, real = [], []
        for survey, sums in self._tables:
            means, study = sums[taught].sum(axis=0) @ seen / weight, survey.pool.study
            if risk := study.optimiser.risk:  # as a score, which is smooth in T
                met = special.ndtri(means[1].clip(1e-9, 1 - 1e-9))
                means[1] = math.log(risk.most) + special.ndtri(study.terms.assurance) - met
            T, row, loss = survey.choices(means)
            expected.append(loss)
            real.append([survey.at(block[0] @ likelihood, T, row) for block in sums])
        chosen = np.choose(np.argmin(expected, axis=0), np.array(real))
        return np.where(np.isfinite(np.min(expected, axis=0)), chosen, np.nan)

    def _gains(self, units: int, taught: slice = slice(None)) -> Array:
        """Each block's mean gain. After a result that leaves no policy, the decision stands."""
        likelihood = self._likelihood(units)
        gains = self._losses(likelihood, taught, blind=True) - self._losses(likelihood, taught)
        return np.where(np.isfinite(gains), gains, 0).sum(axis=1) / self._sizes.sum(axis=1)

    def value(self, units: int) -> float:
        return max(float(self._gains(units).mean()), 0.0)

    def estimate(self, units: int, evpi: float) -> Estimate:
        """The error allows for what a choice gains by fitting the very draws that price it."""
        gains = self._gains(units)
        first, second = slice(len(gains) // 2), slice(len(gains) // 2, None)
        unseen = np.append(self._gains(units, first)[second], self._gains(units, second)[first])
        scatter = _T95 * gains.std(ddof=1) / len(gains) ** 0.5
        error = float(scatter + max(gains.mean() - unseen.mean(), 0))
        return Estimate(min(max(float(gains.mean()), 0.0), evpi), error)
