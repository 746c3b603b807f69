"""The figures. Each is a function of a `View`, and gives None if it does not suit the study."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from uqpipe.report.blocks import Block
from uqpipe.report.figures import (
    by_N,
    convergence,
    curves,
    decision,
    drivers,
    evidence,
    history,
    optimum,
    spreads,
)
from uqpipe.report.figures.saving import save
from uqpipe.report.figures.style import Plate
from uqpipe.report.figures.view import View
from uqpipe.report.fonts import Coverage

# Maps a function over names, in any number of processes.
Share = Callable[[Callable[[str], Block | None], list[str]], list[Block | None]]

_FIGURES: tuple[Callable[[View], Plate | None], ...] = (
    decision.expected_cost,
    decision.regret,
    decision.value_of_information,
    spreads.inputs,
    evidence.prior_and_posterior,
    evidence.failures_by_age,
    history.history,
    curves.cost_against_T,
    optimum.cost_surface,
    optimum.cost_breakdown,
    optimum.unavailability,
    by_N.T_by_N,
    by_N.cost_by_N,
    spreads.T_opt_distribution,
    spreads.N_opt_frequency,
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
    for name in (*(each.name for each in model.objectives[1:]), *model.plotted):
        figures[f"{name}_against_T"] = partial(curves.output_against_T, view, name)
    return figures


def _write(view: View, root: Path, fonts: Coverage, name: str) -> Block | None:
    return save(name, _drawings(view)[name], root, view.study.report.formats, fonts)


def write_figures(view: View, root: Path, fonts: Coverage, share: Share) -> dict[str, Block]:
    """Write `figures/` under `root`, and give each figure's block for the report, by name."""
    names = list(_drawings(view))
    blocks = share(partial(_write, view, root.absolute(), fonts), names)
    return {name: block for name, block in zip(names, blocks, strict=True) if block}
