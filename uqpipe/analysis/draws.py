"""The optimum of every row of a design."""

import io
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from uqpipe.analysis.design import Design
from uqpipe.analysis.failures import Failures, optimise_or_refuse
from uqpipe.core.arrays import (
    Array,
    IntArray,
    Values,
    batches,
    join,
    power_of_two_within,
    repeat,
    size,
)
from uqpipe.core.frozen import Frozen
from uqpipe.execution.tasks import Tasks
from uqpipe.execution.workers import Workers
from uqpipe.search.optima import Optima
from uqpipe.search.optimiser import Optimiser
from uqpipe.study import Study

_POINTS_IN_A_TASK = 512
# The optimum for each fixed N takes work in proportion to the sum of those N, and memory in
# proportion to their number. It is found for as many base points as both budgets allow.
_WORK_BY_N, _CELLS_BY_N, _FEWEST_POINTS_BY_N = 2**22, 2**22, 256


class Draws(Frozen):
    """The independent draws' `inputs` and `optima`, and the outputs of the `crossed` draws."""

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

    def counted(self, name: str, first: int | None = None) -> Array:
        """An output or input in the draws that bounds cover."""
        return self.covered({**self.inputs, **self.optima.outputs}[name][:first])

    def covered(self, values: Array) -> Array:
        """The `values` of those among the first draws that are feasible, if any are."""
        feasible = self.optima.feasible[: len(values)]
        return values[feasible] if feasible.any() else values

    def table(self, output: str, points: int | None = None) -> Array:
        """An output by base point: a row each for A, B and the crosses."""
        pairs = self.optima.outputs[output].reshape(-1, 2).T
        return np.concatenate([pairs[:, :points], self.crossed[output][:, :points]])


def _optimise(
    optimiser: Optimiser, nominal: Mapping[str, float], part: Design, by_N: IntArray | None
) -> list[Optima]:
    rows = (part.independent(), by_N), (part.crosses(), None)
    return [optimiser.optimise({**repeat(nominal, size(x)), **x}, N) for x, N in rows]


def _dump(found: list[Optima]) -> bytes:
    """Optima as the bytes of NumPy's arrays, since loading a pickle could run any code."""
    file = io.BytesIO()
    for optima in found:
        for table in (optima.outputs, optima.by_N):
            for array in (np.array(list(table), dtype=str), *table.values()):
                np.save(file, array)
        np.save(file, optima.status_code)
        np.save(file, optima.failed)
    return file.getvalue()


def _load(content: bytes) -> list[Optima]:
    file = io.BytesIO(content)

    def table() -> dict[str, Array]:
        return {name: np.load(file) for name in np.load(file).tolist()}

    return [Optima(table(), table(), np.load(file), np.load(file)) for _ in range(2)]


def independent_draws(study: Study, points: int | None = None) -> Draws:
    """The design without its crosses: all that bounds and the decision need."""
    inputs = Design.of(study, points).independent() if study.uncertain else {}
    x = study.draws(size(inputs) if inputs else 1, **inputs)
    return Draws(inputs, optimise_or_refuse(study, x, "draws"), {}, ())


def optimise_draws(study: Study, execute: Workers, earlier: Draws | None = None) -> Draws:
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
    with_each_N = power_of_two_within(max(affordable, _FEWEST_POINTS_BY_N))
    length = min(_POINTS_IN_A_TASK, with_each_N, max(len(new) // 16, 32))
    parts = list(batches(len(new), length))

    def task(k: int) -> Callable[[], list[Optima]]:
        by_N = listed if done + parts[k].stop <= with_each_N else None
        return partial(_optimise, optimiser, study.nominal, new.part(parts[k]), by_N)

    identity = f"{study.digest()} {study.data_digest}"
    names = [f"{identity} {done + part.start} {done + part.stop}" for part in parts]
    independent, crossed = ([earlier.optima], [earlier.crossed]) if earlier else ([], [])
    crosses, failures = len(design.groups) * (1 + design.second_order), Failures(study)
    results = execute(Tasks("Optimising draws", names, task, _dump, _load))
    for part in map(new.part, parts):
        own, other = found = results.pop(0)
        for rows, optima in zip((part.independent, part.crosses), found, strict=True):
            x = study.draws(len(optima.failed), **rows()) if optima.failed.any() else {}
            failures.record(x, optima)
        independent.append(own)
        crossed.append({name: v.reshape(crosses, -1) for name, v in other.outputs.items()})
    failures.check("draws")
    groups = tuple(design.groups)
    return Draws(design.independent(), Optima.joined(independent), join(crossed), groups)
