"""The one policy to adopt, what it may cost to be wrong, and what it is worth to know more."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from uqpipe.analysis.bounds import bounds
from uqpipe.analysis.decision.choice import Choice, Region, choose, status
from uqpipe.analysis.decision.information import estimate, evppi, own_best
from uqpipe.analysis.decision.narrowing import PILOT, contending, settle
from uqpipe.analysis.decision.pool import Pool
from uqpipe.analysis.decision.pricing import compare, price, price_policy
from uqpipe.analysis.decision.survey import Survey
from uqpipe.analysis.decision.window import window, window_of_counts
from uqpipe.analysis.draws import Draws
from uqpipe.core.arrays import Array, BoolArray
from uqpipe.core.summaries import Row
from uqpipe.search.optima import INFEASIBLE, first_of_the_best
from uqpipe.study import Study

_ROUNDING = 1e-9


def decide(study: Study, draws: Draws) -> tuple[dict[str, Any], Array]:
    """The summary's `decision`, and each draw's regret, which is NaN if no policy complies."""
    with np.errstate(all="ignore"):  # a policy that overflows is merely never chosen
        return _decide(study, draws)


def _decide(study: Study, draws: Draws) -> tuple[dict[str, Any], Array]:
    objective, feasible = study.optimiser.objective, draws.optima.feasible
    pools = [
        Pool(replace(study, optimiser=each), draws.inputs, len(draws))
        for each in study.optimiser.variants
    ]
    whole = Region.of(pools[0])
    pools, pilots = contending(pools, whole, draws)
    settled = [settle(*pair, whole, draws) for pair in zip(pools, pilots, strict=True)]
    (k,) = first_of_the_best(np.array([[choice.loss] for choice, _ in settled]))
    pool, best, surveys = pools[k], settled[k][0], [survey for _, survey in settled if survey]
    if math.isinf(best.loss):
        return _out_of_reach(pools, whole), np.full(len(draws), np.nan)

    found, results = price(pool, best.T, best.N)
    loss, own = results[objective.loss], objective.value(draws.optima.outputs[objective.name])
    if study.terms.step and surveys:  # no information removes what the step costs
        stepped = np.min([own_best(each, results) for each in surveys], axis=0)
        found["cost_of_step"] = max(float(np.where(feasible, stepped - own, 0).mean()), 0.0)
        own = stepped
    regret, counted = _regret(study, loss, own), feasible | ~feasible.any()
    found["status"] = status(pool, whole, best)
    found |= _window(pool, whole, best)
    found["regret"] = bounds(regret[counted], study.sampling.tails)
    values, errors = _information(study, surveys, loss, counted, found["regret"])
    found |= values
    found["error"] |= errors
    if study.terms.current:
        found["current"] = compare(pool, study.terms.current, results)
    return found, regret


def _information(
    study: Study, surveys: list[Survey], loss: Array, counted: BoolArray, regret: Row
) -> tuple[Row, Row]:
    """`evpi` and `evppi`, and then their errors. A lone group is worth all there is to know."""
    evpi, error, groups = max(regret["mean"], 0.0), regret["error"]["mean"], study.groups
    worth = dict.fromkeys(groups, (evpi, error))
    if len(groups) > 1:
        for name, group in groups.items():
            worth[name] = estimate(*evppi(surveys, group.names, loss, counted), evpi)
    return (
        {"evpi": evpi, "evppi": {name: pair[0] for name, pair in worth.items()}},
        {"evpi": error, "evppi": {name: pair[1] for name, pair in worth.items()}},
    )


def _regret(study: Study, loss: Array, own: Array) -> Array:
    if not study.uncertain:
        return np.zeros(1)
    regret = loss - own
    # Only a draw in which the decision breaks the risk limit can do better than its own optimum.
    real = np.abs(regret) if study.optimiser.risk else regret
    return np.where(real > _ROUNDING * loss, regret, 0)


def _window(pool: Pool, whole: Region, best: Choice) -> dict[str, Any]:
    if not pool.study.optimiser.T_follows_N:
        return {"window": window(pool, best)}
    counts = window_of_counts(pool, whole, best)
    nominal = Pool(pool.study, {}, 1)
    return {"window": nominal.interval({}, np.array(counts[::-1])).tolist(), "window_N": counts}


def _out_of_reach(pools: list[Pool], whole: Region) -> dict[str, Any]:
    """No policy, but the one that comes closest: the least risk, or else the shortest interval."""
    study, risk = pools[0].study, pools[0].study.optimiser.risk
    pool, closest = pools[0], Choice(whole.low, whole.counts[-1].item(), math.inf)
    for each in pools:
        least = choose(each.first(32 * PILOT), whole, risk.measure, None) if risk else closest
        if least.loss < closest.loss:
            pool, closest = each, least
    priced, _ = price(pool, closest.T, closest.N)
    keys = (
        "T",
        "N",
        "expected_cost_rate",
        "window",
        "regret",
        "evpi",
        "evppi",
        *study.model.settings,
    )
    found: dict[str, Any] = {key: None for key in keys if key != "N" or study.model.N}
    found |= {"status": INFEASIBLE, "closest": priced}
    if study.terms.current:
        found["current"] = price_policy(pool, study.terms.current)[0]
    return found
