"""The best policies of a set of draws."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from uqpipe.core.arrays import Array, BoolArray, IntArray, join

OPTIMAL, INFEASIBLE = "optimal", "infeasible"
AT_T_MIN, AT_T_MAX, AT_N_MAX = SEARCH_LIMITS = ("at_T_min", "at_T_max", "at_N_max")
AT_MAX_INTERVAL, AT_RISK_LIMIT = RULES = ("at_max_interval", "at_risk_limit")
STATUSES = (OPTIMAL, *SEARCH_LIMITS, *RULES, INFEASIBLE)

# Losses this close are equal to within the search's accuracy, and the smaller N is taken.
_TIE = 1e-9


def first_of_the_best(loss: Array) -> IntArray:
    """In each column, the first row that ties with the lowest."""
    best = loss.min(axis=0)
    return np.argmax(loss <= best + _TIE * np.abs(best), axis=0)


@dataclass(frozen=True)
class Optima:
    """Draws run along the last axis of every array.

    `outputs` has the policy and the model's outputs. For an infeasible draw they are those of the
    policy that comes closest to the limits. `by_N` has a row for each N that was asked for, of T,
    `at_limit`, the cost rate and the objective; they are not finite where that N is infeasible.
    A draw that could not be evaluated is marked in `failed`, and its other results mean nothing.
    """

    outputs: dict[str, Array]
    by_N: dict[str, Array]
    status_code: IntArray
    failed: BoolArray

    @property
    def status(self) -> list[str]:
        return np.array(STATUSES, dtype=object)[self.status_code].tolist()

    @property
    def feasible(self) -> BoolArray:
        return self.status_code != STATUSES.index(INFEASIBLE)

    def row(self, draw: int) -> dict[str, Any]:
        """One draw's outputs and status, as plain numbers. An infinite output is None."""
        row: dict[str, Any] = {}
        for name, values in self.outputs.items():
            value = values[draw].item()
            row[name] = int(value) if name == "N_opt" else value if math.isfinite(value) else None
        return row | {"status": STATUSES[self.status_code[draw]]}

    @classmethod
    def joined(cls, parts: Sequence["Optima"]) -> "Optima":
        return cls(
            join([part.outputs for part in parts]),
            join([part.by_N for part in parts if part.by_N] or [{}]),
            np.concatenate([part.status_code for part in parts]),
            np.concatenate([part.failed for part in parts]),
        )
