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
# The optimum for each fixed N takes work in proportion to the sum of those N, and memory in
# proportion to their number. It is found for as many base points as both budgets allow.
_WORK_BY_N, _CELLS_BY_N, _FEWEST_POINTS_BY_N = 2**22, 2**22, 256


@dataclass(frozen=True)
class Draws:
    """`inputs` and `optima` are the independent draws; `crossed` has a row for each cross."""

    inputs: Values
    optima: Optima
    crossed: Values
    groups: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.optima.failed)

    @property
    def points(self) -> int:
        """The design's base size."""
        return len(self) // 2

    def counted(self, output: str, first: int | None = None) -> Array:
        """An output in the draws that bounds cover: the feasible ones, if there are any."""
        values, feasible = self.optima.outputs[output][:first], self.optima.feasible[:first]
        return values[feasible] if feasible.any() else values

    def table(self, output: str, points: int | None = None) -> Array:
        """An output by base point: a row each for A, B and the crosses."""
        pairs = self.optima.outputs[output].reshape(-1, 2).T
        return np.concatenate([pairs[:, :points], self.crossed[output][:, :points]])


def optimise_draws(study: Study, execute: Executor, earlier: Draws | None = None) -> Draws:
    """Optimise the study's design; or, given `earlier` draws, a design of twice their size.

    With no uncertain input, the one draw is the nominal one.
    """
    optimiser = study.optimiser
    if not study.uncertain:
        return Draws({}, optimiser.optimise(study.draws(), optimiser.listed), {}, ())

    done = earlier.points if earlier else 0
    design = Design.of(study, 2 * done or None)
    new, listed = design.part(slice(done, None)), optimiser.listed
    affordable = min(_WORK_BY_N // int(listed.sum()), _CELLS_BY_N // (2 * len(listed)))
    with_each_N = 1 << max(affordable, _FEWEST_POINTS_BY_N).bit_length() - 1
    length = min(_POINTS_IN_A_TASK, with_each_N, max(len(new) // 16, 32))
    parts = list(batches(len(new), length))

    def rows() -> Iterator[tuple[Values, IntArray | None]]:
        for points in parts:
            part = new.part(points)
            for x, by_N in (
                (part.independent(), listed if done + points.stop <= with_each_N else None),
                (part.crosses(), None),
            ):
                yield study.draws(size(x), **x), by_N

    tasks = (partial(optimiser.optimise, x, by_N) for x, by_N in rows())
    independent, crossed = ([earlier.optima], [earlier.crossed]) if earlier else ([], [])
    crosses, failures = len(design.groups) * (1 + design.second_order), Failures(study)
    for k, (optima, (x, _)) in enumerate(zip(execute(tasks, 2 * len(parts)), rows(), strict=True)):
        failures.record(x, optima)
        if k % 2:
            crossed.append({name: v.reshape(crosses, -1) for name, v in optima.outputs.items()})
        else:
            independent.append(optima)
    failures.check("draws")
    return Draws(
        design.independent(), Optima.joined(independent), join(crossed), tuple(design.groups)
    )
