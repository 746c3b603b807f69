"""What figures are drawn from."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from uqpipe.arrays import Array, BoolArray
from uqpipe.models.optimum import OPTIMAL
from uqpipe.report.figures.style import PALETTE
from uqpipe.report.words import Row, Words
from uqpipe.study import Study

_BANDS = 5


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

    @property
    def study(self) -> Study:
        return self.words.study

    @property
    def nominal(self) -> Row:
        return self.summary["nominal"]

    @property
    def best(self) -> str:
        """What to call the nominal result."""
        if len(self.study.optimiser.fixed) == 2:
            return "the fixed policy"
        return "the optimum" if self.nominal["status"] == OPTIMAL else "the best in range"

    def column(self, name: str) -> Array:
        return self.samples[name].to_numpy(dtype=float)

    def evaluate(self, T: Array, N: int) -> dict[str, Array]:
        """The model at the nominal inputs."""
        with np.errstate(all="ignore"):
            return self.study.model.evaluate(self.study.draws(len(T)), T, np.full(len(T), N))

    @cached_property
    def bands(self) -> list[Band]:
        counts, best = self.column("N_opt").astype(int), self.nominal["N_opt"]
        search = self.study.optimiser
        low, high = np.quantile(counts, [0.02, 0.98], method="inverted_cdf").astype(int).tolist()
        if high - low < _BANDS:
            first = low - (_BANDS - 1 - (high - low)) // 2
            first = max(min(first, search.N_max - _BANDS + 1), search.N_min)
            starts = np.arange(first, min(first + _BANDS, search.N_max + 1))
        else:
            cuts = np.quantile(counts, np.arange(_BANDS) / _BANDS, method="inverted_cdf")
            starts = np.unique(cuts.astype(int))
        band_of = np.maximum(np.searchsorted(starts, [*counts, best], side="right") - 1, 0)
        bands = []
        for k, start in enumerate(starts.tolist()):
            draws = band_of[:-1] == k
            own = counts[draws] if draws.any() else np.array([start])
            N = best if band_of[-1] == k else int(np.bincount(own).argmax())
            span = " to ".join(map(str, dict.fromkeys([own.min(), own.max()])))
            bands.append(Band(N, PALETTE[k], f"N = {span}", draws))
        return bands
