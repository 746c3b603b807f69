"""Bad outcomes of the decision that a mean would hide."""

from collections.abc import Mapping

import numpy as np

from uqpipe.analysis.bounds import Estimate, mean_error, share_of
from uqpipe.analysis.cells import ranks
from uqpipe.analysis.decision.pool import Pool
from uqpipe.analysis.draws import Draws
from uqpipe.core.arrays import Array, BoolArray, Values
from uqpipe.core.frozen import Frozen
from uqpipe.models.policy import Policy
from uqpipe.study import Study

REGRET = "regret"
# Draws this far above the mean are told of if they make up half of it.
_FAR = 5
# An input explains them if their mean rank in it lies this far from the middle.
_TELLING = 0.25


class Rare(Frozen):
    """With this `chance`, an output has a mean of `size`, mostly where `cause` is `side`."""

    chance: Estimate
    size: Estimate
    cause: str | None
    side: str


def _rare(values: Array, bad: BoolArray, inputs: Values) -> Rare:
    shifts = {name: ranks(column)[bad].mean() - 0.5 for name, column in inputs.items()}
    cause = max(shifts, key=lambda name: abs(shifts[name]))
    size = Estimate(float(values[bad].mean()), mean_error(values[bad]))
    side = "high" if shifts[cause] > 0 else "low"
    return Rare(share_of(bad, True), size, cause if abs(shifts[cause]) > _TELLING else None, side)


def _tail(values: Array) -> BoolArray:
    far = values > _FAR * values.mean()
    return far & (values[far].sum() >= values.sum() / 2)


@np.errstate(all="ignore")
def rare_outcomes(study: Study, draws: Draws, policy: Policy, regret: Array) -> Mapping[str, Rare]:
    """By output: a broken risk limit, or else a far tail of the PFD; and one of the `REGRET`."""
    if not study.uncertain:
        return {}
    risk, lost = study.optimiser.risk, np.where(draws.optima.feasible, regret, 0).clip(0)
    outcomes = {REGRET: (lost, _tail(lost))}
    if study.model.risk_measures:
        name = risk.measure if risk else "pfd"
        pool = Pool(study.at(policy), draws.inputs, len(draws))
        pfd = pool.apply(policy.T, policy.count, name)[name]
        outcomes[name] = pfd, pfd > risk.most * (1 + 1e-9) if risk else _tail(pfd)
    return {k: _rare(v, bad, draws.inputs) for k, (v, bad) in outcomes.items() if bad.any()}
