"""Which N cannot win, in the fast path of `test_and_overhaul`.

The first term of each series bounds a cycle's failures from above, which gives a cost c that some
policy achieves. It also bounds hidden downtime from below, and an N is out if even that costs more
than c at every T. docs/method.md has the bounds.
"""

import numpy as np

from uqpipe.core.arrays import BoolArray, IntArray, Span, Values, running
from uqpipe.models.hints import RiskLimit
from uqpipe.models.overhaul.cycle import Grown

# Single precision is twice as fast. Its rounding grows with N, and this margin covers it.
_MARGIN, _MARGIN_FOR_EACH_N = 1e-4, 1e-5


def may_win(
    x: Values, grown: Grown, T_range: Span, counts: IntArray, risk: RiskLimit | None
) -> BoolArray:
    """Whether each N may be best, by N and draw. One that overflows or is undefined may be."""
    x = {name: values.astype(np.float32) for name, values in x.items()}
    beta, P, Q, log_alpha = x["beta"], x["stop_loss"], x["dead_loss"], np.log(x["alpha"])
    i = np.arange(1, counts[-1] + 1, dtype=np.float32)[:, None]
    rows = slice(None) if len(counts) == len(i) else counts - 1
    life = np.exp(beta * np.log(i))
    steps = np.diff(life, axis=0, prepend=np.float32(0))
    N, hazard, steepest = i[rows], life[rows], np.maximum(steps[rows], 1)
    dead = Q * (N * hazard / (1 + beta) - (running(np.add, life) - life)[rows])
    testing = N * x["Ti"]
    fixed = x["Co"] + running(np.add, grown(x, "Ci", i))[rows] + P * testing
    per_failure = running(np.add, steps * grown(x, "Cr", i))[rows] + P * x["Tr"] * hazard

    balance = (np.log(fixed / (beta * dead)) + beta * log_alpha) / (1 + beta)
    low, high = np.log(T_range).astype(np.float32)
    if risk:  # no measure of risk exceeds the steepest interval's hazard
        high = np.minimum(high, log_alpha + np.log(0.999 * risk.most / steepest) / beta)
    s = np.minimum(np.maximum(balance, low), high)
    T, z = np.exp(s), np.exp(beta * (s - log_alpha))
    reached = (fixed + z * (per_failure + T * dead)) / (N * T + testing)
    c = np.where((s >= low) & (reached > 0), reached, np.inf).min(axis=0)
    c *= 1 + _MARGIN + _MARGIN_FOR_EACH_N * len(i)

    # Each factor is below its true power, whose exponent is under 1.
    kept = (1 - c * testing / fixed).clip(0) * (1 - c * N * steepest / dead).clip(0)
    floor = kept * (1 + 1 / beta) * fixed * np.exp(-balance)
    out = (floor > c * N) & np.isfinite(floor) & (c * x["Tr"] <= x["Cr"] + P * x["Tr"])
    return ~out
