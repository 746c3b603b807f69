"""The lists of tables whose inputs go by their table's name: `[[losses]]` and `[[modes]]`."""

from collections.abc import Mapping, Sequence
from typing import Any

from uqpipe.core.digits import listed
from uqpipe.errors import Problem, suggest
from uqpipe.models import MODELS, CostModel
from uqpipe.models.modes import KEYS
from uqpipe.study.values import shown
from uqpipe.tabular.cells import words

Read = tuple[CostModel, dict[str, Any]]


def read_losses(
    raw: object, given: Mapping[str, Any], model: CostModel, problems: list[Problem]
) -> Read:
    """The model with these scenarios, and `given` with their inputs, named `<name>.p` and so on."""
    inputs, tables = dict(given), _tables(raw, "losses", ("p", "Cp"), [], problems)
    if tables and model.losses is None:
        problems.append(Problem("losses", f"{model.name} has no loss scenarios", "Remove them."))
    if not tables or model.losses is None:
        return model, inputs
    for key in ("p", "Cp"):
        if inputs.pop(key, None) is not None:
            remedy = f"Remove inputs.{key}, or make it one more [[losses]] scenario."
            problems.append(Problem(f"inputs.{key}", "cannot be given with [[losses]]", remedy))
    return model.changed(losses=tuple(tables)), inputs | _inputs(tables)


def read_modes(
    raw: object, given: Mapping[str, Any], model: CostModel, problems: list[Problem]
) -> Read:
    """The model with these modes, and `given` with their inputs, named `<name>.alpha` and so on."""
    if model.modes is None:
        able = " or ".join(name for name, each in MODELS.items() if each.modes is not None)
        cause = f"{model.name} cannot take other modes of failure"
        problems.append(Problem("modes", cause, f'Remove them, or set model = "{able}".'))
        return model, dict(given)
    tables = _tables(raw, "modes", (*KEYS, "column"), [*(model.losses or ())], problems)
    columns = {name: table.pop("column", "") for name, table in tables.items()}
    for name, column in columns.items():
        if not isinstance(column, str):
            cause = f"must be text, not {shown(column)}"
            problems.append(Problem(f"modes.{name}.column", cause, "Give the header, in quotes."))
    modes = {name: str(column).strip() for name, column in columns.items()}
    owners: dict[str, str] = {}
    for name, column in modes.items():
        if column and (owner := owners.setdefault(words(column), name)) != name:
            cause = f'"{column}" is the column of {owner} too, so its failures would count twice'
            problems.append(Problem(f"modes.{name}.column", cause, "Give each mode its own."))
    return model.changed(modes=modes), {**given, **_inputs(tables)}


def _tables(
    raw: object, key: str, keys: Sequence[str], taken: list[str], problems: list[Problem]
) -> dict[str, dict[str, Any]]:
    """Each table by its name, which may be none of those `taken`, with those `keys` that it has."""
    what, example = ("scenario", "fire") if key == "losses" else ("mode", "leak")
    if not isinstance(raw, list) or not raw or not all(isinstance(each, dict) for each in raw):
        remedy = f"Write [[{key}]] above each {what}'s {listed(['name', *keys])}."
        problems.append(Problem(key, "must be a list of tables", remedy))
        return {}
    found: dict[str, dict[str, Any]] = {}
    for number, table in enumerate(raw, 1):
        where, name, known = f"{key}[{number}]", table.get("name"), ("name", *keys)
        unknown = (each for each in table if each not in known)
        problems += [Problem(f"{where}.{k}", "unknown key", suggest(k, known)) for k in unknown]
        if cause := _bad_name(name, [*taken, *found]):
            remedy = f'Give each {what} its own name, such as "{example}", with no . or + in it.'
            problems.append(Problem(f"{where}.name", cause, remedy))
            name = f"{what} {number}"
        found[name.strip()] = {each: table[each] for each in keys if each in table}
    return found


def _inputs(tables: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    return {f"{name}.{key}": value for name, each in tables.items() for key, value in each.items()}


def _bad_name(name: object, taken: list[str]) -> str:
    if name is None:
        return "is missing"
    # A name heads a column of samples.csv, where a leading = or - would start a formula.
    if not isinstance(name, str) or not name.strip()[:1].isalnum() or {".", "+"} & set(name):
        return f"{shown(name)} is not a plain name that starts with a letter or a digit"
    return f"{shown(name)} is used twice" if name.strip() in taken else ""
