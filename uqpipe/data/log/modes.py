"""What a log's tests found of another mode of failure, such as a leak."""

import re

import numpy as np

from uqpipe.core.arrays import IntArray
from uqpipe.data import vocabulary as v
from uqpipe.data.columns.headers import name_of
from uqpipe.data.source import Source
from uqpipe.errors import Invalid
from uqpipe.inference.observations import NOT_LOOKED_FOR
from uqpipe.tabular.cells import Cell, quoted, words

_FOUND, _SOUND = "leak(s|ed|ing|y|age)?|undicht", "tight|no leak(s|age)?|dicht"
# An empty cell, in a column that marks only what was found. At a test it is a pass.
UNMARKED = -2


def mode_results(source: Source, mode: str) -> IntArray | None:
    """Each row's result for a mode: 1 if it was found and 0 if not. None if the file has none."""
    if not (column := source.modes.get(mode)):
        return None
    found = f"{_FOUND}|{re.escape(words(mode))}"
    # Under "Leaking" a yes is a leak. Under "Leak test" it could be either.
    yes_is_found = re.fullmatch(f"({found})( found)?", name_of(column))

    def result(cell: Cell) -> int:
        word = v.token(cell)
        if (yes := v.yes_or_no(word)) is not None and yes_is_found:
            return int(yes)
        event = source.settings.events.get(word, v.event_named(word)) if yes is None else None
        if event == v.FAIL or re.fullmatch(found, word):
            return 1
        if event == v.PASS or re.fullmatch(_SOUND, word):
            return 0
        if word in v.BLANK:
            return UNMARKED
        if event == v.NOT_TESTED:
            return NOT_LOOKED_FOR
        remedy = "Write pass or fail, or list your own words under data.events."
        if yes is not None:
            remedy = (
                f'Write pass or fail. Or, if it is 1 or yes where one was found, name it "{mode}".'
            )
        raise Invalid(f"{quoted(cell)} does not say whether {mode} was found", remedy)

    results = source.sheet.read(column, result, NOT_LOOKED_FOR)
    if (results == 0).any() or not {1, UNMARKED} <= set(results):
        return np.where(results == UNMARKED, NOT_LOOKED_FOR, results)
    source.warnings.append(
        f'"{column.header}" in {source.sheet.name} marks only the tests that found {mode}, so an '
        'empty cell counts as a pass. Write "not tested" where no one looked for it.'
    )
    return results
