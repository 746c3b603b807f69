"""The report's sections on the failure data, and on what changed since the last run."""

from uqpipe.analysis.learning.fit import Fit, imperfections
from uqpipe.core.digits import listed
from uqpipe.report.figures.view import View
from uqpipe.report.pdf.blocks import Block, Figures, heading, labelled, paragraph, table
from uqpipe.report.text.evidence import about_classes, classes_table, estimates, what_was_read
from uqpipe.report.text.history import runs_table, what_moved
from uqpipe.report.text.words import Words

_RUNS_LISTED, _CLASSES_LISTED = 12, 30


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
    if effects := imperfections(words.study):
        tested = f"The likelihood follows each unit's tests with the study's {listed(effects)}."
    modes = [
        (
            f"Mode {name}",
            f"found in {mode.records.tally.failures:,} of {mode.records.tally.tests:,} tests",
        )
        for name, mode in fit.modes.items()
    ]
    return [
        heading("The evidence"),
        labelled([*what_was_read(fit.records), *modes]),
        paragraph(
            tested if fit.records.tally.tests else "",
            "Every result in this report uses the posterior, which combines the study's prior with "
            "these records.",
        ),
        table(estimates(fit, words), caption),
        *figures("prior_and_posterior", "failures_by_age"),
        *(_classes_section(words, fit, figures) if fit.classes else ()),
    ]


def _classes_section(words: Words, fit: Fit, figures: Figures) -> list[Block]:
    scale = words.titled(words.study.model.lifetime.scale_name)
    caption = f"Each class's {scale}, weakest first, with {words.confidence} bounds."
    caption += " summary.json has the rest." * (len(fit.classes) > _CLASSES_LISTED)
    pooling = (
        "The classes share one shape, and their scales come from one population. So a class with "
        "few records leans on the others."
    )
    return [
        heading("Classes"),
        paragraph(pooling, about_classes(fit, words)),
        table(classes_table(fit, _CLASSES_LISTED, ", "), caption),
        *figures("classes"),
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
