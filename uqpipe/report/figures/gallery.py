"""All the figures that a study can have."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from uqpipe.report.figures import against_T, by_N, decision, drivers, evidence, histograms, nominal
from uqpipe.report.figures.convergence import convergence
from uqpipe.report.figures.files import save
from uqpipe.report.figures.history import history
from uqpipe.report.figures.panels import Plate
from uqpipe.report.figures.view import View
from uqpipe.report.fonts import Coverage
from uqpipe.report.pdf.blocks import Block

_FIGURES: tuple[Callable[[View], Plate | None], ...] = (
    *(decision.expected_cost, decision.regret, decision.value_of_information, decision.campaign),
    *(histograms.inputs, histograms.T_opt_distribution, histograms.N_opt_frequency),
    *(evidence.prior_and_posterior, evidence.failures_by_age, evidence.classes),
    *(history, convergence),
    *(nominal.cost_surface, nominal.cost_breakdown, nominal.unavailability),
    *(against_T.cost_against_T, by_N.T_by_N, by_N.cost_by_N),
    *(drivers.sobol, drivers.T_opt_against_inputs, drivers.tornado),
)


def write_figures(view: View, root: Path, fonts: Coverage) -> dict[str, Block]:
    """Write `figures/` under `root`, and give each figure's block for the report, by name."""
    model, formats = view.study.model, view.study.report.formats
    drawings = {figure.__name__: partial(figure, view) for figure in _FIGURES}
    for name in (*(each.name for each in model.objectives[1:]), *model.description.plotted):
        drawings[f"{name}_against_T"] = partial(against_T.output_against_T, view, name)
    blocks = {name: save(name, draw, root, formats, fonts) for name, draw in drawings.items()}
    return {name: block for name, block in blocks.items() if block}
