"""Rounds of prices and offers, which end in one plan for each tag."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from uqpipe.core.arrays import Array, BoolArray, IntArray
from uqpipe.plan.caps import Uses
from uqpipe.plan.cases import Priced
from uqpipe.plan.choosing import SAFETY, Offers, Programme, Relaxed
from uqpipe.plan.tasks import Work

_MOST_ROUNDS, _CLOSE, _ROUNDING = 12, 1e-3, 1e-9


class Settled(NamedTuple):
    """Each tag's plan among its own offers, its use of each cap, and the prices and the bound."""

    plans: Sequence[IntArray]
    used: sparse.csr_array
    prices: Array
    bound: float


class Market:
    """The tags' `offers`.

    Those of the `open_tags` are not all their plans, and grow with each round.
    """

    def __init__(
        self, work: Work, uses: Sequence[Uses], offers: list[Priced], open_tags: Sequence[int]
    ) -> None:
        self._work, self._uses, self._open, self.offers = work, uses, open_tags, offers
        self._used = [each.by_plan(own) for each, own in zip(uses, offers, strict=True)]

    def all_offers(self) -> Offers:
        tags = np.repeat(np.arange(len(self.offers)), [len(each.cost) for each in self.offers])
        costs = np.concatenate([each.cost for each in self.offers])
        return Offers(tags, costs, sparse.vstack(self._used, format="csr"))

    def _ask(self, prices: Array, improve: bool) -> Offers:
        shadows = [self._uses[tag].shadow(prices) for tag in self._open]
        for tag, new in zip(
            self._open, self._work.offers(self._open, shadows, improve), strict=True
        ):
            known = {plan.tobytes() for plan in self.offers[tag].plans}
            new = new.take(np.array([plan.tobytes() not in known for plan in new.plans]))
            self.offers[tag] = self.offers[tag].joined(new)
            self._used[tag] = self._uses[tag].by_plan(self.offers[tag])
        return self.all_offers()

    def _prices(self, caps: Array) -> tuple[Offers, Relaxed, float]:
        """Ask until no offer gains. Gives the offers, their best mixture, and the lower bound."""
        offers, prices = self.all_offers(), 0 * caps
        relaxed = Programme(offers, caps).relaxed(prices)
        for _ in range(_MOST_ROUNDS if self._open else 0):
            offers = self._ask(relaxed.prices, improve=False)
            is_close = offers.bound(relaxed.prices, caps) >= (1 - _CLOSE) * relaxed.cost
            relaxed = Programme(offers, caps).relaxed(relaxed.prices)
            if is_close:
                break
        offers = self._ask(prices := relaxed.prices, improve=True)
        bound = max(offers.bound(each, caps) for each in (prices, 0 * prices))
        return offers, Programme(offers, caps).relaxed(prices), bound

    def settle(self, caps: Array, is_money: BoolArray) -> Settled:
        """The best plans within the caps. Caps that the limits rule out are raised by the least."""
        offers = self.all_offers()
        chosen, prices = offers.cheapest(offers.cost), 0 * caps
        bound = offers.bound(prices, caps)
        if (offers.used(chosen) > caps * (1 + _ROUNDING)).any():
            kept = 1 - SAFETY * is_money
            offers, relaxed, bound = self._prices(caps)
            programme, none = Programme(offers, caps * kept), np.zeros(0, dtype=int)
            if not (found := programme.whole(relaxed, none)):
                least = programme.whole(relaxed, none, lenient=True)
                assert least
                needed, places = offers.used(least.plans), least.plans - offers.firsts
                caps = np.maximum(caps * kept, needed * (1 + _ROUNDING * is_money))
                offers, relaxed, bound = self._prices(caps)
                known = offers.firsts + places
                found = Programme(offers, caps).whole(relaxed, known) or least._replace(plans=known)
            chosen, prices = found.plans, relaxed.prices
            bound = bound if self._open else max(bound, found.bound)
        plans = [own.plans[k] for own, k in zip(self.offers, chosen - offers.firsts, strict=True)]
        return Settled(plans, offers.use[chosen], prices, min(bound, offers.cost[chosen].sum()))
