"""A plant's report. It has the same few pages for any number of tags."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from uqpipe.analysis.plant.whole import Plant
from uqpipe.core.digits import first_few
from uqpipe.report.figures import fleet as figures
from uqpipe.report.figures.files import save
from uqpipe.report.fonts import coverage, fleet_text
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
from uqpipe.report.pdf.method import assumptions, provenance
from uqpipe.report.pdf.paging import END_OF_PAGE_ONE
from uqpipe.report.pdf.typesetting import typeset
from uqpipe.report.text import plant_tables as tables
from uqpipe.report.text import understood
from uqpipe.report.text.doubts import optimism
from uqpipe.report.text.evidence import what_was_read
from uqpipe.report.text.fleet import fleet_answer, fleet_warnings, tags_text
from uqpipe.report.text.grid import Grid
from uqpipe.report.text.plant_changes import alerts_text, what_moved
from uqpipe.report.text.words import Words
from uqpipe.runs.plant_changes import PlantChanges
from uqpipe.runs.provenance import Provenance

_FIGURES = figures.intervals, figures.savings
_MOST_ALERTS = 8


def write_fleet_report(plant: Plant, moved: PlantChanges, record: Provenance, path: Path) -> None:
    study, words, decisions = plant.register.base, Words(plant.register.base), plant.decisions
    fonts, formats = coverage(fleet_text(plant.register)), study.report.formats
    drawings = {f.__name__: partial(f, words, [*decisions.values()]) for f in _FIGURES}
    spread, savings = (
        save(name, draw, path.parent, formats, fonts) for name, draw in drawings.items()
    )
    said, title = fleet_answer(words, plant), f"{study.title}: {tags_text(len(plant.tags))}"
    sections = said.paragraphs + [("Optimistic", each) for each in optimism(study)]
    warnings = fleet_warnings(plant) + fonts.warnings
    if moved.since:
        sections.insert(0, ("What changed", " ".join(what_moved(words, moved))))
        warnings[:0] = first_few(alerts_text(words, moved), _MOST_ALERTS)
    blocks = [
        sign_off(study.report, record, plant.register.sha256),
        *opening(title, study.description, record.time, said, sections, warnings),
        *filter(None, [spread]),
        END_OF_PAGE_ONE,
        *_parts(words, plant),
        *_tags(words, plant, list(filter(None, [spread, savings]))),
        *_learning(words, plant),
        *_what_was_read(words, plant),
        heading("Method and assumptions"),
        paragraph(
            f"Each tag is a study of its own, with {2 * study.sampling.samples:,} draws of its "
            "uncertain inputs. Its policy has the best objective on average over them, as if it "
            "could be worked on at any time. The bounds on the totals come "
            "from draws that all tags "
            "share: one draw of an input, or of a class's lifetime, holds "
            "for all its tags at once. "
            "They are bounds on the long-run mean, and a single year will scatter more."
        ),
        bullets(assumptions(study)),
        *provenance(record, plant.register.sha256),
    ]
    typeset(blocks, title, record, fonts, path)


def _table(grid: Grid, caption: str, rows: int = 0, widths: Sequence[float] = ()) -> list[Block]:
    """A table unless it is empty, with a remark if it shows only some of all `rows`."""
    more = f" These are {len(grid.rows)} of {rows:,}; fleet.json has all." * (rows > len(grid.rows))
    return [table(grid, caption + more, widths)] if grid.rows else []


def _under(title: str, blocks: list[Block], level: int = 1) -> list[Block]:
    return [heading(title, level), *blocks] if blocks else []


def _parts(words: Words, plant: Plant) -> list[Block]:
    classes, areas = plant.by_class, plant.by_area
    caption = "The policies to adopt by {}, the dearest first."
    learnt = f"What the records say of each class, with {words.confidence} bounds."
    by_class = _table(
        tables.parts_table(words, plant, "Class", classes), caption.format("class"), len(classes)
    )
    by_class += (
        _table(tables.class_evidence(words, plant), learnt, len(classes))
        if words.study.evidence
        else []
    )
    by_area = _table(
        tables.parts_table(words, plant, "Area", areas), caption.format("area"), len(areas)
    )
    return _under("Classes", by_class) + _under("Areas", by_area)


def _tags(words: Words, plant: Plant, drawn: list[Block]) -> list[Block]:
    urgent = (
        "The tags whose interval today breaks a limit, or lies past the "
        "window of the one to adopt. "
        "Those that break a limit come first, and then those that avoid the most loss."
    )
    saving = "The tags with the largest expected saving, and what each would save."
    risk = "The tags with the highest mean average PFD: today, or else under the policy to adopt."
    money = _under("Most to save", _table(tables.most_to_save(words, plant), saving), 2) or _under(
        "Highest cost",
        _table(tables.highest_cost(words, plant), "The tags with the highest expected cost."),
        2,
    )
    shorten = _table(tables.to_shorten(words, plant), urgent, len(plant.to_shorten))
    risks = _under("Most risk", _table(tables.most_risk(words, plant), risk), 2)
    return _under(
        "The tags", [*_under("Intervals that must shorten", shorten, 2), *money, *risks, *drawn]
    )


def _learning(words: Words, plant: Plant) -> list[Block]:
    worth = (
        "What it is worth to know an input exactly before choosing the policies (EVPPI). The class "
        "most worth testing comes first."
    )
    spread = "The share of the variance of the plant's cost that would go if an input were known."
    values = _table(tables.learning_table(words, plant), worth) if plant.indices else []
    return _under("What is worth learning", values + _table(tables.indices_table(plant), spread))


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
