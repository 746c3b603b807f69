"""The fast path of `test_and_overhaul` for a Weibull lifetime, with a proof for each draw.

With z = (T/α)^β, the hazard met in a share u of interval i is z·g_i(u), where
g_i(u) = (i − 1 + u)^β − (i − 1)^β. While y = z·max g_i(1) is small, every sum over intervals is
a short power series in z, and Newton's method in s = log T finds a minimum for all N at once.
`_proves` then checks that no other T is better. docs/method.md derives its conditions.

This is the general formula with perfect tests, sound new units and repair as old. A unit of time
costs `stop_loss` under test or repair, and `dead_loss` while failed.
"""

import math
from collections.abc import Sequence

import numpy as np

from uqpipe.core.arrays import Array, BoolArray, IntArray, Span, Values, batches, running, take
from uqpipe.core.frozen import Frozen
from uqpipe.models.hints import Goal, RiskLimit, Shortcut
from uqpipe.models.overhaul.cycle import Grown
from uqpipe.models.overhaul.screen import may_win
from uqpipe.numerics.quadrature import GAUSS

# (terms of the series, Newton steps). A draw moves to the next effort until it is proven.
_EFFORTS = ((4, 2), (6, 4), (13, 6))
_RELATIVE_ERROR = 1e-9
_LAST_STEP = 3e-5
_CELLS_IN_CACHE = 20_000
# Later intervals are integrated by Gauss's rule: the recurrence would lose too many digits.
_BY_RECURRENCE = 32


class _Cycle(Frozen):
    """A cycle's totals by N and draw. Item k − 1 of a list multiplies z^k."""

    N: Array
    planned: Array  # Co + Σ Ci_i
    failures: list[Array]  # Σ F_i(T)
    repairs: list[Array]  # Σ Cr_i·F_i(T)
    dead: list[Array]  # Σ dead_i / T
    risk: list[Array]  # the measure that is limited, if one is
    steepest: Array  # max g_i(1)
    early_life: Array  # the hazard of the intervals done by recurrence, over z


def optimise(x: Values, grown: Grown, T_range: Span, goal: Goal, draws: BoolArray) -> Shortcut:
    """The best T in range for the marked `draws`, at each N that is marked `always` or may win.

    The loss is infinite at any other N.
    """
    (low, high), counts, always, risk = T_range, goal.counts, goal.always, goal.risk
    T, loss = np.tile(low, (len(counts), 1)), np.full((len(counts), len(low)), np.inf)
    open_ = np.tile(draws, (len(counts), 1))
    screened = 0 if always.all() else len(low)
    for part in batches(screened, 2 * _CELLS_IN_CACHE // int(counts[-1])):
        span = low[part], high[part]
        open_[:, part] &= always[:, None] | may_win(take(x, part), grown, span, counts, risk)
    for terms, steps in _EFFORTS:
        # Draws go together if the last N that they need is alike.
        needed = (open_ * np.arange(1, len(counts) + 1, dtype=np.int16)[:, None]).max(axis=0)
        alike = np.ceil(np.log2(np.maximum(needed, 2)))
        for each in np.unique(alike[needed > 0]):
            remaining = np.flatnonzero((alike == each) & (needed > 0))
            own = counts[: needed[remaining].max()]
            for batch in batches(len(remaining), _CELLS_IN_CACHE // int(own[-1])):
                rows = remaining[batch]
                part_x, cells = take(x, rows), (slice(len(own)), rows)
                cycle = _expand(part_x, grown, own, terms, risk)
                found = _newton(part_x, cycle, (low[rows], high[rows]), steps, risk)
                new = open_[cells] & found.proven
                T[cells] = np.where(new, found.T, T[cells])
                loss[cells] = np.where(new, found.loss, loss[cells])
                open_[cells] &= ~new
    return Shortcut(T, loss, draws & ~open_)


def _expand(
    x: Values, grown: Grown, counts: IntArray, terms: int, risk: RiskLimit | None
) -> _Cycle:
    beta, wanted = x["beta"], counts - 1
    i = np.arange(1, counts[-1] + 1)[:, None]
    end = np.exp(beta * np.log(i))
    start = np.concatenate([np.zeros_like(end[:1]), end[:-1]])
    g, repair = end - start, grown(x, "Cr", i)

    # Term k of 1 − exp(−z·g) is `at_test`·z^k. Its mean over the interval follows by parts:
    # ∫g^k = (i·g(1)^k − kβ·(i − 1)^β·∫g^(k−1)) / (1 + kβ).
    series = np.empty((len(i), 3 * terms + 1, len(beta)))
    at_test = mean = -np.ones(())
    for k in range(1, terms + 1):
        at_test = at_test * g * (-1 / k)
        mean = (i * at_test + beta * start * mean) / (1 + k * beta)
        series[:, 3 * k - 2], series[:, 3 * k - 1] = at_test, repair * at_test
        series[:, 3 * k] = mean
    if len(i) > _BY_RECURRENCE:
        series[_BY_RECURRENCE:, 3::3] = _late_means(beta, i[_BY_RECURRENCE:], terms)
    series[:, 0] = grown(x, "Ci", i)
    limited = []
    if risk and risk.measure != "pfd":  # the worst interval is the last, or if β < 1 the first
        own = series[:, 1::3] if risk.measure == "pfd_peak" else series[:, 3::3]
        limited = list(np.where(beta < 1, own[:1], own[wanted]).swapaxes(0, 1))
    sums = list(np.ascontiguousarray(running(np.add, series)[wanted].swapaxes(0, 1)))
    if risk and risk.measure == "pfd":
        limited = [dead / counts[:, None] for dead in sums[3::3]]
    return _Cycle(
        N=counts[:, None].astype(float),
        planned=x["Co"] + sums[0],
        failures=sums[1::3],
        repairs=sums[2::3],
        dead=sums[3::3],
        risk=limited,
        steepest=np.maximum(g[wanted], 1),
        early_life=end[np.minimum(wanted, _BY_RECURRENCE - 1)],
    )


def _late_means(beta: Array, i: IntArray, terms: int) -> Array:
    means = np.zeros((len(i), terms, len(beta)))
    start = np.exp(beta * np.log(i - 1))
    for node, weight in GAUSS:
        g, term = start * np.expm1(beta * np.log1p(node / (i - 1))), -weight
        for k in range(1, terms + 1):
            term = term * g * (-1 / k)
            means[:, k - 1] += term
    return means


def _risk(cycle: _Cycle, z: Array) -> tuple[Array, Array]:
    """The limited measure, and its derivative in log z."""
    value = slope = np.zeros(())
    for k in range(len(cycle.risk), 0, -1):
        value, slope = (value + cycle.risk[k - 1]) * z, (slope + k * cycle.risk[k - 1]) * z
    return value, slope


def _cap(cycle: _Cycle, most: float) -> Array:
    """log z at which the risk reaches `most`, less a margin for the terms left out."""
    target = most * (1 - 2 * _RELATIVE_ERROR)
    z = target / cycle.risk[0]
    for _ in range(len(cycle.risk) // 3 + 1):
        value, slope = _risk(cycle, z)
        z = z * (1 + (target - value) / slope)
    return np.log(z)


def _newton(
    x: Values, cycle: _Cycle, T_range: Span, steps: int, risk: RiskLimit | None
) -> Shortcut:
    """Minimise ψ(s) = (cost − c·length)/T, where c is the cost rate at the current s."""
    beta, P, Q, log_alpha = x["beta"], x["stop_loss"], x["dead_loss"], np.log(x["alpha"])
    low, high = T_range
    testing, s_low, s_high = cycle.N * x["Ti"], np.log(low), np.log(high)
    s_most = np.fmin(log_alpha + _cap(cycle, risk.most) / beta, s_high) if risk else s_high

    # Start where the fixed costs balance the first term of the hidden downtime.
    balance = (cycle.planned + P * testing) / (beta * Q * cycle.dead[0])
    s = np.clip((np.log(balance) + beta * log_alpha) / (1 + beta), s_low, s_most)
    for _ in range(steps):
        T, z = np.exp(s), np.exp(beta * (s - log_alpha))
        powers = [z]
        while len(powers) < len(cycle.dead):
            powers.append(powers[-1] * z)
        failures, repairs, dead = (
            [coefficient * power for coefficient, power in zip(series, powers, strict=True)]
            for series in (cycle.failures, cycle.repairs, cycle.dead)
        )
        stopped, exposure = testing + x["Tr"] * _total(failures), Q * T
        length = cycle.N * T + stopped
        c = (cycle.planned + _total(repairs) + P * stopped + exposure * _total(dead)) / length

        fixed, per_failure = cycle.planned + (P - c) * testing, (P - c) * x["Tr"]
        slope, curvature = -fixed, fixed.copy()  # T·ψ′ and T·ψ″
        for k in range(len(powers)):
            power = (k + 1) * beta
            repairing = (repairs[k] + per_failure * failures[k]) * (power - 1)
            hidden = exposure * dead[k] * power
            slope += repairing + hidden
            curvature += repairing * (power - 1) + hidden * power
        moved = np.clip(s - np.clip(slope / curvature, -1, 1), s_low, s_most)
        step, s = moved - s, moved

    c += step * (slope + 0.5 * step * curvature) / length
    T = np.where(s == s_low, low, np.where(s == s_high, high, np.exp(s)))
    settled = (np.abs(step) <= _LAST_STEP) & (curvature > 0)
    if risk:  # where z is small enough to trust, the risk shows whether the cap was right
        share = _risk(cycle, np.exp(beta * (s - log_alpha)))[0] / risk.most
        capped = (s == s_most) & (s < s_high)
        settled &= (share <= 1 - _RELATIVE_ERROR) & (s >= s_low)
        settled &= ~capped | (share >= 1 - 3 * _RELATIVE_ERROR)
        s_high = np.where(capped, s, s_high)
    z_high = np.exp(beta * (s_high - log_alpha))
    sound = settled & _accurate(cycle, z, beta) & _proves(x, cycle, c, z_high)
    return Shortcut(T, c, sound)


def _total(terms: Sequence[Array]) -> Array:
    return sum(terms[1:], terms[0])


def _accurate(cycle: _Cycle, z: Array, beta: Array) -> BoolArray:
    """Whether the first term left out, and the recurrence's rounding, are both negligible."""
    terms = len(cycle.dead)
    largest_y = (_RELATIVE_ERROR * math.factorial(terms + 1)) ** (1 / terms)
    early = np.minimum(cycle.N, _BY_RECURRENCE)
    room = np.log(_RELATIVE_ERROR / (np.finfo(float).eps * early**2)) + np.log(np.minimum(beta, 1))
    smooth = (cycle.N <= _BY_RECURRENCE) | (beta <= _BY_RECURRENCE / 2)
    return (z * cycle.steepest <= largest_y) & (z * cycle.early_life <= room) & smooth


def _proves(x: Values, cycle: _Cycle, c: Array, z_high: Array) -> BoolArray:
    """Whether a local minimum with cost rate c is the global one.

    Beyond y = `edge`, hidden downtime alone costs more than c, or the range has ended. Up to
    there ψ must be convex, so that it has no second minimum.
    """
    beta, P = x["beta"], x["stop_loss"]
    needed = c * cycle.N * cycle.steepest / (x["dead_loss"] * cycle.dead[0])
    edge = np.fmin(-np.log1p(-needed), z_high * cycle.steepest)
    fixed = cycle.planned + (P - c) * cycle.N * x["Ti"]
    repairing = cycle.repairs[0] + (P - c) * x["Tr"] * cycle.failures[0]
    bend = (beta**2 * edge - (beta - 1) ** 2) * edge / cycle.steepest * repairing
    stops_cost = (fixed >= 0) & (x["Cr"] + (P - c) * x["Tr"] >= 0)
    return stops_cost & (edge <= 1) & (bend <= fixed)
