"""A plant's report. It has the same few pages for any number of tags."""

from collections.abc import Sequence
from pathlib import Path

from uqpipe.analysis.plant.whole import Plant
from uqpipe.core.digits import first_few
from uqpipe.plan.whole import Plan
from uqpipe.report.figures.files import save
from uqpipe.report.figures.gallery import plant_figures
from uqpipe.report.fonts import coverage, fleet_text
from uqpipe.report.pdf.blocks import (
    Block,
    bullets,
    heading,
    labelled,
    opening,
    paragraph,
    part_of,
    sign_off,
    table,
    under,
)
from uqpipe.report.pdf.method import assumptions, provenance
from uqpipe.report.pdf.paging import END_OF_PAGE_ONE
from uqpipe.report.pdf.plan import plan_section
from uqpipe.report.pdf.typesetting import typeset
from uqpipe.report.text import plant_tables as tables
from uqpipe.report.text import understood
from uqpipe.report.text.doubts import optimism
from uqpipe.report.text.evidence import what_was_read
from uqpipe.report.text.fleet import tags_text
from uqpipe.report.text.plan import plant_answer, plant_warnings
from uqpipe.report.text.plant_changes import alerts_text, what_moved
from uqpipe.report.text.words import Words
from uqpipe.runs.plant_changes import PlantChanges
from uqpipe.runs.provenance import Provenance

_MOST_ALERTS = 8


def write_fleet_report(
    plant: Plant, plan: Plan | None, moved: PlantChanges, record: Provenance, path: Path
) -> None:
    study, words = plant.register.base, Words(plant.register.base)
    fonts, formats = coverage(fleet_text(plant.register)), study.report.formats
    found = {
        k: save(k, draw, path.parent, formats, fonts)
        for k, draw in plant_figures(words, plant, plan).items()
    }

    def figures(*names: str) -> list[Block]:
        return list(filter(None, map(found.get, names)))

    blocks = [
        sign_off(study.report, record, plant.register.sha256),
        *answer_blocks(plant, plan, moved, record.time, fonts.warnings),
        *figures("frontier" if plan else "intervals"),
        END_OF_PAGE_ONE,
        *(plan_section(words, plan, plant.register, figures) if plan else ()),
        *parts_section(words, plant),
        *_tags(words, plant, figures("intervals", "savings")),
        *learning_section(words, plant),
        *_what_was_read(words, plant),
        heading("Method and assumptions"),
        paragraph(
            f"For its interval, each tag is a study of its own, with {2 * study.sampling.samples:,}"
            " draws of its uncertain inputs. Its policy has the best objective on average over "
            "them, as if it could be worked on at any time. The bounds on the totals come from "
            "draws that all tags share: one draw of an input, or of a class's lifetime, holds for "
            "all its tags at once. They are bounds on the long-run mean, and a single year will "
            "scatter more."
        ),
        bullets(assumptions(study)),
        *provenance(record, plant.register.sha256),
    ]
    typeset(blocks, title_of(plant), record, fonts, path)


def title_of(plant: Plant) -> str:
    return f"{plant.register.base.title}: {tags_text(len(plant.tags))}"


def answer_blocks(
    plant: Plant, plan: Plan | None, moved: PlantChanges | None, time: str, more: Sequence[str] = ()
) -> list[Block]:
    """The answer, with any alerts before the warnings and `more` after them."""
    study, words = plant.register.base, Words(plant.register.base)
    said, warnings = plant_answer(words, plant, plan), [*plant_warnings(words, plant, plan), *more]
    sections = said.paragraphs + [("Optimistic", each) for each in optimism(study)]
    if moved and moved.since:
        sections.insert(0, ("What changed", " ".join(what_moved(words, moved))))
        warnings[:0] = first_few(alerts_text(words, moved), _MOST_ALERTS)
    return opening(title_of(plant), study.description, time, said, sections, warnings)


def parts_section(words: Words, plant: Plant) -> list[Block]:
    classes, areas = plant.by_class, plant.by_area
    caption = "The policies to adopt by {}, the dearest first."
    learnt = f"What the records say of each class, with {words.confidence} bounds."
    by_class = part_of(
        tables.parts_table(words, plant, "Class", classes), caption.format("class"), len(classes)
    )
    by_class += (
        part_of(tables.class_evidence(words, plant), learnt, len(classes))
        if words.study.evidence
        else []
    )
    by_area = part_of(
        tables.parts_table(words, plant, "Area", areas), caption.format("area"), len(areas)
    )
    return under("Classes", by_class) + under("Areas", by_area)


def _tags(words: Words, plant: Plant, drawn: list[Block]) -> list[Block]:
    urgent = (
        "The tags whose interval today breaks a limit, or lies past the "
        "window of the one to adopt. "
        "Those that break a limit come first, and then those that avoid the most loss."
    )
    saving = "The tags with the largest expected saving, and what each would save."
    risk = (
        "The tags with the highest mean PFD in the long run, at today's or else the best interval."
    )
    money = under("Most to save", part_of(tables.most_to_save(words, plant), saving), 2) or under(
        "Highest cost",
        part_of(tables.highest_cost(words, plant), "The tags with the highest expected cost."),
        2,
    )
    shorten = part_of(tables.to_shorten(words, plant), urgent, len(plant.to_shorten))
    risks = under("Most risk", part_of(tables.most_risk(words, plant), risk), 2)
    return under(
        "The tags", [*under("Intervals that must shorten", shorten, 2), *money, *risks, *drawn]
    )


def learning_section(words: Words, plant: Plant) -> list[Block]:
    worth = (
        "What it is worth to know an input exactly before choosing the policies (EVPPI). The class "
        "most worth testing comes first."
    )
    spread = "The share of the variance of the plant's cost that would go if an input were known."
    values = part_of(tables.learning_table(words, plant), worth) if plant.indices else []
    return under("What is worth learning", values + part_of(tables.indices_table(plant), spread))


def _what_was_read(words: Words, plant: Plant) -> list[Block]:
    caption = "The study's inputs, which a tag keeps unless the register sets them."
    evidence = words.study.evidence
    return [
        heading("What was read"),
        labelled(understood.register(plant.register)),
        *([labelled(what_was_read(evidence.records))] if evidence else []),
        *([labelled(tables.join_rows(plant.register.join))] if plant.register.join else []),
        labelled(understood.settings(words, of_a_plant=True)),
        table(understood.inputs(words), caption, [0, 1.15, 0, 0, 1]),
        *([bullets(notes)] if (notes := plant.register.notes) else []),
    ]
