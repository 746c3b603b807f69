"""The general formula of `test_and_overhaul`.

Tables have a column for each draw. Row i − 1 holds interval i, or a result for a cycle of i tests.
Chances of failure are those of a unit that has `reached` the interval without being renewed.
"""

from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np

from uqpipe.core.arrays import Array, IntArray, Values, running
from uqpipe.models.overhaul.intervals import Intervals

# grown(x, "Ci", i): a cost by test number and draw.
Grown = Callable[[Values, str, IntArray | Array], Array]


def _so_far(terms: Array) -> Array:
    return running(np.add, terms)


class Cycles:
    """Cycles of every length, computed on demand. `x["loss"]` is the loss per unit of downtime.

    `modes` gives the parts of what the other modes of failure cost in each interval.
    """

    def __init__(
        self,
        x: Values,
        T: Array,
        each: Intervals,
        as_new: bool,
        grown: Grown,
        modes: Iterable[tuple[str, Array]],
    ) -> None:
        self._x, self._each, self._grown, self._modes = x, each, grown, modes
        self._tests = np.arange(1, len(each.seen) + 1)[:, None]
        F, detection = -np.expm1(-each.seen), x["detection"]

        # The chance that an interval starts with a failure that a test could have found.
        self.missed = missed = np.zeros(F.shape)
        missed[0] = x["initial_failure"]
        for i in range(len(F) - 1 if np.any(detection < 1) else 0):
            missed[i + 1] = (1 - detection) * (missed[i] + (1 - missed[i]) * F[i])
            if as_new:
                working = (1 - missed[i]) * np.exp(-each.seen[i])
                missed[i + 1] /= np.maximum(missed[i + 1] + working, np.finfo(float).tiny)
        found = detection * (missed + (1 - missed) * F)

        # The chance of reaching each test, and of reaching an overhaul after it.
        self._overhauled = running(np.multiply, 1 - found) if as_new else np.ones(F.shape)
        self._reached = np.vstack([np.ones(len(T)), self._overhauled[:-1]])
        self._repairs = self._reached * found
        self._share_dead = missed + (1 - missed) * each.share

        self._served = T * _so_far(self._reached)
        self._dead = T * _so_far(self._reached * self._share_dead)
        self._stopped = _so_far(self._reached * x["Ti"] + self._repairs * x["Tr"])
        self._length = self._served + self._stopped

    @cached_property
    def _costs(self) -> dict[str, Array]:
        x = self._x
        return {
            "overhauls": x["Co"] * self._overhauled,
            "tests": _so_far(self._reached * self._grown(x, "Ci", self._tests)),
            "repairs": _so_far(self._repairs * self._grown(x, "Cr", self._tests)),
            "stops": x["loss"] * self._stopped,
            "hidden": x["loss"] * self._dead,
            "accidents": x["Ca"] * x["demand_rate"] * self._dead,
            **{name: _so_far(self._reached * cost) for name, cost in self._modes},
        }

    def __getitem__(self, key: str) -> Array:
        match key:
            case "cost_rate":
                return sum(self._costs.values(), np.zeros(())) / self._length
            case "unavailability":
                return (self._stopped + self._dead) / self._length
            case "availability":
                return np.maximum(1 - self["unavailability"], 0)
            case "pfd":
                return self._dead / self._served
            case "pfd_worst":
                return running(np.maximum, self._share_dead)
            case "pfd_peak":
                failed = self.missed + (1 - self.missed) * -np.expm1(-self._each.whole)
                return running(np.maximum, failed)
        return self._costs[key] / self._length
