"""The policies around the decision, priced so that a reader can ask "and at 60 months?"."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from uqpipe.analysis.decision import Decision
from uqpipe.analysis.decision.pool import Pool
from uqpipe.analysis.decision.pricing import Priced, Saving, compare, price
from uqpipe.analysis.draws import Draws
from uqpipe.core.frozen import Frozen
from uqpipe.errors import InputError
from uqpipe.models.policy import Policy
from uqpipe.study import Study

_MOST_STOPS, _REACH, _FARTHEST = 25, 2.0, 6.0
_SHARE_OF_DRAWS, _FEWEST_DRAWS = 8, 512
_MONTHS = (1, 2, 3, 6, 12, 24, 60, 120)


class Alternative(Frozen):
    """A policy, and what the decision would save against it. The decision itself has no saving."""

    priced: Priced
    saving: Saving | None


class Nearby(Frozen):
    """Alternatives in order of N and T. All but the decision and today's use the first `draws`."""

    alternatives: Sequence[Alternative]
    draws: int


@np.errstate(all="ignore")
def nearby(study: Study, draws: Draws, decision: Decision, nominal: Policy) -> Nearby:
    """Price round intervals at a few N, with any other setting held at the decision's."""
    best, today = decision.best, decision.today
    count = min(max(len(draws) // _SHARE_OF_DRAWS, _FEWEST_DRAWS), len(draws))
    pool = Pool(study, draws.inputs, len(draws)).first(count)
    decided, by_count = price(pool, best.policy)[1], study.optimiser.T_follows_N
    found = [Alternative(best, None)]
    if today and today.policy != best.policy and today.policy.settings == best.policy.settings:
        found.append(Alternative(today, decision.saving))
    known = [each.priced.policy for each in found]
    marked = [best.policy, nominal, *([today.policy] if today else [])]
    for N in _counts(marked, by_count):
        for T in [best.policy.T] if by_count else _intervals(study, marked):
            if not any(each.N == N and (by_count or each.T == T) for each in known):
                with suppress(InputError):  # a policy that overflows is left out
                    found.append(
                        Alternative(*compare(pool, replace(best.policy, T=T, N=N), decided))
                    )
    return Nearby(sorted(found, key=lambda e: (e.priced.policy.count, e.priced.policy.T)), count)


def _counts(marked: Sequence[Policy], by_count: bool) -> Sequence[int | None]:
    if (N := marked[0].N) is None:
        return [None]
    near = (
        np.linspace(1, max(_REACH * N, 12), _MOST_STOPS).round()
        if by_count
        else range(max(N - 2, 1), N + 2)
    )
    return sorted({*map(int, near), *(each.count for each in marked)} - {0})


def _intervals(study: Study, marked: Sequence[Policy]) -> list[float]:
    """Multiples of a round step, and the intervals that the report names."""
    named = [each.T for each in marked] + [study.optimiser.max_interval or marked[0].T]
    longest = min(max(_REACH * marked[0].T, 1.1 * max(named)), _FARTHEST * marked[0].T)
    step = _round_step(study, longest / _MOST_STOPS)
    multiples = (float(f"{k * step:.12g}") for k in range(1, math.ceil(longest / step) + 1))
    apart = (T for T in multiples if not any(math.isclose(T, each) for each in named))
    return sorted({*apart, *named})


def _round_step(study: Study, least: float) -> float:
    if step := study.terms.step:
        return step * math.ceil(least / step)
    if study.units.per_year == 12 and 0.5 < least <= _MONTHS[-1]:
        return next(each for each in _MONTHS if each >= least)
    decade = 10.0 ** math.floor(math.log10(least))
    return next(each * decade for each in (1, 2, 5, 10) if each * decade >= least)
