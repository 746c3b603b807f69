"""How a study and a register were understood, as tables of text."""

from collections.abc import Mapping

import numpy as np

from uqpipe.core.digits import capital, exact_percent, first_few, plain
from uqpipe.report.text.grid import Grid
from uqpipe.report.text.phrases import rules_text
from uqpipe.report.text.words import Words
from uqpipe.study.register import Register
from uqpipe.study.register.headers import toml_line

_HEADERS_SHOWN = 30
_SETS_NO_KEY = "it names no input and no key of the study"


def inputs(words: Words) -> Grid:
    def digits(value: float) -> int:
        """The digits to show: all of a value that was typed, and four of a computed one."""
        return 6 if float(f"{value:.6g}") == value else 4

    rows = []
    for name, value in words.study.in_use.items():
        cells = words.inputs[name].meaning, plain(value, digits(value)), words.unit(name)
        rows.append([name, *cells, words.distribution(name)])
    return Grid(["Input", "Meaning", "Nominal", "Unit", "Distribution"], rows, "llrll")


def _range_of_T(words: Words) -> str:
    search = words.study.optimiser
    if search.T_follows_N:
        return "follows from N"
    longest, ends = search.max_interval or np.inf, search.T_range(words.study.draws())
    low, high = (plain(min(end.item(), longest), 4, longest) for end in ends)
    if not search.searches_T:
        return f"fixed at {words.time(low)}"
    start = "up to" if search.T_min is None else f"from {low} to"
    text = f"searched {start} {words.time(high)}"
    if search.T_max is None and ends[1].item() < longest:
        text += " at the nominal inputs; the range follows the lifetime"
    return text


def settings(words: Words, of_a_plant: bool = False) -> list[tuple[str, str]]:
    study, search = words.study, words.study.optimiser
    rows = [("Model", study.model.name)]
    rows += [(capital(name), choice) for name, choice in study.model.chosen.items()]
    if study.evidence and study.evidence.table.by and not (of_a_plant or study.register):
        rows.append(("Class", study.evidence.own_class or "one with no records"))
    rows.append(("Objective", search.objective.goal))
    if search.has_rules:
        rows.append(("Limits", rules_text(words)))
    rows.append((f"{capital(words.label('T_opt'))}, T", _range_of_T(words)))
    if study.model.N:
        searched = f"searched from {search.N_min} to {search.N_max}"
        N = searched if search.searches_N else f"fixed at {search.N_min}"
        rows.append((f"{capital(words.label('N_opt'))}, N", N))
    for name, value in study.model.settings.items():
        if how := study.model.description.settings():
            rows.append((capital(name), "the best" if value is None else how))
    if search.risk and study.uncertain:
        rows.append(("Assurance", f"{exact_percent(study.terms.assurance)} that the limit is met"))
    if study.terms.step:
        rows.append(("Step of T", words.time(plain(study.terms.step))))
    if study.terms.current:
        rows.append(("Today's policy", words.policy(study.terms.current)))
    if plan := study.calendar:
        stops = f"{len(plan.turnarounds):,} turnarounds, and every {plan.step} months if online"
        rows.append(("Plan", f"from {plan.start} to {plan.end}; {stops}"))
    if study.ranks:
        pairs = (f"{a} with {b}: {plain(rank)}" for (a, b), rank in study.ranks.items())
        rows.append(("Rank correlations", "; ".join(pairs)))
    return rows


def columns_text(meanings: Mapping[str, str]) -> str:
    """The headers that were used, each with its meaning unless it says that itself."""
    return "; ".join(
        header if header in (meaning, meaning.rpartition(".")[2]) else f'"{header}" is {meaning}'
        for header, meaning in meanings.items()
    )


def ignored_text(reasons: Mapping[str, str]) -> str:
    """A line for each reason, with the headers of the columns that are ignored for it."""
    by_reason: dict[str, list[str]] = {}
    for header, reason in reasons.items():
        by_reason.setdefault(reason, []).append(f'"{header}"')
    lines = (f"{', '.join(first_few(h, _HEADERS_SHOWN))}: {why}" for why, h in by_reason.items())
    return "\n".join(lines) or "none"


def register(read: Register) -> list[tuple[str, str]]:
    """How a register was understood."""
    lines = "\n".join(toml_line(*each) for each in read.proposed.items())
    return [
        ("Register", read.name),
        ("Tags", f"{len(read.tags):,}"),
        ("Columns", columns_text(read.columns)),
        ("Ignored columns", ignored_text(dict.fromkeys(read.ignored, _SETS_NO_KEY))),
        *([("To use them", f"add under [register.columns]:\n{lines}")] if lines else []),
        ("Empty cells", f"{read.empty_cells:,}, which keep the study's value"),
    ]
