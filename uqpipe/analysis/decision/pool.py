"""Policies applied to many draws alike, and judged over all of them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from uqpipe.core.arrays import Array, IntArray, Span, Values, batches, join, size, take
from uqpipe.core.frozen import Frozen
from uqpipe.models.policy import Policy
from uqpipe.study import Study

_DRAWS_AT_ONCE, _CELLS_AT_ONCE = 2**13, 2**22
_SHARPEST = 0.05


class Pool(Frozen):
    """Some draws of the study's uncertain inputs. Where T follows from N, a T is ignored."""

    study: Study
    inputs: Values
    count: int

    @classmethod
    def each_variant(cls, study: Study, inputs: Values) -> list["Pool"]:
        """A pool for each value of the model's settings. With no inputs, there is one draw."""
        count = size(inputs) if inputs else 1
        return [cls(replace(study, optimiser=e), inputs, count) for e in study.optimiser.variants]

    def policy(self, T: float, N: int) -> Policy:
        """The policy with these, and with the settings that the pool's model is held at."""
        model = self.study.model
        return Policy.of({"T": T, "N": N if model.N else None, **model.settings}, model.settings)

    def at(self, policy: Policy) -> Self:
        """The pool with the model's settings held at those of a policy."""
        return replace(self, study=self.study.at(policy)) if self.study.model.settings else self

    def first(self, count: int) -> "Pool":
        return self.part(slice(count))

    def part(self, rows: slice) -> "Pool":
        return Pool(self.study, take(self.inputs, rows), len(range(self.count)[rows]))

    def draws(self, rows: slice = slice(None), times: int = 1) -> dict[str, Array]:
        """All inputs of some draws, with each draw `times` in a row."""
        count = len(range(self.count)[rows]) * times
        own = {name: column[rows].repeat(times) for name, column in self.inputs.items()}
        return {name: column[:count] for name, column in self._nominal.items()} | own

    @cached_property
    def _nominal(self) -> Values:
        """Columns that are long enough for any use, and take no memory."""
        nominal = self.study.nominal
        columns = np.broadcast_to(np.array([*nominal.values()])[:, None], (len(nominal), 2**40))
        return dict(zip(nominal, columns, strict=True))

    def apply(self, T: float | Array, N: int | IntArray, key: str | None = None) -> Values:
        """Each draw's results, or just `key`, under one policy or under a policy of its own."""
        model, parts = self.study.model, []
        T, N = np.broadcast_to(T, self.count), np.broadcast_to(N, self.count)
        for rows in batches(self.count, _DRAWS_AT_ONCE):
            x = self.draws(rows)
            own = model.interval(x, N[rows]) if model.T_follows_N else T[rows]
            policy = x, own, N[rows]
            parts.append({key: model.hints.pick(*policy, key)} if key else model.evaluate(*policy))
        return join(parts)

    def table(self, T: Array, counts: IntArray, keys: Sequence[str]) -> Array:
        """The model's results by key, N, T and draw. The caller keeps the table small."""
        table = np.empty((len(keys), len(counts), len(T), self.count))
        if self.study.optimiser.T_follows_N:
            for row, N in enumerate(counts):
                found = self.apply(np.nan, N)
                table[:, row, 0] = [found[key] for key in keys]
            return table
        # A draw's intervals go side by side, which lets a model share work between them.
        for rows in batches(self.count, _DRAWS_AT_ONCE // len(T)):
            x, every = self.draws(rows, len(T)), np.tile(T, rows.stop - rows.start)
            cells = self.study.model.hints.for_each_N(x, every, counts, keys)
            table[..., rows] = cells.reshape(*cells.shape[:2], -1, len(T)).swapaxes(2, 3)
        return table

    @cached_property
    def step(self) -> float:
        """A step in log T that suits all but the sharpest few of the draws."""
        x = self.draws(slice(_DRAWS_AT_ONCE))
        return float(np.quantile(self.study.model.hints.scan_step(x), _SHARPEST))

    @cached_property
    def own_T_ranges(self) -> Span:
        """The intervals that each draw's own search would try, before any `max_interval`."""
        return self.study.optimiser.T_range(self.draws())

    @cached_property
    def T_range(self) -> tuple[float, float]:
        """The intervals that the study allows. A default range covers every draw's."""
        (lows, highs), longest = self.own_T_ranges, self.study.optimiser.max_interval
        return float(lows.min()), min(float(highs.max()), longest or math.inf)

    def judged(self, key: str, values: Array) -> Array:
        """A loss's mean over the draws, or the risk that is met with the study's assurance.

        A policy that cannot be evaluated for some draw is infinitely bad.
        """
        risk = self.study.optimiser.risk
        if risk and key == risk.measure:
            result = assured(values, self.study.terms.assurance)
        else:
            result = values.mean(axis=-1)
        return np.where(np.isnan(result), np.inf, result)

    # With these, the searches that serve single draws see the pool as a model with one draw.

    def for_each_N(self, x: Values, T: Array, counts: IntArray, keys: Sequence[str]) -> Array:
        found = np.empty((len(keys), len(counts), len(T)))
        policies = _CELLS_AT_ONCE // (self.count * len(keys))
        for rows in batches(len(counts), policies):
            for columns in batches(len(T), policies // (rows.stop - rows.start)):
                table = self.table(T[columns], counts[rows], keys)
                found[:, rows, columns] = list(map(self.judged, keys, table))
        return found

    def pick(self, x: Values, T: Array, N: IntArray, key: str) -> Array:
        policies = zip(T, N, strict=True)
        return np.array([self.judged(key, self.apply(*one, key)[key]) for one in policies])

    def evaluate(self, x: Values, N: IntArray) -> dict[str, Array]:
        keys = self.study.optimiser.keys
        return dict(zip(keys, self.for_each_N(x, np.ones(1), N, keys)[..., 0], strict=True))

    def bracket(self, x: Values, T_range: Span, counts: IntArray, key: str) -> Span:
        return T_range

    def scan_step(self, x: Values) -> Array:
        return np.array([self.step])

    def interval(self, N: IntArray) -> Array:
        """The longest interval that each N gives in any draw."""
        model, draws = self.study.model, self.draws()
        return np.array([model.interval(draws, each).max() for each in N])

    def floor(self, x: Values, counts: IntArray, key: str) -> Array:
        model, draws = self.study.model, self.draws()
        parts = batches(len(counts), _CELLS_AT_ONCE // 32 // self.count)
        floors = [self.judged(key, model.hints.floor(draws, counts[rows], key)) for rows in parts]
        return np.concatenate(floors)[:, None]


def assured(values: Array, assurance: float) -> Array:
    """The least value that a share `assurance` of the draws do not exceed, along the last axis."""
    kth = max(math.ceil(assurance * values.shape[-1] - 1e-9) - 1, 0)
    return np.partition(values, kth)[..., kth]
