"""Tables for spreadsheets, in which users' text must never become a formula."""

import csv
import io
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from pydantic_core import to_json

from uqpipe.core.arrays import batches

_WIDEST, _ROWS_AT_ONCE = 45, 2**13


class Field(NamedTuple):
    """A column: its key in a row, what it means, and Excel's format for it.

    A cell of a column that is `never_up` shows as many more decimals as keep it from rounding up.
    """

    key: str
    meaning: str
    format: str = "@"
    never_up: bool = False

    def format_of(self, value: float) -> str:
        if not self.never_up:
            return self.format
        least = 6 if "E" in self.format else len(self.format.partition(".")[2])
        # Excel rounds halves up.
        shown = (d for d in range(least, 15) if value * 10**d * (1 + 1e-13) % 1 < 0.5)
        return f"#,##0.{'0' * next(shown, 15)}".rstrip(".")


def _inert(value: Any) -> Any:
    """The value, with an apostrophe before any text that a spreadsheet would run."""
    risky = isinstance(value, str) and value.lstrip(" ").startswith((*"=+-@", "\t", "\r"))
    return f"'{value}" if risky else value


def _as_text(column: pd.Series) -> list[str]:
    if column.dtype != float:
        return list(map(str, column.astype(object).where(column.notna(), "").tolist()))
    # The shortest digits that read back exactly, as `repr` gives them, and many times as fast.
    numbers = to_json(column.tolist()).decode()[1:-1]
    return numbers.replace("NaN", "").replace("Infinity", "inf").split(",")


def write_numbers(table: pd.DataFrame, path: Path) -> None:
    """Write a table of numbers and plain words as CSV: exactly, and far faster than pandas."""
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerow(map(_inert, table.columns))
        for rows in batches(len(table), _ROWS_AT_ONCE):
            columns = (_as_text(column) for _, column in table.iloc[rows].items())
            file.writelines(",".join(row) + "\n" for row in zip(*columns, strict=True))


def write_csv(fields: Sequence[Field], rows: Sequence[Mapping[str, Any]], path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(_inert(field.key) for field in fields)
        writer.writerows([_inert(row.get(field.key)) for field in fields] for row in rows)


class Table(NamedTuple):
    """A sheet's name, its columns and its rows."""

    name: str
    fields: Sequence[Field]
    rows: Sequence[Mapping[str, Any]]


def write_workbook(tables: Sequence[Table], time: datetime, path: Path) -> None:
    """The tables with their headers frozen and filters on.

    The second sheet explains the columns.
    """
    import xlsxwriter

    book = xlsxwriter.Workbook(content := io.BytesIO(), {"constant_memory": True})
    book.set_properties({"created": time.replace(tzinfo=None)})
    bold = book.add_format({"bold": True, "font_color": "white", "bg_color": "#0B5D92"})
    style = cache(lambda code: book.add_format({"num_format": code}))
    first, key = book.add_worksheet(tables[0].name), book.add_worksheet("Columns")
    key.set_column(0, 0, 24)
    key.set_column(1, 1, 100)
    meanings = {field.key: field.meaning for table in reversed(tables) for field in table.fields}
    for row, name in enumerate(dict.fromkeys(f.key for table in tables for f in table.fields)):
        key.write_string(row, 0, name, bold)
        key.write_string(row, 1, meanings[name])
    for table in tables:
        _write_sheet(
            first if table is tables[0] else book.add_worksheet(table.name), table, bold, style
        )
    try:
        book.close()
    except xlsxwriter.exceptions.FileCreateError as error:
        raise error.args[0] from None
    path.write_bytes(content.getvalue())


def _write_sheet(sheet: Any, table: Table, bold: Any, style: Callable[[str], Any]) -> None:
    _, fields, rows = table
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(rows), len(fields) - 1)
    for k, field in enumerate(fields):
        texts = (row.get(field.key) for row in rows)
        longest = max((len(text) for text in texts if isinstance(text, str)), default=8)
        sheet.set_column(k, k, min(max(longest, len(field.key) + 2) + 2, _WIDEST))
        sheet.write_string(0, k, field.key, bold)
    for number, row in enumerate(rows, 1):
        for k, field in enumerate(fields):
            if isinstance(value := row.get(field.key), str):
                sheet.write_string(number, k, value, style("@"))
            elif value is not None:
                sheet.write_number(number, k, value, style(field.format_of(value)))
