"""Finding the best policy for all draws at little cost: a pilot, a survey, and then all draws."""

import math

import numpy as np

from uqpipe.analysis.decision.choice import Choice, Region, choose
from uqpipe.analysis.decision.pool import Pool
from uqpipe.analysis.decision.survey import Survey
from uqpipe.analysis.draws import Draws
from uqpipe.core.arrays import Array
from uqpipe.search.optima import first_of_the_best

PILOT = 64
_RARE, _FEW_DRAWS, _CLOSE = 0.001, 10, 1.005


def search_all(pools: list[Pool], whole: Region, draws: Draws) -> tuple[Pool, Choice, list[Survey]]:
    """The best of the settings and its policy, with the surveys that led there.

    The optima of `draws` show where to look. They may be fewer than the pools' own.
    """
    pools, pilots = _contending(pools, whole, draws)
    settled = [_settle(*pair, whole, draws) for pair in zip(pools, pilots, strict=True)]
    (k,) = first_of_the_best(np.array([[choice.loss] for choice, _ in settled]))
    return pools[k], settled[k][0], [survey for _, survey in settled if survey]


def _contending(pools: list[Pool], whole: Region, draws: Draws) -> tuple[list[Pool], list[Choice]]:
    """The best policy for a few draws; and of several settings, those that may be chosen."""
    study, optima = pools[0].study, draws.optima.outputs
    key, risk = study.optimiser.objective.loss, study.optimiser.risk
    own = [
        pool
        for pool in pools
        if all(np.mean(optima[k] == v) > _RARE for k, v in pool.study.model.settings.items())
    ]
    if not (study.uncertain or study.terms.step):  # the decision is the nominal optimum
        T, N = optima["T_opt"].item(), int(optima.get("N_opt", np.ones(1)).item())
        loss = own[0].apply(T, N, key)[key].item() if draws.optima.feasible.item() else math.inf
        return own, [Choice(T, N, loss)]
    pilots = [choose(pool.first(PILOT), whole, key, risk) for pool in pools]
    least = min(pilot.loss for pilot in pilots)
    kept = [
        k
        for k, pool in enumerate(pools)
        if pilots[k].loss <= _CLOSE * least or any(pool is p for p in own)
    ]
    return [pools[k] for k in kept], [pilots[k] for k in kept]


def _settle(pool: Pool, pilot: Choice, whole: Region, draws: Draws) -> tuple[Choice, Survey | None]:
    """The best policy for all draws, found by surveying around the `pilot` with more of them."""
    search = pool.study.optimiser
    key = pool.study.optimiser.objective.loss
    optima = draws.optima.outputs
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
    if pool.count <= PILOT:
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
