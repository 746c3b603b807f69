"""The optimum of every row of a design."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from uqpipe.analysis.design import Design
from uqpipe.analysis.failures import Failures
from uqpipe.arrays import Array, Values, batches, join, size
from uqpipe.models.optimum import Optima
from uqpipe.study import Study

# Carries out `count` tasks, and gives their results in order.
Executor = Callable[[Iterable[Callable[[], Optima]], int], Iterator[Optima]]

_POINTS_IN_A_TASK = 512
# The optimum for each fixed N is kept for all draws, unless the table would outgrow this.
_MOST_CELLS_BY_N = 2**22


@dataclass(frozen=True)
class Draws:
    """`inputs` and `optima` are the independent draws; `crossed` has a row for each cross."""

    inputs: Values
    optima: Optima
    crossed: Values
    groups: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.optima.failed)

    def table(self, output: str, points: int | None = None) -> Array:
        """An output by base point: a row each for A, B and the crosses."""
        pairs = self.optima.outputs[output].reshape(-1, 2).T
        return np.concatenate([pairs[:, :points], self.crossed[output][:, :points]])


def optimise_draws(study: Study, execute: Executor) -> Draws:
    """Optimise the study's design. With no uncertain input, the one draw is the nominal one."""
    optimiser = study.optimiser
    if not study.uncertain:
        return Draws({}, optimiser.optimise(study.draws(), each_N=True), {}, ())

    design = Design.of(study)
    with_each_N = 1 << (_MOST_CELLS_BY_N // (2 * len(optimiser.counts))).bit_length() - 1
    length = min(_POINTS_IN_A_TASK, with_each_N, max(len(design) // 16, 32))
    parts = list(batches(len(design), length))

    def rows() -> Iterator[tuple[Values, bool]]:
        for points in parts:
            part = design.part(points)
            for x, each_N in (
                (part.independent(), points.stop <= with_each_N),
                (part.crosses(), False),
            ):
                yield study.draws(size(x), **x), each_N

    tasks = (partial(optimiser.optimise, x, each_N) for x, each_N in rows())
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
