"""The plain form in which results pass from the analysis to the report."""

from collections.abc import Mapping
from typing import Any

# A summary, or a part of one: what JSON can hold, by key.
Row = Mapping[str, Any]


def policy_of(row: Row) -> tuple[float, int | None]:
    """T, and N if the model has one. An optimum names them T_opt and N_opt."""
    return row.get("T_opt") or row["T"], row.get("N_opt") or row.get("N")
