"""What lies beyond the range searched, judged as the decision is: by the mean over the draws."""

import math
from dataclasses import replace

import numpy as np

from uqpipe.analysis.decision import Decision
from uqpipe.analysis.decision.choice import Region, choose, status
from uqpipe.analysis.decision.narrowing import PILOT
from uqpipe.analysis.decision.pool import Pool
from uqpipe.analysis.limits import Wider, outside_the_range, search_wider
from uqpipe.analysis.nominal import Nominal
from uqpipe.core.arrays import Values, power_of_two_within, size
from uqpipe.core.frozen import Frozen
from uqpipe.models.policy import Policy
from uqpipe.search.optima import AT_N_MAX, INFEASIBLE, OPTIMAL, Optimum
from uqpipe.search.optimiser import Optimiser
from uqpipe.study import Study

# Work is in proportion to the draws times N. A search takes some thirty times a pricing.
_TO_SEARCH, _TO_PRICE, _FEWEST = 2**17, 2**22, 256
_MARGIN, _MOST_MOVES, _FARTHEST_N = 2.0, 4, 1024
# A larger N moves the best T by less than these factors.
_SHORTER, _LONGER = 200, 4


class Beyond(Frozen):
    """The `best` policy with its mean objective, and what wider searches make of it."""

    best: Optimum
    wider: Wider | None
    outside: Optimum | None


class _OnAverage(Frozen):
    """Judges policies over the draws of the `inputs`, with any setting held at the decision's."""

    study: Study
    inputs: Values
    decided: Policy

    def _pool(self, search: Optimiser, work: int, N: int) -> Pool:
        count = size(self.inputs) if self.inputs else 1
        pool = Pool(replace(self.study, optimiser=search), self.inputs, count)
        return pool.first(power_of_two_within(max(work // N, _FEWEST)))

    def loss(self, policy: Policy) -> float:
        search = self.study.optimiser
        pool = self._pool(search, _TO_PRICE, max(4 * search.N_max, _FARTHEST_N))
        return pool.pick({}, *policy.arrays(), search.objective.loss).item()

    def best(self, search: Optimiser) -> Optimum:
        """A pilot over all policies, and then more draws around it until it stops moving."""
        farthest = max(_FARTHEST_N, 4 * search.N_max)
        search = replace(search, further_N=tuple(N for N in search.further_N if N <= farthest))
        key, pool = search.objective.loss, self._pool(search, _TO_PRICE, 1)
        whole = region = Region.of(pool)
        if not len(whole.counts) or whole.low > whole.high:  # the step allows none of them
            return Optimum({}, INFEASIBLE)
        if search.N_min > self.decided.count or search.further_N:
            T = self.decided.T * np.array([1 / _SHORTER, _LONGER])
            region = whole.around(T, whole.counts, 0)
        best = choose(pool.first(PILOT), region, key, search.risk)
        for _ in range(_MOST_MOVES if math.isfinite(best.loss) and pool.count > PILOT else 0):
            N = np.array([best.N // _MARGIN, best.N * _MARGIN])
            near = whole.around(np.array([best.T]), N, math.log(_MARGIN) / 2)
            pool = self._pool(search, _TO_SEARCH, near.counts[-1].item())
            best = choose(pool, near, key, search.risk)
            edges = {near.low, near.high} - {whole.low, whole.high}
            if best.T not in edges and best.N not in {*near.counts[[0, -1]]} - {
                *whole.counts[[0, -1]]
            }:
                break
        if math.isinf(best.loss):
            return Optimum({}, INFEASIBLE)
        policy, held = pool.policy(best.T, best.N), status(pool, whole, best)
        if search.further_N:
            held = AT_N_MAX if whole.counts[-1] == best.N else OPTIMAL
        loss = self._pool(search, _TO_PRICE, best.N).pick({}, *policy.arrays(), key)
        return _optimum(policy, search, search.objective.value(loss).item(), held)


def _optimum(policy: Policy, search: Optimiser, objective: float, held: str) -> Optimum:
    choices = {"T_opt": policy.T, **({"N_opt": policy.N} if policy.N else {}), **policy.settings}
    return Optimum({**choices, search.objective.name: objective}, held)


@np.errstate(all="ignore")
def beyond(study: Study, inputs: Values, decision: Decision, nominal: Nominal) -> Beyond | None:
    """Look past the range searched, if there is a policy to adopt."""
    if not (policy := decision.policy):
        return None
    if not (study.uncertain or study.terms.step) and nominal.wider:  # that is the decision
        return Beyond(nominal, nominal.wider, None)
    judge, search = _OnAverage(study.at(policy), inputs, policy), study.optimiser
    objective = decision.best.outputs[search.objective.name].mean.value
    best = _optimum(policy, search, objective, decision.limit(search) or decision.status)
    return Beyond(best, search_wider(judge, best), outside_the_range(judge, best))
