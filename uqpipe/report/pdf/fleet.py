"""A fleet's report. It has the same few pages for any number of tags."""

from functools import partial
from pathlib import Path

from uqpipe.analysis.bounds import Estimate
from uqpipe.analysis.tags import Plant
from uqpipe.core.digits import chance, shortened, significant
from uqpipe.models.policy import Policy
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
from uqpipe.report.pdf.typesetting import typeset
from uqpipe.report.text import understood
from uqpipe.report.text.comparison import money_cells, money_columns
from uqpipe.report.text.fleet import fleet_answer, fleet_warnings, tags_text
from uqpipe.report.text.grid import numeric
from uqpipe.report.text.words import Words
from uqpipe.runs.provenance import Provenance

_ROWS_SHOWN, _LONGEST_TAG = 12, 28
_FIGURES = figures.intervals, figures.savings


def write_fleet_report(plant: Plant, record: Provenance, path: Path) -> None:
    study, words, decisions = plant.register.base, Words(plant.register.base), plant.decisions
    fonts, formats = coverage(fleet_text(plant.register)), study.report.formats
    drawings = {f.__name__: partial(f, words, [*decisions.values()]) for f in _FIGURES}
    drawn = [save(name, draw, path.parent, formats, fonts) for name, draw in drawings.items()]
    said, title = fleet_answer(words, plant), f"{study.title}: {tags_text(len(plant.tags))}"
    warnings = fleet_warnings(plant) + fonts.warnings
    blocks = [
        sign_off(study.report, record, plant.register.sha256),
        *opening(title, study.description, record.time, said, said.paragraphs, warnings),
        *filter(None, drawn),
        *_rankings(words, plant),
        *_what_was_read(words, plant),
        heading("Method and assumptions"),
        paragraph(
            f"Each tag is a study of its own, with {2 * study.sampling.samples:,} draws of its "
            "uncertain inputs. Its policy has the best objective on average over them. Totals add "
            "means, which holds however the tags depend on each other. Each tag is planned alone: "
            "shared shutdowns and the shop's capacity are not modelled."
        ),
        bullets(assumptions(study)),
        *provenance(record, plant.register.sha256),
    ]
    typeset(blocks, title, record, fonts, path)


def _policy(words: Words, policy: Policy | None) -> str:
    if policy is None:
        return "–"
    return words.interval(policy.T) + (f", N = {policy.N}" if policy.N else "")


def _rankings(words: Words, plant: Plant) -> list[Block]:
    times = words.units.times
    # For each ranking: the number that ranks a tag, and the tag's cells.
    savings: list[tuple[float, list[str]]] = []
    costs, risks = savings.copy(), savings.copy()
    for tag, each in plant.decisions.items():
        today, best, learn = each.today, each.best, each.worth_learning or "–"
        policies, own = (today.policy if today else None, each.policy), Words(plant.tags[tag].study)
        start = [shortened(tag, _LONGEST_TAG), *(_policy(own, policy) for policy in policies)]
        if today and each.saving:
            amount, likely = each.saving.bounds.mean.value, chance(each.saving.probability.value)
            saved = today.spend.value - best.spend.value, today.loss.value - best.loss.value, amount
            savings.append(
                (amount, [*start, *money_cells(words, *map(Estimate, saved)), likely, learn])
            )
        if each.policy:
            cells = money_cells(words, best.spend, best.loss, best.cost)
            costs.append((best.cost.value, [*start, *cells, learn]))
        if best.pfd is not None:
            before, breaks = (today.pfd, " ".join(today.compliance.breaks)) if today else (0, "")
            after = best.pfd if each.policy else None
            pfds = ("–" if pfd is None else significant(pfd, 2) for pfd in (before or None, after))
            risks.append((before or best.pfd, [*start, *pfds, breaks or "–"]))

    def ranked(
        title: str, which: str, rows: list[tuple[float, list[str]]], *more: str
    ) -> list[Block]:
        best_first = sorted(rows, key=lambda row: -row[0])[:_ROWS_SHOWN]
        top = [cells for key, cells in best_first if key > 0]
        grid = numeric(["Tag", f"Today\nT in {times}", f"To adopt\nT in {times}", *more], top)
        return [heading(title), table(grid, f"The tags with the {which}.")] if top else []

    money, which = money_columns(words), "largest expected saving, and what each would save"
    blocks = ranked("Most to save", which, savings, *money, "Chance to save", "Worth learning")
    if not blocks:
        blocks = ranked("Highest cost", "highest expected cost", costs, *money, "Worth learning")
    which = "highest mean average PFD: today, or else under the policy to adopt"
    return blocks + ranked("Most risk", which, risks, "PFD today", "PFD if adopted", "Today breaks")


def _what_was_read(words: Words, plant: Plant) -> list[Block]:
    caption = "The study's inputs, which a tag keeps unless the register sets them."
    blocks = [
        heading("What was read"),
        labelled([*understood.register(plant.register), *understood.settings(words)]),
        table(understood.inputs(words), caption, [0, 1.15, 0, 0, 1]),
    ]
    if classes := plant.classes:
        names, rows = list(classes[0].fit.posterior), []
        for study, where, fit in classes[:_ROWS_SHOWN]:
            spans = (
                words.span(n, fit.posterior[n], False) if n in fit.posterior else "–" for n in names
            )
            title = "; ".join(" or ".join(values) for values in where.values()) or "all records"
            tally = fit.records.tally
            if study.evidence and (own := study.evidence.own_class):
                title, tally = f"{title}; {own}" if where else own, tally.classes[own]
            counts = tally.units, tally.failures
            rows.append([title, *(f"{each:,}" for each in counts), *spans])
        head = ["Class", "Units", "Failures", *(words.column(name, name) for name in names)]
        more = " fleet.json has the rest." if len(rows) < len(classes) else ""
        caption = f"Each class's records, and the {words.confidence} bounds of its posterior.{more}"
        blocks.append(table(numeric(head, rows), caption))
    return blocks + ([bullets(plant.notes)] if plant.notes else [])
