"""The one policy to adopt, what it may cost to be wrong, and what it is worth to know more."""

import math
from collections.abc import Mapping
from dataclasses import field, replace

import numpy as np

from uqpipe.analysis.bounds import Bounds, Estimate, bounds
from uqpipe.analysis.decision.campaign import Campaigns, campaigns
from uqpipe.analysis.decision.choice import Choice, Region, choose, status
from uqpipe.analysis.decision.information import evppi, own_best
from uqpipe.analysis.decision.narrowing import PILOT, search_all
from uqpipe.analysis.decision.pool import Pool
from uqpipe.analysis.decision.pricing import Priced, Saving, compare, price
from uqpipe.analysis.decision.survey import Survey
from uqpipe.analysis.decision.window import Window, window
from uqpipe.analysis.draws import Draws
from uqpipe.core.arrays import Array, Values
from uqpipe.core.frozen import Frozen
from uqpipe.models.policy import Policy
from uqpipe.search.optima import AT_N_MAX, INFEASIBLE, SEARCH_LIMITS
from uqpipe.search.optimiser import Optimiser
from uqpipe.study import Study

_ROUNDING = 1e-9


class Information(Frozen):
    """What the decision loses against each draw's own best, and what learning would win back.

    With a step, that best keeps to the step too, and loses `cost_of_step` by it. `members` has
    the value of each input of a dependent group on its own.
    """

    regret: Bounds
    evpi: Estimate
    evppi: Mapping[str, Estimate]
    cost_of_step: float | None
    members: Mapping[str, Estimate] = field(default_factory=dict)
    campaigns: Campaigns | None = None

    @property
    def ranked(self) -> list[tuple[str, Estimate]]:
        """The groups of inputs with their values, the most valuable first."""
        return sorted(self.evppi.items(), key=lambda each: -each[1].value)

    @property
    def is_worth_having(self) -> bool:
        return bool(self.evpi.value)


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

    def limit(self, search: Optimiser) -> str | None:
        """The limit of the search that the policy lies on, even if a rule holds its T."""
        if self.status in SEARCH_LIMITS:
            return self.status
        at_last = self.policy and search.searches_N and self.policy.N == search.N_max
        return AT_N_MAX if at_last else None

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
def decide(study: Study, draws: Draws, thorough: bool = False) -> tuple[Decision, Array]:
    """The decision, and each draw's regret under it, which is NaN if no policy complies.

    Only a `thorough` one values the members of groups, and a campaign.
    """
    pools, current = Pool.each_variant(study, draws.inputs), study.terms.current
    whole = Region.of(pools[0])
    pool, best, surveys = search_all(pools, whole, draws)
    if math.isinf(best.loss):
        closest, today = _closest(pools, whole), price(pool, current)[0] if current else None
        return Decision(INFEASIBLE, closest, today), np.full(len(draws), np.nan)

    priced, results = price(pool, pool.policy(best.T, best.N))
    information, regret = _information(study, draws, surveys, results, thorough)
    if thorough:
        tests = campaigns(study, priced.policy, surveys, information.evpi.value)
        information = replace(information, campaigns=tests)
    today, saving = compare(pool, current, results) if current else (None, None)
    near = window(pool, whole, best)
    return Decision(status(pool, whole, best), priced, today, saving, near, information), regret


def _information(
    study: Study, draws: Draws, surveys: list[Survey], decided: Values, thorough: bool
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
    members: dict[str, Estimate] = {}
    for name, group in groups.items():
        alone = group.names if thorough and len(group.names) > 1 else ()
        members |= {each: evppi(surveys, (each,), loss, counted, evpi.value) for each in alone}
        if len(groups) > 1:
            together = evppi(surveys, group.names, loss, counted, evpi.value)
            # Each is a rule that the group's inputs allow, so the best of them counts.
            value = max([together.value, *(members[each].value for each in alone)])
            worth[name] = Estimate(value, together.error)
    return Information(spread, evpi, worth, cost_of_step, members), regret


def _closest(pools: list[Pool], whole: Region) -> Priced:
    """The policy that comes closest to the limits: the least risk, or else the shortest T."""
    risk = pools[0].study.optimiser.risk
    pool, closest = pools[0], Choice(whole.low, whole.counts[-1].item(), math.inf)
    for each in pools:
        least = choose(each.first(32 * PILOT), whole, risk.measure, None) if risk else closest
        if least.loss < closest.loss:
            pool, closest = each, least
    return price(pool, pool.policy(closest.T, closest.N))[0]
