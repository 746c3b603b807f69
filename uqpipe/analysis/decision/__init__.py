"""The one policy to adopt, what it may cost to be wrong, and what it is worth to know more."""

import math
from typing import Any

import numpy as np

from uqpipe.analysis.bounds import bounds
from uqpipe.analysis.decision.choice import Choice, Region, choose, status
from uqpipe.analysis.decision.information import estimate, evppi, own_best
from uqpipe.analysis.decision.pool import Pool
from uqpipe.analysis.decision.pricing import compare, price
from uqpipe.analysis.decision.survey import Survey
from uqpipe.analysis.decision.window import window, window_of_counts
from uqpipe.analysis.draws import Draws
from uqpipe.arrays import Array
from uqpipe.models.optima import INFEASIBLE
from uqpipe.study import Study

_PILOT = 64
_RARE = 0.001
_ROUNDING = 1e-9


def decide(study: Study, draws: Draws) -> tuple[dict[str, Any], Array]:
    """The summary's `decision`, and each draw's regret, which is NaN if no policy complies."""
    pool = Pool(study, draws.inputs, len(draws))
    with np.errstate(all="ignore"):  # a policy that overflows is merely never chosen
        whole = Region.of(pool)
        best, survey = _best(pool, whole, draws)
        if math.isinf(best.loss):
            return _out_of_reach(pool, whole), np.full(len(draws), np.nan)
        found, results = price(pool, best.T, best.N)
        loss = results[study.optimiser.objective.loss]
        own = study.optimiser.objective.value(draws.optima.outputs[study.optimiser.objective.name])
        if study.plan.step and survey:
            stepped = own_best(survey, results)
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
            if survey is None or len(study.groups) == 1:
                worth[name] = evpi, found["regret"]["error"]["mean"]
            else:
                worth[name] = estimate(*evppi(survey, group.names, best, loss, counted), evpi)
        found["evppi"] = {name: value for name, (value, _) in worth.items()}
        found["error"] |= {
            "evpi": found["regret"]["error"]["mean"],
            "evppi": {name: error for name, (_, error) in worth.items()},
        }
        if study.plan.current:
            found["current"] = compare(pool, *study.plan.current, results)
    return found, regret


def _best(pool: Pool, whole: Region, draws: Draws) -> tuple[Choice, Survey | None]:
    """A few draws search all policies, more survey the likely ones, and all settle the best."""
    study, search = pool.study, pool.study.optimiser
    key, optima = search.objective.loss, draws.optima.outputs
    if not (study.uncertain or study.plan.step):
        T, N = optima["T_opt"].item(), int(optima.get("N_opt", np.ones(1)).item())
        loss = pool.apply(T, N, key)[key].item() if draws.optima.feasible.item() else math.inf
        return Choice(T, N, loss), None
    pilot = choose(pool.first(_PILOT), whole, key, search.risk)
    if not study.uncertain:
        return pilot, None

    def likely(name: str, own: float) -> Array:
        values = draws.counted(name) if name in optima else np.ones(1)
        return np.append(np.quantile(values, [_RARE, 1 - _RARE], method="inverted_cdf"), own)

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


def _out_of_reach(pool: Pool, whole: Region) -> dict[str, Any]:
    """No policy, but the one that comes closest: the least risk, or else the shortest interval."""
    study, risk = pool.study, pool.study.optimiser.risk
    closest = choose(pool.first(32 * _PILOT), whole, risk.measure, None) if risk else None
    if closest is None or math.isinf(closest.loss):
        closest = Choice(whole.low, whole.counts[-1].item(), math.inf)
    priced, _ = price(pool, closest.T, closest.N)
    keys = ("T", "N", "expected_cost_rate", "window", "regret", "evpi", "evppi")
    found: dict[str, Any] = {key: None for key in keys if key != "N" or study.model.N}
    found |= {"status": INFEASIBLE, "closest": priced}
    if study.plan.current:
        found["current"] = price(pool, *study.plan.current)[0]
    return found
