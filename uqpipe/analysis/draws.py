"""The optimum of every row of a design."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from uqpipe.analysis.design import Design
from uqpipe.analysis.failures import Failures
from uqpipe.arrays import Array, IntArray, Values, batches, join, size
from uqpipe.models.optima import Optima
from uqpipe.study import Study

# Carries out `count` tasks, and gives their results in order.
Executor = Callable[[Iterable[Callable[[], Optima]], int], Iterator[Optima]]

_POINTS_IN_A_TASK = 512
# The optimum for each fixed N takes work in proportion to the sum of those N. Beyond this sum, or
# this many cells, it is found for a part of the draws.
_SUM_OF_N_FOR_ALL_DRAWS = 256
_MOST_CELLS_BY_N = 2**22
_FEWEST_POINTS_BY_N = 256


@dataclass(frozen=True)
class Draws:
    """`inputs` and `optima` are the independent draws; `crossed` has a row for each cross."""

    inputs: Values
    optima: Optima
    crossed: Values
    groups: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.optima.failed)

    def counted(self, output: str, first: int | None = None) -> Array:
        """An output in the draws that bounds cover: the feasible ones, if there are any."""
        values, feasible = self.optima.outputs[output][:first], self.optima.feasible[:first]
        return values[feasible] if feasible.any() else values

    def table(self, output: str, points: int | None = None) -> Array:
        """An output by base point: a row each for A, B and the crosses."""
        pairs = self.optima.outputs[output].reshape(-1, 2).T
        return np.concatenate([pairs[:, :points], self.crossed[output][:, :points]])


def optimise_draws(study: Study, execute: Executor) -> Draws:
    """Optimise the study's design. With no uncertain input, the one draw is the nominal one."""
    optimiser = study.optimiser
    if not study.uncertain:
        return Draws({}, optimiser.optimise(study.draws(), optimiser.listed), {}, ())

    design = Design.of(study)
    listed = optimiser.listed
    affordable = max(
        len(design) * _SUM_OF_N_FOR_ALL_DRAWS // int(listed.sum()), _FEWEST_POINTS_BY_N
    )
    with_each_N = 1 << min(affordable, _MOST_CELLS_BY_N // (2 * len(listed))).bit_length() - 1
    length = min(_POINTS_IN_A_TASK, with_each_N, max(len(design) // 16, 32))
    parts = list(batches(len(design), length))

    def rows() -> Iterator[tuple[Values, IntArray | None]]:
        for points in parts:
            part = design.part(points)
            for x, by_N in (
                (part.independent(), listed if points.stop <= with_each_N else None),
                (part.crosses(), None),
            ):
                yield study.draws(size(x), **x), by_N

    tasks = (partial(optimiser.optimise, x, by_N) for x, by_N in rows())
    results, failures = [], Failures(study)
    for optima, (x, _) in zip(execute(tasks, 2 * len(parts)), rows(), strict=True):
        failures.record(x, optima)
        results.append(optima)
    failures.check("draws")

    crosses = len(design.groups) * (1 + design.second_order)
    crossed = [
        {name: values.reshape(crosses, -1) for name, values in optima.outputs.items()}
        for optima in results[1::2]
    ]
    return Draws(
        design.independent(), Optima.joined(results[::2]), join(crossed), tuple(design.groups)
    )
