"""The policies around the decision, over the first draws, for a figure to draw."""

from typing import NamedTuple

import numpy as np

from uqpipe.analysis.decision import Decision
from uqpipe.analysis.decision.pool import Pool, assured
from uqpipe.analysis.decision.window import Window
from uqpipe.analysis.draws import Draws
from uqpipe.core.arrays import Array, BoolArray
from uqpipe.study import Study

_DRAWS, _POINTS, _REACH = 1024, 41, 2.5


class Neighbours(NamedTuple):
    """The mean loss and its `bounds` at each `T`. The decision is at the place `own`."""

    T: Array
    own: int
    mean: Array
    bounds: Array
    ruled_out: BoolArray


@np.errstate(all="ignore")
def neighbours(study: Study, decision: Decision, window: Window, draws: Draws) -> Neighbours:
    """Means and risks are scaled to agree with those of all the draws at the decision."""
    search, best = study.optimiser, decision.best
    T, N = best.policy.T, best.policy.count
    pool = Pool(study.at(best.policy), draws.inputs, len(draws)).first(_DRAWS)
    if search.T_follows_N:
        around = np.geomspace(max(N / _REACH, 1), max(N * _REACH, 6), _POINTS // 3).round()
        counts = np.union1d(around, [N, *window.counts]).astype(int)[::-1]
        intervals, table = T * N / counts, pool.table(np.ones(1), counts, search.keys)[:, :, 0]
    else:
        today = (decision.today or best).policy.T
        ends = [T / _REACH, T * _REACH, today / 1.15, today * 1.15]
        ends = np.clip([*ends, window.low * (1 / 1.3), window.high * 1.3], T / 10, T * 10).tolist()
        intervals = np.union1d(np.geomspace(min(ends), max(ends), _POINTS), [T, T * (1 + 1e-6)])
        table = pool.table(intervals, np.array([N]), search.keys)[:, 0]
    own, mean = int(np.abs(intervals / T - 1).argmin()), table[0].mean(axis=1)
    whole = search.objective.value(np.array(best.outputs[search.objective.name].mean.value))
    mean *= whole / mean[own] if mean[own] else 1
    out = ~search.short_enough(intervals)
    if search.risk:
        risk = assured(table[1], study.terms.assurance)
        out |= risk * (best.compliance.assured_pfd / risk[own]) > search.risk.most * (1 + 1e-9)
    bounds = np.quantile(table[0], study.sampling.tails, axis=1)
    return Neighbours(intervals, own, mean, bounds, out)
