"""The report's content, in order."""

from collections.abc import Mapping

from uqpipe.core.digits import capital, listed
from uqpipe.core.summaries import Row
from uqpipe.report.pdf.blocks import (
    END_OF_PAGE_ONE,
    Block,
    bullets,
    heading,
    labelled,
    opening,
    paragraph,
    table,
)
from uqpipe.report.pdf.decision import decision_section
from uqpipe.report.pdf.method import method, provenance
from uqpipe.report.pdf.sensitivity import sensitivity_section
from uqpipe.report.text import tables, understood
from uqpipe.report.text.answer import answer
from uqpipe.report.text.evidence import evidence_section
from uqpipe.report.text.history import history_section, what_moved
from uqpipe.report.text.words import Words
from uqpipe.runs.changes import Past
from uqpipe.search.optima import INFEASIBLE


class Document:
    """`figures` has a block for each figure that suits the study, by name."""

    def __init__(
        self, words: Words, summary: Row, past: Past, figures: Mapping[str, Block]
    ) -> None:
        self._words, self._summary, self._study = words, summary, words.study
        self._past, self._unplaced = past, dict(figures)

    def blocks(self) -> list[Block]:
        return [
            *self._first_page(),
            END_OF_PAGE_ONE,
            *self._inputs(),
            *evidence_section(self._words, self._summary, self._figures),
            *decision_section(self._words, self._summary, self._figures),
            *history_section(self._words, self._past, self._figures),
            *self._results(),
            *sensitivity_section(self._words, self._summary, self._figures),
            *method(self._words, self._summary),
            *self._figures("convergence"),
            *provenance(self._summary),
        ]

    def _figures(self, *names: str) -> list[Block]:
        return [self._unplaced.pop(name) for name in names if name in self._unplaced]

    def _first_page(self) -> list[Block]:
        said, warnings = answer(self._words, self._summary), self._summary["warnings"]
        study, time = self._study, self._summary["provenance"]["time"]
        sections = [(title, " ".join(sentences)) for title, sentences in said.sections.items()]
        if (moved := self._past.moved) and moved["causes"]:
            sections.insert(1, ("What changed", " ".join(what_moved(self._words, moved, False))))
        blocks = opening(study.title, study.description, time, said, sections, warnings)
        blocks += self._figures("expected_cost") or self._figures("cost_against_T")
        # This one stays in its section too. Paging keeps it here if there is room.
        spare = self._unplaced.get("value_of_information")
        return [*blocks, spare] if spare else blocks

    def _inputs(self) -> list[Block]:
        dependent = self._study.has_dependence
        unless = ", except those that are correlated or learnt together" if dependent else ""
        caption = f"The inputs. Uncertain ones are independent of each other{unless}."
        notes = self._summary["notes"]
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
        words, summary = self._words, self._summary
        caption = "The optimum, free of the step." if self._study.terms.step else "The optimum."
        if self._study.uncertain:
            caption = (
                f"The optimum at the nominal inputs, and over {summary['draws']:,} draws of the "
                "inputs, each optimised on its own. ± is the sampling error."
            )
        model = self._study.model
        meanings = [
            (capital(o.label), o.meaning)
            for o in model.outputs[1:]
            if o.name not in model.risk_measures
        ]
        blocks = [
            heading("Results"),
            table(tables.outputs(words, summary), caption) | {"leads": bool(meanings)},
            *([labelled(meanings)] if meanings else []),
            heading("At the nominal inputs" if self._study.uncertain else "Around the optimum", 2),
            *self._figures("cost_against_T", "cost_surface", "cost_breakdown"),
            *self._figures("unavailability"),
            *self._figures(
                *(f"{name}_against_T" for name in self._study.model.description.plotted)
            ),
            *self._objectives(),
            *self._approximations(),
        ]
        if spread := self._figures("T_opt_distribution", "N_opt_frequency"):
            blocks += [heading("Over the uncertain inputs", 2), *spread]
        if self._study.optimiser.searches_N and summary["nominal"]["by_N"]:
            sampled = summary if self._study.uncertain else None
            grid = tables.by_N(words, summary["nominal"], sampled)
            both = ", at the nominal inputs and over the draws" if sampled else ""
            caption = f"The optimum for each N{both}. {tables.some_cannot_comply(sampled or {})}"
            if len(grid.rows) < len(summary["by_N"]):
                caption = f"{caption.strip()} summary.json has more."
            blocks += [
                heading("If N is fixed beforehand", 2),
                table(grid, caption.strip()),
                *self._figures("T_by_N", "cost_by_N"),
            ]
        return blocks

    def _objectives(self) -> list[Block]:
        names = [each.name for each in self._study.model.objectives]
        figures = self._figures(*(f"{name}_against_T" for name in names))
        aims = [row for row in self._summary["objectives"] if row["status"] != INFEASIBLE]
        if len(aims) < 2 or not self._study.optimiser.searches:
            return figures
        title = listed([self._words.label(name) for name in names], "against")
        caption = "The best policy for each aim, and what it costs beyond the cheapest."
        grid = tables.objectives(self._words, self._summary)
        return [heading(capital(title), 2), table(grid, caption), *figures]

    def _approximations(self) -> list[Block]:
        words, nominal, blocks = self._words, self._summary["nominal"], []
        if "approximations" in nominal:
            caption = (
                "Published formulas for T, against the exact result of "
                f"{words.amount('T_opt', nominal['T_opt'], 4)}. Each is priced by the exact model."
            )
            blocks.append(table(tables.approximations(words, nominal), caption, [0, 1, 0, 0, 0, 0]))
        if "approximate_outputs" in nominal:
            output = next(iter(nominal["approximate_outputs"].values()))["output"]
            caption = (
                f"Published formulas for the {words.label(output)}, against the exact "
                f"{words.amount(output, nominal[output], 4)}."
            )
            blocks.append(table(tables.approximate_outputs(words, nominal), caption, [0, 1, 0, 0]))
        return [heading("Approximations", 2), *blocks] if blocks else []
