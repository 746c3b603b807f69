"""The general formula of `test_and_overhaul`.

Tables have a column for each draw. Row i − 1 holds interval i, or a result for a cycle of i tests.
Chances of failure are those of a unit that has `reached` the interval without being renewed.
"""

from collections.abc import Callable, Iterable
from functools import cached_property, reduce

import numpy as np

from uqpipe.core.arrays import Array, IntArray, Values, running
from uqpipe.models.overhaul.intervals import Intervals
from uqpipe.numerics.exponentials import chance

# grown(x, "Ci", i): a cost by test number and draw.
Grown = Callable[[Values, str, IntArray | Array], Array]
# The cells to take of a table by N and draw: whole rows, or one cell for each draw.
Cells = IntArray | slice | tuple[IntArray, IntArray]


class Cycles:
    """The cycles in some `cells`, computed on demand. `x["loss"]` is the loss per unit of downtime.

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
        cells: Cells,
    ) -> None:
        self._x, self._each, self._grown, self._modes, self._cells = x, each, grown, modes, cells
        self._tests = np.arange(1, len(each.seen) + 1)[:, None]
        found, detection = chance(each.seen), x["detection"]

        # The chance that an interval starts with a failure that a test could have found.
        self.missed = missed = np.zeros(found.shape)
        missed[0], misses = x["initial_failure"], np.any(detection < 1)
        for i in range(len(found) - 1 if misses else 0):
            missed[i + 1] = (1 - detection) * (missed[i] + (1 - missed[i]) * found[i])
            if as_new:
                working = (1 - missed[i]) * np.exp(-each.seen[i])
                missed[i + 1] /= np.maximum(missed[i + 1] + working, np.finfo(float).tiny)
        self._share_dead, rows = each.share.copy(), slice(None if misses else 1)
        for table in (found, self._share_dead):
            table[rows] = missed[rows] + (1 - missed[rows]) * table[rows]
        found[rows] *= detection

        # The chance of reaching each test, and of reaching an overhaul after it.
        running_on = np.ones((len(found) + 1, len(T)))
        if as_new:
            running_on[1:] = running(np.multiply, 1 - found)
        self._reached, self._overhauled = running_on[:-1], running_on[1:][cells]
        self._found = self._reached * found

        self._tested, self._repaired = self._so_far(self._reached), self._so_far(self._found)
        self._served = T * self._tested
        self._dead = T * self._so_far(self._reached * self._share_dead)
        self._stopped = x["Ti"] * self._tested + x["Tr"] * self._repaired
        self._length = self._served + self._stopped

    def _so_far(self, terms: Array, operation: np.ufunc = np.add) -> Array:
        return running(operation, terms)[self._cells]

    def _paid(self, cost: str, chances: Array, total: Array) -> Array:
        if f"{cost}_growth" not in self._x:
            return self._x[cost] * total
        return self._so_far(chances * self._grown(self._x, cost, self._tests))

    @cached_property
    def _costs(self) -> dict[str, Array]:
        x = self._x
        return {
            "overhauls": x["Co"] * self._overhauled,
            "tests": self._paid("Ci", self._reached, self._tested),
            "repairs": self._paid("Cr", self._found, self._repaired),
            "stops": x["loss"] * self._stopped,
            "hidden": x["loss"] * self._dead,
            "accidents": x["Ca"] * x["demand_rate"] * self._dead,
            **{name: self._so_far(self._reached * cost) for name, cost in self._modes},
        }

    def __getitem__(self, key: str) -> Array:
        match key:
            case "cost_rate":
                return reduce(np.add, self._costs.values()) / self._length
            case "unavailability":
                return (self._stopped + self._dead) / self._length
            case "availability":
                return np.maximum(1 - self["unavailability"], 0)
            case "pfd":
                return self._dead / self._served
            case "pfd_worst":
                return self._so_far(self._share_dead, np.maximum)
            case "pfd_peak":
                failed = self.missed + (1 - self.missed) * chance(self._each.whole)
                return self._so_far(failed, np.maximum)
        return self._costs[key] / self._length
