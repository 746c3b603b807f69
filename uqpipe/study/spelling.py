"""A study's text as people type it: TOML with its usual slips, and keys in any letter case."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from uqpipe.errors import Invalid
from uqpipe.study import schema
from uqpipe.study.families import DISTRIBUTIONS
from uqpipe.study.tables import Table

# What word processors and web pages put in place of plain characters.
_PLAIN = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u200b": "", "“": '"', "”": '"', "−": "-"})
_TABLES: tuple[type[Table], ...] = (
    schema.Document,
    schema.Policy,
    schema.Range,
    schema.Correlation,
    schema.Sampling,
    schema.Data,
    schema.Reanalysis,
    schema.Report,
    *DISTRIBUTIONS.values(),
)
_KEYS = {
    key.lower(): key for key in ("name", "p", "Cp", *(k for t in _TABLES for k in t.model_fields))
}


def parse(text: str) -> dict[str, Any]:
    """Text that is valid as it stands is never altered."""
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


def respelt(
    table: Mapping[str, Any], names: Iterable[str] = (), parent: str = "", depth: int = 0
) -> dict[str, Any]:
    """The table with its keys in their own letter case. `names` are the model's inputs.

    A key that is given twice in that way stays as it is, and is then refused as unknown.
    """
    names, found = list(names), {}
    known = {name.lower(): name for name in names} if parent == "inputs" else _KEYS
    for key, value in table.items():
        own = key.lower() if parent in ("options", "columns") else known.get(key.lower(), key)
        if (
            parent in ("where", "events")
            or own in table
            or own in found
            or (parent == "inputs" and key in names)
        ):
            own = key
        inner = own if depth < 2 and parent != "inputs" else ""
        if isinstance(value, dict) and depth < 3:
            value = respelt(value, names, inner, depth + 1)
        elif isinstance(value, list) and not depth:
            value = [respelt(each, (), "", 2) if isinstance(each, dict) else each for each in value]
        found[own] = value
    return found
