"""Past runs, and what moved since the last, in words and tables."""

from collections.abc import Sequence

from uqpipe.analysis.wording import interval_text
from uqpipe.core.digits import first_few, listed, plain, significant
from uqpipe.core.quantities import Kind
from uqpipe.core.summaries import Row
from uqpipe.core.units import Units
from uqpipe.models import SETTINGS
from uqpipe.report.pdf.blocks import Block, Figures, heading, paragraph, table
from uqpipe.report.text.grid import Grid
from uqpipe.report.text.words import Words
from uqpipe.runs.changes import Past

_RUNS_LISTED, _KEYS_NAMED = 12, 5


def policy_in_brief(decision: Row, units: Units) -> str:
    if decision["T"] is None:
        return "none that complies"
    T = units.write(Kind.TIME, interval_text(decision["T"], decision["status"]))
    others = (f"{key} = {plain(decision[key])}" for key in ("N", *SETTINGS) if key in decision)
    return ", ".join([f"T = {T}", *others])


def _span(bounds: Row) -> str:
    return " to ".join(dict.fromkeys(significant(bounds[end]) for end in ("lower", "upper")))


def _median_and_span(bounds: Row) -> str:
    median = significant(bounds["median"])
    return f"{median} ({_span(bounds)})" if bounds["lower"] < bounds["upper"] else median


def _causes(moved: Row) -> str:
    said, added = [], moved["added"]
    if "data" in moved["causes"]:
        counts = [
            f"{abs(added[key]):,} {'new' if added[key] > 0 else 'fewer'} "
            + (key.removesuffix("s") if abs(added[key]) == 1 else key)
            for key in ("records", "failures")
            if added.get(key)
        ]
        said.append(f"the data has {listed(counts)}" if counts else "the data changed")
    if "study" in moved["causes"]:
        keys = first_few(moved["keys"], _KEYS_NAMED)
        said.append(
            f"the study changed in {listed(keys)}" if keys else "the study or its model changed"
        )
    if "version" in moved["causes"]:
        said.append("uqpipe was updated")
    return f"Since the run of {moved['since'][:10]}, {'; '.join(said) or 'nothing has changed'}."


def what_moved(words: Words, moved: Row, in_full: bool = True) -> list[str]:
    if not moved["causes"]:
        return [_causes(moved)]
    if not moved["comparable"]:
        return [
            _causes(moved),
            "The results cannot be compared, since the model or the units differ.",
        ]
    before, after = (
        policy_in_brief(moved["decision"][k], words.units) for k in ("before", "after")
    )
    policy = f"The policy to adopt moved from {before} to {after}."
    sentences = [_causes(moved), policy if before != after else "The policy to adopt is the same."]
    for part in ("parameters", "bounds") if in_full else ():
        for name, pair in moved[part].items():
            old, new = _median_and_span(pair["before"]), _median_and_span(pair["after"])
            if old != new:
                lead = f"The best {words.label(name)}" if part == "bounds" else name
                now = f"{new} {words.unit(name)}".rstrip()
                sentences.append(f"{lead} went from {old} to {now}.")
    return sentences


def runs_table(runs: Sequence[Row], first: int = 1) -> Grid:
    has_data = any(run["data"] for run in runs)
    rows = []
    for number, run in enumerate(runs, first):
        units = Units(run["time_unit"], run["currency"])
        cost = run["decision"]["expected_cost_rate"]
        counts = [
            f"{run['data'][key]:,}" if run["data"] else "–" for key in ("records", "failures")
        ]
        rows.append(
            [
                str(number),
                run["time"][:16].replace("T", " "),
                policy_in_brief(run["decision"], units),
                "–" if cost is None else units.write(Kind.MONEY_RATE, significant(cost)),
                _span(run["bounds"]["T_opt"]),
                *(counts if has_data else []),
            ]
        )
    head = [
        "Run",
        "Time (UTC)",
        "Policy to adopt",
        "Expected cost",
        "Best T",
        *(["Records", "Failures"] if has_data else []),
    ]
    return Grid(head, rows, "rll".ljust(len(head), "r"))


def history_section(words: Words, past: Past, figures: Figures) -> list[Block]:
    if past.moved is None:
        return []
    shown = past.runs[-_RUNS_LISTED:]
    grid = runs_table(shown, len(past.runs) - len(shown) + 1)
    which = "Every run" if len(shown) == len(past.runs) else f"The last {len(shown)} runs"
    return [
        heading("What changed"),
        paragraph(*what_moved(words, past.moved), leads=True),
        *figures("history"),
        table(
            grid,
            f"{which} in this folder. The last is this one.",
            [0, 1, 1.3, 1.1, *[0] * (len(grid.head) - 4)],
        ),
    ]
