"""A study's text as people type it: TOML with its usual slips, and keys in any letter case."""

import re
import tomllib
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

from uqpipe.errors import Invalid
from uqpipe.models.modes import KEYS
from uqpipe.study import schema
from uqpipe.study.families import DISTRIBUTIONS
from uqpipe.study.toml_tables import Table

# What word processors and web pages put in place of plain characters.
_PLAIN = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u200b": "", "“": '"', "”": '"', "−": "-"})
# A distribution, in a loss scenario, in the list of them.
_DEEPEST = 3
_TABLES: tuple[type[Table], ...] = (
    *(schema.Document, schema.Policy, schema.Range, schema.Correlation, schema.Sampling),
    *(schema.Data, schema.Reanalysis, schema.Report, schema.Scenario, schema.Campaign),
    *(schema.Assets, schema.Plan, schema.Turnaround),
    *DISTRIBUTIONS.values(),
)
_KEYS = {
    key.lower(): key
    for key in ("name", "column", "p", *KEYS, *(k for t in _TABLES for k in t.names()))
}


def parse(text: str) -> dict[str, Any]:
    """Parse a study as TOML. Text that is valid as it stands is never altered."""
    with suppress(ValueError, RecursionError):
        return tomllib.loads(text)
    # TOML wants Greek keys in quotes, which nobody expects of α = 3571.
    text = re.sub(r"(?m)^([ \t]*)([α-ω])(?=[ \t]*[=.])", r'\1"\2"', text)
    with suppress(ValueError, RecursionError):
        return tomllib.loads(text)
    try:
        return tomllib.loads(text.translate(_PLAIN))
    except (ValueError, RecursionError) as error:
        cause = f"is not valid TOML: {error}"
        if place := re.search(r"at line (\d+)", str(error)):
            line = text.split("\n")[int(place[1]) - 1].strip()
            cause += f", in `{line[:100]}`"
        remedy = (
            'Put text in straight quotes ("month"), write numbers like 20000 or 0.05, keep each '
            "{ … } on one line, and give each key once. Put a Windows path in 'single quotes'."
        )
        raise Invalid(cause, remedy) from None


def respelt(document: Mapping[str, Any], inputs: Iterable[str] = ()) -> dict[str, Any]:
    """The study with its keys in their own letter case. `inputs` are the names of the model's."""
    names = list(inputs)
    by_case = {name.lower(): name for name in names}

    def input_name(key: str) -> str:
        return key if key in names else by_case.get(key.lower(), key)

    found = _renamed(document, _schema_key)
    for key, value in found.items():
        if key == "inputs" and isinstance(value, dict):
            found[key] = {name: _nested(v) for name, v in _renamed(value, input_name).items()}
        elif key == "options":
            found[key] = _renamed(value, str.lower)
        elif key == "data" and isinstance(value, dict):  # its other tables hold the user's words
            found[key] = table = _renamed(value, _schema_key)
            if "columns" in table:
                table["columns"] = _renamed(table["columns"], str.lower)
        elif key == "register":
            found[key] = _renamed(value, _schema_key)
        else:
            found[key] = _nested(value)
    return found


def _schema_key(key: str) -> str:
    return _KEYS.get(key.lower(), key)


def _renamed(table: Any, spell: Callable[[str], str]) -> Any:
    """A table with its keys respelt. One that would then repeat stays, to be refused later."""
    if not isinstance(table, Mapping):
        return table
    found: dict[str, Any] = {}
    for key, value in table.items():
        own = spell(key)
        found[key if own in table or own in found else own] = value
    return found


def _nested(value: Any, depth: int = _DEEPEST) -> Any:
    """The value with the schema's spelling in every table within it."""
    if depth and isinstance(value, list):
        return [_nested(each, depth - 1) for each in value]
    if depth and isinstance(value, dict):
        return {k: _nested(v, depth - 1) for k, v in _renamed(value, _schema_key).items()}
    return value
