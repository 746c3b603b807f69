"""What figures are drawn from."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from uqpipe.core.arrays import Array, BoolArray, IntArray
from uqpipe.core.summaries import Row
from uqpipe.models import CostModel
from uqpipe.report.figures.style import BLUE, PALETTE
from uqpipe.report.text.words import Words
from uqpipe.runs.changes import Past
from uqpipe.search.optima import INFEASIBLE, RULES, SEARCH_LIMITS
from uqpipe.study import Study

_BANDS = 5
_MOST_DRAWS = 0.9


class Band(NamedTuple):
    """Neighbouring values of N that share a colour in every figure. `N` stands for them all."""

    N: int
    colour: str
    label: str
    draws: BoolArray


@dataclass(frozen=True)
class View:
    words: Words
    summary: Row
    samples: pd.DataFrame
    past: Past

    @property
    def study(self) -> Study:
        return self.words.study

    @property
    def model(self) -> CostModel:
        """With any setting at that of the nominal optimum."""
        return self.study.at(self.study.policy_in(self.nominal)).model

    @property
    def nominal(self) -> Row:
        return self.summary["nominal"]

    @property
    def N(self) -> int:
        return int(self.nominal.get("N_opt", 1))

    @property
    def at_rule(self) -> bool:
        return self.nominal["status"] in RULES

    @property
    def best(self) -> str:
        """What to call the nominal result."""
        if not self.study.optimiser.searches:
            return "the fixed policy"
        if self.nominal["status"] == INFEASIBLE:
            return "the closest policy"
        return "the best in range" if self.nominal["status"] in SEARCH_LIMITS else "the optimum"

    @property
    def varying(self) -> list[str]:
        """The main outputs that have Sobol indices."""
        return [o.name for o in self.study.optimiser.headline if self.summary["sobol"][o.name]]

    def leading(self, names: Iterable[str], most: int) -> list[str]:
        """The `most` inputs or groups with the largest Sobol index for any output, in order."""
        indices = [self.summary["sobol"][output] for output in self.varying]
        weights = {
            name: max((each[group]["ST"] for each in indices), default=0)
            for group, members in self.study.groups.items()
            for name in (group, *members.names)
        }
        kept = sorted(names := list(names), key=lambda name: -weights[name])[:most]
        return [name for name in names if name in kept]

    def column(self, name: str) -> Array:
        """An input or output, in the draws that the bounds cover."""
        values = self.samples[name].to_numpy(dtype=float)
        return values[self._feasible] if self._feasible.any() else values

    @cached_property
    def _feasible(self) -> BoolArray:
        return (self.samples["status"] != INFEASIBLE).to_numpy()

    def evaluate(self, T: Array, N: int | IntArray) -> dict[str, Array]:
        """The model at the nominal inputs."""
        with np.errstate(all="ignore"):
            return self.model.evaluate(self.study.draws(len(T)), T, np.full(len(T), N))

    @cached_property
    def bands(self) -> list[Band]:
        """The nominal N has a band to itself."""
        if self.study.model.N is None:
            return [Band(1, BLUE, "Draws", np.ones(len(self.column("T_opt")), dtype=bool))]
        counts, search = self.column("N_opt").astype(int), self.study.optimiser
        starts = _starts(counts, self.N, search.N_min, search.N_max)
        band_of = np.maximum(np.searchsorted(starts, counts, side="right") - 1, 0)
        bands = []
        for k, start in enumerate(starts):
            draws = band_of == k
            own = counts[draws] if draws.any() else np.array([start])
            N = start if start == self.N else int(np.bincount(own).argmax())
            span = " to ".join(map(str, dict.fromkeys([own.min(), own.max()])))
            bands.append(Band(N, PALETTE[k], f"N = {span}", draws))
        return bands


def _starts(counts: IntArray, best: int, least: int, most: int) -> list[int]:
    """The first N of each band: neighbours of `best` if those hold most draws."""
    first = max(min(best - _BANDS // 2, most - _BANDS + 1), least)
    neighbours = list(range(first, min(first + _BANDS, most + 1)))
    if np.isin(counts, neighbours).mean() >= _MOST_DRAWS:
        return neighbours
    below, above = (np.append(counts[counts < best], best - 1), counts[counts > best + 1])
    starts = {
        below.min(),
        int(np.median(below)),
        best,
        best + 1,
        int(np.median([*above, best + 2])),
    }
    return sorted(int(start) for start in starts if least <= start <= most)
