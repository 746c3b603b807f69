"""An asset register: one variant of a study for each tag."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np

from uqpipe.data import roles
from uqpipe.digits import listed
from uqpipe.errors import InputError, Invalid, Problem
from uqpipe.limits import MOST_TABLE_BYTES, MOST_TAGS
from uqpipe.quantities import Kind
from uqpipe.study.inputs import canonical_names
from uqpipe.study.loading import StudyFile
from uqpipe.study.overrides import Overrides, parse_overrides, toml_value
from uqpipe.study.schema import Document, Policy
from uqpipe.study.study import Study
from uqpipe.tabular.cells import Cell, Column, Sheet, as_text, split_unit, words
from uqpipe.tabular.dialect import Dialect
from uqpipe.tabular.files import read_sheet
from uqpipe.tabular.numbers import number_reader
from uqpipe.textfile import read_bytes
from uqpipe.units import calendar_unit

_DOTTED = re.compile(r"[A-Za-z_]\w+(\.[^.\s][^.]*)+")
_TEXT_KEYS = ("data.where.", "data.file", "data.sheet", "data.columns.", "data.events.")
_WITH_UNIT = re.compile(r"(.*?\d)\s*([^\W\d_]+)")
_CODES = {"$": "usd", "€": "eur", "£": "gbp"}
_TAGS_NAMED = 50


@dataclass(frozen=True)
class Register:
    """`rows` has each tag's own keys. `common` are the overrides that all tags share."""

    file: StudyFile
    common: Sequence[tuple[str, Any]]
    base: Study
    name: str
    sha256: str
    tags: Sequence[str]
    rows: Sequence[Mapping[str, Any]]
    columns: Mapping[str, str]
    ignored: Sequence[str]
    empty_cells: int
    notes: Sequence[str]
    warnings: Sequence[str]

    def study(self, row: int) -> Study:
        return self.file.load([*self.common, *self.rows[row].items()])

    def summary(self) -> dict[str, Any]:
        keys = "columns", "ignored", "empty_cells", "sha256"
        return {"file": self.name, "tags": len(self.tags), **{k: getattr(self, k) for k in keys}}


def _key(header: str, study: Study) -> str | None:
    """The study's key that a header sets, in the study's own letter case."""
    name, names = split_unit(header)[0].strip(), canonical_names(study.model.inputs)
    by_case = {alias.casefold(): own for alias, own in names.items()}
    if own := names.get(name) or by_case.get(name.casefold()):
        return f"losses.{own}" if "." in own else f"inputs.{own}"
    if not _DOTTED.fullmatch(name):
        return None
    known = {part.casefold(): part for own in names.values() for part in own.split(".")}
    first, *parts = name.casefold().split(".")
    if not get_close_matches(first, Document.model_fields, 1, 0.7):
        return None
    spelling = {"policy": {"t": "T", "n": "N"}, "inputs": by_case, "losses": known}.get(first, {})
    return ".".join([first, *(spelling.get(part, part) for part in parts)])


def _unit(column: Column, key: str, study: Study) -> str:
    """The unit of time in a header, for a duration. Any other unit must be the study's own."""
    unit = split_unit(column.header)[1].strip("- ")
    kinds = {each.name: each.kind for each in study.model.inputs}
    kind = kinds.get(key.split(".")[1]) if key.startswith("inputs.") else None
    if key.startswith("policy.") or kind is Kind.TIME:
        return unit
    currency = study.units.currency
    own = {"1", "per", study.units.time, words(currency), _CODES.get(currency)}
    signs = set(unit) - set(currency) - set(" /.^-")
    named = {
        calendar_unit(word) or word for word in words(unit.replace(currency or " ", " ")).split()
    }
    if named - own or not all(map(str.isalnum, signs)):
        raise Invalid(
            f'would set {key}, but is in "{unit}", which cannot be converted',
            "Give its values in the study's own units, and a share as a number from 0 to 1. If the "
            "column means something else, rename it.",
        )
    return ""


def _reader(
    sheet: Sheet, column: Column, key: str, study: Study, dialect: Dialect
) -> Callable[[Cell], Any]:
    number, unit = number_reader(sheet, column, sheet.columns, dialect), _unit(column, key, study)

    def read(cell: Cell) -> Any:
        if cell == "" or key.startswith(_TEXT_KEYS):
            return as_text(cell)
        text, own = as_text(cell), unit
        if isinstance(cell, str) and not re.match(r"[-+−.,]?\d", text):
            if unit and text.startswith("{"):
                raise Invalid(f'is a table in a column of "{unit}"', "Remove the header's unit.")
            return toml_value(text.lower() if text.lower() in ("true", "false") else text)
        if isinstance(cell, str) and (match := _WITH_UNIT.fullmatch(text)):
            cell, own = match[1], match[2]
        return f"{number(cell)!r} {own}" if own else number(cell)

    return read


def _tag_column(sheet: Sheet) -> Column:
    found = roles.assign(sheet, {}, ())
    if "unit" not in found:
        headers = ", ".join(f'"{column.header}"' for column in sheet.columns)
        raise Invalid(f"has no column tag, only {headers}", "Name the column of tags tag.")
    exact = [column for column in found["unit"] if words(column.header) == "tag"]
    if len(candidates := exact or found["unit"]) > 1:
        raise Invalid("has several columns of tags", "Name the right one tag, and no other.")
    return candidates[0]


def _unknown(file: StudyFile, common: Sequence[tuple[str, Any]], key: str) -> Iterator[Invalid]:
    """Even a column with no values must name a real key."""
    try:
        file.load([*common, (key, "?")])
    except InputError as error:
        unknown = (p for p in error.problems if p.cause.startswith(("unknown", "names no input")))
        yield from (Invalid(f"{p.cause} ({key})", p.remedy) for p in unknown)


def load_register(
    study: str | os.PathLike[str],
    register: str | os.PathLike[str],
    overrides: Overrides = (),
    samples: int = 1024,
    dialect: Dialect = Dialect("--"),  # noqa: B008 (it is frozen)
) -> Register:
    """Read a register, and check every row against the study."""
    file, path, problems = StudyFile(study), Path(register), list[Problem]()
    common = [*parse_overrides(overrides, problems), ("sampling.samples", samples)]
    if problems:
        raise InputError(str(file.path), problems)
    base = file.load(common)
    try:
        content = read_bytes(path, MOST_TABLE_BYTES)
        sheet = read_sheet(
            content,
            path.name,
            dialect,
            lambda text: bool(_key(text, base)) or roles.is_header(text, ()),
        )
        if not 0 < len(sheet) <= MOST_TAGS:
            raise Invalid(f"has {len(sheet):,} tags", f"Give from 1 to {MOST_TAGS:,}.")
        tag = _tag_column(sheet)
    except Invalid as invalid:
        raise InputError(str(path), [invalid.at("")]) from None

    tags = [as_text(tag[row]) for row in range(len(sheet))]
    rows: list[dict[str, Any]] = [{} for _ in tags]
    mistakes: dict[Problem, list[int]] = defaultdict(list)
    columns, ignored, empty = {tag.header: "tag"}, [], 0
    for column in (column for column in sheet.columns if column is not tag):
        if (key := _key(column.header, base)) is None:
            ignored.append(column.header)
            continue
        try:
            if key in columns.values():
                raise Invalid(f"sets {key} again", "Keep one of the two columns.")
            for unknown in _unknown(file, common, key):
                raise unknown
            read = _reader(sheet, column, key, base, dialect)
        except Invalid as invalid:
            problems.append(invalid.at(f"column {column.header}"))
            continue
        columns[column.header], empty = key, empty + int(column.empty.sum())
        for row in np.flatnonzero(~column.empty).tolist():
            try:
                rows[row][key] = read(column[row])
            except Invalid as invalid:
                mistakes[invalid.at(key)].append(row)

    notes = [*sheet.notes, *[f"Ignored columns: {', '.join(ignored)}."] * bool(ignored)]
    notes += [f"{empty:,} empty cells keep the study's value."] * bool(empty)
    if base.sampling.tolerance:
        notes.append("A fleet computes no Sobol indices, so sampling.tolerance does not apply.")
    sums = sha256(content).hexdigest()
    found = Register(
        file,
        common,
        base,
        path.name,
        sums,
        tags,
        rows,
        columns,
        ignored,
        empty,
        notes,
        _near_misses(ignored, base) + sheet.warnings,
    )
    for row, problem in _bad_rows(found, sheet):
        mistakes[problem].append(row)
    problems += [_by_tag(problem, bad, tags, sheet) for problem, bad in mistakes.items()]
    if problems:
        raise InputError(str(path), problems)
    return found


def _near_misses(ignored: Sequence[str], study: Study) -> list[str]:
    keys = {each.name.rpartition(".")[2]: each.name for each in study.model.inputs}
    keys |= {name: f"policy.{name}" for name in Policy.model_fields}
    keys |= {name: f"options.{name}" for name in study.model.chosen}
    keys = {words(name): key for name, key in keys.items() if len(name) > 1}
    found = []
    for header in ignored:
        name = words(split_unit(header)[0])
        near = get_close_matches(name, keys, 1, 0.75) or [
            k for k in keys if name.startswith(f"{k} ")
        ]
        if near:
            found.append(
                f'The column "{header}" is ignored. If it means {keys[near[0]]}, name it so.'
            )
    return found


def _bad_rows(register: Register, sheet: Sheet) -> Iterator[tuple[int, Problem]]:
    first: dict[str, int] = {}
    known: dict[str, Sequence[Problem]] = {}
    for row, (tag, keys) in enumerate(zip(register.tags, register.rows, strict=True)):
        if not tag:
            yield row, Problem("", "has no tag", "Name it, or remove the row.")
        elif re.fullmatch(r"((grand|sub) ?)?totals?|sum|summe|average|", words(tag)) and (
            row == len(sheet) - 1
        ):
            remedy = "Remove it. If it is a real tag, move it up."
            yield row, Problem("", "looks like the end of a table, and not a tag", remedy)
        elif (earlier := first.setdefault(tag.casefold(), row)) != row:
            cause = f"is a duplicate of the tag in row {sheet.rows[earlier]}"
            yield row, Problem("", cause, "Keep one row for each tag.")
        for key in (key for key in keys if any(other.startswith(f"{key}.") for other in keys)):
            yield row, Problem(key, "is given both whole and in part", "Leave one of them empty.")
        if (meaning := repr(keys)) not in known:
            try:
                register.study(row)
                known[meaning] = ()
            except InputError as error:
                known[meaning] = error.problems
        for problem in known[meaning]:
            yield (
                row,
                Problem(problem.key.removesuffix(" (with --set)"), problem.cause, problem.remedy),
            )


def _by_tag(problem: Problem, rows: Sequence[int], tags: Sequence[str], sheet: Sheet) -> Problem:
    """One entry for all the tags that share a mistake."""
    places = [f"{tags[row]} (row {sheet.rows[row]})".lstrip() for row in rows]
    where = "every tag" if len(rows) == len(tags) > _TAGS_NAMED else listed(places)
    return Problem(
        f"{where}, {problem.key}" if problem.key else where, problem.cause, problem.remedy
    )
