"""The best policies of a set of draws."""

from collections.abc import Mapping, Sequence

import numpy as np

from uqpipe.core.arrays import Array, BoolArray, IntArray, join
from uqpipe.core.frozen import Frozen
from uqpipe.models import SETTINGS
from uqpipe.models.policy import Policy

OPTIMAL, INFEASIBLE, FAILED = "optimal", "infeasible", "failed"
AT_T_MIN, AT_T_MAX, AT_N_MAX = SEARCH_LIMITS = ("at_T_min", "at_T_max", "at_N_max")
AT_MAX_INTERVAL, AT_RISK_LIMIT = RULES = ("at_max_interval", "at_risk_limit")
STATUSES = (OPTIMAL, *SEARCH_LIMITS, *RULES, INFEASIBLE)

# Losses this close are equal to within the search's accuracy, and the smaller N is taken.
_TIE = 1e-9


def first_of_the_best(loss: Array) -> IntArray:
    """The first row that ties with the lowest loss, in each column."""
    best = loss.min(axis=0)
    return np.argmax(loss <= best + _TIE * np.abs(best), axis=0)


class Optimum(Frozen):
    """One draw's best policy and its outputs, of which there are none if its status is `FAILED`."""

    outputs: Mapping[str, float]
    status: str

    @property
    def policy(self) -> Policy:
        best = self.outputs
        return Policy.of({**best, "T": best["T_opt"], "N": best.get("N_opt")}, SETTINGS)

    @property
    def complies(self) -> bool:
        return self.status not in (FAILED, INFEASIBLE)


class Optima(Frozen):
    """The optima of many draws, which run along the last axis of every array.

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

    def of_draw(self, draw: int) -> Optimum:
        if self.failed[draw]:
            return Optimum({}, FAILED)
        outputs = {k: (int if k == "N_opt" else float)(v[draw]) for k, v in self.outputs.items()}
        return Optimum(outputs, STATUSES[self.status_code[draw]])

    @classmethod
    def joined(cls, parts: Sequence["Optima"]) -> "Optima":
        return cls(
            join([part.outputs for part in parts]),
            join([part.by_N for part in parts if part.by_N] or [{}]),
            np.concatenate([part.status_code for part in parts]),
            np.concatenate([part.failed for part in parts]),
        )
