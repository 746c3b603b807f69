"""Identical channels of which some must work, with common cause and staggered tests.

The case that section 5.4 of Barroeta (2005) leaves open.
"""

from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np

from uqpipe.core.arrays import Array, IntArray, Span, Values, batches, running, take
from uqpipe.core.quantities import Kind, Output
from uqpipe.errors import Invalid
from uqpipe.models import common as v
from uqpipe.models.common import Option, downtime_loss
from uqpipe.models.overhaul import family
from uqpipe.models.voting_group.description import GroupDescription
from uqpipe.models.voting_group.spans import Group, Spans
from uqpipe.simulation.voting_group import VotingEvents

_MOST_CHANNELS = 6
_STAGGERS = (0.0, 1.0, 0.75, 0.5, 0.25)
_CELLS_AT_ONCE = 2**15
_COMMON = Output(
    "common_cause_share",
    "common-cause share",
    Kind.PROBABILITY,
    "share of the group's failed time in which a common cause is at work",
)
_STAGGER = Output("stagger", "stagger", Kind.NUMBER, "0 is tested together, and 1 evenly spread")


def _count(name: str, meaning: str, default: int) -> Option:
    others = (str(k) for k in range(1, _MOST_CHANNELS + 1) if k != default)
    return Option(name, meaning, (str(default), *others))


class _Hints(family.OverhaulHints):
    model: "VotingGroup"

    def variants(self) -> list[dict[str, float]]:
        return [{_STAGGER.name: each} for each in (_STAGGERS if self.model.channels > 1 else [0.0])]

    def bracket(self, x: Values, T_range: Span, counts: IntArray, key: str) -> Span:
        """The T at which tests alone cost less than the best of a few guesses."""
        if key != "cost_rate":
            return T_range
        guesses = (self.lifetime.age_at(x, hazard) for hazard in (0.003, 0.1))
        known = np.minimum(*(self.reachable(x, each, T_range, counts, key) for each in guesses))
        n = self.model.channels
        return n * (x["Ci"] / known - x["Ti"] - n * x["Tr"]), T_range[1]


class VotingGroup(family.OverhaulModel):
    """A group of identical channels protects while enough of them work. Each is tested, repaired
    and overhauled in turn or together, and a common cause can fail all at once."""

    options = (
        family.GROWTH,
        _count("channels", "channels in the group", 2),
        _count("needed", "channels that must work", 1),
    )
    outputs = (v.COST_RATE, family.AVAILABILITY, v.PFD, v.PFD_WORST, v.PFD_PEAK, _COMMON, _STAGGER)
    test_effects = ("coverage",)
    settings = {_STAGGER.name: 0.0}
    hints_type, description_type, simulator_type = _Hints, GroupDescription, VotingEvents

    def configure(self, **chosen: str) -> Self:
        super().configure(**chosen)
        self.channels, self.needed = int(self.chosen["channels"]), int(self.chosen["needed"])
        if self.needed > self.channels:
            raise Invalid(
                f"needed ({self.needed}) is above channels ({self.channels})",
                f"Give options.needed from 1 to {self.channels}.",
            )
        common = family.share(
            "common_cause", "share of the hazard that fails every channel at once", 0
        )
        self.inputs = self.inputs_with([common, family.COVERAGE])
        self.stagger = self.settings[_STAGGER.name]
        return self

    def _spans(
        self, x: Values, T: Array, counts: IntArray
    ) -> Iterator[tuple[Spans, IntArray, int]]:
        """Each span's cells, the number of the test that ends each row, and its first rows.

        Those rows are the round of the overhauls, for each N or for all alike. The later rounds
        follow, up to the largest N.
        """
        assert self.stagger is not None, "a study that chooses the stagger evaluates its variants"
        group = Group(self.lifetime, self.channels, self.needed, self.stagger)
        later = np.arange(1, counts[-1])
        x = {**self.lifetime.own(x), "coverage": x["coverage"], "common_cause": x["common_cause"]}
        for m in range(self.channels):
            last = m == self.channels - 1
            before = np.ones(1, dtype=int) if last else counts
            tests, numbers = np.append(0 * before, later), np.append(before, later + last)
            yield Spans(group, x, T, m, tests, numbers - 1), numbers, len(before)

    def _cycles(self, x: Values, T: Array, counts: IntArray, with_common: bool) -> dict[str, Array]:
        """Each output and cost part, by N and draw."""
        # Terms of the round of the overhauls by N, and of each later round.
        first, later = np.zeros((6, len(counts), len(T))), np.zeros((6, counts[-1], len(T)))
        one_outage = self.needed == self.channels and not self.stagger
        for m, (spans, numbers, split) in enumerate(self._spans(x, T, counts), 1):
            failed, out, repairs, repairs_out = np.reshape(spans.next_test(), (4, -1, len(T)))
            dead = spans.dead().reshape(failed.shape)
            common = spans.dead(True).reshape(dead.shape) if with_common else 0 * dead
            test = x["Ti"] * (m == self.channels or not one_outage)
            stops = test + repairs * x["Tr"], test * out + repairs_out * x["Tr"]
            terms = np.array(
                [dead, common, *stops, repairs * self.grown(x, "Cr", numbers[:, None])]
            )
            for table, rows in ((first, slice(split)), (later[:, 1:], slice(split, None))):
                table[:-1] += terms[:, rows]
                table[-1] = np.maximum(table[-1], failed[rows])
        dead, common, stopped, out, repairs = (
            a + running(np.add, b)[counts - 1] for a, b in zip(first[:-1], later, strict=False)
        )
        worst, peak = (
            np.maximum(first[k], running(np.maximum, later[k])[counts - 1]) for k in (0, -1)
        )
        tests = running(np.add, self.grown(x, "Ci", np.arange(1, counts[-1] + 1)[:, None]))
        served, loss = counts[:, None] * T, downtime_loss(x)
        costs = {
            "overhauls": self.channels * x["Co"],
            "tests": self.channels * tests[counts - 1],
            "repairs": repairs,
            "stops": loss * out,
            "hidden": loss * dead,
            "accidents": x["Ca"] * x["demand_rate"] * dead,
        }
        parts = {name: cost / (served + stopped) for name, cost in costs.items()}
        down = (dead + out) / (served + stopped)
        return parts | {
            "cost_rate": sum(parts.values(), np.zeros(())),
            "unavailability": down,
            "availability": np.maximum(1 - down, 0),
            "pfd": dead / served,
            "pfd_worst": worst / T,
            "pfd_peak": peak,
            _COMMON.name: np.minimum(common / np.maximum(dead, np.finfo(float).tiny), 1),
            _STAGGER.name: np.full(dead.shape, self.stagger),
        }

    def for_each_N(self, x: Values, T: Array, counts: IntArray, keys: Sequence[str]) -> Array:
        tables = np.empty((len(keys), len(counts), len(T)))
        for rows in batches(len(T), _CELLS_AT_ONCE // int(counts[-1] + len(counts))):
            cycles = self._cycles(take(x, rows), T[rows], counts, _COMMON.name in keys)
            tables[..., rows] = [cycles[key] for key in keys]
        return tables

    def at_own_N(self, x: Values, T: Array, N: IntArray, keys: Sequence[str]) -> Array:
        results = np.empty((len(keys), len(T)))
        for each in np.unique(N):
            rows = np.flatnonzero(N == each)
            results[:, rows] = self.for_each_N(take(x, rows), T[rows], each[None], keys)[:, 0]
        return results

    def failed_through_cycle(self, x: Values, T: float, N: int) -> tuple[Array, Array]:
        u = np.linspace(1e-4, 1, max(500 // (N * self.channels), 6))[:, None] ** 1.5
        times, failed = np.transpose(
            [
                [np.arange(N) * T + spans.offset + u * spans.width, spans.failed(slice(None), u)]
                for spans, _, _ in self._spans(x, np.array([T]), np.array([N]))
                if spans.width.any()
            ],
            (1, 3, 0, 2),
        )
        return times.ravel(), failed.ravel()
