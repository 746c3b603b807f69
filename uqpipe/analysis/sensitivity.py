"""Which inputs matter: the Sobol indices of every output, and how the estimates converge."""

from typing import Any

import numpy as np

from uqpipe.analysis.bounds import bounds
from uqpipe.analysis.draws import Draws
from uqpipe.analysis.sobol import Indices, is_constant
from uqpipe.quantities import Kind, Output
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


def convergence(study: Study, draws: Draws) -> list[dict[str, Any]]:
    """The main results at each smaller size. A Sobol design begins with all smaller ones."""
    if not draws.groups:
        return []
    samples = len(draws) // 2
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
