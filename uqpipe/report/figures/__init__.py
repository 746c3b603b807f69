"""The figures. Each is a function of a `View`, and gives None if it does not suit the study."""

import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import matplotlib.style
from matplotlib.layout_engine import ConstrainedLayoutEngine

from uqpipe.report.blocks import Block
from uqpipe.report.figures import curves, decision, drivers, evidence, history, optimum, spreads
from uqpipe.report.figures.style import STYLE, Plate
from uqpipe.report.figures.view import View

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
    spreads.T_by_N,
    spreads.cost_by_N,
    spreads.T_opt_distribution,
    spreads.N_opt_frequency,
    drivers.sobol,
    drivers.T_opt_against_inputs,
    drivers.tornado,
    drivers.convergence,
)
# Without dates, the same results give the same bytes.
_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}


def write_figures(view: View, root: Path) -> dict[str, Block]:
    """Write `figures/` under `root`, and give each figure's block for the report, by name."""
    words, blocks = view.words, {}
    figures = {draw.__name__: draw for draw in _FIGURES}
    model = words.study.model
    for name in (*(each.name for each in model.objectives[1:]), *model.plotted):
        figures[f"{name}_against_T"] = partial(curves.output_against_T, name=name)
    (root / "figures").mkdir()
    with matplotlib.style.context(STYLE, after_reset=True), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        for name, draw in figures.items():
            if (plate := draw(view)) is None:
                continue
            # Laid out once here: saving would otherwise draw it twice for each format.
            ConstrainedLayoutEngine().execute(plate.figure)
            plate.figure.set_layout_engine(None)
            for suffix in sorted({"pdf", *words.study.report.formats}):
                path = root / "figures" / f"{name}.{suffix}"
                plate.figure.savefig(path, metadata=_UNDATED[suffix])
            blocks[name] = {
                "kind": "figure",
                "path": f"/figures/{name}.pdf",
                "title": plate.figure.get_suptitle(),
                "caption": plate.caption,
            }
    return blocks
