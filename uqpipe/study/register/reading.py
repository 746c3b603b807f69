"""From a register's sheet to each tag's keys and roles, with all of its mistakes at once."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from difflib import get_close_matches
from typing import Any

import numpy as np

from uqpipe.core.size_limits import MOST_TAGS
from uqpipe.data.records import class_key
from uqpipe.errors import Invalid, Problem, suggest
from uqpipe.study.calendar import Calendar
from uqpipe.study.loading import NO_CLASS_NOTE
from uqpipe.study.register import headers
from uqpipe.study.register.checks import Load, Mistakes, bare_rows, check_key, overlaps
from uqpipe.study.register.joining import Join, join_notes, join_warnings, joined
from uqpipe.study.register.lookups import Lookups
from uqpipe.study.register.present import Present, present_states
from uqpipe.study.register.roles import DATES, ROLES, Asset, role_reader
from uqpipe.study.register.values import ValueReader, holds_text
from uqpipe.study.study import Study
from uqpipe.tabular.cells import Column, Sheet, as_text
from uqpipe.tabular.dialect import Dialect

_CLASS = "data.class"


class Reading:
    """A register as it was read. Only a plant's study gives its columns roles.

    `rows` has each tag's keys, and `columns` the meaning of each header that is used.
    """

    def __init__(self, sheet: Sheet, base: Study, load: Load, dialect: Dialect) -> None:
        if not 0 < len(sheet) <= MOST_TAGS:
            raise Invalid(f"has {len(sheet):,} tags", f"Give from 1 to {MOST_TAGS:,}.")
        self._sheet, self._base, self._load, self._dialect = sheet, base, load, dialect
        self.problems: list[Problem] = []
        self._tag, meant = self._meanings()
        tags = [as_text(self._tag[row]) for row in range(len(sheet))]
        self._mistakes, self.columns = Mistakes(sheet, tags), {self._tag.header: "tag"}
        self.empty_cells = sum(int(column.empty.sum()) for column, _ in meant)
        own = self._cells(meant)
        self._lookups = lookups = Lookups(sheet, tags, self._mistakes)
        for header, table in base.register.lookup.items() if base.register else ():
            self.problems += lookups.read(header, table, base, load)
        self.columns = dict.fromkeys(lookups.headers, "a lookup") | self.columns
        self.ignored = [c.header for c in sheet.columns if c.header not in self.columns]
        is_plant = base.is_plant
        self.proposed = (
            headers.proposals(self.ignored, self.columns.values(), base) if is_plant else {}
        )

        self.rows, self.assets = [], []
        for row, (tag, keys) in enumerate(zip(tags, own, strict=True)):
            roles = {role: keys.pop(role) for role in ROLES if role in keys}
            for problem in overlaps(keys):
                self._mistakes.add(row, problem)
            self.rows.append(keys := lookups.under(row, keys))
            self.assets.append(Asset(tag, self._carried(row), str(keys.get(_CLASS, "")), **roles))
        self.join = self._joined()
        self.states = self._states(base.calendar) if base.calendar else []
        self._mistakes.check_tags()
        self.studies = self._mistakes.check_studies(load, self.rows)
        self.problems += self._mistakes

    def _meanings(self) -> tuple[Column, list[tuple[Column, str]]]:
        sheet, base = self._sheet, self._base
        given = headers.mapped(sheet, base.register, base, self.problems) if base.register else {}
        tag = next((c for c in sheet.columns if given.get(id(c)) == "tag"), None)
        free = [column for column in sheet.columns if id(column) not in given]
        tag = tag or headers.tag_column(sheet, free)
        meant = [(c, given[id(c)]) for c in sheet.columns if id(c) in given and c is not tag]
        for column in free:
            key = headers.meaning_of(column.header, base, base.is_plant)
            meant += (
                [(column, key)] if key and key not in given.values() and column is not tag else []
            )
        return tag, meant

    def _cells(self, meant: list[tuple[Column, str]]) -> list[dict[str, Any]]:
        sheet, dialect = self._sheet, self._dialect
        numeric = [column for column, key in meant if not holds_text(key) and key not in ROLES]
        dated = [column for column, key in meant if key in DATES]
        calendar = self._base.calendar
        latest = max(date.today() + timedelta(days=1), calendar.start if calendar else date.min)
        rows: list[dict[str, Any]] = [{} for _ in range(len(sheet))]
        for column, key in meant:
            try:
                if key in self.columns.values():
                    raise Invalid(f"sets {key} again", "Keep one of the two columns.")
                if key in ROLES:
                    read = role_reader(key, dated, dialect, latest)
                else:
                    check_key(self._load, key)
                    read = ValueReader(sheet, column, key, numeric, self._base, dialect)
            except Invalid as invalid:
                self.problems.append(invalid.at(f"column {column.header}"))
                continue
            self.columns[column.header] = key
            for row in np.flatnonzero(~column.empty).tolist():
                try:
                    rows[row][key] = read(column[row])
                except Invalid as invalid:
                    self._mistakes.add(row, invalid.at(key))
        return rows

    def _carried(self, row: int) -> Mapping[str, Any]:
        """A row's own cells. A header that repeats is numbered."""
        cells: dict[str, Any] = {}
        for number, column in enumerate(self._sheet.columns, 1):
            if column is not self._tag:
                header = column.header
                cells[f"{header} ({number})" if header in cells or not header else header] = column[
                    row
                ]
        return cells

    def _joined(self) -> Join | None:
        """Join the records, if they name their units. A class that they lack is one with none."""
        if not (evidence := self._base.evidence):
            return None
        self.assets, join = joined(self.assets, evidence.records)
        for asset, keys in zip(self.assets, self.rows, strict=True):
            if evidence.table.by and (name := asset.class_name):
                keys[_CLASS] = None if name in join.classes_without_records else name
        return join if evidence.table.by or self._base.is_plant else None

    def _states(self, calendar: Calendar) -> list[Present]:
        """Each tag's present state. A plan needs that, and some chance to work on the tag."""
        states, areas = present_states(self.assets, self._base), [e["area"] for e in calendar.given]
        known = set(map(class_key, areas))
        for row, (asset, state) in enumerate(zip(self.assets, states, strict=True)):
            if state is None:
                remedy = "Give it a last_overhaul or an installed date in the register."
                self._mistakes.add(
                    row, Problem("", "has no known age, which the plan needs", remedy)
                )
            if not asset.online and class_key(asset.area) not in known:
                cause = f'is offline, and its area "{asset.area}" has no turnaround'
                remedy = (
                    f"Add [[turnarounds]] for it, or correct the area. {suggest(asset.area, areas)}"
                )
                self._mistakes.add(row, Problem("", cause, remedy), apart=asset.area)
        return list(filter(None, states))

    def _strange_areas(self, calendar: Calendar) -> Iterator[str]:
        """Areas that only one of the two files has, and that may be misspelt."""
        stopping = {class_key(each["area"]): each["area"] for each in calendar.given}
        listed = {class_key(each.area): each.area for each in self.assets if each.area}
        for area in (stopping[key] for key in stopping if key not in listed):
            yield f'No tag is in "{area}", which has a turnaround. {suggest(area, listed.values())}'
        for key, area in listed.items():
            if key not in stopping and (near := get_close_matches(key, stopping, 1, 0.75)):
                meant = stopping[near[0]]
                yield f'The area "{area}" has no turnaround. If it is "{meant}", spell it so.'

    def notes(self) -> Iterator[str]:
        all_have_one = all(asset.class_name for asset in self.assets)
        yield from (n for n in self._base.notes if not (all_have_one and n == NO_CLASS_NOTE))
        yield from self._sheet.notes
        if self.ignored:
            yield f"Ignored columns: {', '.join(self.ignored)}. The spreadsheets carry them."
        if empty := self.empty_cells:
            yield (
                f"{empty:,} empty {'cell keeps' if empty == 1 else 'cells keep'} the study's value."
            )
        yield from join_notes(self.join) if self.join else ()
        if self._base.sampling.tolerance:
            yield "A fleet's tags get no Sobol indices, so sampling.tolerance does not apply."
        if self._base.scenarios or self._base.campaign:
            yield "Scenarios and a campaign are in a tag's own report, and not in a fleet's."

    def warnings(self) -> Iterator[str]:
        sheet, evidence = self._sheet, self._base.evidence
        if lines := [headers.toml_line(*each) for each in self.proposed.items()]:
            yield (
                "Some columns are ignored, and look as if they should not be. If they mean what "
                f"they seem to, add to register.columns: {', '.join(lines)}"
            )
        unused = set(self.ignored) - set(self.proposed.values())
        yield from headers.near_misses([c for c in sheet.columns if c.header in unused], self._base)
        yield from [*bare_rows(sheet, self._tag), *sheet.warnings, *self._lookups.warnings]
        yield from self._strange_areas(self._base.calendar) if self._base.calendar else ()
        if self.join and evidence:
            yield from join_warnings(self.join, list(evidence.records.tally.classes))
