"""Text for the terminal. Everything goes through `Text`, so that nothing is read as markup."""

import unicodedata
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from uqpipe.digits import exact_percent
from uqpipe.report import tables
from uqpipe.report.answer import Answer
from uqpipe.report.evidence import estimates, what_was_read
from uqpipe.report.history import policy_in_brief, what_moved
from uqpipe.report.optima import headline, is_optimum, policy
from uqpipe.report.words import Row, Words
from uqpipe.units import Units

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


def show_headline(title: str, line: str, is_good: bool) -> None:
    show(text(title, "bold"), "", text(line, "bold green" if is_good else "bold yellow"), "")


def show_answer(title: str, said: Answer) -> None:
    show_headline(title, said.headline, said.is_optimum)
    show(labelled((key, " ".join(each)) for key, each in said.sections.items()), "")


def show_solution(words: Words, solution: Row) -> None:
    show_headline(words.study.title, headline(words, solution), is_optimum(solution))
    values = [
        (name, f"{words.number(name, value, 6)} {words.unit(name) * (value is not None)}")
        for name in words.outputs
        for value in [solution[name]]
    ]
    show(text(" ".join(policy(words, solution))), "")
    show(labelled([*values, ("status", solution["status"])]))
    grids = [tables.by_N(words, solution)] if len(solution.get("by_N", ())) > 1 else []
    if "approximations" in solution:
        grids.append(tables.approximations(words, solution))
    if "approximate_outputs" in solution:
        grids.append(tables.approximate_outputs(words, solution))
    for grid in grids:
        show("", table(*grid), *filter(None, [text(grid.footnote)]))


def show_simulation(words: Words, found: Row) -> None:
    verdict = {
        True: "The simulation agrees with the formula.",
        False: "The simulation does not agree with the formula.",
        None: "The simulation saw too few failures to check the formula.",
    }
    show_headline(words.study.title, verdict[found["agree"]], bool(found["agree"]))
    order = words.policy(found)
    rows = [
        [
            words.titled(name),
            *(words.number(name, row[key], 5) for key in ("computed", "simulated")),
            " to ".join(words.number(name, end, 5) for end in row["interval"]),
            "yes" if row["agree"] else "no",
        ]
        for name, row in found["outputs"].items()
    ]
    head = ["Output", "Computed", "Simulated", f"{exact_percent(found['confidence'])} interval"]
    counts = f"{found['cycles']:,} simulated cycles, with {found['failures']:,} failures."
    show(text(f"{order}: {counts}"), "", table([*head, "Agree"], rows, "lrrr"))


def show_study(words: Words) -> None:
    study, sampling = words.study, words.study.sampling
    rows = [("Title", study.title), ("Time unit", study.units.time), *tables.settings(words)]
    if study.uncertain:
        orders = ", with second-order indices" if sampling.second_order else ""
        design = f"{sampling.samples:,} base points, seed {sampling.seed}{orders}"
        if sampling.tolerance:
            design += f", doubled until indices are within ±{sampling.tolerance:g}"
        rows.append(("Sampling", f"{design}; {words.confidence} bounds"))
    say(f"{study.path} is valid.", "bold green")
    show("", labelled(rows), "", table(*tables.inputs(words)))
    if study.evidence:
        show("", labelled(what_was_read(study.evidence.records.summary())))


def show_fit(fit: Row, words: Words | None) -> None:
    show(labelled(what_was_read(fit)))
    if fit["mle"] or fit["posterior"]:
        show("", table(*estimates(fit, words, ", ")))
    if mle := fit["mle"]:
        unit = Units(fit["time_unit"]).times
        said = f"Ranges are {exact_percent(mle['confidence'])} bounds, and times are in {unit}."
        show("", text(f"{said} The log-likelihood is {mle['log_likelihood']:.5f}."))


def show_reanalysis(words: Words, found: Row) -> None:
    state = {"unchanged": "unchanged", "changed": "run again", "new": "run for the first time"}
    flag = ", and needs attention" * found["attention"]
    say(f"{found['study']}: {state[found['status']]}{flag}.", "bold yellow" if flag else "bold")
    lines = what_moved(words, found["changes"]) if found["changes"] else []
    if found["status"] != "unchanged" or flag:
        lines.append(f"Policy to adopt: {policy_in_brief(found['decision'], words.units)}.")
        lines += [*found["reasons"], f"Results: {found['folder']}"]
    for line in lines:
        say(f"  {line}")
