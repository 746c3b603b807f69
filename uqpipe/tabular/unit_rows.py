"""Units that stand above or below a table's header, and not in it."""

import re
from collections.abc import Iterator, Sequence

from uqpipe.core.units import calendar_unit, split_rate
from uqpipe.errors import Invalid
from uqpipe.tabular.cells import Cell, Cells, as_text, quoted, split_unit

_MOST_UNITS = 30
_PRESSURES = "psi[ga]?|bar[ga]?|[km]pa[ga]?"
_OTHER_UNITS = re.compile(
    rf"%|percent|{_PRESSURES}|km|miles|cycles|[km]?\s?([$€£]|usd|eur|gbp)\s?[km]?", re.IGNORECASE
)


def _is_unit(text: str) -> bool:
    """A lone capital, such as D or S, is more likely a name."""
    amount, per = split_rate(text)
    if per:
        return bool(calendar_unit(per)) and (amount in ("", "1") or _is_unit(amount))
    if len(text) == 1 and text.isupper():
        return False
    return bool(calendar_unit(text) or _OTHER_UNITS.fullmatch(text))


def _bare(cell: Cell) -> str:
    return as_text(cell).strip("()[] ").removeprefix("in ")


def units_in(row: Cells, header: Cells) -> list[str]:
    """Each column's unit, if the row holds units and nothing else; or else none."""
    units = ["" if cell == title else _bare(cell) for cell, title in zip(row, header, strict=False)]
    if not any(units):
        return []
    units = [unit if unit.strip("-–") else "" for unit in units]  # a dash is for a pure number
    return units if all(_is_unit(unit) for unit in units if unit) else []


def with_units(header: Cells, units: Sequence[str]) -> list[Cell]:
    """A header that has a unit already keeps it."""
    joined = list(header)
    for k, unit in enumerate(units):
        if unit and header[k] != "" and not split_unit(as_text(header[k]))[1]:
            joined[k] = f"{as_text(header[k])} ({unit})"
    return joined


def _names_a_unit(cell: Cell) -> bool:
    """A lone letter, or "Min", is more likely something else."""
    bare = _bare(cell)
    alone = bare.lower() != "min" and not (len(bare) == 1 and bare.isalpha()) and _is_unit(bare)
    stated = [split_unit(as_text(cell))[1], *re.findall(r"\bin ([^\s,;]+)", as_text(cell))]
    return alone or any(_is_unit(_bare(each).rstrip(".")) for each in stated)


def holds_units(cells: Sequence[Cell]) -> bool:
    """Whether some of a column's few distinct cells are units of time or of money."""
    texts = map(as_text, cells if len(cells) <= _MOST_UNITS else ())
    return any(_is_unit(text) and not re.match(_PRESSURES, text, re.I) for text in texts)


def _heads_columns(cell: Cell, indented: bool) -> bool:
    """Whether a cell gives columns a unit, as "hours" and "Costs (k$)" do, and no title does."""
    name, unit = split_unit(as_text(cell))
    if unit:
        return indented and not any(map(str.isdigit, name))
    return bool(calendar_unit(_bare(cell)))


def stray_units(above: Sequence[Cells], header: Cells, name: str) -> Iterator[str]:
    """A warning for a unit in a title. One over some of the columns is refused."""
    start = next(k for k, title in enumerate(header) if title != "")
    for number, row in enumerate(above, 1):
        own = [(k, c) for k, c in enumerate(row) if c not in ("", *header) and _names_a_unit(c)]
        if not own:
            continue
        column, cell = own[0]
        if number == len(above) and _heads_columns(cell, column > start):
            raise Invalid(
                f"has units in row {number}, above the header, as in {quoted(cell)}",
                'Move each into its header: "Age (hours)".',
            )
        yield (
            f"{name} names a unit above its header, in {quoted(cell)}, which is not applied. If "
            'it is not the study\'s own, put it in the headers: "Age (hours)".'
        )
