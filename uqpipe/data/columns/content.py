"""What a column holds, whatever its header says."""

import re
from collections.abc import Sequence
from datetime import date
from enum import Enum

import numpy as np
import pandas as pd

from uqpipe.core.arrays import Array, BoolArray
from uqpipe.core.units import calendar_unit
from uqpipe.data import vocabulary as v
from uqpipe.tabular.cells import Cell, Column, Formatted, as_text, is_error
from uqpipe.tabular.dates import readings
from uqpipe.tabular.numbers import parse_number, split_number

_SAMPLE, _FEW = 200, 30
# A column keeps its kind in spite of some mistyped cells.
_MOSTLY = 0.7
_WORDS_IN_A_REMARK, _LONGEST_NAME = 4, 40


class Holds(Enum):
    """The kinds of content. Each value completes "it holds …"."""

    NOTHING = "nothing"
    FLAGS = "yes or no"
    EVENTS = "results or events"
    DATES = "dates"
    NUMBERS = "numbers"
    NAMES = "names"
    REMARKS = "remarks"


def _number(cell: Cell) -> float:
    """A cell's number with either decimal mark, and NaN if it has none."""
    if isinstance(cell, Formatted):
        return cell.number
    if not isinstance(cell, str):
        return cell if isinstance(cell, float) else np.nan
    if not cell[-1:].isdigit() and (parts := split_number(cell)):
        has_unit = not parts[0] and len(parts[2]) > 1 and calendar_unit(parts[2])
        cell = str(parts[1]) if has_unit else cell
    values = (parse_number(cell, mark) for mark in ".,")
    return next((value for value in values if value is not None), np.nan)


def _is_date(cell: Cell) -> bool:
    """A spreadsheet's day number counts as a number here, since it could be an age."""
    if isinstance(cell, date):
        return True
    text = as_text(cell)
    return not re.fullmatch(r"\d{5}([.,]\d+)?", text) and any(readings(text))


def _is_remark(cell: Cell) -> bool:
    text = as_text(cell)
    return len(text.split()) >= _WORDS_IN_A_REMARK or len(text) > _LONGEST_NAME


def holds(column: Column) -> Holds:
    """The kind of a column's content, from a sample of its distinct cells."""
    sample = column.cells[:: max(len(column.cells) // _SAMPLE, 1)]
    cells = [cell for cell in sample if not (v.is_open(cell) or is_error(cell))]
    if not cells:
        return Holds.NOTHING
    if len(cells) <= _FEW:
        tokens = list(map(v.token, cells))
        if all(v.yes_or_no(token) is not None for token in tokens):
            return Holds.FLAGS
        if all(map(v.event_named, tokens)):
            return Holds.EVENTS
    if np.mean(list(map(_is_date, cells))) >= _MOSTLY:
        return Holds.DATES
    if np.isfinite(list(map(_number, cells))).mean() >= _MOSTLY:
        return Holds.NUMBERS
    return Holds.REMARKS if np.mean(list(map(_is_remark, cells))) > 1 - _MOSTLY else Holds.NAMES


def rough_numbers(column: Column) -> Array:
    """Each row's number or NaN, good enough to compare columns and never used in a fit."""
    return np.array(list(map(_number, column.cells)), float)[column.codes]


def rough_days(column: Column) -> tuple[Array, Array]:
    """Each row's earliest and latest possible day, or NaN, whatever the order of day and month."""
    days = np.array(list(map(readings, column.cells)), float).reshape(-1, 2)[column.codes]
    return np.fmin(*days.T), np.fmax(*days.T)


def blanks(column: Column) -> BoolArray:
    """The rows whose cell is empty, or says that there is no value."""
    return column.where(v.is_open)


def repeats(column: Column) -> bool:
    """Whether some value stands in more than one row."""
    return len(column.cells) < len(column.codes)


def is_row_numbers(column: Column, table: Sequence[Column]) -> bool:
    """Whether a column is the first of several, and only numbers the rows from 0 or 1."""
    if column is not table[0] or len(table) < 2 or len(column.cells) < 2 or repeats(column):
        return False
    if _number(column[0]) not in (0, 1):
        return False
    return bool((np.diff(rough_numbers(column)) == 1).all())


def is_fixed_by(column: Column, other: Column) -> bool:
    """Whether rows that agree in `other` agree in `column` too. Empty cells do not count."""
    pairs = pd.DataFrame({"own": column.codes, "other": other.codes})[~column.empty]
    return pairs.drop_duplicates()["other"].is_unique
