"""A table of cases, each of which overrides some of a study's inputs."""

import numpy as np
import pandas as pd

from uqpipe.core.arrays import Array
from uqpipe.core.quantities import Input, Kind
from uqpipe.core.units import Units
from uqpipe.errors import InputError, Invalid, Problem, suggest
from uqpipe.study.inputs import canonical_names
from uqpipe.study.study import Study
from uqpipe.study.values import in_domain, number

_ROWS_NAMED = 5


def read_cases(study: Study, cases: pd.DataFrame) -> dict[str, Array]:
    """All inputs for each row. Columns named like results are passed over; others are refused."""
    model = study.model
    declared = {each.name: each for each in model.all_inputs()}
    names = canonical_names(model.all_inputs())
    results = {"status", "regret", *(output.name for output in study.optimiser.outputs)}
    columns: dict[str, Array] = {}
    problems: list[Problem] = []
    for label, cells in cases.items():
        name = names.get(str(label))
        if name is None and label not in results:
            remedy = f"{suggest(str(label), declared)} Labels for the rows go in the index."
            problems.append(Problem(f"column {label}", "unknown input", remedy))
        elif name in columns:
            problems.append(Problem(f"column {label}", f"repeats {name}", "Keep one of them."))
        elif name is not None:
            columns[name] = _column(cells, declared[name], study.units, problems)
    if problems:
        raise InputError("cases", problems)
    return study.draws(len(cases), **columns)


def _column(cells: pd.Series, declared: Input, units: Units, problems: list[Problem]) -> Array:
    if cells.dtype.kind in "iuf":
        values = cells.to_numpy(dtype=float, na_value=np.nan, copy=True)
    else:
        values = np.full(len(cells), np.nan)
    found = []
    for row in np.flatnonzero(~declared.domain.contains(values)).tolist():
        try:
            value = number(cells.iloc[row], units if declared.kind is Kind.TIME else None)
            values[row] = in_domain(value, declared)
        except Invalid as invalid:
            found.append(invalid.at(f"column {cells.name}, row {cells.index[row]}"))
    problems += found[:_ROWS_NAMED]
    if len(found) > _ROWS_NAMED:
        cause = f"has {len(found) - _ROWS_NAMED:,} more bad rows"
        problems.append(Problem(f"column {cells.name}", cause, f"Each must be {declared.domain}."))
    return values
