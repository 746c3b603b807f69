"""Failure data and its fit in words and tables, for the report and the terminal."""

from collections.abc import Sequence

import numpy as np

from uqpipe.analysis.fit import Fit
from uqpipe.core.digits import counted, first_few, listed, plain, significant
from uqpipe.core.quantities import Kind
from uqpipe.core.units import Units
from uqpipe.data.records import FileRead, Records, Tally
from uqpipe.data.timelines import Entry
from uqpipe.report.text.grid import Grid, numeric
from uqpipe.report.text.understood import columns_text, ignored_text
from uqpipe.report.text.words import Words
from uqpipe.study.inputs import Uncertain

_FILES_SHOWN, _EVENTS_SHOWN = 8, 12


def what_was_read(records: Records) -> list[tuple[str, str]]:
    """How failure data was understood, and what it holds. Files read alike share an entry."""
    alike: dict[tuple[str, str, str], list[FileRead]] = {}
    for file in records.files:
        key = file.layout, columns_text(file.columns), ignored_text(file.ignored_because)
        alike.setdefault(key, []).append(file)
    rows, tally, units = [], records.tally, Units(records.time_unit)
    for key, files in alike.items():
        names = [f"{file.file} ({counted(file.rows, 'row')})" for file in files]
        rows.append(("Data", listed(first_few(names, _FILES_SHOWN))))
        rows += zip(("Layout", "Columns", "Ignored columns"), key, strict=True)
        if left_out := sum(file.rows_left_out for file in files):
            rows.append(("Filtered out", f"{left_out:,} rows, by data.where"))
    exposure = units.write(Kind.TIME, significant(tally.rows.exposure, 4))
    oldest = units.write(Kind.TIME, significant(tally.rows.oldest))
    (tests, failures), used = tally.left_out, " in the fit" if any(tally.left_out) else ""
    ages = "at unknown ages" if tally.ageless else f"up to an age of {oldest}"
    lost = listed([counted(tests, "test")] * bool(tests) + [counted(failures, "failure")], "with")
    return [
        *rows,
        *_span(tally),
        ("Units", f"{tally.units:,}"),
        *([("Tests", f"{tally.tests:,}{used}")] if tally.tests or tests else []),
        ("Failures", f"{tally.rows.failures:,}{used}"),
        *([("Left out", f"{lost}, since the unit's age is unknown")] if used else []),
        ("Exposure", f"{exposure} in all, {ages}"),
    ]


def _span(tally: Tally) -> list[tuple[str, str]]:
    if not tally.span:
        return []
    text, *holes = (f"from {first} to {last}" for first, last in (tally.span, *tally.holes))
    text += f"; taken as complete from {tally.begin}" if tally.begin else ""
    text += f", but for {'a hole' if len(holes) == 1 else 'holes'} {listed(holes)}" if holes else ""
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


def _estimate(low: float | None, value: float, high: float | None, apart: str) -> str:
    if low is not None and low == high:
        return f"{significant(value, 4)}{apart}fixed"
    ends = ("open" if end is None else significant(end, 3) for end in (low, high))
    return f"{significant(value, 4)}{apart}{' to '.join(ends)}"


def estimates(fit: Fit, words: Words | None = None, apart: str = "\n") -> Grid:
    """Each parameter before the data, from the data alone, and from both."""
    mle, evidence, rows = fit.mle, words.study.evidence if words else None, []
    for name in fit.posterior or (mle.bounds if mle else ()):
        low, high = mle.bounds[name] if mle else (0, 0)
        row = [name, _estimate(low, mle.values[name], high, apart) if mle else "no fit"]
        if words and evidence:
            prior, (first, last) = evidence.learnt.priors[name], words.study.sampling.tails
            points = np.array([first, 0.5, last])
            low, median, high = prior.ppf(points) if isinstance(prior, Uncertain) else [prior] * 3
            posterior = _estimate(*fit.posterior[name].points, apart)
            row = [words.titled(name), _estimate(low, median, high, apart), row[1], posterior]
        rows.append(row)
    head = ["Prior", "Maximum likelihood", "Posterior"] if evidence else ["Maximum likelihood"]
    return numeric(["Parameter", *head], rows)
