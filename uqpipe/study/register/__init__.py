"""An asset register: one variant of a study for each tag."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from functools import cache, cached_property
from hashlib import sha256
from pathlib import Path
from typing import Any

from uqpipe.core.frozen import Frozen
from uqpipe.core.size_limits import MOST_TABLE_BYTES
from uqpipe.core.textfile import read_bytes
from uqpipe.data.timelines import plain_name
from uqpipe.errors import InputError, Invalid, Problem
from uqpipe.study.loading import StudyFile
from uqpipe.study.overrides import Overrides, parse_overrides
from uqpipe.study.register.checks import Keys
from uqpipe.study.register.headers import is_header
from uqpipe.study.register.joining import Join, join_warnings
from uqpipe.study.register.present import Present
from uqpipe.study.register.reading import Reading
from uqpipe.study.register.roles import Asset, guess
from uqpipe.study.study import Study
from uqpipe.tabular.cells import words
from uqpipe.tabular.dialect import Dialect
from uqpipe.tabular.opening import read_sheet

_AS_FOUND, _SAMPLES = Dialect("--"), 1024


class Register(Frozen):
    """A register that was found sound. `rows` has each tag's own keys, and `common` the rest.

    The last of `common` is the number of samples. `proposed` has the ignored headers that seem to
    mean something, by that meaning. Only a study with a plan has its tags' `states`.
    """

    file: StudyFile
    common: Sequence[tuple[str, Any]]
    base: Study
    name: str
    content: bytes
    assets: Sequence[Asset]
    states: Sequence[Present]
    rows: Sequence[Mapping[str, Any]]
    studies: Sequence[Study]
    columns: Mapping[str, str]
    ignored: Sequence[str]
    proposed: Mapping[str, str]
    empty_cells: int
    join: Join | None
    notes: Sequence[str]
    warnings: Sequence[str]

    def __repr__(self) -> str:
        return f"<Register {self.name}: {len(self.tags):,} tags of {self.base.path.name}>"

    @cached_property
    def tags(self) -> Sequence[str]:
        return [each.tag for each in self.assets]

    @property
    def sha256(self) -> str:
        return sha256(self.content).hexdigest()

    def study(self, row: int) -> Study:
        """A tag's study. Tags whose keys are alike share one."""
        return self.studies[row]

    def full_study(self, row: int) -> Study:
        """The study for a tag's own report: at the file's own size, and with its scenarios."""
        study = self.file.load_unit([*self.common[:-1], *self.rows[row].items()])
        return replace(study, title=f"{self.tags[row]}: {study.title}")

    def row_of(self, tag: str) -> int:
        rows = {plain_name(name): row for row, name in enumerate(self.tags)}
        if plain_name(tag) not in rows:
            near = [
                self.tags[rows[name]] for name in get_close_matches(plain_name(tag), rows, 3, 0)
            ]
            problem = Problem(f"--tag {tag}", "is not in it", f"The nearest are {', '.join(near)}.")
            raise InputError(self.name, [problem])
        return rows[plain_name(tag)]

    def warnings_about(self, asset: Asset) -> list[str]:
        """Where the two files disagree about one tag."""
        evidence = self.base.evidence
        classes = list(evidence.records.tally.classes) if evidence else []
        return list(join_warnings(self.join.about(asset), classes)) if self.join else []

    def digest(self) -> str:
        """The SHA-256 of what the results say of the tags beside their studies, in any order."""
        lines = (
            repr(
                replace(asset, cells={k: asset.cells.get(k, "") for k in self.ignored}, history=())
            )
            + repr([(each.date, each.event, each.renews) for each in asset.history])
            for asset in self.assets
        )
        return sha256("".join(sorted(lines)).encode()).hexdigest()


def load_register(
    study: Study | str | os.PathLike[str],
    register: str | os.PathLike[str] | None = None,
    overrides: Overrides = (),
    samples: int | None = None,
    dialect: Dialect = _AS_FOUND,
) -> Register:
    """Read an asset register, and check every row against the study.

    Args:
        study, overrides: As for `load_study`. The file of a `Study` is read afresh.
        register: The path of a table with a row for each tag; by default, the study's own.
        samples: The base points for each tag: 1,024, unless a plant's study sets its own.
        dialect: The sheet, encoding and decimal mark, where they must not be guessed.

    Example:
        >>> uqpipe.load_register("relief_valve", "studies/data/illustrative_register.csv").tags[0]
        'PSV-101'
    """
    study, own = (study.path, study.overrides) if isinstance(study, Study) else (study, ())
    given = overrides.items() if isinstance(overrides, Mapping) else overrides
    both = [*own, *([given] if isinstance(given, str) else given)]
    return read_register(StudyFile(study), register, both, samples, dialect)


def read_register(
    file: StudyFile,
    register: str | os.PathLike[str] | None = None,
    overrides: Overrides = (),
    samples: int | None = None,
    dialect: Dialect = _AS_FOUND,
) -> Register:
    """As `load_register`, from a study that is open already."""
    problems: list[Problem] = []
    common = parse_overrides(overrides, problems)
    if problems:
        raise InputError(str(file.path), problems)
    base = file.load(common)
    is_given = base.is_plant and "samples" in base.sampling.model_fields_set
    common.append(
        ("sampling.samples", samples or (base.sampling.samples if is_given else _SAMPLES))
    )
    # A size that nobody asked for is no override.
    base = replace(file.load(common), overrides=tuple(common if samples else common[:-1]))
    path, dialect = _source(base, register, dialect)
    named = [*base.register.columns.values(), *base.register.lookup] if base.register else []

    def load(keys: Keys) -> Study:
        return file.load_alone([*common, *keys.items()])

    @cache
    def is_known(text: str) -> bool:
        is_named = words(text) in map(words, named) or (base.is_plant and bool(guess(text)))
        return is_named or is_header(text, base)

    try:
        content = read_bytes(path, MOST_TABLE_BYTES)
        read = Reading(read_sheet(content, path.name, dialect, is_known), base, load, dialect)
    except Invalid as invalid:
        raise InputError(str(path), [invalid.at("")]) from None
    if read.problems:
        raise InputError(str(path), read.problems)
    return Register(
        file=file,
        common=common,
        base=base,
        name=path.name,
        content=content,
        assets=read.assets,
        states=read.states,
        rows=read.rows,
        studies=read.studies,
        columns=read.columns,
        ignored=read.ignored,
        proposed=read.proposed,
        empty_cells=read.empty_cells,
        join=read.join,
        notes=list(read.notes()),
        warnings=list(read.warnings()),
    )


def open_study(study: str | os.PathLike[str], overrides: Overrides = ()) -> Study | Register:
    """A study; or, if it has a `[register]`, the whole plant. Its data is read only once."""
    file = StudyFile(study)
    found = file.load(overrides)
    return read_register(file, None, overrides) if found.register else found


def _source(
    base: Study, given: str | os.PathLike[str] | None, flags: Dialect
) -> tuple[Path, Dialect]:
    """The register's file, and how to read it. A command's own flags outrank the study's keys."""
    if not (table := base.register):
        if given is None:
            remedy = 'Name a register after the study, or add [register] with file = "…".'
            raise InputError(str(base.path), [Problem("register", "is missing", remedy)])
        return Path(given), flags
    keys = {
        key: value or getattr(table, key) for key, value in vars(flags).items() if key != "prefix"
    }
    own = base.path.parent / os.path.expanduser(table.file.replace("\\", os.sep))
    return Path(given or own), Dialect("register.", **keys)
