"""The one policy to adopt, what it may cost to be wrong, and what it is worth to know more."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from uqpipe.analysis.bounds import Bounds, Estimate, bounds
from uqpipe.analysis.decision.choice import Choice, Region, choose, status
from uqpipe.analysis.decision.information import estimate, evppi, own_best
from uqpipe.analysis.decision.narrowing import PILOT, contending, settle
from uqpipe.analysis.decision.pool import Pool
from uqpipe.analysis.decision.pricing import Priced, Saving, compare, price
from uqpipe.analysis.decision.survey import Survey
from uqpipe.analysis.decision.window import Window, window
from uqpipe.analysis.draws import Draws
from uqpipe.core.arrays import Array, Values
from uqpipe.core.frozen import Frozen
from uqpipe.models.policy import Policy
from uqpipe.search.optima import INFEASIBLE, first_of_the_best
from uqpipe.study import Study

_ROUNDING = 1e-9


class Information(Frozen):
    """What the decision loses against each draw's own best, and what learning would win back.

    With a step, that best keeps to the step too, and loses `cost_of_step` by it.
    """

    regret: Bounds
    evpi: Estimate
    evppi: Mapping[str, Estimate]
    cost_of_step: float | None

    @property
    def ranked(self) -> list[tuple[str, Estimate]]:
        """The groups of inputs with their values, the most valuable first."""
        return sorted(self.evppi.items(), key=lambda each: -each[1].value)

    @property
    def is_worth_having(self) -> bool:
        """Whether anything is worth learning. Under a risk limit, one input can be at EVPI 0."""
        return any(each.value for each in (self.evpi, *self.evppi.values()))


class Decision(Frozen):
    """The `best` policy for all draws. If none complies, it is the closest, and has no more."""

    status: str
    best: Priced
    today: Priced | None
    saving: Saving | None = None
    window: Window | None = None
    information: Information | None = None

    @property
    def policy(self) -> Policy | None:
        """The policy to adopt, if there is one."""
        return None if self.status == INFEASIBLE else self.best.policy

    @property
    def worth_learning(self) -> str | None:
        """The input or group that is worth most to learn, if any is worth something."""
        ranked = self.information.ranked if self.information else []
        return ranked[0][0] if ranked and ranked[0][1].value else None

    @property
    def today_is_better(self) -> bool:
        """Whether today's policy complies, and beats all that the search may choose from."""
        today, saving = self.today, self.saving
        return bool(today and saving and not today.compliance.breaks and saving.excess < -1e-6)


@np.errstate(all="ignore")  # a policy that overflows is merely never chosen
def decide(study: Study, draws: Draws) -> tuple[Decision, Array]:
    """The decision, and each draw's regret under it, which is NaN if no policy complies."""
    pools = [
        Pool(replace(study, optimiser=each), draws.inputs, len(draws))
        for each in study.optimiser.variants
    ]
    whole, current = Region.of(pools[0]), study.terms.current
    pools, pilots = contending(pools, whole, draws)
    settled = [settle(*pair, whole, draws) for pair in zip(pools, pilots, strict=True)]
    (k,) = first_of_the_best(np.array([[choice.loss] for choice, _ in settled]))
    pool, best, surveys = pools[k], settled[k][0], [survey for _, survey in settled if survey]
    if math.isinf(best.loss):
        closest, today = _closest(pools, whole), price(pool, current)[0] if current else None
        return Decision(INFEASIBLE, closest, today), np.full(len(draws), np.nan)

    priced, results = price(pool, pool.policy(best.T, best.N))
    information, regret = _information(study, draws, surveys, results)
    today, saving = compare(pool, current, results) if current else (None, None)
    near = window(pool, whole, best)
    return Decision(status(pool, whole, best), priced, today, saving, near, information), regret


def _information(
    study: Study, draws: Draws, surveys: list[Survey], decided: Values
) -> tuple[Information, Array]:
    objective, feasible, cost_of_step = study.optimiser.objective, draws.optima.feasible, None
    loss, own = decided[objective.loss], objective.value(draws.optima.outputs[objective.name])
    if study.terms.step and surveys:  # no information removes what the step costs
        stepped = np.min([own_best(each, decided) for each in surveys], axis=0)
        cost_of_step, own = max(float(np.where(feasible, stepped - own, 0).mean()), 0.0), stepped
    regret = loss - own if study.uncertain else np.zeros(1)
    # Only a draw in which the decision breaks the risk limit can do better than its own optimum.
    real = np.abs(regret) if study.optimiser.risk else regret
    regret, counted = np.where(real > _ROUNDING * loss, regret, 0), feasible | ~feasible.any()
    spread = bounds(regret[counted], study.sampling.tails)
    evpi, groups = Estimate(max(spread.mean.value, 0.0), spread.mean.error), study.groups
    worth = dict.fromkeys(groups, evpi)  # a lone group is worth all there is to know
    for name, group in groups.items() if len(groups) > 1 else ():
        worth[name] = estimate(*evppi(surveys, group.names, loss, counted), evpi.value)
    return Information(spread, evpi, worth, cost_of_step), regret


def _closest(pools: list[Pool], whole: Region) -> Priced:
    """The policy that comes closest to the limits: the least risk, or else the shortest T."""
    risk = pools[0].study.optimiser.risk
    pool, closest = pools[0], Choice(whole.low, whole.counts[-1].item(), math.inf)
    for each in pools:
        least = choose(each.first(32 * PILOT), whole, risk.measure, None) if risk else closest
        if least.loss < closest.loss:
            pool, closest = each, least
    return price(pool, pool.policy(closest.T, closest.N))[0]
