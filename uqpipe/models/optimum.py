"""The best policy of each draw, with its outputs and status."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from uqpipe.arrays import Array, BoolArray, IntArray, Values, batches, join, size, take
from uqpipe.models.base import Model, Objective
from uqpipe.models.search import Search
from uqpipe.quantities import Output

OPTIMAL, AT_T_MIN, AT_T_MAX, AT_N_MAX = STATUSES = ("optimal", "at_T_min", "at_T_max", "at_N_max")

# Losses this close are equal to within the search's accuracy, and the smaller N is taken.
_TIE = 1e-9
_CELLS_AT_ONCE = 2**17


@dataclass(frozen=True)
class Optima:
    """Results for a set of draws, which run along the last axis of every array.

    `outputs` has T_opt, N_opt and the model's outputs. `by_N` is empty unless it was asked for;
    it has a row for each N, of T, `at_limit`, the cost rate and the objective. A draw that could
    not be evaluated is marked in `failed`, and its other results mean nothing.
    """

    outputs: dict[str, Array]
    by_N: dict[str, Array]
    status_code: IntArray
    failed: BoolArray

    @property
    def status(self) -> list[str]:
        return np.array(STATUSES, dtype=object)[self.status_code].tolist()

    def row(self, draw: int) -> dict[str, Any]:
        """One draw's outputs and status, as plain numbers."""
        row = {name: values[draw].item() for name, values in self.outputs.items()}
        return row | {"N_opt": int(row["N_opt"]), "status": STATUSES[self.status_code[draw]]}

    @classmethod
    def joined(cls, parts: Sequence["Optima"]) -> "Optima":
        return cls(
            join([part.outputs for part in parts]),
            join([part.by_N for part in parts if part.by_N] or [{}]),
            np.concatenate([part.status_code for part in parts]),
            np.concatenate([part.failed for part in parts]),
        )


@dataclass(frozen=True)
class Optimiser:
    """A model, what to optimise, and where to search. A limit of None is the model's own."""

    model: Model
    objective: Objective
    N_min: int
    N_max: int
    T_min: float | None = None
    T_max: float | None = None

    @property
    def counts(self) -> IntArray:
        return np.arange(self.N_min, self.N_max + 1)

    @property
    def outputs(self) -> tuple[Output, ...]:
        """What is reported for each draw: the policy, then the model's outputs."""
        return (self.model.T, self.model.N, *self.model.outputs)

    @property
    def fixed(self) -> tuple[Output, ...]:
        """The parts of the policy that the study holds fixed."""
        searched = {self.model.T: self.searches_T, self.model.N: self.searches_N}
        return tuple(output for output, free in searched.items() if not free)

    @property
    def headline(self) -> tuple[Output, ...]:
        """The outputs that answer the question: what is chosen, the cost and the objective."""
        names = ("T_opt", "N_opt", "cost_rate", self.objective.name)
        return tuple(o for o in self.outputs if o.name in names and o not in self.fixed)

    @property
    def searches_N(self) -> bool:
        return self.N_min < self.N_max

    @property
    def searches_T(self) -> bool:
        return self.T_min is None or self.T_min != self.T_max

    def T_range(self, x: Values) -> tuple[Array, Array]:
        with np.errstate(over="ignore"):
            low, high = self.model.default_T(x)
        low = np.minimum(low, (self.T_max or np.inf) / 1000)
        high = np.maximum(high, (self.T_min or 0) * 10)
        return (
            low if self.T_min is None else np.full(size(x), self.T_min),
            high if self.T_max is None else np.full(size(x), self.T_max),
        )

    def optimise(self, x: Values, each_N: bool = False) -> Optima:
        """The global optimum of each draw, and with `each_N` the optimum for every fixed N."""
        # Overflow and its like show up as `failed` draws.
        with np.errstate(all="ignore"):
            rows = batches(size(x), _CELLS_AT_ONCE // len(self.counts))
            return Optima.joined([self._batch(take(x, part), each_N) for part in rows])

    def _batch(self, x: Values, each_N: bool) -> Optima:
        low, high = self.T_range(x)
        T_by_N, loss = self._best_T(x, low, high, each_N)
        best = loss.min(axis=0)
        row = np.argmax(loss <= best + _TIE * np.abs(best), axis=0)
        T, N = T_by_N[row, np.arange(len(row))], self.counts[row]
        results = self.model.evaluate(x, T, N)
        outputs = {"T_opt": T, "N_opt": N.astype(float)}
        outputs |= {output.name: results[output.name] for output in self.model.outputs}

        limits = {
            AT_T_MAX: (T == high) & self.searches_T,
            AT_T_MIN: (T == low) & self.searches_T,
            AT_N_MAX: (N == self.N_max) & self.searches_N,
        }
        status = np.select(list(limits.values()), [STATUSES.index(name) for name in limits])
        failed = ~np.logical_and.reduce(np.isfinite([best, *outputs.values()]))
        by_N = self._by_N(x, T_by_N, loss, low, high) if each_N else {}
        return Optima(outputs, by_N, status, failed)

    def _best_T(self, x: Values, low: Array, high: Array, each_N: bool) -> tuple[Array, Array]:
        search = Search(self.model, self.objective, self.counts, each_N)
        shortcut = self.model.shortcut(x, low, high, self.counts, self.objective)
        if shortcut is None:
            return search.run(x, low, high)
        T, loss, proven = shortcut
        if not proven.all():
            rest = ~proven
            T[:, rest], loss[:, rest] = search.run(take(x, rest), low[rest], high[rest])
        return T, loss

    def _by_N(self, x: Values, T: Array, loss: Array, low: Array, high: Array) -> dict[str, Array]:
        by_N = {"T": T, "at_limit": ((T == low) | (T == high)) & self.searches_T}
        if self.objective.loss == "cost_rate":
            return by_N | {"cost_rate": loss}
        rows = [
            self.model.evaluate(x, T_row, np.full(len(T_row), N))
            for T_row, N in zip(T, self.counts, strict=True)
        ]
        names = ("cost_rate", self.objective.name)
        return by_N | {name: np.stack([row[name] for row in rows]) for name in names}
