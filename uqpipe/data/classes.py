"""The class of each record, from the column that `data.by` names."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from uqpipe.core.digits import first_few, listed
from uqpipe.core.size_limits import MOST_CLASSES
from uqpipe.data.columns import content
from uqpipe.data.records import class_key
from uqpipe.data.source import Source
from uqpipe.errors import Invalid
from uqpipe.tabular.cells import Column, as_text

# The class of records whose cell is empty, in every row of their unit.
NO_CLASS = "(empty)"
_MOST_GROUPS, _NAMED = 50, 5


def name_classes(sources: Sequence[Source]) -> None:
    """Give each source its rows' `classes`, each under its commonest spelling."""
    spellings: dict[str, Counter[str]] = defaultdict(Counter)
    for source in sources:
        if source.by:
            source.classes = source.sheet.read(source.by, _tidy, object())
            for name, count in Counter(source.classes[source.classes != ""]).items():
                if isinstance(name, str):
                    spellings[class_key(name)][name] += count
    if len(spellings) > MOST_CLASSES:
        cause = f"gives {len(spellings):,} classes, and the limit is {MOST_CLASSES}"
        raise Invalid(cause, "Name a column that sorts the units more broadly.")
    usual = {n: min(each, key=lambda n: (-each[n], n)) for each in spellings.values() for n in each}
    for source in sources:
        source.classes = np.array([usual.get(name, "") for name in source.classes], dtype=object)
    if alike := [" = ".join(f'"{n}"' for n in sorted(e)) for e in spellings.values() if len(e) > 1]:
        said = "Classes that differ only in letter case or spaces are one class"
        sources[0].sheet.notes.append(f"{said}: {listed(first_few(alike, _NAMED))}.")


def _tidy(cell: Any) -> str:
    return " ".join(as_text(cell).split())


def filled(classes: NDArray[Any], units: NDArray[Any], notes: list[str]) -> NDArray[Any]:
    """The classes, with an empty one taken from its unit's other rows."""
    given = pd.Series(classes).where(classes != "").groupby(units)
    found = given.ffill().where(lambda each: each.notna(), given.bfill())
    if changing := int((given.nunique() > 1).sum()):
        notes.append(f"{changing:,} of the units change class. Each record counts in its own.")
    if lacking := int(found.isna().sum()):
        notes.append(f"{lacking:,} of the records have no class, and form the class {NO_CLASS}.")
    return found.where(found.notna(), NO_CLASS).to_numpy(object)


def possible_classes(source: Source) -> dict[str, NDArray[Any]]:
    """The cells of each ignored column of a log that sorts its units into a few groups."""
    units = source.roles["unit"][0]
    return {
        column.header: np.array(list(map(_tidy, column.cells)), dtype=object)[column.codes]
        for column in source.overlooked
        if 1 < len(column.cells) <= 2 * _MOST_GROUPS and _sorts(column, units)
    }


def _sorts(column: Column, units: Column) -> bool:
    """Whether nearly every unit has one value, which several share."""
    keys, _ = pd.factorize(np.array([class_key(as_text(cell)) for cell in column.cells]))
    pairs = (units.codes.astype(int) * len(keys) + keys[column.codes])[~content.blanks(column)]
    pairs = np.unique(pairs)
    named, groups = len(np.unique(pairs // len(keys))), len(np.unique(pairs % len(keys)))
    is_fixed = len(pairs) <= 1.02 * named and named >= 0.8 * len(units.cells)
    return is_fixed and 1 < groups <= min(_MOST_GROUPS, named / 2)
