"""The report's sections on the failure data, and on what changed since the last run."""

from uqpipe.analysis.fit import Fit
from uqpipe.report.figures.view import View
from uqpipe.report.pdf.blocks import Block, Figures, heading, labelled, paragraph, table
from uqpipe.report.text.evidence import estimates, what_was_read
from uqpipe.report.text.history import runs_table, what_moved
from uqpipe.report.text.words import Words

_RUNS_LISTED = 12


def evidence_section(words: Words, fit: Fit, figures: Figures) -> list[Block]:
    caption = (
        f"The lifetime's parameters, with {words.confidence} bounds. The prior and the posterior "
        "are medians. Maximum likelihood uses the data alone, and its bounds come from the profile "
        "likelihood."
    )
    tested = (
        "A test shows only whether the unit failed since the test before, so the likelihood takes "
        "each failure to lie between the two."
    )
    return [
        heading("The evidence"),
        labelled(what_was_read(fit.records)),
        paragraph(
            tested if fit.records.tally.tests else "",
            "Every result in this report uses the posterior, which combines the study's prior with "
            "these records.",
        ),
        table(estimates(fit, words), caption),
        *figures("prior_and_posterior", "failures_by_age"),
    ]


def history_section(view: View, figures: Figures) -> list[Block]:
    if view.moved is None:
        return []
    shown = view.runs[-_RUNS_LISTED:]
    grid = runs_table(shown, len(view.runs) - len(shown) + 1)
    which = "Every run" if len(shown) == len(view.runs) else f"The last {len(shown)} runs"
    widths = [0, 1, 1.3, 1.1, *[0] * (len(grid.head) - 4)]
    return [
        heading("What changed"),
        paragraph(*what_moved(view.words, view.moved), leads=True),
        *figures("history"),
        table(grid, f"{which} in this folder. The last is this one.", widths),
    ]
