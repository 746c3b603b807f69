"""The report's section on which inputs matter."""

from uqpipe.core.digits import capital, plain
from uqpipe.core.summaries import Row
from uqpipe.report.pdf.blocks import Block, Figures, heading, paragraph, table
from uqpipe.report.text.grid import Grid, numeric
from uqpipe.report.text.tables import optimum_cells
from uqpipe.report.text.words import SYMBOLS, Words, index_text
from uqpipe.search.optima import INFEASIBLE

_PAIRS = 10


def sensitivity_section(words: Words, summary: Row, figures: Figures) -> list[Block]:
    blocks = [
        *_indices(words, summary, figures),
        *figures("T_opt_against_inputs"),
        *_single_changes(words, summary, figures),
    ]
    return [heading("Sensitivity"), *blocks] if blocks else []


def _indices(words: Words, summary: Row, figures: Figures) -> list[Block]:
    names = [name for name, indices in summary["sobol"].items() if indices]
    if not names or len(summary["sobol"][names[0]]) < 2:
        return []
    grouped = (
        "Inputs that depend on each other form one group, since separate indices for them would "
        "be wrong."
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
            _sobol(words, summary, names),
            "First-order / total index of each input, for every output that varies.",
        ),
    ]
    main = [o.name for o in words.study.optimiser.headline if o.name in names]
    if "sobol_pairs" in summary and main:
        caption = (
            "The largest second-order indices, with 95% intervals: the share of variance that two "
            "inputs cause together, beyond their own."
        )
        blocks.append(table(_sobol_pairs(words, summary, main), caption))
    return blocks


def _single_changes(words: Words, summary: Row, figures: Figures) -> list[Block]:
    statuses = {row[end]["status"] for row in summary["one_at_a_time"] for end in ("low", "high")}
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
    grid = _one_at_a_time(words, summary)
    widths = [0, 0, 1.3, *[1] * (len(grid.head) - 3)]
    return [heading("One input at a time", 2), *figures("tornado"), table(grid, caption, widths)]


def _sobol(words: Words, summary: Row, names: list[str]) -> Grid:
    rows = [
        [group]
        + [
            f"{index_text(index, 'S1')} / {index_text(index, 'ST')}"
            for index in (summary["sobol"][name][group] for name in names)
        ]
        for group in summary["sobol"][names[0]]
    ]
    return numeric(["Input", *(capital(words.label(name)) for name in names)], rows)


def _sobol_pairs(words: Words, summary: Row, names: list[str]) -> Grid:
    """The pairs with the largest index for any of the outputs."""
    pairs = zip(*(summary["sobol_pairs"][name] for name in names), strict=True)
    rows = [
        [" and ".join(pair[0]["inputs"])]
        + [
            f"{index_text(index, 'S2')} ± {max(index['S2_interval'][1] - index['S2'], 0.01):.2f}"
            for index in pair
        ]
        for pair in sorted(pairs, key=lambda pair: -max(index["S2"] for index in pair))[:_PAIRS]
    ]
    return numeric(["Pair", *(capital(words.label(name)) for name in names)], rows)


def change_text(words: Words, row: Row) -> str:
    """How far a fixed input was moved: "±20%", or "−20%, +0%" at the edge of its domain."""
    nominal = words.study.nominal[row["input"]]
    down, up = (plain(100 * abs(row[end]["value"] / nominal - 1), 2) for end in ("low", "high"))
    return f"±{up}%" if down == up else f"−{down}%, +{up}%"


def _one_at_a_time(words: Words, summary: Row) -> Grid:
    names = [*(output.name for output in words.study.optimiser.policy), "cost_rate"]
    rows = []
    for row in summary["one_at_a_time"]:
        ends = [
            [plain(float(f"{end['value']:.4g}")), *optimum_cells(words, end, names)]
            for end in (row["low"], row["high"])
        ]
        cells = [" → ".join(pair) for pair in zip(*ends, strict=True)]
        rows.append(
            [row["input"], "bounds" if row["uncertain"] else change_text(words, row), *cells]
        )
    head = [words.column(name, SYMBOLS.get(name)) for name in names]
    return numeric(["Input", "Moved by", "Low → high", *head], rows, 2)
