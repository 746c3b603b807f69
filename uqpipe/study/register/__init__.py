"""An asset register: one variant of a study for each tag."""

import os
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np

from uqpipe.core.frozen import Frozen
from uqpipe.core.size_limits import MOST_TABLE_BYTES, MOST_TAGS
from uqpipe.core.textfile import read_bytes
from uqpipe.errors import InputError, Invalid, Problem
from uqpipe.study.loading import StudyFile
from uqpipe.study.overrides import Overrides, parse_overrides
from uqpipe.study.register.checks import Keys, Mistakes, bare_rows, check_key
from uqpipe.study.register.headers import is_header, near_misses, study_key, tag_column
from uqpipe.study.register.values import ValueReader, holds_text
from uqpipe.study.study import Study
from uqpipe.tabular.cells import as_text
from uqpipe.tabular.dialect import Dialect
from uqpipe.tabular.opening import read_sheet

_AS_FOUND = Dialect("--")


class Register(Frozen):
    """A register that was found sound. `rows` has each tag's own keys, and `common` the rest."""

    file: StudyFile
    common: Sequence[tuple[str, Any]]
    base: Study
    name: str
    content: bytes
    tags: Sequence[str]
    rows: Sequence[Mapping[str, Any]]
    columns: Mapping[str, str]
    ignored: Sequence[str]
    empty_cells: int
    notes: Sequence[str]
    warnings: Sequence[str]

    def __repr__(self) -> str:
        return f"<Register {self.name}: {len(self.tags):,} tags of {self.base.path.name}>"

    @property
    def sha256(self) -> str:
        return sha256(self.content).hexdigest()

    def study(self, row: int) -> Study:
        return self.file.load_alone([*self.common, *self.rows[row].items()])


def load_register(
    study: Study | str | os.PathLike[str],
    register: str | os.PathLike[str],
    overrides: Overrides = (),
    samples: int = 1024,
    dialect: Dialect = _AS_FOUND,
) -> Register:
    """Read an asset register, and check every row against the study.

    Args:
        study, overrides: As for `load_study`. The file of a `Study` is read afresh.
        register: The path of a table with a row for each tag.
        samples: The base points for each tag.
        dialect: The sheet, encoding and decimal mark, where they must not be guessed.

    Example:
        >>> uqpipe.load_register("relief_valve", "studies/data/illustrative_register.csv").tags[0]
        'PSV-101'
    """
    study, own = (study.path, study.overrides) if isinstance(study, Study) else (study, ())
    file, path, problems = StudyFile(study), Path(register), list[Problem]()
    common = [*own, *parse_overrides(overrides, problems), ("sampling.samples", samples)]
    if problems:
        raise InputError(str(file.path), problems)
    base = file.load(common)

    def load(keys: Keys) -> Study:
        return file.load_alone([*common, *keys.items()])

    try:
        content = read_bytes(path, MOST_TABLE_BYTES)
        sheet = read_sheet(content, path.name, dialect, partial(is_header, study=base))
        if not 0 < len(sheet) <= MOST_TAGS:
            raise Invalid(f"has {len(sheet):,} tags", f"Give from 1 to {MOST_TAGS:,}.")
        tag = tag_column(sheet)
    except Invalid as invalid:
        raise InputError(str(path), [invalid.at("")]) from None

    tags = [as_text(tag[row]) for row in range(len(sheet))]
    others = [(c, study_key(c.header, base)) for c in sheet.columns if c is not tag]
    keyed = [(column, key) for column, key in others if key]
    unused = [column for column, key in others if not key]
    ignored = [column.header for column in unused]
    numeric = [column for column, key in keyed if not holds_text(key)]

    rows: list[dict[str, Any]] = [{} for _ in tags]
    mistakes, columns = Mistakes(sheet, tags), {tag.header: "tag"}
    for column, key in keyed:
        try:
            if key in columns.values():
                raise Invalid(f"sets {key} again", "Keep one of the two columns.")
            check_key(load, key)
            read = ValueReader(sheet, column, key, numeric, base, dialect)
        except Invalid as invalid:
            problems.append(invalid.at(f"column {column.header}"))
            continue
        columns[column.header] = key
        for row in np.flatnonzero(~column.empty).tolist():
            try:
                rows[row][key] = read(column[row])
            except Invalid as invalid:
                mistakes.add(row, invalid.at(key))
    mistakes.check_tags()
    mistakes.check_studies(load, rows)
    if problems := [*problems, *mistakes]:
        raise InputError(str(path), problems)

    empty = sum(int(column.empty.sum()) for column, _ in keyed)
    return Register(
        file=file,
        common=common,
        base=base,
        name=path.name,
        content=content,
        tags=tags,
        rows=rows,
        columns=columns,
        ignored=ignored,
        empty_cells=empty,
        notes=[*sheet.notes, *_notes(base, ignored, empty)],
        warnings=near_misses(unused, base) + bare_rows(sheet, tag) + sheet.warnings,
    )


def _notes(study: Study, ignored: Sequence[str], empty: int) -> Iterator[str]:
    if ignored:
        yield f"Ignored columns: {', '.join(ignored)}."
    if empty:
        keep = "cell keeps" if empty == 1 else "cells keep"
        yield f"{empty:,} empty {keep} the study's value."
    if study.sampling.tolerance:
        yield "A fleet computes no Sobol indices, so sampling.tolerance does not apply."
    if study.scenarios or study.campaign:
        yield "Scenarios and a campaign are for one unit's report, and are no part of a fleet's."
