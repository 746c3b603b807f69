"""What holds an optimum: what lies beyond the search, and what the rules rule out."""

from dataclasses import replace
from typing import Literal, Protocol

import numpy as np

from uqpipe.core.arrays import Array
from uqpipe.core.frozen import Frozen
from uqpipe.core.size_limits import LARGEST_N
from uqpipe.models.policy import Policy
from uqpipe.search.optima import (
    AT_N_MAX,
    AT_T_MAX,
    FAILED,
    INFEASIBLE,
    RULES,
    SEARCH_LIMITS,
    Optimum,
)
from uqpipe.search.optimiser import Optimiser
from uqpipe.study import Study

_NEXT_N, _FARTHER_N = 30, 50
_WIDER = 1000
# Relative differences below this are the search's rounding.
_SAME = 1e-7


class Wider(Frozen):
    """What a wider search makes of an optimum on a limit, and any better policy `beyond` it."""

    verdict: Literal["better", "confirms", "no_optimum"]
    beyond: Optimum | None = None


def optimum(study: Study, search: Optimiser, **changed: Array) -> Optimum:
    """The result of a search at the nominal inputs, but for any that are `changed`."""
    return search.optimise(study.draws(**changed)).of_draw(0)


def _wider_N(search: Optimiser) -> Optimiser:
    """The search with the next N in turn, and then with N in growing steps."""
    near = np.arange(1, _NEXT_N + 1) + search.N_max
    further = np.union1d(near, np.geomspace(near[-1], max(LARGEST_N, near[-1]), _FARTHER_N).round())
    return replace(search, further_N=tuple(further.astype(int).tolist()))


class Judge(Protocol):
    """What policies are judged by: the nominal inputs, or the mean over the draws."""

    @property
    def study(self) -> Study: ...

    def best(self, search: Optimiser) -> Optimum: ...

    def loss(self, policy: Policy) -> float: ...


class AtNominal(Frozen):
    study: Study

    def best(self, search: Optimiser) -> Optimum:
        return optimum(self.study, search)

    @np.errstate(all="ignore")
    def loss(self, policy: Policy) -> float:
        hints, key = self.study.model.at(policy).hints, self.study.optimiser.objective.loss
        return hints.pick(self.study.draws(), *policy.arrays(), key).item()


def _wider_T(search: Optimiser) -> Optimiser:
    """The search over the model's own range of T, which may be no wider."""
    if not search.searches_T:
        return search
    if search.T_min and search.T_max and not search.model.uses_lifetime:
        return replace(search, T_min=search.T_min / _WIDER, T_max=search.T_max * _WIDER)
    return replace(search, T_min=None, T_max=None)


def _better(judge: Judge, wider: Optimiser, best: Optimum) -> Optimum | None:
    """The optimum of a wider search, if it beats `best`."""
    if not (found := judge.best(wider)).complies:
        return None
    return found if judge.loss(found.policy) < judge.loss(best.policy) * (1 - _SAME) else None


def _far_out(judge: Judge, held: Optimum) -> Optimum | None:
    """A true minimum far past the end of T's range at which an optimum is `held`."""
    search, T = judge.study.optimiser, held.policy.T
    for factor in (_WIDER, _WIDER**2):
        end = T * factor if held.status == AT_T_MAX else T / factor
        found = _better(judge, replace(search, T_min=min(T, end), T_max=max(T, end)), held)
        if found is None:
            break
        # On a plateau, rounding alone can put the lowest point short of the end.
        rises = not judge.loss(replace(found.policy, T=end)) <= judge.loss(found.policy) * (
            1 + _SAME
        )
        if found.status != held.status and (rises or found.status in RULES):
            return found
    return None


def search_wider(judge: Judge, best: Optimum) -> Wider | None:
    """Search beyond the limit on which `best` lies, if it lies on one."""
    status, search = best.status, judge.study.optimiser
    if status not in SEARCH_LIMITS:
        return None
    beyond = _better(judge, _wider_N(search) if status == AT_N_MAX else _wider_T(search), best)
    if beyond is None and status == AT_N_MAX:
        # On a plateau a far larger N is just as good, and the limit is no true optimum.
        far = judge.best(replace(search, N_min=4 * search.N_max, N_max=4 * search.N_max))
        if not far.complies or judge.loss(best.policy) < judge.loss(far.policy) * (1 - _SAME):
            return Wider("confirms")
    if status != AT_N_MAX and (held := beyond or best).status == status:
        beyond = _far_out(judge, held) or beyond
    return Wider("better" if beyond and beyond.status != status else "no_optimum", beyond)


def outside_the_range(judge: Judge, best: Optimum) -> Optimum | None:
    """A better policy that the range rules out, though the optimum is on no limit."""
    search = judge.study.optimiser
    wider = replace(_wider_T(search), N_min=1 if search.searches_N else search.N_min)
    if best.status in (*SEARCH_LIMITS, INFEASIBLE) or wider == search:
        return None
    beyond = _better(judge, wider, best)
    return beyond if beyond and beyond.status not in SEARCH_LIMITS else None


def without_rules(study: Study, best: Optimum) -> Optimum | None:
    """The optimum if there were no rules, where they move it."""
    search, risk = study.optimiser, study.optimiser.risk
    if not (search.has_rules and best.complies):
        return None
    if (free := optimum(study, search.without_rules())).status == FAILED:
        return None
    too_long = free.policy.T > (search.max_interval or np.inf) * (1 + _SAME)
    return free if too_long or (risk and free.outputs[risk.measure] > risk.most) else None


def obstacle(study: Study, best: Optimum) -> str:
    """The one key or input whose change would meet the risk limit, if that is out of reach."""
    search, risk = study.optimiser, study.optimiser.risk
    if best.complies or risk is None or best.outputs[risk.measure] <= risk.most:
        return ""
    if search.T_follows_N:
        return "policy.N"
    shorter = replace(search, T_min=None)
    for each in () if optimum(study, shorter).complies else study.model.all_inputs():
        ideal = {each.name: np.full(1, each.default, float)}
        if each.extension and optimum(study, shorter, **ideal).complies:
            return each.name
    return "policy.T"
