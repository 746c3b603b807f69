"""Rows that belong to named units, gathered from several files."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from uqpipe.arrays import BoolArray
from uqpipe.data.source import Source
from uqpipe.errors import Invalid
from uqpipe.tabular.cells import more_rows

# Each file with what was read from it, indexed by its sheet's rows.
Parts = Sequence[tuple[Source, pd.DataFrame]]


class Histories:
    """`table` has the columns of each part, with `file` and `row` to say where a row came from."""

    def __init__(self, parts: Parts, order: list[str]) -> None:
        self._sources = [source for source, _ in parts]
        frames = [part.assign(file=k, row=part.index) for k, (_, part) in enumerate(parts)]
        table = pd.concat(frames, ignore_index=True)
        table["unit"], self.names = pd.factorize(table["unit"].to_numpy(object), sort=True)
        self.table = table.sort_values(["unit", *order], kind="stable", ignore_index=True)

    def __getitem__(self, column: str) -> np.ndarray[Any, Any]:
        return self.table[column].to_numpy()

    def place(self, k: int) -> str:
        return self._sources[self["file"][k]].sheet.place(self["row"][k])

    def name(self, k: int) -> str:
        return str(self.names[self["unit"][k]])

    def refuse(self, bad: BoolArray, why: Callable[[int], Invalid]) -> None:
        """One problem for all the `bad` rows, in the words that `why` has for the first."""
        if len(rows := np.flatnonzero(bad).tolist()):
            own = f"{self._sources[self['file'][rows[0]]].sheet.name}, row "
            also = more_rows([self.place(k).removeprefix(own) for k in rows[1:9]], len(rows) - 1)
            self._sources[0].sheet.problems.append(
                why(rows[0]).adding(also).at(self.place(rows[0]))
            )

    def note(self, text: str) -> None:
        self._sources[0].sheet.notes.append(text)

    def keep(self, rows: BoolArray) -> None:
        self.table = self.table[rows].reset_index(drop=True)

    def drop_repeats(self, repeated: BoolArray, counted: BoolArray | bool = True) -> None:
        """Remove the `repeated` rows, and say how many of them are `counted` as records."""
        if count := int((told := repeated & counted).sum()):
            many = f"{count:,} records are repeats" if count > 1 else "1 record is a repeat"
            first = self.place(int(told.argmax()))
            self.note(f"{many}, as from overlapping exports, and counted once (first, {first}).")
        self.keep(~repeated)

    def repeats_across_files(self, columns: list[str]) -> BoolArray:
        """Equal rows within one file are separate. A second file that has them too adds none."""
        number = self.table.groupby(["file", *columns], sort=False).cumcount()
        return self.table[columns].assign(number=number).duplicated().to_numpy()

    def previous(self, column: str) -> np.ndarray[Any, Any]:
        return np.roll(self[column], 1)

    @property
    def first(self) -> BoolArray:
        """Whether each row is its unit's first."""
        return np.diff(self["unit"], prepend=-1) != 0
