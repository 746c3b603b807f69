"""A fleet's report. It has the same few pages for any number of tags."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from uqpipe.analysis.wording import interval_text
from uqpipe.core.digits import chance, plain, shortened, significant
from uqpipe.core.summaries import Row
from uqpipe.report.figures import fleet as figures
from uqpipe.report.figures.files import save
from uqpipe.report.fonts import coverage, fleet_text
from uqpipe.report.pdf.blocks import Block, bullets, heading, labelled, opening, paragraph, table
from uqpipe.report.pdf.method import assumptions, provenance
from uqpipe.report.pdf.typesetting import typeset
from uqpipe.report.text import understood
from uqpipe.report.text.fleet import fleet_answer, fleet_warnings, tags_text
from uqpipe.report.text.grid import numeric
from uqpipe.report.text.words import Words
from uqpipe.study import Study

_ROWS_SHOWN, _LONGEST_TAG = 12, 28


def write_fleet_report(study: Study, summary: Row, path: Path) -> None:
    words, rows, fonts = Words(study), summary["tags"], coverage(fleet_text(study, summary))
    drawn = [
        save(draw.__name__, partial(draw, words, rows), path.parent, study.report.formats, fonts)
        for draw in (figures.intervals, figures.savings)
    ]
    said, title = fleet_answer(words, summary), f"{study.title}: {tags_text(len(rows))}"
    sections = [(key, " ".join(sentences)) for key, sentences in said.sections.items()]
    warnings = fleet_warnings(summary) + fonts.warnings
    blocks = [
        *opening(title, study.description, summary["provenance"]["time"], said, sections, warnings),
        *filter(None, drawn),
        *_rankings(words, rows),
        *_what_was_read(words, summary),
        heading("Method and assumptions"),
        paragraph(
            f"Each tag is a study of its own, with {2 * study.sampling.samples:,} draws of its "
            "uncertain inputs. Its policy has the best objective on average over them. Totals add "
            "means, which holds however the tags depend on each other. Each tag is planned alone: "
            "shared shutdowns and the shop's capacity are not modelled.",
        ),
        bullets(assumptions(study)),
        *provenance(summary),
    ]
    typeset(blocks, title, summary["provenance"], fonts, path)


def _policy(row: Row, prefix: str = "") -> str:
    if row[f"{prefix}T"] is None:
        return "–"
    T = plain(row[f"{prefix}T"], 4) if prefix else interval_text(row["T"], row["status"])
    return f"{T}, N = {row[f'{prefix}N']}" if "N" in row else T


def _rankings(words: Words, rows: Sequence[Row]) -> list[Block]:
    head = ["Tag", f"Today\nT in {words.units.times}", f"To adopt\nT in {words.units.times}"]

    def start(row: Row) -> list[str]:
        tag = shortened(row["tag"], _LONGEST_TAG)
        return [tag, _policy(row, "current_"), _policy(row)]

    def ranked(title: str, caption: str, more: list[str], cells: list[list[str]]) -> list[Block]:
        grid = numeric(head + more, cells)
        return [heading(title), table(grid, caption)] if cells else []

    def saves(row: Row) -> float:
        return row["saving"] or 0

    def risk(row: Row) -> float:
        return row.get("current_pfd") or row.get("pfd") or 0

    richest, riskiest, dearest = (
        sorted(filter(lambda row: key(row) > 0, rows), key=key, reverse=True)[:_ROWS_SHOWN]
        for key in (saves, risk, lambda row: row["expected_cost_rate"] or 0)
    )
    money = words.yearly_unit
    return [
        *ranked(
            "Most to save",
            "The tags with the largest expected saving.",
            [f"Saving\n{money}", "Chance to save", "Worth learning"],
            [
                [
                    *start(row),
                    words.yearly_number(row["saving"]),
                    chance(row["probability_of_saving"]),
                    row["worth_learning"] or "–",
                ]
                for row in richest
            ],
        ),
        *ranked(
            "Highest cost",
            "The tags with the highest expected cost.",
            [f"Cost\n{money}", "Worth learning"],
            [
                [
                    *start(row),
                    words.yearly_number(row["expected_cost_rate"]),
                    row["worth_learning"] or "–",
                ]
                for row in ([] if richest else dearest)
            ],
        ),
        *ranked(
            "Most risk",
            "The tags with the highest mean average PFD: today, or else under the policy to adopt.",
            ["PFD today", "PFD if adopted", "Today breaks"],
            [
                [
                    *start(row),
                    significant(row["current_pfd"], 2) if row["current_pfd"] else "–",
                    significant(row["pfd"], 2) if row["T"] else "–",
                    row["current_breaks"] or "–",
                ]
                for row in riskiest
            ],
        ),
    ]


def _what_was_read(words: Words, summary: Row) -> list[Block]:
    blocks = [
        heading("What was read"),
        labelled([*understood.register(summary["register"]), *understood.settings(words)]),
        table(
            understood.inputs(words),
            "The study's inputs, which a tag keeps unless the register sets them.",
            [0, 1.15, 0, 0, 1],
        ),
    ]
    if fits := summary["fits"][:_ROWS_SHOWN]:
        names = list(fits[0]["posterior"])
        rows = [
            [
                "; ".join(" or ".join(values) for values in fit["where"].values()) or "all records",
                *(f"{fit[key]:,}" for key in ("units", "failures")),
                *(
                    words.span(n, b, unit=False)
                    for n, b in zip(names, fit["posterior"].values(), strict=False)
                ),
                *["–"] * (len(names) - len(fit["posterior"])),
            ]
            for fit in fits
        ]
        head = ["Class", "Units", "Failures", *(words.column(name, name) for name in names)]
        more = " fleet.json has the rest." if len(fits) < len(summary["fits"]) else ""
        caption = f"Each class's records, and the {words.confidence} bounds of its posterior.{more}"
        blocks.append(table(numeric(head, rows), caption))
    return blocks + ([bullets(summary["notes"])] if summary["notes"] else [])
