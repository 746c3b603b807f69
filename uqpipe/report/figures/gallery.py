"""All the figures that a study or a plant can have."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from uqpipe.analysis.plant.whole import Plant
from uqpipe.errors import InputError, Problem
from uqpipe.plan.whole import Plan
from uqpipe.report.figures import (
    against_T,
    by_N,
    decision,
    drivers,
    evidence,
    fleet,
    histograms,
    nominal,
)
from uqpipe.report.figures.convergence import convergence
from uqpipe.report.figures.files import drawn, save
from uqpipe.report.figures.history import history
from uqpipe.report.figures.panels import Plate
from uqpipe.report.figures.plan import frontier, pfd_over_time, years
from uqpipe.report.figures.view import View
from uqpipe.report.fonts import Coverage
from uqpipe.report.pdf.blocks import Block
from uqpipe.report.text.words import Words

# Draws a figure, unless the results have nothing for it to show.
Drawing = Callable[[], Plate | None]
_FIGURES: tuple[Callable[[View], Plate | None], ...] = (
    *(decision.expected_cost, decision.regret, decision.value_of_information, decision.campaign),
    *(histograms.inputs, histograms.T_opt_distribution, histograms.N_opt_frequency),
    *(evidence.prior_and_posterior, evidence.failures_by_age, evidence.classes),
    *(history, convergence, pfd_over_time),
    *(nominal.cost_surface, nominal.cost_breakdown, nominal.unavailability),
    *(against_T.cost_against_T, by_N.T_by_N, by_N.cost_by_N),
    *(drivers.sobol, drivers.T_opt_against_inputs, drivers.tornado),
)


def study_figures(view: View) -> dict[str, Drawing]:
    model = view.study.model
    drawings: dict[str, Drawing] = {figure.__name__: partial(figure, view) for figure in _FIGURES}
    for name in (*(each.name for each in model.objectives[1:]), *model.description.plotted):
        drawings[f"{name}_against_T"] = partial(against_T.output_against_T, view, name)
    return drawings


def plant_figures(words: Words, plant: Plant, plan: Plan | None) -> dict[str, Drawing]:
    decisions = list(plant.decisions.values())
    drawings = [partial(each, words, decisions) for each in (fleet.intervals, fleet.savings)]
    drawings += [partial(each, words, plan) for each in (years, frontier)] if plan else []
    return {each.func.__name__: each for each in drawings}


def write_figures(view: View, root: Path, fonts: Coverage) -> dict[str, Block]:
    """Write `figures/` under `root`, and give each figure's block for the report, by name."""
    formats = view.study.report.formats
    blocks = {k: save(k, draw, root, formats, fonts) for k, draw in study_figures(view).items()}
    return {name: block for name, block in blocks.items() if block}


def figure_named(name: str, drawings: Mapping[str, Drawing], fonts: Coverage) -> Figure:
    if name in drawings and (plate := drawn(drawings[name], fonts)):
        return plate.figure
    names = ", ".join(sorted(each for each, draw in drawings.items() if drawn(draw, fonts)))
    problem = Problem(name, "is no figure of this result", f"Choose from: {names}.")
    raise InputError("figure", [problem])
