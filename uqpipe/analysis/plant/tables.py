"""The work that tags share if they differ only in their prices.

A cost is linear in the prices. So what a policy needs of each thing that has a price is computed
once, for every draw, and a tag's costs are a weighted sum of that. Shared work is known by all that
went into it, so no tag's figures depend on the tags before it.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import field
from functools import cached_property, lru_cache

import numpy as np

from uqpipe.analysis.decision.pool import Pool
from uqpipe.analysis.design import Design
from uqpipe.core.arrays import Array, IntArray, Values, batches
from uqpipe.core.frozen import Frozen
from uqpipe.models.hints import Linear
from uqpipe.numerics import lattice
from uqpipe.study import Study

# A table's step in log T, as a share of the search's. Most tags need every other step only.
_STEP = 0.46
_POLICIES_KEPT, _MOST_BYTES, _CELLS_AT_ONCE = 32, 2**28, 2**15


class _Unpriced(Frozen):
    """A pool that equals any other with the same `key`."""

    key: Hashable
    pool: "SharingPool" = field(compare=False)


class SharingPool(Pool):
    """A pool that prices a policy from what other tags have computed, where it can."""

    @classmethod
    def of(cls, study: Study) -> "SharingPool":
        """The independent draws of the study's design."""
        return cls(study, Design.of(study).independent(), 2 * study.sampling.samples)

    @cached_property
    def terms(self) -> Sequence[Linear]:
        """The terms of the cost, without the parts that cost this tag nothing."""
        return [
            Linear(x, {part: price for part, price in prices.items() if price.any()})
            for x, prices in self.study.model.hints.linear(self.draws())
        ]

    @cached_property
    def _key(self) -> Hashable:
        model, priced = self.study.model, self.study.model.hints.priced
        drawn = {k: column.tobytes() for k, column in self.inputs.items() if k not in priced}
        fixed = {
            k: None if k in priced or k in drawn else value
            for k, value in self.study.nominal.items()
        }
        how = repr([model.name, model.chosen, model.settings, self.count, [*drawn]])
        return how, *fixed.items(), *drawn.values()

    @property
    def shared_table(self) -> "Table":
        search = self.study.optimiser
        limits = search.N_min, search.N_max, search.T_min, search.T_max, search.max_interval
        parts = (tuple(term.prices) for term in self.terms)
        return _table(_Unpriced(self._key, self), *limits, *search.keys, *parts)

    def apply(self, T: float | Array, N: int | IntArray, key: str | None = None) -> Values:
        """Under one policy, the outputs alone."""
        if key or np.ndim(T) or np.ndim(N):
            return super().apply(T, N, key)
        if (policy := (float(T), int(N))) not in self._priced:
            self._priced[policy] = self._price(_needs(_Unpriced(self._key, self), *policy))
        return self._priced[policy]

    @cached_property
    def _priced(self) -> dict[tuple[float, int], Values]:
        return {}

    def _price(self, needs: Sequence[Values]) -> Values:
        model = self.study.model
        parts = dict.fromkeys(model.cost_parts, np.zeros(self.count))
        for term, own in zip(self.terms, needs, strict=True):
            parts |= {name: parts[name] + own[name] * price for name, price in term.prices.items()}
        results = {**needs[0], **model.with_totals(parts)}
        return {output.name: results[output.name] for output in model.outputs}


@lru_cache(maxsize=_POLICIES_KEPT)
def _needs(unpriced: _Unpriced, T: float, N: int) -> list[Values]:
    """The model's results under one policy, for each term at prices of 1."""
    pool = unpriced.pool
    policy = np.full(pool.count, T), np.full(pool.count, N)
    return [pool.study.model.evaluate(term.x, *policy) for term in pool.terms]


@lru_cache(maxsize=1)
def _table(unpriced: _Unpriced, *search: Hashable) -> "Table":
    return Table(unpriced.pool)


class Table:
    """Each term's parts and any measure of risk, by N and draw, at some of the intervals `T`.

    Those run through the study's range, in even steps of log T.
    """

    def __init__(self, pool: SharingPool) -> None:
        search, (first, last) = pool.study.optimiser, pool.T_range
        self._hints, self._counts = pool.study.model.hints, search.counts
        self._risk, self._terms, self._draws = search.keys[1:], pool.terms, pool.count
        self._columns: dict[int, Array] = {}
        pairs = math.ceil(math.log(last / first) / (2 * _STEP * pool.step))
        steps = 2 * max(pairs, lattice.FEWEST - 1)
        self.T = np.geomspace(first, last, steps + 1)
        self.is_sharp = pool.step < self._hints.widest_step
        self._parts = sum(len(term.prices) for term in self._terms) + len(self._risk)
        # The most intervals that may be asked for at once.
        self.room = _MOST_BYTES // (4 * self._parts * len(self._counts) * pool.count)

    def _compute(self, places: list[int]) -> dict[int, Array]:
        """A draw's intervals go side by side, which lets a model share work between them."""
        shape = len(self._counts), -1, len(places)
        table = np.empty((len(places), self._parts, len(self._counts), self._draws), np.float32)
        for rows in batches(self._draws, _CELLS_AT_ONCE // (len(places) * self._counts[-1])):
            T, parts = np.tile(self.T[places], rows.stop - rows.start), list[Array]()
            for k, (x, prices) in enumerate(self._terms, 1):
                keys = [*prices, *self._risk * (k == len(self._terms))]
                every = {name: column[rows].repeat(len(places)) for name, column in x.items()}
                parts.extend(self._hints.for_each_N(every, T, self._counts, keys))
            for k, part in enumerate(parts):
                table[:, k, :, rows] = part.reshape(shape).transpose(2, 0, 1)
        return dict(zip(places, table, strict=True))

    def values(self, places: range, terms: Sequence[Linear]) -> Array:
        """The cost rate at a tag's prices, and any risk: by key, T, N and draw."""
        known = self._columns if len(self._columns.keys() | places) <= self.room else {}
        self._columns, new = known, [each for each in places if each not in known]
        known |= self._compute(new) if new else {}
        prices = np.array([price for each in terms for price in each.prices.values()], np.float32)
        found = np.empty(
            (1 + len(self._risk), len(places), *known[places[0]].shape[1:]), np.float32
        )
        for k, place in enumerate(places):
            np.einsum("knd,kd->nd", known[place][: len(prices)], prices, out=found[0, k])
            found[1:, k] = known[place][len(prices) :]
        return found
