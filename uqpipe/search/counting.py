"""The search over N alone: try the N with the lowest floor until no floor is below the best."""

from collections.abc import Callable

import numpy as np

from uqpipe.core.arrays import Array, BoolArray, IntArray, Values, size, take
from uqpipe.models.hints import Goal

# Floors are compared with computed values, so they must leave room for rounding and for ties.
_ROOM = 1 - 1e-8


def losses_by_N(
    evaluate: Callable[[Values, IntArray], Values],
    floors: Callable[[Values, IntArray, str], Array],
    x: Values,
    goal: Goal,
    allowed: BoolArray,
) -> Array:
    """The loss by N and draw. It is infinite where N breaks a limit, or was shown not to be best.

    `floors` gives values that an output cannot be below, by N and draw.
    """
    key, counts, always, risk = goal.key, goal.counts, goal.always, goal.risk
    floor = np.nan_to_num(_ROOM * floors(x, counts, key), posinf=np.finfo(float).max)
    if risk:
        allowed = allowed & ~(_ROOM * floors(x, counts, risk.measure) > risk.most)
    # By draw, so that each draw's candidates lie together in memory.
    floor = np.where(allowed, floor, np.inf).T.copy()
    loss, best = np.full((len(counts), size(x)), np.inf), np.full(size(x), np.inf)

    row, draw = np.nonzero(allowed & always[:, None])
    undecided, at_once = np.arange(size(x)), 1
    while len(undecided):
        results = evaluate(take(x, draw), counts[row])
        breaks = results[risk.measure] > risk.most if risk else False
        loss[row, draw], floor[draw, row] = np.where(breaks, np.inf, results[key]), np.inf
        np.minimum.at(best, draw, loss[row, draw])

        # Twice as many each round: a few N too many cost less than many rounds.
        left = floor[undecided]
        kth = min(at_once, len(counts)) - 1
        lowest = np.partition(left, kth)[:, kth] if kth else left.min(axis=1)
        which, row = np.nonzero((left <= lowest[:, None]) & (left < best[undecided, None]))
        draw = undecided[which]
        undecided, at_once = np.unique(draw), 2 * at_once
    return loss
