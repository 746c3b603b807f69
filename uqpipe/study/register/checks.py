"""The mistakes in a register's rows, told by tag."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from uqpipe.core.digits import counted, first_few, listed
from uqpipe.data.timelines import plain_name
from uqpipe.errors import InputError, Invalid, Problem, without_particulars
from uqpipe.study.overrides import BY_OVERRIDE
from uqpipe.study.study import Study
from uqpipe.tabular.cells import Column, Sheet, is_total, quoted, words

Keys = Mapping[str, Any]
# Loads the study with a tag's own keys.
Load = Callable[[Keys], Study]

_TAGS_NAMED = 20


def check_key(load: Load, key: str) -> None:
    """Even a column with no values must name a real key."""
    for problem in problems_of(load, {key: "?"}):
        if problem.cause.startswith(("unknown", "names no input")):
            raise Invalid(f"{problem.cause} ({key})", problem.remedy)


def bare_rows(sheet: Sheet, tag: Column) -> list[str]:
    """A footer or the title of a section has nothing beside it, and would count as a tag."""
    others = [column.empty for column in sheet.columns if column is not tag]
    if not others or not len(bare := np.flatnonzero(np.all(others, axis=0))):
        return []
    return [
        f"{sheet.name} has {counted(len(bare), 'tag')} with no other cell (first, "
        f"{quoted(tag[bare[0]])} in row {sheet.rows[bare[0]]}). Each is analysed as the study "
        "stands, so remove any that is a title or a footer."
    ]


def _study_or_problems(load: Load, keys: Keys) -> Study | list[Problem]:
    try:
        return load(keys)
    except InputError as error:
        return [replace(p, key=p.key.removesuffix(BY_OVERRIDE)) for p in error.problems]


def problems_of(load: Load, keys: Keys) -> list[Problem]:
    return found if isinstance(found := _study_or_problems(load, keys), list) else []


class Mistakes:
    """Each cause of a mistake, with the rows that share it."""

    def __init__(self, sheet: Sheet, tags: Sequence[str]) -> None:
        self._sheet, self._tags = sheet, tags
        self._by_cause: dict[tuple[str, str], dict[int, Problem]] = defaultdict(dict)

    def add(self, row: int, problem: Problem, apart: str = "") -> None:
        """Problems that differ only in their values are told together, unless they are `apart`."""
        cause = without_particulars(f"{problem.cause} {problem.remedy}") + apart
        self._by_cause[problem.key, cause].setdefault(row, problem)

    def check_tags(self) -> None:
        first: dict[str, int] = {}
        for row, tag in enumerate(self._tags):
            if not tag:
                self.add(row, Problem("", "has no tag", "Name it, or remove the row."))
            elif is_total(tag) or (row == len(self._tags) - 1 and words(tag) in ("", "average")):
                remedy = "Remove it. If it is a real tag, rename it."
                self.add(row, Problem("", "looks like the end of a table, and not a tag", remedy))
            elif (earlier := first.setdefault(plain_name(tag), row)) != row:
                cause = f"is a duplicate of the tag in row {self._sheet.rows[earlier]}"
                self.add(row, Problem("", cause, "Keep one row for each tag."))

    def check_studies(self, load: Load, rows: Sequence[Keys]) -> list[Study]:
        """The study of each row that has no mistake. Rows that are alike share one."""
        known: dict[str, Study | list[Problem]] = {}
        studies = []
        for row, keys in enumerate(rows):
            if (meaning := repr(keys)) not in known:
                known[meaning] = _study_or_problems(load, keys)
            if isinstance(found := known[meaning], Study):
                studies.append(found)
            for problem in found if isinstance(found, list) else ():
                self.add(row, problem)
        return studies

    def __iter__(self) -> Iterator[Problem]:
        for problems in self._by_cause.values():
            places = [f"{self._tags[k]} (row {self._sheet.rows[k]})".lstrip() for k in problems]
            problem, where = next(iter(problems.values())), places[0]
            if len(set(problems.values())) == 1:
                every = len(places) == len(self._tags) > _TAGS_NAMED
                where = "every tag" if every else listed(first_few(places, _TAGS_NAMED))
            else:
                others = listed(first_few(places[1:], _TAGS_NAMED))
                problem = replace(problem, cause=f"{problem.cause}; likewise {others}")
            yield replace(problem, key=f"{where}, {problem.key}" if problem.key else where)


def overlaps(keys: Keys) -> Iterator[Problem]:
    for key in keys:
        if any(other.startswith(f"{key}.") for other in keys):
            yield Problem(key, "is given both whole and in part", "Leave one of them empty.")
