"""The columns of `fleet.csv` and `fleet.xlsx`."""

import math
import re
import statistics
from collections.abc import Container, Mapping, Sequence
from datetime import date
from typing import Any

from uqpipe.core.quantities import Kind
from uqpipe.report.spreadsheets.writing import Field, Table
from uqpipe.report.text.words import Words
from uqpipe.study import Study
from uqpipe.study.register import Register

_SHARE, _SMALL, _SHOWN = "0%", "0.00E+00", "shown"
_INTERVALS = ("T", "window_low", "window_high", "T_opt_lower", "T_opt_upper")


def result_fields(study: Study, rows: Sequence[Mapping[str, Any]]) -> list[Field]:
    """The columns that suit the study. Numbers show about three digits of a typical value."""
    words, time = Words(study), study.units.times
    rate, year = words.unit("cost_rate"), f"{study.units.label(Kind.MONEY)} a year"
    loss = words.unit(study.optimiser.objective.name) or words.loss_label
    has_N, has_pfd = bool(study.model.N), "pfd" in words.outputs
    named = {key: any(row.get(key) for row in rows) for key in ("class", "area")}
    mixed = bool({row.get("objective") for row in rows} - {None, study.optimiser.objective.name})
    planned = bool(study.calendar)
    spread = f"of the {words.confidence} bounds on each draw's own best"
    listed = [
        ("tag", "The row of the register", "@", True),
        (
            "T",
            f"The interval to adopt ({time}), if one complies. To copy it, take T_rounded",
            _SHOWN,
            True,
        ),
        ("N", "The number of tests to adopt", "0", has_N),
        *((name, words.outputs[name].meaning, "0.00", True) for name in study.model.settings),
        ("status", "optimal, or the limit that holds the policy; infeasible; or error", "@", True),
        ("window_low", f"The shortest interval within 2% of the best ({time})", _SHOWN, True),
        ("window_high", f"The longest such interval ({time})", _SHOWN, True),
        ("T_opt_lower", f"The lower {spread} interval ({time})", _SHOWN, True),
        ("T_opt_upper", f"The upper {spread} interval ({time})", _SHOWN, True),
        ("expected_cost_rate", f"The mean cost of the policy to adopt ({rate})", _SHOWN, True),
        ("cost_rate_lower", f"The lower {spread} cost ({rate})", _SHOWN, True),
        ("cost_rate_upper", f"The upper {spread} cost ({rate})", _SHOWN, True),
        ("pfd", "Its mean average PFD; if infeasible, that of the closest policy", _SMALL, has_pfd),
        ("assurance", "The probability that it meets max_pfd, if there is one", _SHARE, has_pfd),
        ("current_T", f"Today's interval ({time})", _SHOWN, True),
        ("current_N", "Today's number of tests", "0", has_N),
        ("current_cost_rate", f"The mean cost of today's policy ({rate})", _SHOWN, True),
        ("current_pfd", "The mean average PFD of today's policy", _SMALL, has_pfd),
        ("current_breaks", "The limits that today's policy breaks", "@", True),
        ("saving", f"The expected saving from changing ({rate})", _SHOWN, True),
        ("saving_per_year", f"The same ({year})", _SHOWN, bool(study.units.per_year)),
        ("probability_of_saving", "The probability that changing saves money", _SHARE, True),
        ("worth_learning", "The input that is worth most to learn", "@", True),
        ("evppi", f"The value of learning it ({loss})", _SHOWN, True),
        ("evpi", f"The value of learning every input ({loss})", _SHOWN, True),
        (
            "objective",
            "What this tag optimises, which gives the unit of evppi and evpi",
            "@",
            mixed,
        ),
        (
            "T_rounded",
            f"T to about three digits, which meets every limit that T does ({time})",
            "General",
            True,
        ),
        (
            "spend_rate",
            f"The part of expected_cost_rate that is paid for work ({rate})",
            _SHOWN,
            True,
        ),
        ("loss_rate", f"The rest, which is expected loss ({rate})", _SHOWN, True),
        ("current_spend_rate", f"The spend of today's policy ({rate})", _SHOWN, True),
        ("current_loss_rate", f"The expected loss of today's policy ({rate})", _SHOWN, True),
        ("limited_by", "What keeps the interval from being longer", "@", True),
        (
            "must_shorten",
            "Whether today's interval breaks a limit or lies past the window",
            "@",
            True,
        ),
        ("class", "The class whose lifetime the tag takes", "@", named["class"]),
        ("area", "The area in which it stands", "@", named["area"]),
        ("tests", "Its own tests in the records", "0", study.is_plant and bool(study.evidence)),
        ("failures", "Those that it failed", "0", study.is_plant and bool(study.evidence)),
        (
            "plan_worst_pfd",
            "The mean PFD of the worst gap that the dated plan leaves",
            _SMALL,
            planned,
        ),
        ("plan_breaks", "The limits that the dated plan breaks", "@", planned),
        ("warnings", "What to check for this tag", "@", True),
    ]
    return [
        Field(key, meaning, _digits(key, rows) if style == _SHOWN else style, key in _INTERVALS)
        for key, meaning, style, applies in listed
        if applies
    ]


def carried(register: Register, taken: Container[str]) -> dict[str, str]:
    """The register's own headers, by their names beside the columns that are `taken`."""
    headers = register.assets[0].cells
    return {f"{header} (register)" if header in taken else header: header for header in headers}


def carried_fields(register: Register, results: list[Field]) -> list[Field]:
    own = carried(register, [each.key for each in results])
    return [
        Field(key, f'The register\'s column "{header}"', "General") for key, header in own.items()
    ]


def with_own_cells(register: Register, rows: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """Rows that each name a `tag`, with its cells of the register after their own."""
    assets, own = (
        {each.tag: each for each in register.assets},
        carried(register, rows[0] if rows else ()),
    )
    return [
        {**row, **{k: typed(assets[row["tag"]].cells[h]) for k, h in own.items()}} for row in rows
    ]


def fleet_table(register: Register, rows: Sequence[Mapping[str, Any]]) -> Table:
    """The results, and then the register's own columns, which a plant's `rows` have already."""
    results = result_fields(register.base, rows)
    rows = rows if register.base.is_plant else with_own_cells(register, rows)
    return Table("Fleet", results + carried_fields(register, results), rows)


def typed(cell: object) -> object:
    """A register's cell as it stands. Only a plain whole number in a text file becomes a number."""
    is_whole = isinstance(cell, str) and re.fullmatch("0|[1-9][0-9]{0,8}", cell)
    return int(str(cell)) if is_whole else cell.isoformat() if isinstance(cell, date) else cell


def _digits(key: str, rows: Sequence[Mapping[str, Any]]) -> str:
    typical = statistics.median([abs(row[key]) for row in rows if row.get(key)] or [100])
    decimals = 2 - math.floor(math.log10(typical))
    return _SMALL if decimals > 6 else f"#,##0.{'0' * decimals}".rstrip(".")
