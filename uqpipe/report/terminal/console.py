"""Text for the terminal. Everything goes through `Text`, so that nothing is read as markup."""

import unicodedata
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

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
    """Print one line, never wrapped, so that paths and messages can be copied and searched."""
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
    """A table for the terminal. `align` has an l or an r for each column."""
    result = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for title, side in zip(head, align.ljust(len(head), "l"), strict=True):
        result.add_column(text(title), justify="right" if side == "r" else "left", overflow="fold")
    for row in rows:
        result.add_row(*map(text, row))
    return result
