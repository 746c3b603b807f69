"""Text for the terminal. Everything goes through `Text`, so that nothing is read as markup."""

import unicodedata
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from uqpipe.models.optimum import OPTIMAL
from uqpipe.report import tables
from uqpipe.report.answer import answer, headline, policy
from uqpipe.report.words import Row, Words

_WIDEST = 100


def text(words: str, style: str = "") -> Text:
    """Control characters could move the cursor or recolour the screen, so they become spaces."""
    kept = (" " if unicodedata.category(c) == "Cc" and c != "\n" else c for c in words)
    return Text("".join(kept), style)


def show(*parts: RenderableType) -> None:
    console = Console(highlight=False)
    console.width = min(console.width, _WIDEST) if console.is_terminal else _WIDEST
    for part in parts:
        console.print(part)


def say(line: str, style: str = "", stderr: bool = False) -> None:
    """One line, never wrapped, so that paths and messages can be copied and searched."""
    Console(stderr=stderr, highlight=False).print(text(line, style), soft_wrap=True)


def remark(notes: Iterable[str], warnings: Iterable[str] = ()) -> None:
    for note in notes:
        say(f"Note: {note}", "dim", stderr=True)
    for warning in warnings:
        say(f"Warning: {warning}", "yellow", stderr=True)


def labelled(rows: Iterable[tuple[str, str]]) -> Table:
    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="bold", no_wrap=True)
    grid.add_column(overflow="fold")
    for label, content in rows:
        grid.add_row(text(label), text(content))
    return grid


def table(head: Sequence[str], rows: Iterable[Sequence[str]], align: str = "") -> Table:
    """`align` has an l or an r for each column."""
    result = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for title, side in zip(head, align.ljust(len(head), "l"), strict=True):
        result.add_column(text(title), justify="right" if side == "r" else "left", overflow="fold")
    for row in rows:
        result.add_row(*map(text, row))
    return result


def show_headline(title: str, headline: str, is_optimum: bool) -> None:
    show(text(title, "bold"), "", text(headline, "bold green" if is_optimum else "bold yellow"), "")


def show_answer(words: Words, summary: Row) -> None:
    said = answer(words, summary)
    show_headline(words.study.title, said.headline, said.is_optimum)
    for heading, sentences in said.sections.items():
        show(labelled([(heading.ljust(14), "\n".join(sentences))]), "")


def show_solution(words: Words, solution: Row) -> None:
    show_headline(words.study.title, headline(words, solution), solution["status"] == OPTIMAL)
    values = [
        (name, f"{words.number(name, solution[name], 6)} {words.unit(name)}")
        for name in words.outputs
    ]
    show(text(" ".join(policy(words, solution))), "")
    show(labelled([*values, ("status", solution["status"])]))
    if words.study.optimiser.searches_N:
        grid = tables.by_N(words, solution)
        show("", table(*grid), *filter(None, [text(grid.footnote)]))


def show_study(words: Words) -> None:
    study, sampling = words.study, words.study.sampling
    rows = [("Title", study.title), ("Time unit", study.units.time), *tables.settings(words)]
    if study.uncertain:
        orders = ", with second-order indices" if sampling.second_order else ""
        design = f"{sampling.samples:,} base points, seed {sampling.seed}{orders}"
        rows.append(("Sampling", f"{design}; {words.confidence} bounds"))
    say(f"{study.path} is valid.", "bold green")
    show("", labelled(rows), "", table(*tables.inputs(words)))
