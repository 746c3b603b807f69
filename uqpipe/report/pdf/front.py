"""The sections with which a study's report begins: its answer, any dated plan, and its inputs."""

from uqpipe.report.figures.view import View
from uqpipe.report.pdf.blocks import (
    Block,
    Figures,
    bullets,
    heading,
    labelled,
    opening,
    paragraph,
    table,
)
from uqpipe.report.text import understood
from uqpipe.report.text.answer import answer
from uqpipe.report.text.doubts import optimism
from uqpipe.report.text.history import what_moved
from uqpipe.report.text.plan_tables import jobs_table
from uqpipe.report.text.sentences import say
from uqpipe.report.text.tag import about_tag, tag_answer

_NOT_FOR_A_TAG = ("Nominal optimum", "Spread of optima", "What drives it")


def answer_blocks(view: View, time: str, warnings: list[str]) -> list[Block]:
    words, study, said = view.words, view.study, answer(view.words, view.found)
    said = tag_answer(words, said, view.timeline) if view.timeline else said
    sections = said.paragraphs + [("Optimistic", each) for each in optimism(study)]
    if view.asset:  # its own evidence takes the place of the side answers
        sections = [each for each in sections if each[0] not in _NOT_FOR_A_TAG]
        after = int(sections[0][0] == "Next job")
        sections[after:after] = about_tag(words, view.asset, view.found.fit)
    if view.moved and view.moved.causes:
        sections.insert(1, ("What changed", " ".join(what_moved(words, view.moved, False))))
    return opening(study.title, study.description, time, said, sections, warnings)


def plan_section(view: View, figures: Figures) -> list[Block]:
    if not (found := view.timeline):
        return []
    grid = jobs_table(view.words, found.calendar, found.plan)
    jobs = [table(grid, "Its jobs in the plant's plan.")] if grid.rows else []
    return [heading("The dated plan"), *figures("pfd_over_time"), *jobs]


def inputs_section(view: View, figures: Figures) -> list[Block]:
    words, study = view.words, view.study
    unless = ", except those that are correlated or learnt together" * study.has_dependence
    caption = f"The inputs. Uncertain ones are independent of each other{unless}."
    notes = say(words, view.found.notes)
    return [
        heading("Inputs"),
        paragraph(study.model.description.summary),
        labelled(understood.settings(words)),
        table(
            understood.inputs(words),
            caption if len(study.uncertain) > 1 else "The inputs.",
            [0, 1.15, 0, 0, 1],
        ),
        *figures("inputs"),
        *([heading("Notes", 2), bullets(notes)] if notes else []),
    ]
