"""The `[[losses]]` tables: loss scenarios in place of the inputs `p` and `Cp`."""

from collections.abc import Mapping
from typing import Any

from uqpipe.errors import Problem, suggest
from uqpipe.models import CostModel
from uqpipe.study.values import shown

_KEYS = ("name", "p", "Cp")


def read_losses(
    raw: object, given: Mapping[str, Any], model: CostModel, problems: list[Problem]
) -> tuple[CostModel, dict[str, Any]]:
    """The model with these scenarios, and `given` with their inputs, named `<name>.p` and so on."""
    if not isinstance(raw, list) or not raw or not all(isinstance(each, dict) for each in raw):
        remedy = "Write [[losses]] above each scenario's name, p and Cp."
        problems.append(Problem("losses", "must be a list of tables", remedy))
        return model, dict(given)
    if model.losses is None:
        problems.append(Problem("losses", f"{model.name} has no loss scenarios", "Remove them."))
        return model, dict(given)

    inputs = dict(given)
    names: list[str] = []
    for key in ("p", "Cp"):
        if inputs.pop(key, None) is not None:
            remedy = f"Remove inputs.{key}, or make it one more [[losses]] scenario."
            problems.append(Problem(f"inputs.{key}", "cannot be given with [[losses]]", remedy))
    for number, scenario in enumerate(raw, 1):
        where, name = f"losses[{number}]", scenario.get("name")
        problems += [
            Problem(f"{where}.{key}", "unknown key", suggest(key, _KEYS))
            for key in scenario
            if key not in _KEYS
        ]
        if cause := _bad_name(name, names):
            remedy = 'Give each scenario its own name, such as "fire", with no . or + in it.'
            problems.append(Problem(f"{where}.name", cause, remedy))
            name = f"scenario {number}"
        names.append(name.strip())
        inputs |= {f"{names[-1]}.{key}": scenario[key] for key in ("p", "Cp") if key in scenario}
    return model.changed(losses=tuple(names)), inputs


def _bad_name(name: object, taken: list[str]) -> str:
    if name is None:
        return "is missing"
    # A name heads a column of samples.csv, where a leading = or - would start a formula.
    if not isinstance(name, str) or not name.strip()[:1].isalnum() or {".", "+"} & set(name):
        return f"{shown(name)} is not a plain name that starts with a letter or a digit"
    return f"{shown(name)} is used twice" if name.strip() in taken else ""
