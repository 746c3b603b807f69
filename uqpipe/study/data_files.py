"""The `[data]` table's files: finding them, and having them read as the table says."""

import glob
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import field
from datetime import date
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from uqpipe.core.frozen import Frozen
from uqpipe.core.size_limits import MOST_TABLE_BYTES
from uqpipe.core.textfile import read_bytes
from uqpipe.core.units import Units
from uqpipe.data.records import Records, Renewal, Settings
from uqpipe.errors import InputError, Invalid, Problem, suggest
from uqpipe.study.memory import Memory
from uqpipe.study.schema import Data
from uqpipe.tabular.dialect import Dialect

# The readers are imported where they are used: they need pandas, and a study without data does not.
if TYPE_CHECKING:
    from uqpipe.tabular.cells import Sheet

# The folder of a stored run that holds its copy of the data.
_STORED = "data"
_ROLE_SYNONYMS = {"replaced": "overhauled", "result": "event"}


class DataReader(Frozen):
    """Reads a study's data, or a file `alone`. Paths start from `folder`; ages are in `units`."""

    folder: Path
    units: Units
    memory: Memory = field(default_factory=Memory)
    alone: bool = False

    def read(
        self, table: Data, renewal: Renewal, modes: Mapping[str, str] = {}
    ) -> tuple[Records, dict[str, bytes]]:
        """The records, and the bytes of each file by its path in a stored run.

        `modes` has the header of each other mode's results.
        """
        read = repr(table.model_dump(exclude={"own_class", "class_factor"})), repr(modes)
        key = *read, self.folder, self.units, renewal
        return self.memory.once(key, partial(self._read, table, renewal, modes))

    def _read(
        self, table: Data, renewal: Renewal, modes: Mapping[str, str]
    ) -> tuple[Records, dict[str, bytes]]:
        from uqpipe.data.reading import read_records

        settings = _settings(table, self.units, renewal, self.alone, modes)
        paths = _paths(table.file, self.folder)
        files: dict[str, bytes] = {}
        sheets, problems = [], []
        for name, path in paths.items():
            try:
                if sum(map(len, files.values())) > MOST_TABLE_BYTES:
                    cause = f"takes the data over the limit of {MOST_TABLE_BYTES >> 20} MB"
                    raise Invalid(cause, "Leave some files out.")
                key = path, name, settings.dialect, repr(settings.columns)
                content, sheet = self.memory.once(key, partial(_open, path, name, settings))
            except Invalid as invalid:
                problems.append(invalid.at(name))
            else:
                files[f"{_STORED}/{name}"] = content
                sheets.append(sheet)
        if problems:
            raise InputError("data", problems)
        return read_records(sheets, settings), files


def _open(path: Path, name: str, settings: Settings) -> tuple[bytes, "Sheet"]:
    from uqpipe.data.reading import open_sheet

    content = read_bytes(path, MOST_TABLE_BYTES)
    return content, open_sheet(content, name, settings)


def _matches(pattern: str, folder: Path) -> list[Path]:
    """A path as it stands outranks a pattern. One written on Windows works anywhere."""
    pattern = os.path.expanduser(pattern.replace("\\", os.sep))
    if os.path.lexists(folder / pattern):
        return [folder / pattern]
    names = sorted(glob.glob(pattern, root_dir=folder, recursive=True))
    # Excel leaves a lock file beside an open workbook.
    found = [folder / name for name in names if not Path(name).name.startswith("~$")]
    if files := [path for path in found if path.is_file()]:
        return files
    cause = f"no file matches {folder / pattern}"
    remedy = "Give its path from the study's own folder."
    if not pattern.isprintable():  # in double quotes, \t is a tab
        remedy = "Put a path with backslashes in 'single quotes'."
    raise InputError("data", [Problem("data.file", cause, remedy)])


def _paths(patterns: Sequence[str], folder: Path) -> dict[str, Path]:
    """The paths of the data, each once and by its name. Files of the same name are numbered."""
    found = (path for pattern in patterns for path in _matches(pattern, folder))
    paths = list({path.resolve(): path for path in found}.values())
    uses = Counter(path.name.lower() for path in paths)
    return {
        f"{number}/{path.name}" if uses[path.name.lower()] > 1 else path.name: path
        for number, path in enumerate(paths, 1)
    }


def _settings(
    table: Data, units: Units, renewal: Renewal, alone: bool, modes: Mapping[str, str]
) -> Settings:
    from uqpipe.data.columns.headers import ROLES
    from uqpipe.data.vocabulary import EVENTS, event_named, token

    columns = {_ROLE_SYNONYMS.get(role, role): headers for role, headers in table.columns.items()}
    problems = [
        Problem(f"data.columns.{role}", "unknown role", suggest(role, ROLES))
        for role in columns
        if role not in ROLES
    ]
    events: dict[str, str] = {}
    for name, given in table.events.items():
        if (event := event_named(token(name))) is None:
            problems.append(Problem(f"data.events.{name}", "unknown event", suggest(name, EVENTS)))
            continue
        for word in given:
            if events.setdefault(token(word), event) != event:
                cause = f'"{word}" is given two meanings'
                problems.append(Problem(f"data.events.{name}", cause, "Keep one of them."))
    if problems:
        raise InputError("data", problems)
    return Settings(
        units=units,
        dialect=Dialect("data.", table.sheet, table.encoding, table.decimal, table.date_order),
        renewal=renewal,
        time_unit=table.time_unit,
        columns=columns,
        events=events,
        where=table.where,
        fail_ratio=table.fail_ratio,
        ignore=table.ignore,
        records_begin=date.fromisoformat(table.records_begin) if table.records_begin else None,
        as_of=date.fromisoformat(table.as_of) if table.as_of else None,
        alone=alone,
        by=table.by,
        modes=modes,
    )
