"""Rows that belong to named units, gathered from several files."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from uqpipe.core.arrays import Array, BoolArray, IntArray
from uqpipe.data.source import Source
from uqpipe.data.timelines import Timelines
from uqpipe.errors import Invalid
from uqpipe.tabular.cells import more_rows

# Each file with what was read from it, indexed by its sheet's rows.
Parts = Sequence[tuple[Source, pd.DataFrame]]

_ROWS_LOOKED_AT = 9


class Gathered:
    """The rows of several files in one `table`, whose `file` and `row` say where each came from.

    Its `unit` and any `serial` index `names` and `serials`. Serial 0 is none.
    """

    def __init__(self, parts: Parts, order: list[str]) -> None:
        self.sources = [source for source, _ in parts]
        self.settings = self.sources[0].settings
        frames = [part.assign(file=k, row=part.index) for k, (_, part) in enumerate(parts)]
        table = pd.concat(frames, ignore_index=True)
        table["unit"], self.names = pd.factorize(table["unit"].to_numpy(object), sort=True)
        given = np.append("", table["serial"].to_numpy(object) if "serial" in table else [])
        codes, self.serials = pd.factorize(given.astype(object))
        table["serial"] = codes[1:] if "serial" in table else 0
        self.table = table
        self.sort(order)

    def __getitem__(self, column: str) -> np.ndarray[Any, Any]:
        return self.table[column].to_numpy()

    def __len__(self) -> int:
        return len(self.table)

    def sort(self, order: list[str]) -> None:
        """Sort the rows by unit, and then by these columns. Rows that tie keep their order."""
        self.table = self.table.sort_values(["unit", *order], kind="stable", ignore_index=True)

    def source(self, k: int) -> Source:
        return self.sources[self["file"][k]]

    def place(self, k: int) -> str:
        return self.source(k).sheet.place(self["row"][k])

    def name(self, k: int) -> str:
        return str(self.names[self["unit"][k]])

    def refuse(self, bad: BoolArray, why: Callable[[int], Invalid]) -> None:
        """Record one problem for all the `bad` rows, in the words that `why` has for the first."""
        if not bad.any():
            return
        first, *others = np.flatnonzero(bad)[:_ROWS_LOOKED_AT].tolist()
        sheet = self.source(first).sheet
        places = [self.place(k).removeprefix(f"{sheet.name}, row ") for k in others]
        invalid = why(first).adding(more_rows(places, int(bad.sum()) - 1))
        sheet.problems.append(invalid.at(self.place(first)))

    def cells(self, of: Callable[[Source], NDArray[Any] | None], lacking: object) -> NDArray[Any]:
        """A value for each row, from those that each file has for its own rows, if it has any."""
        found = np.full(len(self), lacking, dtype=object if lacking == "" else np.int8)
        for k, source in enumerate(self.sources):
            if (values := of(source)) is not None:
                own = (self["file"] == k) & (self["row"] >= 0)
                found[own] = values[self["row"][own]]
        return found

    def note(self, text: str) -> None:
        self.sources[0].sheet.notes.append(text)

    def warn(self, text: str) -> None:
        self.sources[0].warnings.append(text)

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

    def changes(self, *columns: str) -> BoolArray:
        """Whether each row is its unit's first, or differs from the one before in these columns."""
        first = np.diff(self["unit"], prepend=-1) != 0
        return np.logical_or.reduce([first, *(self[c] != self.previous(c) for c in columns)])

    def timelines(
        self, kind: IntArray, time: Array, age: Array, since: Array, renews: BoolArray
    ) -> Timelines:
        """The rows as each unit's history. Those whose `kind` is negative are no events."""
        rows = np.zeros(len(self), np.int32)
        for k, source in enumerate(self.sources):
            own = self["file"] == k
            rows[own] = source.sheet.rows[self["row"][own]]
        shown = kind >= 0
        return Timelines(
            names=self.names.tolist(),
            serials=self.serials.tolist(),
            files=[source.sheet.name for source in self.sources],
            unit=self["unit"][shown].astype(np.int32),
            kind=kind[shown].astype(np.int8),
            day=self["day"][shown],
            time=time[shown],
            age=age[shown],
            since=since[shown],
            renews=renews[shown],
            serial=self["serial"][shown].astype(np.int32),
            file=self["file"][shown].astype(np.int32),
            row=rows[shown],
        )
