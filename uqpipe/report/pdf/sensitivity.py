"""The report's section on which inputs matter."""

from uqpipe.analysis.sensitivity import Sensitivity
from uqpipe.analysis.stages import Analysis
from uqpipe.core.digits import capital
from uqpipe.models.common import SHARES
from uqpipe.report.pdf.blocks import Block, Figures, heading, paragraph, table
from uqpipe.report.text.grid import Grid, numeric
from uqpipe.report.text.tables import one_at_a_time
from uqpipe.report.text.words import Words, index_text
from uqpipe.search.optima import INFEASIBLE

_PAIRS = 10


def sensitivity_section(words: Words, found: Analysis, figures: Figures) -> list[Block]:
    blocks = [*_indices(words, found.sobol, figures), *figures("T_opt_against_inputs")]
    blocks += _single_changes(words, found, figures)
    return [heading("Sensitivity"), *blocks] if blocks else []


def _indices(words: Words, sobol: Sensitivity, figures: Figures) -> list[Block]:
    if sobol.single.keys() <= {*SHARES} or len(words.study.groups) < 2:
        return []
    grouped = (
        "Inputs that depend on each other form one group, since separate total indices for them "
        "would be wrong."
    )
    blocks = [
        paragraph(
            "An input's first-order index is the share of an output's variance that would go, on "
            "average, if that input were known. Its total index adds its interactions with other "
            "inputs, so totals can add up to more than 1. An index slightly below 0 or above 1, "
            "or a first-order index slightly above the total, is sampling noise.",
            grouped if words.study.has_dependence else "",
            leads=True,
        ),
        *figures("sobol"),
        table(
            _sobol(words, sobol),
            "First-order / total index of each input, for every output that varies.",
        ),
    ]
    if sobol.pairs and (main := sobol.varying(words.study)):
        caption = (
            "The largest second-order indices, with 95% intervals: the share of variance that two "
            "inputs cause together, beyond their own."
        )
        blocks.append(table(_sobol_pairs(words, sobol, main), caption))
    return blocks


def _single_changes(words: Words, found: Analysis, figures: Figures) -> list[Block]:
    statuses = {best.status for each in found.one_at_a_time for best in each.optima}
    if statuses <= {INFEASIBLE}:
        return []
    caption = (
        "The optimum with one input moved from low to high, and the others nominal. Uncertain "
        f"inputs move across their {words.confidence} bounds. Inputs of 0 are left out."
    )
    if words.study.has_dependence:
        caption += " Dependent inputs move alone here."
    if INFEASIBLE in statuses:
        caption += " At a dash, no policy meets the limits."
    grid = one_at_a_time(words, found.one_at_a_time)
    widths = [0, 0, 1.3, *[1] * (len(grid.head) - 3)]
    return [heading("One input at a time", 2), *figures("tornado"), table(grid, caption, widths)]


def _sobol(words: Words, sobol: Sensitivity) -> Grid:
    names, rows = [name for name in sobol.single if name not in SHARES], []
    for group in words.study.groups:
        shares = (sobol.shown(name)[group] for name in names)
        rows.append([group, *(f"{index_text(e.first)} / {index_text(e.total)}" for e in shares)])
    head = (
        capital(words.label(name)) + "\nits logarithm" * (name in sobol.of_log) for name in names
    )
    return numeric(["Input", *head], rows)


def _sobol_pairs(words: Words, sobol: Sensitivity, names: list[str]) -> Grid:
    """The pairs with the largest index for any of the outputs."""
    pairs = {pair: [sobol.pairs[name][pair] for name in names] for pair in sobol.pairs[names[0]]}
    rows = [
        [" and ".join(pair), *(f"{index_text(e)} ± {max(e.error, 0.01):.2f}" for e in pairs[pair])]
        for pair in sorted(pairs, key=lambda pair: -max(pairs[pair]).value)[:_PAIRS]
    ]
    return numeric(["Pair", *(capital(words.label(name)) for name in names)], rows)
