"""Which inputs matter: the Sobol indices of every output, and how the estimates converge."""

from typing import Any

import numpy as np

from uqpipe.analysis.bounds import bounds
from uqpipe.analysis.draws import Draws, optimise_draws
from uqpipe.analysis.sobol import Indices, is_constant
from uqpipe.core.quantities import Kind, Output
from uqpipe.core.summaries import Row
from uqpipe.execution.tasks import Executor
from uqpipe.study import Study

_FEWEST_POINTS = 64


def _indices(draws: Draws, output: Output, points: int | None = None) -> Indices | None:
    if not draws.groups or not np.isfinite(y := draws.table(output.name, points)).all():
        return None
    constant = is_constant(y[:2], output.kind is Kind.PROBABILITY)
    return None if constant else Indices(y, draws.groups)


def sensitivity(study: Study, draws: Draws) -> dict[str, Any]:
    """The summary's `sobol` and, for second order, `sobol_pairs`."""
    single, pairs = {}, {}
    for output in study.optimiser.outputs:
        indices = _indices(draws, output)
        single[output.name] = indices.single() if indices else None
        if study.sampling.second_order:
            pairs[output.name] = indices.pairs() if indices else None
    return {"sobol": single} | ({"sobol_pairs": pairs} if pairs else {})


def widest_interval(indices: Row) -> float:
    """The largest half-width among all the indices that `sensitivity` gave."""
    singles = (index for found in indices["sobol"].values() for index in (found or {}).values())
    pairs = (index for found in indices.get("sobol_pairs", {}).values() for index in found or ())
    return max(
        (
            index[f"{order}_interval"][1] - index[order]
            for index in (*singles, *pairs)
            for order in index.keys() & {"S1", "S2", "ST"}
        ),
        default=0.0,
    )


def sample(study: Study, execute: Executor) -> tuple[Draws, dict[str, Any]]:
    """The draws and their indices, with the design doubled until `sampling.tolerance` is met."""
    tolerance, draws = study.sampling.tolerance, None
    while True:
        draws = optimise_draws(study, execute, draws)
        indices = sensitivity(study, draws)
        widest = widest_interval(indices)
        if not tolerance or widest <= tolerance or 2 * draws.points > study.sampling.max_samples:
            break
    sampling = {"samples": draws.points, "half_width": widest}
    if tolerance:
        sampling |= {"tolerance": tolerance, "reached": widest <= tolerance}
    return draws, indices | {"sampling": sampling}


def convergence(study: Study, draws: Draws) -> list[dict[str, Any]]:
    """The main results at each smaller size. A Sobol design begins with all smaller ones."""
    if not draws.groups:
        return []
    samples = draws.points
    sizes = [2**k for k in range(samples.bit_length()) if 2**k >= min(_FEWEST_POINTS, samples)]
    steps = []
    for points in sizes:
        step: dict[str, Any] = {"samples": points, "outputs": {}, "sobol": {}}
        for output in study.optimiser.headline:
            values = draws.counted(output.name, 2 * points)
            indices = _indices(draws, output, points)
            step["outputs"][output.name] = bounds(values, study.sampling.tails)
            step["sobol"][output.name] = indices.single() if indices else None
        steps.append(step)
    return steps
