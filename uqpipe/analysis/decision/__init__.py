"""The one policy to adopt, what it may cost to be wrong, and what it is worth to know more."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from uqpipe.analysis.bounds import bounds
from uqpipe.analysis.decision.choice import Choice, Region, choose, status
from uqpipe.analysis.decision.information import estimate, evppi, own_best
from uqpipe.analysis.decision.pool import Pool
from uqpipe.analysis.decision.pricing import compare, price, price_policy
from uqpipe.analysis.decision.survey import Survey
from uqpipe.analysis.decision.window import window, window_of_counts
from uqpipe.analysis.draws import Draws
from uqpipe.arrays import Array
from uqpipe.models.optima import INFEASIBLE, first_of_the_best
from uqpipe.study import Study

_PILOT = 64
_RARE, _FEW_DRAWS, _CLOSE = 0.001, 10, 1.005
_ROUNDING = 1e-9


def decide(study: Study, draws: Draws) -> tuple[dict[str, Any], Array]:
    """The summary's `decision`, and each draw's regret, which is NaN if no policy complies."""
    pools = [
        Pool(replace(study, optimiser=each), draws.inputs, len(draws))
        for each in study.optimiser.variants
    ]
    with np.errstate(all="ignore"):  # a policy that overflows is merely never chosen
        whole = Region.of(pools[0])
        pools, pilots = _contending(pools, whole, draws)
        choices, surveyed = zip(*map(partial(_best, whole, draws), pools, pilots), strict=True)
        (k,) = first_of_the_best(np.array([[each.loss] for each in choices]))
        pool, best, surveys = pools[k], choices[k], [each for each in surveyed if each]
        if math.isinf(best.loss):
            return _out_of_reach(pools, whole), np.full(len(draws), np.nan)
        found, results = price(pool, best.T, best.N)
        loss = results[study.optimiser.objective.loss]
        own = study.optimiser.objective.value(draws.optima.outputs[study.optimiser.objective.name])
        if study.plan.step and surveys:
            stepped = np.min([own_best(each, results) for each in surveys], axis=0)
            extra = np.where(draws.optima.feasible, stepped - own, 0)
            own, found["cost_of_step"] = stepped, max(float(extra.mean()), 0.0)
        regret = _regret(study, loss, own)
        counted = draws.optima.feasible | ~draws.optima.feasible.any()
        found |= {
            "status": status(pool, whole, best),
            **_window(pool, whole, best),
            "regret": bounds(regret[counted], study.sampling.tails),
        }
        found["evpi"] = evpi = max(found["regret"]["mean"], 0.0)
        worth = {}
        for name, group in study.groups.items():
            if len(study.groups) == 1:
                worth[name] = evpi, found["regret"]["error"]["mean"]
            else:
                worth[name] = estimate(*evppi(surveys, group.names, loss, counted), evpi)
        found["evppi"] = {name: value for name, (value, _) in worth.items()}
        found["error"] |= {
            "evpi": found["regret"]["error"]["mean"],
            "evppi": {name: error for name, (_, error) in worth.items()},
        }
        if study.plan.current:
            found["current"] = compare(pool, study.plan.current, results)
    return found, regret


def _contending(pools: list[Pool], whole: Region, draws: Draws) -> tuple[list[Pool], list[Choice]]:
    """The best policy for a few draws; and of several settings, those that may be chosen."""
    study, optima = pools[0].study, draws.optima.outputs
    key, risk = study.optimiser.objective.loss, study.optimiser.risk
    own = [
        pool
        for pool in pools
        if all(np.mean(optima[k] == v) > _RARE for k, v in pool.study.setting.items())
    ]
    if not (study.uncertain or study.plan.step):  # the decision is the nominal optimum
        T, N = optima["T_opt"].item(), int(optima.get("N_opt", np.ones(1)).item())
        loss = own[0].apply(T, N, key)[key].item() if draws.optima.feasible.item() else math.inf
        return own, [Choice(T, N, loss)]
    pilots = [choose(pool.first(_PILOT), whole, key, risk) for pool in pools]
    least = min(pilot.loss for pilot in pilots)
    kept = [
        k
        for k, pool in enumerate(pools)
        if pilots[k].loss <= _CLOSE * least or any(pool is p for p in own)
    ]
    return [pools[k] for k in kept], [pilots[k] for k in kept]


def _best(whole: Region, draws: Draws, pool: Pool, pilot: Choice) -> tuple[Choice, Survey | None]:
    """After the `pilot` has searched all policies, more draws survey, and all settle the best."""
    search, key, optima = (
        pool.study.optimiser,
        pool.study.optimiser.objective.loss,
        draws.optima.outputs,
    )
    if not pool.study.uncertain:
        return pilot, None

    def likely(name: str, own: float) -> Array:
        values = draws.counted(name) if name in optima else np.ones(1)
        # With a step, the survey also gives each draw's own best, and so must reach further.
        rare = _RARE if whole.step else np.clip(_FEW_DRAWS / len(values), _RARE, 5 * _RARE)
        return np.append(np.quantile(values, [rare, 1 - rare], method="inverted_cdf"), own)

    # A step can favour an N that is no draw's best.
    counts = likely("N_opt", pilot.N).astype(int) + np.array([[-1], [1]])
    survey = Survey.of(pool, whole.around(likely("T_opt", pilot.T), counts, pool.step / 2))
    if pool.count <= _PILOT:
        return pilot, survey
    intervals, counts = survey.contenders()
    if len(intervals):
        near = whole.around(intervals, counts, pool.step / 4)
        best = choose(pool, near, key, search.risk)
        # On an edge that the survey drew, a better policy may lie beyond.
        held = best.T in {near.low, near.high} - {whole.low, whole.high}
        if math.isfinite(best.loss) and not held:
            return best, survey
    return choose(pool, whole, key, search.risk), survey


def _regret(study: Study, loss: Array, own: Array) -> Array:
    if not study.uncertain:
        return np.zeros(1)
    regret = loss - own
    # Only a draw in which the decision breaks the risk limit can do better than its own optimum.
    real = np.abs(regret) if study.optimiser.risk else regret
    return np.where(real > _ROUNDING * loss, regret, 0)


def _window(pool: Pool, whole: Region, best: Choice) -> dict[str, Any]:
    if not pool.study.optimiser.scheduled:
        return {"window": window(pool, best)}
    counts = window_of_counts(pool, whole, best)
    nominal = Pool(pool.study, {}, 1)
    return {"window": nominal.interval({}, np.array(counts[::-1])).tolist(), "window_N": counts}


def _out_of_reach(pools: list[Pool], whole: Region) -> dict[str, Any]:
    """No policy, but the one that comes closest: the least risk, or else the shortest interval."""
    study, risk = pools[0].study, pools[0].study.optimiser.risk
    pool, closest = pools[0], Choice(whole.low, whole.counts[-1].item(), math.inf)
    for each in pools:
        least = choose(each.first(32 * _PILOT), whole, risk.measure, None) if risk else closest
        if least.loss < closest.loss:
            pool, closest = each, least
    priced, _ = price(pool, closest.T, closest.N)
    keys = ("T", "N", "expected_cost_rate", "window", "regret", "evpi", "evppi", *study.setting)
    found: dict[str, Any] = {key: None for key in keys if key != "N" or study.model.N}
    found |= {"status": INFEASIBLE, "closest": priced}
    if study.plan.current:
        found["current"] = price_policy(pool, study.plan.current)[0]
    return found
