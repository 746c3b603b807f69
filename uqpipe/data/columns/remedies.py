"""Lines for a study that settle what a column means, ready to be copied."""

import json
from collections.abc import Sequence

from uqpipe.tabular.cells import Column


def as_toml(text: str) -> str:
    """`text` in quotes, as a study or --set takes it."""
    return json.dumps(text, ensure_ascii=False)


def giving(**roles: Column) -> str:
    """The setting that gives each of these columns its role."""
    return " and ".join(f"data.columns.{k} = {as_toml(c.header)}" for k, c in roles.items())


def ignoring(already: Sequence[str], *columns: Column) -> str:
    """The setting that passes over these columns, and those that the study ignores `already`."""
    names = [*already, *(column.header for column in columns)]
    return f"data.ignore = [{', '.join(map(as_toml, names))}]"
