"""Overrides of study keys by dotted path, as `--set` gives them."""

import copy
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

from uqpipe.errors import Problem, suggest

Overrides = Mapping[str, Any] | Iterable[str | tuple[str, Any]]

# Follows the key of a problem that an override caused.
BY_OVERRIDE = " (with --set)"
_ALWAYS_TEXT = (
    "title",
    "description",
    "currency",
    "time_unit",
    "report.document",
    "report.revision",
)
# Lists of tables that are reached by their names.
_NAMED = {
    "losses": ("a scenario", "losses.NAME.p or losses.NAME.Cp"),
    "modes": ("a mode", "modes.NAME.alpha, or another of its keys"),
}


def toml_value(text: str) -> Any:
    """A TOML value, or else the text as it stands."""
    try:
        parsed = tomllib.loads(f"value = {text}")
    except (ValueError, RecursionError):
        return text.strip()
    return parsed["value"] if len(parsed) == 1 else text.strip()


def parse_overrides(overrides: Overrides, problems: list[Problem]) -> list[tuple[str, Any]]:
    """(dotted key, value) pairs from a mapping or from "KEY=VALUE" strings."""
    if isinstance(overrides, Mapping):
        return list(overrides.items())
    pairs: list[tuple[str, Any]] = []
    for item in [overrides] if isinstance(overrides, str) else overrides:
        if isinstance(item, tuple):
            pairs.append(item)
            continue
        key, _, text = (part.strip() for part in item.partition("="))
        value = toml_value(text)
        if not text or not all(key.split(".")):
            remedy = "Write it like --set inputs.alpha=3500."
            problems.append(Problem(f"--set {item}", "is not KEY=VALUE", remedy))
        elif key in _ALWAYS_TEXT:
            pairs.append((key, value if text[0] in "\"'" else text))
        elif value == text and text[0] in "{[":
            example = 'inputs.p={dist="beta", mean=0.4, sd=0.1}'
            remedy = f"Quote all of it, and each word in it: '{example}'."
            problems.append(Problem(f"--set {key}", f"{text} is not a TOML value", remedy))
        else:
            pairs.append((key, value))
    return pairs


def overridden(
    document: dict[str, Any],
    pairs: Iterable[tuple[str, Any]],
    names: Mapping[str, str],
    problems: list[Problem],
) -> dict[str, Any]:
    """A copy of `document` with each key set. `names` gives the input that an alias means."""
    result = copy.deepcopy(document)
    for key, value in pairs:
        path = key.split(".")
        table, named = result, _by_name(result.get(path[0]))
        if path[0] in _NAMED and len(path) > 1 and (len(path) == 2 or path[1] not in named):
            what, examples = _NAMED[path[0]]
            remedy = f"Write {examples}. {suggest(path[1], named)}"
            problems.append(Problem(f"--set {key}", f"names no input of {what}", remedy))
            continue
        for depth, part in enumerate(path):
            if depth == 1 and path[0] == "inputs" and part in names:
                part = next((given for given in table if names.get(given) == names[part]), part)
            if depth == len(path) - 1:
                table[part] = copy.deepcopy(value)
            elif depth == 0 and part in _NAMED:
                table = named
            else:
                if not isinstance(table.get(part), dict):
                    table[part] = {}
                table = table[part]
    return result


def _by_name(given: object) -> dict[str, Any]:
    tables = given if isinstance(given, list) else []
    return {str(each.get("name")): each for each in tables if isinstance(each, dict)}
