"""Which inputs matter: the Sobol indices of every output, and how the estimates converge."""

from collections.abc import Container, Iterable, Mapping

import numpy as np

from uqpipe.analysis.bounds import Bounds, Estimate, bounds
from uqpipe.analysis.cells import normal_scores
from uqpipe.analysis.draws import Draws, optimise_draws
from uqpipe.analysis.sobol import Indices, Shares, first_order_alone, is_constant
from uqpipe.core.frozen import Frozen
from uqpipe.core.quantities import Kind, Output
from uqpipe.execution.workers import Workers
from uqpipe.models.common import SHARES
from uqpipe.study import Study

_FEWEST_POINTS, _WIDE = 64, 10
# First-order indices, by output and input.
Members = Mapping[str, Mapping[str, Estimate]]


class Sensitivity(Frozen):
    """The indices from `samples` base points, for each output that varies and stays finite.

    An output that spans more than a factor of ten also has those `of_log`, which are far steadier.
    """

    samples: int
    single: Mapping[str, Mapping[str, Shares]]
    pairs: Mapping[str, Mapping[tuple[str, str], Estimate]]
    of_log: Mapping[str, Mapping[str, Shares]]

    @property
    def half_width(self) -> float:
        """The widest sampling error of any index, but for those of the cost's two shares."""
        names = [name for name in self.single if name not in SHARES]
        indices = [index for name in names for index in self.pairs.get(name, {}).values()]
        indices += [i for n in names for e in self.single[n].values() for i in (e.first, e.total)]
        return max((index.error for index in indices), default=0.0)

    def shown(self, output: str) -> Mapping[str, Shares]:
        """The indices to go by."""
        return self.of_log.get(output) or self.single[output]

    def varying(self, study: Study) -> list[str]:
        """The study's main outputs that have indices."""
        return [each.name for each in study.optimiser.headline if each.name in self.single]

    def ranked(self, output: str) -> list[tuple[str, Estimate]]:
        """The groups of inputs with their total indices for an output, largest first."""
        totals = ((group, shares.total) for group, shares in self.shown(output).items())
        return sorted(totals, key=lambda each: -each[1].value)


class Step(Frozen):
    """The main results from the first part of the design."""

    outputs: Mapping[str, Bounds]
    sobol: Sensitivity


def _sensitivity(
    draws: Draws, outputs: Iterable[Output], points: int, pairs: bool, wide: Container[str]
) -> Sensitivity:
    found, of_log = {}, {}
    for output in outputs if draws.groups else ():
        y = draws.table(output.name, points)
        if np.isfinite(y).all() and not is_constant(y[:2], output.kind is Kind.PROBABILITY):
            found[output.name] = Indices(y, draws.groups)
            if output.name in wide:
                of_log[output.name] = Indices(np.log(y), draws.groups).single()
    single = {name: each.single() for name, each in found.items()}
    second = {name: each.pairs() for name, each in found.items() if pairs}
    return Sensitivity(points, single, second, of_log)


def _wide(study: Study, draws: Draws) -> list[str]:
    """The positive outputs whose bounds lie far apart."""
    positive = (name for name in draws.crossed if (draws.table(name) > 0).all())
    tails = study.sampling.tails
    ends = {
        name: np.quantile(draws.counted(name), tails, method="inverted_cdf") for name in positive
    }
    return [name for name, (lower, upper) in ends.items() if upper > _WIDE * lower]


def members(study: Study, draws: Draws, sobol: Sensitivity, log: bool) -> Members:
    """Each dependent input's own first-order index, for the outputs or for their logarithms."""
    names = [name for each in study.groups.values() if len(each.names) > 1 for name in each.names]
    outputs = {name: draws.optima.outputs[name] for name in (sobol.of_log if log else sobol.single)}
    scores = {name: normal_scores(draws.inputs[name]) for name in names}
    return {
        output: {name: first_order_alone(scores[name], np.log(y) if log else y) for name in names}
        for output, y in outputs.items()
        if names
    }


def sample(study: Study, execute: Workers) -> tuple[Draws, Sensitivity]:
    """The draws and their indices, with the design doubled until `sampling.tolerance` is met."""
    sampling, draws = study.sampling, None
    while True:
        draws = optimise_draws(study, execute, draws)
        outputs, wide = study.optimiser.outputs, _wide(study, draws)
        found = _sensitivity(draws, outputs, draws.points, sampling.second_order, wide)
        if found.half_width <= (sampling.tolerance or np.inf):
            return draws, found
        if 2 * draws.points > sampling.max_samples:
            return draws, found


def convergence(study: Study, draws: Draws, sobol: Sensitivity) -> list[Step]:
    """The main results at each smaller size. A Sobol design begins with all smaller ones."""
    outputs, tails, most = study.optimiser.headline, study.sampling.tails, draws.points
    steps = []
    for size in (2**k for k in range(most.bit_length()) if 2**k >= min(_FEWEST_POINTS, most)):
        found = {each.name: bounds(draws.counted(each.name, 2 * size), tails) for each in outputs}
        steps.append(Step(found, _sensitivity(draws, outputs, size, False, sobol.of_log)))
    return steps
