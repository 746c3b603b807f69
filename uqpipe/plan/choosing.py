"""One plan for each tag, within the budgets and capacities that tie the tags together.

A linear programme over the plans found so far puts a price on each cap. Each tag then offers its
best plan at those prices, which also gives a lower bound. Whole plans are chosen last, by `milp`.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from uqpipe.core.arrays import Array, IntArray

# The solver sees costs that add up to this, and caps of about 1.
_SCALE, _PENALTY, _ROUNDING = 1e4, 1e3, 1e-9
# Caps are kept by this much, which is more than the solver's own tolerance.
SAFETY = 3e-6
_MOST_PASSES, _MOST_CHOICES = 40, 6000
_LIMITS = {"mip_rel_gap": 1e-4, "node_limit": 500, "time_limit": 60}


class Offers(NamedTuple):
    """All tags' plans, in order of their `tag`, with each one's cost and its `use` of each cap."""

    tag: IntArray
    cost: Array
    use: sparse.csr_array

    @property
    def firsts(self) -> IntArray:
        """The place of each tag's first plan."""
        return np.flatnonzero(np.diff(self.tag, prepend=-1))

    def cheapest(self, values: Array) -> IntArray:
        """Each tag's plan with the least of `values`."""
        places = np.flatnonzero(values == np.minimum.reduceat(values, self.firsts)[self.tag])
        return places[np.diff(self.tag[places], prepend=-1) > 0]

    def used(self, chosen: IntArray) -> Array:
        return self.use[chosen].sum(axis=0)

    def bound(self, prices: Array, caps: Array) -> float:
        """No choice within the caps costs less, if each tag has offered its best at the prices."""
        values = self.cost + self.use @ prices
        return float(values[self.cheapest(values)].sum() - prices @ caps)


class Relaxed(NamedTuple):
    """The best mixture of plans: the caps' `prices`, its cost with any penalty, and its plans."""

    prices: Array
    cost: float
    plans: IntArray


class Chosen(NamedTuple):
    """A plan for each tag, and what the solver proved that no other choice of these can beat."""

    plans: IntArray
    bound: float


@contextmanager
def _silence() -> Iterator[None]:
    """HiGHS can print straight to the process's output, whatever its options."""
    sys.stdout.flush()
    kept, nowhere = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    try:
        os.dup2(nowhere, 1)
        yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)
        os.close(nowhere)


class Programme:
    """The choice among some offers. A cap may be passed, but only at a far greater price."""

    def __init__(self, offers: Offers, caps: Array) -> None:
        self._offers, free = offers, offers.cheapest(offers.cost)
        self._money = max(offers.cost[free].sum(), _ROUNDING) / _SCALE
        self._sizes = np.maximum(np.maximum(caps, offers.used(free)), _ROUNDING)
        self._caps = caps / self._sizes
        self._use = sparse.csr_array(offers.use @ sparse.diags_array(1 / self._sizes))
        self._lean = offers.cheapest(self._use.sum(axis=1) + _ROUNDING * offers.cost / self._money)
        self._start = np.union1d(free, self._lean)
        self._penalty = _PENALTY * max(offers.cost[self._lean].sum() / self._money, _SCALE)

    def _rows(self, plans: IntArray) -> tuple[sparse.csr_array, sparse.csr_array]:
        """The rows for the caps, and those for one plan a tag.

        The last columns are the excesses.
        """
        tags, caps, places = self._offers.tag[plans], len(self._caps), np.arange(len(plans))
        use = sparse.hstack([self._use[plans].T, -sparse.eye_array(caps)], format="csr")
        shape = self._offers.tag[-1] + 1, len(plans) + caps
        return use, sparse.csr_array((np.ones(len(plans)), (tags, places)), shape=shape)

    def relaxed(self, prices: Array) -> Relaxed:
        """Solve with few plans, from those best at some `prices`, and add any that would gain."""
        offers, costs = self._offers, self._offers.cost / self._money
        plans = np.union1d(self._start, offers.cheapest(offers.cost + offers.use @ prices))
        for _ in range(_MOST_PASSES):
            use, one = self._rows(solved := plans)
            objective = np.append(costs[plans], np.full(len(self._caps), self._penalty))
            with _silence():
                found = linprog(objective, use, self._caps, one, np.ones(one.shape[0]))
            if not found.success:
                return Relaxed(prices, np.inf, plans)
            duals = -found.ineqlin.marginals.clip(max=0)
            values = costs + self._use @ duals
            best = offers.cheapest(values)
            if not len(
                new := np.setdiff1d(best[values[best] < found.eqlin.marginals - 1e-7], plans)
            ):
                break
            plans = np.union1d(plans, new)
        mixed = solved[found.x[: len(solved)] > _ROUNDING]
        return Relaxed(duals * self._money / self._sizes, found.fun * self._money, mixed)

    def _near(self, relaxed: Relaxed, known: IntArray) -> IntArray:
        """The plans that lose least at the prices, and those that are sure to be needed."""
        offers = self._offers
        values = offers.cost + offers.use @ relaxed.prices
        losses = values - values[offers.cheapest(values)][offers.tag]
        near = losses.argsort(kind="stable")[: _MOST_CHOICES + offers.tag[-1]]
        return np.unique(np.concatenate([near, relaxed.plans, self._lean, known]))

    def whole(self, relaxed: Relaxed, known: IntArray, lenient: bool = False) -> Chosen | None:
        """The cheapest plans within the caps; or, if `lenient`, those that pass them least."""
        plans, caps = self._near(relaxed, known), len(self._caps)
        use, one = self._rows(plans)
        costs = self._offers.cost[plans] / self._money
        objective = np.append(costs * (not lenient), np.full(caps, _SCALE))
        highest = np.append(np.ones(len(plans)), np.full(caps, np.inf if lenient else 0))
        rows = [LinearConstraint(use, ub=self._caps), LinearConstraint(one, 1, 1)]
        whole = np.append(np.ones(len(plans)), np.zeros(caps))
        with _silence():
            found = milp(
                objective,
                integrality=whole,
                bounds=Bounds(0, highest),
                constraints=rows,
                options=dict(_LIMITS),
            )
        if found.x is None:
            return Chosen(self._lean, -np.inf) if lenient else None
        is_all = len(plans) == len(self._offers.cost) and not lenient
        bound = found.mip_dual_bound * self._money if is_all else -np.inf
        return Chosen(plans[found.x[: len(plans)] > 0.5], bound)
