"""A unit with hidden failures, tested every T and overhauled after N tests.

Barroeta (2005), eqs 24–40 and 49, with the extensions that its chapter 5 proposes.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Self

import numpy as np

from uqpipe.core.arrays import Array, IntArray, Values, batches, take
from uqpipe.models import common as v
from uqpipe.models.common import Option, downtime_loss
from uqpipe.models.dated import Prices, Wear
from uqpipe.models.hidden_failures import sawtooth
from uqpipe.models.modes import LAW, of_mode
from uqpipe.models.overhaul.cycle import Cells, Cycles
from uqpipe.models.overhaul.description import UnitDescription
from uqpipe.models.overhaul.family import AVAILABILITY, GROWTH, IMPERFECTIONS, OverhaulModel
from uqpipe.models.overhaul.hints import UnitHints
from uqpipe.models.overhaul.intervals import hazards, intervals
from uqpipe.numerics.exponentials import chance
from uqpipe.simulation import single_unit

_INTERVALS_AT_ONCE, _ALL = 2**15, slice(None)
# A cost that grows without end stops here, so that sums of them stay finite.
_DEAREST = 1e100


class TestAndOverhaul(OverhaulModel):
    """A failure stays hidden until a test finds it, and the unit is then repaired. An overhaul
    after N tests makes the unit new."""

    options = (
        GROWTH,
        Option("repair", "the state in which a repair leaves the unit", ("as_old", "as_new")),
    )
    outputs = (v.COST_RATE, AVAILABILITY, v.PFD, v.PFD_WORST, v.PFD_PEAK)
    modes: Mapping[str, str] = {}
    has_plan = True
    test_effects = ("q", "detection", "coverage")
    hints_type, description_type = UnitHints, UnitDescription
    simulator_type = single_unit.TestAndOverhaul

    def configure(self, **chosen: str) -> Self:
        super().configure(**chosen)
        self.inputs = self.inputs_with(IMPERFECTIONS)
        repairs = {f"{name}.repairs": f"Repairs: {name}" for name in self.modes}
        losses = {f"{name}.loss": f"Loss: {name}" for name in self.modes}
        self.cost_parts = {**OverhaulModel.cost_parts, **repairs, **losses}
        self.loss_parts = (*OverhaulModel.loss_parts, *losses)
        self.renews_on_failure = self.chosen["repair"] == "as_new"
        return self

    def at_own_N(self, x: Values, T: Array, N: IntArray, keys: Sequence[str]) -> Array:
        """Draws of a like N go together, so that few intervals are computed in vain."""
        if len(N) and np.all(N == N[0]):
            return self.for_each_N(x, T, N[:1], keys)[:, 0]
        results, size_class = np.empty((len(keys), len(T))), np.ceil(np.log2(N) * 1.5)
        for each in np.unique(size_class):
            alike = np.flatnonzero(size_class == each)
            longest = int(N[alike].max())
            for batch in batches(len(alike), _INTERVALS_AT_ONCE // longest):
                rows = alike[batch]
                cells = N[rows] - 1, np.arange(len(rows))
                cycles = self._cycles(take(x, rows), T[rows], longest, cells)
                results[:, rows] = [cycles[key] for key in keys]
        return results

    def for_each_N(self, x: Values, T: Array, counts: IntArray, keys: Sequence[str]) -> Array:
        longest, tables = int(counts[-1]), np.empty((len(keys), len(counts), len(T)))
        cells = _ALL if np.array_equal(counts, np.arange(1, longest + 1)) else counts - 1
        for rows in batches(len(T), _INTERVALS_AT_ONCE // longest):
            cycles = self._cycles(take(x, rows), T[rows], longest, cells)
            for table, key in zip(tables, keys, strict=True):
                table[:, rows] = cycles[key]
        return tables

    def _cycles(self, x: Values, T: Array, longest: int, cells: Cells = _ALL) -> Cycles:
        with np.errstate(all="ignore"):  # the fast path's misfits are recomputed
            each = intervals(self.lifetime, x, T, longest)

        def mode_costs() -> Iterator[tuple[str, Array]]:
            for name in self.modes:
                own, perfect = of_mode(x, name), np.ones(len(T))
                with np.errstate(all="ignore"):
                    found = intervals(LAW, {**own, "q": perfect, "coverage": perfect}, T, longest)
                yield f"{name}.repairs", own["Cr"] * chance(found.seen)
                yield f"{name}.loss", own["Cp"] * T * found.share

        priced, as_new = {**x, "loss": downtime_loss(x)}, self.renews_on_failure
        return Cycles(priced, T, each, as_new, self.grown, mode_costs(), cells)

    def dated(self, x: Values, day: float, tests: int) -> tuple[Wear, Prices]:
        own = {**self.lifetime.own(x), **{each.name: x[each.name] for each in IMPERFECTIONS}}
        modes, loss = [of_mode(x, name) for name in self.modes], downtime_loss(x)
        grows = "Ci_growth" in x or "Cr_growth" in x
        numbers = np.arange(1, 1 + (tests if grows else 1))[:, None]
        prices = Prices(
            test=np.minimum(self.grown(x, "Ci", numbers), _DEAREST),
            repair=np.minimum(self.grown(x, "Cr", numbers), _DEAREST),
            overhaul=x["Co"],
            mode_repair=np.reshape([each["Cr"] for each in modes], (len(modes), len(loss))),
            failing=np.array([loss + x["Ca"] * x["demand_rate"], *(each["Cp"] for each in modes)]),
            stop=loss * np.array([x["Ti"], x["Tr"]]),
        )
        return Wear(
            self.lifetime, own, list(map(LAW.own, modes)), self.renews_on_failure, day
        ), prices

    def failed_through_cycle(self, x: Values, T: float, N: int) -> tuple[Array, Array]:
        age, t = sawtooth(T, N)
        missed = self._cycles(x, np.array([T]), N).missed
        failed = missed + (1 - missed) * -np.expm1(-hazards(self.lifetime, x, age, t)[1])
        return (age + t).ravel(), failed.ravel()
