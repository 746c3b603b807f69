"""The figures. Each is a function of a `View`, and gives None if it does not suit the study."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from uqpipe.report.figures import (
    by_N,
    convergence,
    curves,
    decision,
    drivers,
    evidence,
    histograms,
    history,
    nominal,
)
from uqpipe.report.figures.files import save
from uqpipe.report.figures.style import Plate
from uqpipe.report.figures.view import View
from uqpipe.report.fonts import Coverage
from uqpipe.report.pdf.blocks import Block

_FIGURES: tuple[Callable[[View], Plate | None], ...] = (
    decision.expected_cost,
    decision.regret,
    decision.value_of_information,
    histograms.inputs,
    evidence.prior_and_posterior,
    evidence.failures_by_age,
    history.history,
    curves.cost_against_T,
    nominal.cost_surface,
    nominal.cost_breakdown,
    nominal.unavailability,
    by_N.T_by_N,
    by_N.cost_by_N,
    histograms.T_opt_distribution,
    histograms.N_opt_frequency,
    drivers.sobol,
    drivers.T_opt_against_inputs,
    drivers.tornado,
    convergence.convergence,
)


def _drawings(view: View) -> dict[str, Callable[[], Plate | None]]:
    figures: dict[str, Callable[[], Plate | None]] = {
        f.__name__: partial(f, view) for f in _FIGURES
    }
    model = view.study.model
    for name in (*(each.name for each in model.objectives[1:]), *model.description.plotted):
        figures[f"{name}_against_T"] = partial(curves.output_against_T, view, name)
    return figures


def write_figures(view: View, root: Path, fonts: Coverage) -> dict[str, Block]:
    """Write `figures/` under `root`, and give each figure's block for the report, by name."""
    formats, drawings = view.study.report.formats, _drawings(view).items()
    blocks = {name: save(name, draw, root, formats, fonts) for name, draw in drawings}
    return {name: block for name, block in blocks.items() if block}
