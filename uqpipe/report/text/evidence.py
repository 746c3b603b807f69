"""Failure data and its fit in words and tables, for the report and the terminal."""

from collections.abc import Sequence

import numpy as np

from uqpipe.core.digits import counted, exact_percent, first_few, listed, plain, significant
from uqpipe.core.quantities import Kind
from uqpipe.core.summaries import Row
from uqpipe.core.units import Units
from uqpipe.data.timelines import Entry
from uqpipe.report.pdf.blocks import Block, Figures, heading, labelled, paragraph, table
from uqpipe.report.text.grid import Grid, numeric
from uqpipe.report.text.understood import columns_text, ignored_text
from uqpipe.report.text.words import Words
from uqpipe.study.inputs import Uncertain

_FILES_SHOWN, _EVENTS_SHOWN = 8, 12


def what_was_read(read: Row) -> list[tuple[str, str]]:
    """From `Records.summary`. Files that were understood alike share an entry."""
    alike: dict[tuple[str, str, str], list[Row]] = {}
    for file in read["files"]:
        ignored = ignored_text(file["ignored_because"])
        alike.setdefault((file["layout"], columns_text(file["columns"]), ignored), []).append(file)
    rows = []
    for key, files in alike.items():
        names = [f"{file['file']} ({counted(file['rows'], 'row')})" for file in files]
        rows.append(("Data", listed(first_few(names, _FILES_SHOWN))))
        rows += zip(("Layout", "Columns", "Ignored columns"), key, strict=True)
        if left_out := sum(file["rows_left_out"] for file in files):
            rows.append(("Filtered out", f"{left_out:,} rows, by data.where"))
    exposure, oldest = (
        Units(read["time_unit"]).write(Kind.TIME, significant(read[key], digits))
        for key, digits in (("exposure", 4), ("oldest_age", 3))
    )
    tests, failures = read["left_out"]["tests"], read["left_out"]["failures"]
    used = " in the fit" if tests or failures else ""
    ages = f"up to an age of {oldest}" if read["has_ages"] else "at unknown ages"
    lost = listed([counted(tests, "test")] * bool(tests) + [counted(failures, "failure")], "with")
    return [
        *rows,
        *_span(read),
        ("Units", f"{read['units']:,}"),
        *([("Tests", f"{read['tests']:,}{used}")] if read["tests"] or tests else []),
        ("Failures", f"{read['failures']:,}{used}"),
        *([("Left out", f"{lost}, since the unit's age is unknown")] if used else []),
        ("Exposure", f"{exposure} in all, {ages}"),
    ]


def _span(read: Row) -> list[tuple[str, str]]:
    if not (span := read["span"]):
        return []
    text = f"from {span['first']} to {span['last']}"
    if read["records_begin"]:
        text += f"; taken as complete from {read['records_begin']}"
    if holes := [f"from {hole['first']} to {hole['last']}" for hole in read["holes"]]:
        text += f", but for {'a hole' if len(holes) == 1 else 'holes'} {listed(holes)}"
    return [("Records", text)]


def history_table(name: str, history: Sequence[Entry], units: Units) -> Grid:
    """One unit's events as they were read. Of a long history, the first and the last."""

    def cells(entry: Entry) -> dict[str, str]:
        is_test = entry.event in ("pass", "fail")
        unknown = "unknown, so left out" if is_test else "unknown"
        when = entry.date.isoformat() if entry.date else plain(entry.time, 4)
        return {
            name: entry.event + ", renewed" * (entry.renews and entry.event.startswith("fail")),
            "Date" if entry.date else f"Time ({units.times})": when,
            "Serial": entry.serial,
            f"Age ({units.times})": unknown if entry.age is None else plain(entry.age, 3),
            "Read from": f"{entry.file}, row {entry.row}",
        }

    half, skipped = _EVENTS_SHOWN // 2, len(history) - _EVENTS_SHOWN
    shown = [cells(e) for e in ([*history[:half], *history[-half:]] if skipped > 0 else history)]
    head = [title for title in shown[0] if any(row.get(title) for row in shown)]
    rows = [[row.get(title, "") for title in head] for row in shown]
    if skipped > 0:
        rows.insert(half, [f"({skipped:,} more)", *[""] * (len(head) - 1)])
    return Grid(head, rows, "".join("r" if title.startswith("Age (") else "l" for title in head))


def _estimate(value: float, low: float | None, high: float | None, apart: str) -> str:
    if low is not None and low == high:
        return f"{significant(value, 4)}{apart}fixed"
    ends = ("open" if end is None else significant(end, 3) for end in (low, high))
    return f"{significant(value, 4)}{apart}{' to '.join(ends)}"


def estimates(fit: Row, words: Words | None = None, apart: str = "\n") -> Grid:
    """Each parameter before the data, from the data alone, and from both."""
    mle, posterior = fit["mle"], fit["posterior"] or {}
    evidence = words.study.evidence if words else None
    rows = []
    for name in posterior or [key.removesuffix("_bounds") for key in mle if "_bounds" in key]:
        row = [words.titled(name) if words else name]
        if words and evidence:
            prior, tails = evidence.learnt.priors[name], words.study.sampling.tails
            points = (
                prior.ppf(np.array([0.5, *tails])) if isinstance(prior, Uncertain) else [prior] * 3
            )
            row.append(_estimate(points[0], points[1], points[2], apart))
        low, high = mle[f"{name}_bounds"] if mle else (0, 0)
        row.append(_estimate(mle[name], low, high, apart) if mle else "no fit")
        if found := posterior.get(name):
            row.append(_estimate(found["median"], found["lower"], found["upper"], apart))
        rows.append(row)
    head = [
        "Parameter",
        *(["Prior"] if evidence else []),
        "Maximum likelihood",
        *(["Posterior"] if posterior else []),
    ]
    return numeric(head, rows)


def evidence_section(words: Words, summary: Row, figures: Figures) -> list[Block]:
    if "fit" not in summary:
        return []
    fit = summary["fit"]
    caption = (
        f"The lifetime's parameters, with {exact_percent(words.study.sampling.confidence)} bounds. "
        "The prior and the posterior are medians. Maximum likelihood uses the data alone, and its "
        "bounds come from the profile likelihood."
    )
    return [
        heading("The evidence"),
        labelled(what_was_read(fit)),
        paragraph(
            "A test shows only whether the unit failed since the test before, so the likelihood "
            "takes each failure to lie between the two."
            if fit["tests"]
            else "",
            "Every result in this report uses the posterior, which combines the study's prior with "
            "these records.",
        ),
        table(estimates(fit, words), caption),
        *figures("prior_and_posterior", "failures_by_age"),
    ]
