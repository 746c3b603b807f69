"""A study's report: its content, in order."""

from collections.abc import Mapping
from pathlib import Path

from uqpipe.core.digits import capital, listed
from uqpipe.report.figures.gallery import write_figures
from uqpipe.report.figures.view import View
from uqpipe.report.fonts import coverage, study_text
from uqpipe.report.pdf.blocks import (
    Block,
    heading,
    labelled,
    sign_off,
    table,
)
from uqpipe.report.pdf.decision import decision_section
from uqpipe.report.pdf.evidence import evidence_section, history_section
from uqpipe.report.pdf.front import answer_blocks, inputs_section, plan_section
from uqpipe.report.pdf.method import method, provenance
from uqpipe.report.pdf.paging import END_OF_PAGE_ONE
from uqpipe.report.pdf.sensitivity import sensitivity_section
from uqpipe.report.pdf.typesetting import typeset
from uqpipe.report.text import tables
from uqpipe.runs.provenance import Provenance


def write_report(view: View, record: Provenance, warnings: list[str], path: Path) -> None:
    """Write the PDF at `path`, and its figures in `figures/` beside it."""
    fonts = coverage(study_text(view.study) + str(view.asset))
    document = _Document(view, write_figures(view, path.parent, fonts))
    typeset(
        document.blocks(record, warnings + fonts.warnings), view.study.title, record, fonts, path
    )


class _Document:
    """The report's sections. Each takes its own from the `figures` that suit the study."""

    def __init__(self, view: View, figures: Mapping[str, Block]) -> None:
        self._view, self._words, self._found, self._study = view, view.words, view.found, view.study
        self._unplaced = dict(figures)

    def blocks(self, record: Provenance, warnings: list[str]) -> list[Block]:
        words, found = self._words, self._found
        return [
            sign_off(self._study.report, record),
            *answer_blocks(self._view, record.time, warnings),
            *self._leading_figures(),
            END_OF_PAGE_ONE,
            *plan_section(self._view, self._figures),
            *inputs_section(self._view, self._figures),
            *(evidence_section(words, found.fit, self._figures) if found.fit else ()),
            *decision_section(words, found, self._figures),
            *history_section(self._view, self._figures),
            *self._results(),
            *sensitivity_section(words, found, self._figures),
            *method(words, len(found.draws)),
            *self._figures("convergence"),
            *provenance(record),
        ]

    def _figures(self, *names: str) -> list[Block]:
        return [self._unplaced.pop(name) for name in names if name in self._unplaced]

    def _leading_figures(self) -> list[Block]:
        """These stay in their sections too. Paging keeps each on page one if there is room."""
        main = self._unplaced.get("expected_cost") or self._unplaced.get("cost_against_T")
        return list(filter(None, [main, self._unplaced.get("value_of_information")]))

    def _results(self) -> list[Block]:
        words, found, study, model = self._words, self._found, self._study, self._study.model
        caption = "The optimum, free of the step." if study.terms.step else "The optimum."
        if study.uncertain:
            caption = (
                f"The optimum at the nominal inputs, and over {len(found.draws):,} draws of the "
                "inputs, each optimised on its own. ± is the sampling error."
            )
        others = (each for each in model.outputs[1:] if each.name not in model.risk_measures)
        meanings = [(capital(each.label), each.meaning) for each in others]
        blocks = [
            heading("Results"),
            table(tables.outputs(words, found), caption) | {"leads": bool(meanings)},
            *([labelled(meanings)] if meanings else []),
            heading("At the nominal inputs" if study.uncertain else "Around the optimum", 2),
            *self._figures("cost_against_T", "cost_surface", "cost_breakdown", "unavailability"),
            *self._figures(*(f"{name}_against_T" for name in model.description.plotted)),
            *self._objectives(),
            *self._approximations(),
        ]
        if spread := self._figures("T_opt_distribution", "N_opt_frequency"):
            blocks += [heading("Over the uncertain inputs", 2), *spread]
        if study.optimiser.searches_N and found.nominal.by_N:
            grid = tables.by_N(words, found.nominal, found if study.uncertain else None)
            both = ", at the nominal inputs and over the draws" if study.uncertain else ""
            said = [f"The optimum for each N{both}.", tables.some_cannot_comply(found.spread)]
            said += ["summary.json has more."] * (len(grid.rows) < len(found.spread.by_N))
            caption = " ".join(filter(None, said))
            blocks += [heading("If N is fixed beforehand", 2), table(grid, caption)]
            blocks += self._figures("T_by_N", "cost_by_N")
        return blocks

    def _objectives(self) -> list[Block]:
        names, aims = [each.name for each in self._study.model.objectives], self._found.aims
        figures = self._figures(*(f"{name}_against_T" for name in names))
        if sum(aim.best.complies for aim in aims) < 2 or not self._study.optimiser.searches:
            return figures
        title = listed([self._words.label(name) for name in names], "against")
        caption = "The best policy for each aim, and what it costs beyond the cheapest."
        grid = tables.objectives(self._words, aims)
        return [heading(capital(title), 2), table(grid, caption), *figures]

    def _approximations(self) -> list[Block]:
        words, nominal, blocks = self._words, self._found.nominal, []
        for formulas in filter(None, (nominal.approximate_T, nominal.approximate_outputs)):
            output, grid = formulas[0].formula.output, tables.approximations(words, formulas)
            exact = words.amount(output, nominal.outputs[output], 4)
            caption = f"the {words.label(output)}, against the exact {exact}."
            if output == "T_opt":
                caption = (
                    f"T, against the exact result of {exact}. Each is priced by the exact model."
                )
            widths = [0, 1, *[0] * (len(grid.head) - 2)]
            blocks.append(table(grid, f"Published formulas for {caption}", widths))
        return [heading("Approximations", 2), *blocks] if blocks else []
