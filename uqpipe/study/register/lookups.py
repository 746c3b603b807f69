"""`[register.lookup]`: the keys that each value of a column stands for."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from uqpipe.core.digits import counted, first_few, listed
from uqpipe.data.records import class_key
from uqpipe.errors import Invalid, Problem
from uqpipe.study.register.checks import Keys, Load, Mistakes, problems_of
from uqpipe.study.register.headers import column_named, study_key
from uqpipe.study.study import Study
from uqpipe.tabular.cells import Sheet, as_text, quoted

_NAMED = 5


class Lookups:
    """The keys that the lookups give each row, with the `headers` that they read and `warnings`."""

    def __init__(self, sheet: Sheet, tags: Sequence[str], mistakes: Mistakes) -> None:
        self._sheet, self._tags, self._mistakes = sheet, tags, mistakes
        self._rows: list[dict[str, Any]] = [{} for _ in tags]
        self.headers: list[str] = []
        self.warnings: list[str] = []

    def read(
        self, header: str, table: Mapping[str, Keys], base: Study, load: Load
    ) -> list[Problem]:
        """Apply one lookup.

        Gives the mistakes of its own table, even in entries that no tag uses.
        """
        where, entries, problems = (
            f"register.lookup.{json.dumps(header, ensure_ascii=False)}",
            {},
            [],
        )
        for value, given in table.items():
            keys = {study_key(key, base) or key: each for key, each in given.items()}
            faults = problems_of(load, keys)
            if class_key(value) in entries:
                faults.append(Problem("", "is given twice", "Keep one of them."))
            problems += [
                Problem(f"{where}.{value} {p.key}".strip(), p.cause, p.remedy) for p in faults
            ]
            entries[class_key(value)] = {} if faults else keys
        try:
            column = column_named(self._sheet, header)
        except Invalid as invalid:
            return [*problems, invalid.at(where)]
        self.headers.append(column.header)
        example = ", ".join(f'"{key}" = …' for key in next(iter(table.values()), {}))
        empty = []
        for row, keys in enumerate(self._rows):
            entry = entries.get(class_key(value := as_text(column[row])))
            if entry is None and value:
                line = f"{json.dumps(value, ensure_ascii=False)} = {{ {example} }}"
                cause = f"{quoted(value)} has no entry in its lookup"
                remedy = f"Under [{where}], add the line: {line}"
                self._mistakes.add(row, Problem(column.header, cause, remedy), apart=value)
            elif entry is None:
                empty.append(self._tags[row])
            elif twice := [key for key in entry if keys.get(key, entry[key]) != entry[key]]:
                remedy = "Set it in one lookup only."
                self._mistakes.add(row, Problem(twice[0], "differs between two lookups", remedy))
            else:
                keys |= entry
        if empty:
            self.warnings.append(
                f'"{column.header}" is empty for {counted(len(empty), "tag")} '
                f"({listed(first_few(empty, _NAMED))}), which keep the study's values. Fill it in, "
                f'or give "" an entry under [{where}].'
            )
        return problems

    def under(self, row: int, own: Keys) -> dict[str, Any]:
        """A row's keys. Its `own` cells outrank the lookups."""
        parts = tuple(f"{key}." for key in own)
        kept = {k: v for k, v in self._rows[row].items() if not f"{k}.".startswith(parts)}
        return kept | dict(own)
