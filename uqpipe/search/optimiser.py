"""What to optimise and within which limits, and the best policy of each draw."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from uqpipe.core.arrays import Array, BoolArray, IntArray, Span, Values, batches, size, take
from uqpipe.core.frozen import Frozen
from uqpipe.core.quantities import Kind, Output
from uqpipe.models import CostModel
from uqpipe.models.common import Objective
from uqpipe.models.hints import Goal, RiskLimit
from uqpipe.search import optima as statuses
from uqpipe.search.counting import losses_by_N
from uqpipe.search.optima import STATUSES, Optima, first_of_the_best
from uqpipe.search.scan import Search
from uqpipe.search.variants import best_of_variants

_ON_THE_LIMIT = 1 - 1e-7
_CELLS_AT_ONCE = 2**17
_REPORTED_IN_FULL, _LISTED_IN_FULL, _LISTED_FIRST, _LISTED_LATER = 500, 100, 20, 12


class Optimiser(Frozen):
    """A search of a model's policies, under the rules `max_interval` and `risk`.

    A limit on T of None is the model's own.
    """

    model: CostModel
    objective: Objective
    N_min: int = 1
    N_max: int = 1
    T_min: float | None = None
    T_max: float | None = None
    max_interval: float | None = None
    risk: RiskLimit | None = None
    # Further N to try, above N_max.
    further_N: tuple[int, ...] = ()

    @cached_property
    def counts(self) -> IntArray:
        return np.array([*range(self.N_min, self.N_max + 1), *self.further_N])

    @property
    def reported(self) -> IntArray:
        """The N to report on for one draw."""
        return self.counts if len(self.counts) <= _REPORTED_IN_FULL else self.listed

    @property
    def listed(self) -> IntArray:
        """The N to report on over many draws: all, or of a long range the first and a spread."""
        counts = self.counts
        if len(counts) <= _LISTED_IN_FULL:
            return counts
        later = np.geomspace(counts[_LISTED_FIRST], counts[-1], _LISTED_LATER).round()
        return np.union1d(counts[:_LISTED_FIRST], later.astype(int))

    @property
    def keys(self) -> list[str]:
        """What a policy is judged by: the loss, and then any measure of risk that is limited."""
        return [self.objective.loss, *([self.risk.measure] if self.risk else [])]

    @property
    def policy(self) -> tuple[Output, ...]:
        """The best T, and the best N if the model has one, as outputs."""
        parts = ("T_opt", self.model.T, Kind.TIME), ("N_opt", self.model.N, Kind.COUNT)
        return tuple(Output(name, label, kind, label) for name, label, kind in parts if label)

    @property
    def outputs(self) -> tuple[Output, ...]:
        """What is reported for each draw: the policy, then the model's outputs."""
        return (*self.policy, *self.model.outputs)

    @property
    def fixed(self) -> tuple[Output, ...]:
        """The parts of the policy that the study holds fixed."""
        T_is_free = self.searches_N if self.T_follows_N else self.searches_T
        free = {"T_opt": T_is_free, "N_opt": self.searches_N}
        return tuple(output for output in self.policy if not free[output.name])

    @property
    def headline(self) -> tuple[Output, ...]:
        """The outputs that answer the question: what is chosen, the cost and the objective."""
        chosen = ["N_opt"] if self.T_follows_N else ["T_opt", "N_opt"]
        names = [*chosen, "cost_rate", self.objective.name]
        return tuple(o for o in self.outputs if o.name in names and o not in self.fixed)

    @property
    def T_follows_N(self) -> bool:
        return self.model.T_follows_N

    @property
    def searches_N(self) -> bool:
        return self.N_min < self.N_max

    @property
    def searches_T(self) -> bool:
        return not self.T_follows_N and (self.T_min is None or self.T_min != self.T_max)

    @property
    def searches(self) -> bool:
        return self.searches_T or self.searches_N or len(self.variants) > 1

    @property
    def has_rules(self) -> bool:
        return bool(self.risk or self.max_interval)

    def short_enough(self, T: float | Array) -> BoolArray:
        return np.less_equal(T, (self.max_interval or np.inf) * (1 + 1e-12))

    @property
    def variants(self) -> list["Optimiser"]:
        """An optimiser for each value of the model's settings to choose from."""
        model = self.model
        if None not in model.settings.values():
            return [self]
        return [replace(self, model=model.changed(settings=s)) for s in model.hints.variants()]

    def without_rules(self) -> "Optimiser":
        return replace(self, max_interval=None, risk=None)

    def T_range(self, x: Values) -> Span:
        """The range to search, before any `max_interval`."""
        if self.T_follows_N:
            low, high = self.model.interval(x, self.counts[[-1, 0], None])
            return low, high
        if self.T_min and self.T_max:
            return np.full(size(x), self.T_min), np.full(size(x), self.T_max)
        with np.errstate(all="ignore"):
            low, high = self.model.hints.default_T(x)
        low = np.minimum(low, min(self.T_max or np.inf, self.max_interval or np.inf) / 1000)
        high = np.maximum(high, (self.T_min or 0) * 10)
        return (
            low if self.T_min is None else np.full(size(x), self.T_min),
            high if self.T_max is None else np.full(size(x), self.T_max),
        )

    def optimise(self, x: Values, by_N: IntArray | None = None) -> Optima:
        """The global optimum of each draw, and its optimum with N fixed at each of `by_N`."""
        if None in self.model.settings.values():
            return best_of_variants(self.variants, x, by_N)
        listed = np.isin(self.counts, () if by_N is None or not self.model.N else by_N)
        # Overflow and its like show up as `failed` draws.
        with np.errstate(all="ignore"):
            rows = batches(size(x), _CELLS_AT_ONCE // len(self.counts))
            return Optima.joined([self._batch(take(x, part), listed) for part in rows])

    def _batch(self, x: Values, listed: BoolArray) -> Optima:
        low, high = self.T_range(x)
        T_by_N, loss = self._best_T(x, low, high, listed)
        T, N, best = self._choose(T_by_N, loss)
        infeasible = np.isposinf(best) & self.has_rules
        if infeasible.any():
            T[infeasible], N[infeasible], best[infeasible] = self._closest(take(x, infeasible))
        results = self.model.evaluate(x, T, N) | {"T_opt": T, "N_opt": N.astype(float)}
        outputs = {output.name: results[output.name] for output in self.outputs}

        sound = np.isfinite([best, results[self.objective.loss]]).all(axis=0)
        for output in self.outputs:
            values = outputs[output.name]
            sound &= ~np.isnan(values) if output.infinite_because else np.isfinite(values)
        limits = {
            statuses.INFEASIBLE: infeasible,
            **self._rules_met(x, results, low, high),
            statuses.AT_T_MAX: (T == high) & self.searches_T,
            statuses.AT_T_MIN: (T == low) & self.searches_T,
            statuses.AT_N_MAX: (N == self.counts[-1]) & self.searches_N,
        }
        status = np.select(list(limits.values()), [STATUSES.index(name) for name in limits])
        by_N = self._by_N(x, T_by_N[listed], loss[listed], listed) if listed.any() else {}
        if by_N:
            by_N["at_limit"] = ((by_N["T"] == low) | (by_N["T"] == high)) & self.searches_T
        return Optima(outputs, by_N, status, ~np.asarray(sound))

    def _choose(self, T_by_N: Array, loss: Array) -> tuple[Array, IntArray, Array]:
        row = first_of_the_best(loss)
        return T_by_N[row, np.arange(len(row))], self.counts[row], loss.min(axis=0)

    def _best_T(self, x: Values, low: Array, high: Array, listed: BoolArray) -> tuple[Array, Array]:
        """T and the loss, by N and draw. Only `listed` rows and each draw's best are exact."""
        model, longest = self.model, self.max_interval or np.inf
        goal = Goal(self.objective.loss, self.counts, listed, self.risk)
        if self.T_follows_N:
            T = model.interval(x, self.counts[:, None])

            def evaluate(x: Values, N: IntArray) -> Values:
                return model.evaluate(x, model.interval(x, N), N)

            return T, losses_by_N(evaluate, model.hints.floor, x, goal, self.short_enough(T))
        high, search = np.minimum(high, longest), Search(model.hints, goal)
        shortcut = model.hints.shortcut(x, (low, high), goal)
        if shortcut is None:
            return search.run(x, low, high)
        T, loss, proven = shortcut
        if len(rest := np.flatnonzero(~proven.all(axis=0))):
            found = search.run(take(x, rest), low[rest], high[rest])
            T[:, rest], loss[:, rest] = np.where(
                proven[:, rest], (T[:, rest], loss[:, rest]), found
            )
        return T, loss

    def _closest(self, x: Values) -> tuple[Array, IntArray, Array]:
        """The policy with the least risk, or the shortest T, for draws in which none complies."""
        nearest = replace(
            self, risk=None, max_interval=None if self.T_follows_N else self.max_interval
        )
        if self.risk:
            nearest = replace(nearest, objective=Objective("", self.risk.measure, ""))
        elif self.T_follows_N:
            nearest = replace(nearest, N_min=self.N_max)
        none = np.zeros(len(nearest.counts), dtype=bool)
        return nearest._choose(*nearest._best_T(x, *nearest.T_range(x), none))

    def _rules_met(self, x: Values, found: Values, low: Array, high: Array) -> dict[str, BoolArray]:
        """Whether each rule holds the optimum where it is. A value that the study fixes is free."""
        if not (self.has_rules and self.searches):
            return {}
        # Whole N never lie on a limit, so ask whether the free optimum breaks it.
        if self.T_follows_N:
            found = self.without_rules().optimise(x).outputs
        nearly = 1 + 1e-12 if self.T_follows_N else _ON_THE_LIMIT
        met = {}
        if self.risk:
            met[statuses.AT_RISK_LIMIT] = found[self.risk.measure] >= nearly * self.risk.most
        if self.max_interval and (self.searches_T or self.T_follows_N):
            met[statuses.AT_MAX_INTERVAL] = found["T_opt"] >= nearly * self.max_interval
        return met

    def _by_N(self, x: Values, T: Array, loss: Array, listed: BoolArray) -> dict[str, Array]:
        if self.objective.loss == "cost_rate":
            return {"T": T, "cost_rate": loss}
        rows = [
            self.model.evaluate(x, T_row, np.full(len(T_row), N))
            for T_row, N in zip(T, self.counts[listed], strict=True)
        ]
        tables = {
            name: np.where(np.isfinite(loss), [row[name] for row in rows], np.inf)
            for name in ("cost_rate", self.objective.name)
        }
        return {"T": T, **tables}
