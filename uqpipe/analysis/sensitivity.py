"""Which inputs matter: the Sobol indices of every output, and how the estimates converge."""

from collections.abc import Iterable, Mapping

import numpy as np

from uqpipe.analysis.bounds import Bounds, Estimate, bounds
from uqpipe.analysis.draws import Draws, optimise_draws
from uqpipe.analysis.sobol import Indices, Shares, is_constant
from uqpipe.core.frozen import Frozen
from uqpipe.core.quantities import Kind, Output
from uqpipe.execution.workers import Workers
from uqpipe.study import Study

_FEWEST_POINTS = 64


class Sensitivity(Frozen):
    """The indices from `samples` base points, for each output that varies and stays finite."""

    samples: int
    single: Mapping[str, Mapping[str, Shares]]
    pairs: Mapping[str, Mapping[tuple[str, str], Estimate]]

    @property
    def half_width(self) -> float:
        """The widest sampling error of any index."""
        shares = [each for found in self.single.values() for each in found.values()]
        indices = [index for found in self.pairs.values() for index in found.values()]
        indices += [index for each in shares for index in (each.first, each.total)]
        return max((index.error for index in indices), default=0.0)

    def varying(self, study: Study) -> list[str]:
        """The study's main outputs that have indices."""
        return [each.name for each in study.optimiser.headline if each.name in self.single]

    def ranked(self, output: str) -> list[tuple[str, Estimate]]:
        """The groups of inputs with their total indices for an output, largest first."""
        totals = ((group, shares.total) for group, shares in self.single[output].items())
        return sorted(totals, key=lambda each: -each[1].value)


class Step(Frozen):
    """The main results from the first part of the design."""

    outputs: Mapping[str, Bounds]
    sobol: Sensitivity


def _sensitivity(draws: Draws, outputs: Iterable[Output], points: int, pairs: bool) -> Sensitivity:
    found = {}
    for output in outputs if draws.groups else ():
        y = draws.table(output.name, points)
        if np.isfinite(y).all() and not is_constant(y[:2], output.kind is Kind.PROBABILITY):
            found[output.name] = Indices(y, draws.groups)
    single = {name: each.single() for name, each in found.items()}
    second = {name: each.pairs() for name, each in found.items() if pairs}
    return Sensitivity(points, single, second)


def sample(study: Study, execute: Workers) -> tuple[Draws, Sensitivity]:
    """The draws and their indices, with the design doubled until `sampling.tolerance` is met."""
    sampling, draws = study.sampling, None
    while True:
        draws = optimise_draws(study, execute, draws)
        found = _sensitivity(draws, study.optimiser.outputs, draws.points, sampling.second_order)
        if found.half_width <= (sampling.tolerance or np.inf):
            return draws, found
        if 2 * draws.points > sampling.max_samples:
            return draws, found


def convergence(study: Study, draws: Draws) -> list[Step]:
    """The main results at each smaller size. A Sobol design begins with all smaller ones."""
    outputs, tails, most = study.optimiser.headline, study.sampling.tails, draws.points
    steps = []
    for size in (2**k for k in range(most.bit_length()) if 2**k >= min(_FEWEST_POINTS, most)):
        found = {each.name: bounds(draws.counted(each.name, 2 * size), tails) for each in outputs}
        steps.append(Step(found, _sensitivity(draws, outputs, size, pairs=False)))
    return steps
