"""A study's report: its content, in order."""

from collections.abc import Mapping
from pathlib import Path

from uqpipe.core.digits import capital, listed
from uqpipe.report.figures.gallery import write_figures
from uqpipe.report.figures.view import View
from uqpipe.report.fonts import coverage, study_text
from uqpipe.report.pdf.blocks import (
    Block,
    bullets,
    heading,
    labelled,
    opening,
    paragraph,
    sign_off,
    table,
)
from uqpipe.report.pdf.decision import decision_section
from uqpipe.report.pdf.evidence import evidence_section, history_section
from uqpipe.report.pdf.method import method, provenance
from uqpipe.report.pdf.paging import END_OF_PAGE_ONE
from uqpipe.report.pdf.sensitivity import sensitivity_section
from uqpipe.report.pdf.typesetting import typeset
from uqpipe.report.text import tables, understood
from uqpipe.report.text.answer import answer
from uqpipe.report.text.doubts import optimism
from uqpipe.report.text.history import what_moved
from uqpipe.report.text.plan_tables import jobs_table
from uqpipe.report.text.sentences import say
from uqpipe.report.text.tag import about_tag, next_job
from uqpipe.runs.provenance import Provenance

_NOT_FOR_A_TAG = ("Nominal optimum", "Spread of optima", "What drives it")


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
            *self._first_page(record.time, warnings),
            END_OF_PAGE_ONE,
            *self._plan(),
            *self._inputs(),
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

    def _first_page(self, time: str, warnings: list[str]) -> list[Block]:
        said, study = answer(self._words, self._found), self._study
        sections = said.paragraphs + [("Optimistic", each) for each in optimism(study)]
        if asset := self._view.asset:  # its own evidence takes the place of the side answers
            sections = [each for each in sections if each[0] not in _NOT_FOR_A_TAG]
            sections[:0] = about_tag(self._words, asset, self._found.fit)
        if timeline := self._view.timeline:
            sections[:0] = next_job(self._words, timeline)
        if (moved := self._view.moved) and moved.causes:
            sections.insert(1, ("What changed", " ".join(what_moved(self._words, moved, False))))
        blocks = opening(study.title, study.description, time, said, sections, warnings)
        # These stay in their sections too. Paging keeps each here if there is room.
        main = self._unplaced.get("expected_cost") or self._unplaced.get("cost_against_T")
        return [*blocks, *filter(None, [main, self._unplaced.get("value_of_information")])]

    def _plan(self) -> list[Block]:
        if not (found := self._view.timeline):
            return []
        grid = jobs_table(self._words, found.calendar, found.plan)
        jobs = [table(grid, "Its jobs in the plant's plan.")] if grid.rows else []
        return [heading("The dated plan"), *self._figures("pfd_over_time"), *jobs]

    def _inputs(self) -> list[Block]:
        dependent = self._study.has_dependence
        unless = ", except those that are correlated or learnt together" if dependent else ""
        caption = f"The inputs. Uncertain ones are independent of each other{unless}."
        notes = say(self._words, self._found.notes)
        return [
            heading("Inputs"),
            paragraph(self._study.model.description.summary),
            labelled(understood.settings(self._words)),
            table(
                understood.inputs(self._words),
                caption if len(self._study.uncertain) > 1 else "The inputs.",
                [0, 1.15, 0, 0, 1],
            ),
            *self._figures("inputs"),
            *([heading("Notes", 2), bullets(notes)] if notes else []),
        ]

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
