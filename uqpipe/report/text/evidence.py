"""Failure data and its fit in words and tables, for the report and the terminal."""

from collections.abc import Sequence

import numpy as np

from uqpipe.analysis.learning.fit import Fit
from uqpipe.core.digits import counted, first_few, listed, plain, significant
from uqpipe.core.quantities import Kind
from uqpipe.core.units import Units
from uqpipe.data.records import Count, FileRead, Records, Tally
from uqpipe.data.timelines import Entry
from uqpipe.report.text.grid import Grid, numeric
from uqpipe.report.text.understood import columns_text, ignored_text
from uqpipe.report.text.words import Words
from uqpipe.study.inputs import Uncertain

_FILES_SHOWN, _EVENTS_SHOWN = 8, 12
_AVERAGED = "which the fit averages over the ages that each unit may have had"


def what_was_read(records: Records) -> list[tuple[str, str]]:
    """How failure data was understood, and what it holds. Files read alike share an entry."""
    alike: dict[tuple[str, str, str], list[FileRead]] = {}
    for file in records.files:
        key = file.layout, columns_text(file.columns), ignored_text(file.ignored_because)
        alike.setdefault(key, []).append(file)
    rows, tally = [], records.tally
    for key, files in alike.items():
        names = [f"{file.file} ({counted(file.rows, 'row')})" for file in files]
        rows.append(("Data", listed(first_few(names, _FILES_SHOWN))))
        rows += zip(("Layout", "Columns", "Ignored columns"), key, strict=True)
        if left_out := sum(file.rows_left_out for file in files):
            rows.append(("Filtered out", f"{left_out:,} rows, by data.where"))
    return [*rows, *_span(tally), ("Units", f"{tally.units:,}"), *what_it_holds(records)]


def what_it_holds(records: Records) -> list[tuple[str, str]]:
    """The tests, failures and exposure in the fit."""
    tally, units = records.tally, Units(records.time_unit)
    exposure = units.write(Kind.TIME, significant(tally.exposure, 4))
    oldest = units.write(Kind.TIME, significant(tally.rows.oldest))
    used, known = " in the fit" * any(tally.left_out), "a known" if tally.unknown.tests else "an"
    is_ageless = tally.ageless or (tally.unknown.tests and not tally.rows.oldest)
    ages = "at unknown ages" if is_ageless else f"up to {known} age of {oldest}"
    rows = [
        ("Tests", f"{tally.tests:,}{used}", tally.tests or tally.left_out.tests),
        ("Failures", f"{tally.failures:,}{used}", True),
        ("Unknown ages", f"{_count(tally.unknown)}, {_AVERAGED}", tally.unknown.tests),
        ("Left out", f"{_count(tally.left_out)}, since the unit's age is unknown", used),
        ("Exposure", f"{exposure} in all, {ages}", True),
    ]
    return [(title, text) for title, text, is_shown in rows if is_shown]


def _count(count: Count) -> str:
    tests, failures = count
    return listed([counted(tests, "test")] * bool(tests) + [counted(failures, "failure")], "with")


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
        when = entry.date.isoformat() if entry.date else plain(entry.time, 4)
        return {
            name: entry.event + ", renewed" * (entry.renews and entry.event.startswith("fail")),
            "Date" if entry.date else f"Time ({units.times})": when,
            "Serial": entry.serial,
            f"Age ({units.times})": "unknown" if entry.age is None else plain(entry.age, 3),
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
    evidence, rows = words.study.evidence if words else None, []
    for prefix, own in {"": fit, **{f"{name}.": each for name, each in fit.modes.items()}}.items():
        mle = own.mle
        for name in own.posterior or (mle.bounds if mle else ()):
            row = [name, "–" if mle else "no fit"]
            if mle and name in mle.bounds:
                low, high = mle.bounds[name]
                row[1] = _estimate(low, mle.values[name], high, apart)
            if words and evidence:
                prior, (first, last) = evidence.priors[prefix + name], words.study.sampling.tails
                points = np.array([first, 0.5, last])
                ends = prior.ppf(points) if isinstance(prior, Uncertain) else np.full(3, prior)
                before = _estimate(ends[0], ends[1], ends[2], apart)
                posterior = _estimate(*own.posterior[name].points, apart)
                row = [words.titled(prefix + name), before, row[1], posterior]
            rows.append(row)
    alone = "Maximum likelihood" + "\nall classes as one" * bool(fit.classes)
    return numeric(["Parameter", *(["Prior", alone, "Posterior"] if evidence else [alone])], rows)


def weakest_first(fit: Fit) -> list[str]:
    """The names of the classes, by their pooled scales."""
    scales = {k: each.posterior[next(iter(each.alone))] for k, each in fit.classes.items()}
    return sorted(scales, key=lambda name: scales[name].median.value)


def classes_table(fit: Fit, most: int | None = None, apart: str = "\n") -> Grid:
    """The `most` weakest classes: their records, and their scales alone and pooled."""
    rows, has_tests = [], bool(fit.records.tally.tests)
    for name in weakest_first(fit)[:most]:
        each = fit.classes[name]
        ((scale, alone),) = each.alone.items()
        counts = (f"{count:,}" for count in (each.units, *[each.tests] * has_tests, each.failures))
        pooled = _estimate(*each.posterior[scale].points, apart)
        rows.append(
            [name, *counts, _estimate(*alone.points, apart) if each.failures else "–", pooled]
        )
    head = ["Class", "Units", *["Tests"] * has_tests, "Failures", f"{scale} alone", "Pooled"]
    return numeric(head, rows)


def about_classes(fit: Fit, words: Words | None) -> str:
    """How far the classes differ, and which of them a study is about."""
    assert fit.class_factor
    low, factor, high = (significant(each, 2) for each in fit.class_factor.points)
    span = f" ({low} to {high})" * (low != high)
    said = f"Nine classes in ten have a scale within a factor of {factor}{span} of the typical one."
    if not (words and (evidence := words.study.evidence)):
        return said
    said += " A scale's prior, fixed or not, is that of the typical class."
    if evidence.own_class:
        return f'{said} This study is about the class "{evidence.own_class}".'
    return f"{said} This study is about a class with no records, since it has no data.class."
