"""A first study for a plant's own files, with guessed headers and costs to fill in."""

import json
import os
from collections.abc import Iterator
from pathlib import Path
from string import Template

from uqpipe.core.size_limits import MOST_TABLE_BYTES
from uqpipe.core.textfile import read_bytes
from uqpipe.data.columns import headers as data_headers
from uqpipe.data.records import class_key
from uqpipe.errors import InputError, Invalid, OutputError
from uqpipe.study.register import open_study
from uqpipe.study.register.headers import tag_column, toml_line
from uqpipe.study.register.roles import guess
from uqpipe.study.starting import target_of
from uqpipe.tabular.cells import Column, Sheet, as_text, words
from uqpipe.tabular.dialect import Dialect
from uqpipe.tabular.opening import read_sheet

_TEMPLATE = Path(__file__).with_name("plant.toml")
_CLASSES = ("service", "service class", "class", "duty", "fluid", "medium", "valve type", "family")
_CONSEQUENCES = ("consequence", "criticality", "severity", "risk")
_MOST_VALUES = 12


def new_plant(name: str, register: Path | None, data: Path | None) -> tuple[Path, list[str]]:
    """Write the study. Gives its path, and as warnings whatever still keeps it from running."""
    path, tags, log = target_of(name), *(_sheet(e) if e else None for e in (register, data))
    lines: list[str] = []
    if data and log:
        lines += ["", "[data]", toml_line("file", _from(path, data)), *_data_lines(log, tags)]
    columns = _columns(tags) if tags else {}
    if register and tags:
        lines += ["", "[register]", toml_line("file", _from(path, register))]
        lines += ["", "[register.columns]  # GUESSED: each key or role, with its header"]
        lines += [*(toml_line(*each) for each in columns.items()), *_lookup_lines(tags)]
    current = "" if "policy.current.T" in columns else "# "
    text = Template(_TEMPLATE.read_text("utf-8")).safe_substitute(current=current)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text + "\n".join(lines) + "\n", "utf-8")
    except OSError as error:
        raise OutputError(f"Cannot write {path}: {error.strerror}. Try another folder.") from error
    try:
        open_study(path)
    except InputError as error:
        return path, [f"It does not run yet. {problem}" for problem in error.problems]
    return path, []


def _sheet(path: Path) -> Sheet:
    def is_known(text: str) -> bool:
        return data_headers.is_header(text) or bool(guess(text))

    try:
        return read_sheet(read_bytes(path, MOST_TABLE_BYTES), path.name, Dialect(""), is_known)
    except Invalid as invalid:
        raise InputError(str(path), [invalid.at("")]) from None


def _from(study: Path, file: Path) -> str:
    """A file's path from the study's folder, so that the two can move together."""
    try:
        return Path(os.path.relpath(file.resolve(), study.resolve().parent)).as_posix()
    except ValueError:  # on another drive
        return file.resolve().as_posix()


def _columns(sheet: Sheet) -> dict[str, str]:
    try:
        tag = tag_column(sheet, sheet.columns)
    except Invalid:  # the first column in which no name repeats
        tag = next((c for c in sheet.columns if len(c.cells) == len(sheet)), sheet.columns[0])
    found = {"tag": tag.header}
    for column in sheet.columns:
        if column is not tag and (key := guess(column.header)):
            found.setdefault(key, column.header)
    return found


def _data_lines(log: Sheet, register: Sheet | None) -> Iterator[str]:
    shared = {words(column.header) for column in register.columns} if register else set()
    named = [column for column in log.columns if words(column.header) in _CLASSES]
    if by := sorted(named, key=lambda column: words(column.header) not in shared):
        yield f"{toml_line('by', by[0].header)}  # GUESSED: each class has a life of its own"
    if leak := next((c for c in log.columns if "leak" in words(c.header)), None):
        yield from ("", "# To count leaks too, give their costs:", "# [[modes]]", '# name = "leak"')
        yield f"# {toml_line('column', ' '.join(leak.header.split()))}"
        yield from ("# Cp = 150   # loss per month while it leaks", "# Cr = 1000")


def _is_consequence(column: Column) -> bool:
    return len(column.cells) <= _MOST_VALUES and not set(words(column.header).split()).isdisjoint(
        _CONSEQUENCES
    )


def _lookup_lines(sheet: Sheet) -> Iterator[str]:
    if column := next(filter(_is_consequence, sheet.columns), None):
        yield from ("", "# PLACEHOLDERS: give each value its own cost of an accident.")
        yield f"[register.lookup.{json.dumps(column.header, ensure_ascii=False)}]"
        values = {class_key(text): text for text in map(as_text, column.cells) if text}
        for value in sorted(values.values()):
            yield f'{json.dumps(value, ensure_ascii=False)} = {{ "inputs.Ca.median" = 500_000 }}'
