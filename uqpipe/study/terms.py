"""The keys of `[policy]` that bear on the decision alone: `step`, `assurance` and `current`."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from uqpipe.core.arrays import IntArray, repeat
from uqpipe.core.digits import plain
from uqpipe.core.frozen import Frozen
from uqpipe.core.size_limits import LARGEST_N
from uqpipe.core.units import Units
from uqpipe.errors import Invalid, Problem
from uqpipe.models import CostModel
from uqpipe.models.policy import Policy
from uqpipe.search.optimiser import Optimiser
from uqpipe.study import schema
from uqpipe.study.schema import Current
from uqpipe.study.toml_tables import read_table

_ROUNDING = 1e-9
# An interval that follows from N may be typed to three digits.
_AS_TYPED = 0.005


class Terms(Frozen):
    """The chance with which a risk limit must hold, any step of T, and today's policy."""

    assurance: float
    step: float | None
    current: Policy | None

    def multiples(self, low: float, high: float) -> tuple[int, int]:
        """The first and last multiple of the step in a range. With none, the first is larger."""
        assert self.step
        first = max(math.ceil(low / self.step * (1 - _ROUNDING)), 1)
        return first, math.floor(high / self.step * (1 + _ROUNDING))

    def counts(self, search: Optimiser, nominal: Mapping[str, float]) -> IntArray:
        """The N to choose from. If T follows from N, those that make T a multiple of the step."""
        if not (self.step and search.T_follows_N):
            return search.counts
        steps = search.model.interval(repeat(nominal, 1), search.counts) / self.step
        return search.counts[np.abs(steps - steps.round()) <= _ROUNDING * steps]

    def resolved(self, search: Optimiser) -> dict[str, Any]:
        return {
            "assurance": search.risk and self.assurance,
            "step": self.step,
            "current": self.current and self.current.named(),
        }


def read_terms(
    policy: schema.Policy,
    search: Optimiser | None,
    nominal: Mapping[str, float] | None,
    units: Units,
    problems: list[Problem],
) -> Terms | None:
    """Read the terms. `search` and `nominal` are None if other mistakes leave them unknown."""
    current = None
    if policy.current is not None:
        given = policy.current if isinstance(policy.current, dict) else {"T": policy.current}
        current = read_table(Current, given, "policy.current", problems, units)
    if search is None or nominal is None:
        return None
    today = None
    try:
        today = _policy(current, search, nominal) if current else None
    except Invalid as invalid:
        problems.append(invalid.at("policy.current"))
    terms = Terms(policy.assurance, policy.step, today)
    if policy.step and (cause := _no_multiple(terms, search, nominal)):
        remedy = "Choose another step, or widen the range of policies."
        problems.append(Problem("policy.step", f"{cause} of {plain(policy.step)}", remedy))
    return terms


def _no_multiple(terms: Terms, search: Optimiser, nominal: Mapping[str, float]) -> str:
    if search.T_follows_N:
        found = len(terms.counts(search, nominal))
        return "" if found else "no N in policy.N gives an interval that is a multiple"
    low, high = (end.item() for end in search.T_range(repeat(nominal, 1)))
    high = min(high, search.max_interval or high)
    first, last = terms.multiples(low, high)
    span = f"from {plain(low, 4)} to {plain(high, 4)}" if low < high else f"fixed at {plain(low)}"
    return "" if first <= last else f"the range of T, {span}, holds no multiple"


def _policy(given: Current, search: Optimiser, nominal: Mapping[str, float]) -> Policy:
    """A setting is as `given`, or as the study fixes it, or else at its first extreme."""
    model, (T, N) = search.model, _current(given, search, nominal)
    stated = given.model_dump(exclude={"T", "N"}, exclude_none=True)
    if others := stated.keys() - model.settings:
        raise Invalid(f"has a {others.pop()}, and {model.name} has none", "Leave it out.")
    fixed = {name: value for name, value in model.settings.items() if value is not None}
    return Policy(T, N if model.N else None, {**model.hints.variants()[0], **fixed, **stated})


def _current(given: Current, search: Optimiser, nominal: Mapping[str, float]) -> tuple[float, int]:
    """A part of the policy that the study holds fixed may be left out."""
    model = search.model
    if model.N is None and given.N is not None:
        raise Invalid(f"has an N, and {model.name} has none", "Give T alone: { T = 24 }.")
    if model.T_follows_N:
        return _scheduled(given, model, nominal)
    T = given.T or (None if search.searches_T else search.T_min)
    N = given.N or (None if search.searches_N else search.N_min)
    if T is None or N is None:
        example = "{ T = 24, N = 4 }" if model.N else "{ T = 24 }"
        raise Invalid(f"has no {'N' if T else 'T'}", f"Give today's policy in full: {example}.")
    return T, N


def _scheduled(given: Current, model: CostModel, nominal: Mapping[str, float]) -> tuple[float, int]:
    counts = np.array([given.N]) if given.N else np.arange(1, LARGEST_N + 1)
    intervals = model.interval(repeat(nominal, 1), counts)
    gaps = np.abs(intervals / (given.T or intervals[0]) - 1)
    T, N = intervals[gaps.argmin()].item(), counts[gaps.argmin()].item()
    if not (given.T or given.N) or gaps.min() > _AS_TYPED:
        raise Invalid(
            f"is no policy of {model.name}, in which T follows from N",
            f"Give N alone: {{ N = {N} }} makes T = {plain(T, 4)}.",
        )
    return T, N
