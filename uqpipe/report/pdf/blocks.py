"""The kinds of block that template.typ lays out."""

from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from typing import Any

from uqpipe.report.text.answer import Answer
from uqpipe.report.text.grid import Grid
from uqpipe.runs.provenance import Provenance
from uqpipe.study.schema import Report

Block = dict[str, Any]
# Gives the blocks of those named figures that the study has.
Figures = Callable[..., list[Block]]

_LONG_NAME, _FINGERPRINT = 32, 16


def heading(text: str, level: int = 1) -> Block:
    return {"kind": "heading", "text": text, "level": level}


def paragraph(*sentences: str, leads: bool = False) -> Block:
    """A paragraph. One that `leads` stays on the same page as what follows it."""
    return {"kind": "paragraph", "text": " ".join(filter(None, sentences)), "leads": leads}


def bullets(items: Iterable[str]) -> Block:
    return {"kind": "bullets", "items": list(items)}


def labelled(rows: Iterable[tuple[str, str]], prominent: bool = False) -> Block:
    """Labels down the left. A line break in a row's text is kept."""
    return {
        "kind": "labelled",
        "rows": [[label, content.split("\n")] for label, content in rows],
        "prominent": prominent,
        "width": 30 if prominent else 40,
    }


def table(grid: Grid, caption: str, widths: Sequence[float] = ()) -> Block:
    """A table. A width of 0 fits the column's content. By default a wide one fills the page."""
    caption = f"{caption} {grid.footnote}".strip()
    widths = widths or [0] + [int(len(grid.head) > 3)] * (len(grid.head) - 1)
    if sum(widths) and max(len(row[0].partition("\n")[0]) for row in grid.rows) > _LONG_NAME:
        widths = [widths[0] or max(widths) * 1.6, *widths[1:]]  # so that it wraps
    return {"kind": "table", "caption": caption, "widths": list(widths), **grid._asdict()}


def opening(
    title: str,
    description: str,
    time: str,
    said: Answer,
    sections: list[tuple[str, str]],
    warnings: list[str],
) -> list[Block]:
    """The top of page one."""
    day = datetime.fromisoformat(time)
    lines = [*description.splitlines(), f"Analysed on {day.day} {day:%B %Y}."]
    top: list[Block] = [
        {"kind": "title", "text": title, "lines": lines},
        {"kind": "headline", "text": said.headline, "is_optimum": said.is_optimum},
    ]
    top += [{"kind": "compared", **said.compared._asdict()}] if said.compared else []
    if not warnings:
        return [*top, labelled([*sections, ("Warnings", "None.")], prominent=True)]
    box = {"kind": "warnings", "title": "Warnings", "items": warnings}
    return [*top, labelled(sections, prominent=True), box]


def sign_off(report: Report, record: Provenance, register_sha256: str = "") -> Block:
    """The foot of page one. A field that the study leaves empty is a line to write on."""
    prints = {"Study": record.study_sha256, "Data": record.data_sha256, "Register": register_sha256}
    return {
        "kind": "sign_off",
        "fields": [["Document", report.document], ["Revision", report.revision]],
        "people": [
            ["Prepared by", report.prepared_by],
            ["Checked by", report.checked_by],
            ["Approved by", report.approved_by],
        ],
        "prints": [
            f"{name} SHA-256 {digest[:_FINGERPRINT]}" for name, digest in prints.items() if digest
        ],
    }


def part_of(
    grid: Grid, caption: str, rows: int = 0, widths: Sequence[float] = (), whole: str = "fleet.json"
) -> list[Block]:
    """A table unless it is empty, with a remark if it shows only some of all `rows`."""
    more = f" These are {len(grid.rows)} of {rows:,}; {whole} has all." * (rows > len(grid.rows))
    return [table(grid, caption + more, widths)] if grid.rows else []


def under(title: str, blocks: list[Block], level: int = 1) -> list[Block]:
    """The blocks under a heading, if there are any."""
    return [heading(title, level), *blocks] if blocks else []
