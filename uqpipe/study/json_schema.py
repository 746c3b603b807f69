"""A study file's JSON Schema, from the tables and the declarations that validate it.

It helps an editor to complete keys. Only `uqpipe check` knows domains, and which keys go together.
"""

from typing import Any

from uqpipe.lifetimes import LIFETIMES
from uqpipe.models import MODELS, shipped
from uqpipe.models.modes import KEYS
from uqpipe.study import schema
from uqpipe.study.families import DISTRIBUTIONS
from uqpipe.study.toml_tables import Table

Schema = dict[str, Any]

# A duration may carry its unit, and so be text.
_AMOUNT: Schema = {"type": ["number", "string"]}
# JSON has no type for a TOML date.
_DATE: Schema = {"description": "A date, such as 2016-01-31"}
_TEXT: Schema = {"type": "string"}
_INPUT: Schema = {"$ref": "#/$defs/input"}


def _loose(field: Schema) -> Schema:
    """Pydantic's entry for a field, widened to all that a study may write there."""
    kind = field.get("anyOf", [field])[0]
    default = {"default": field["default"]} if field.get("default") not in (None, [], {}) else {}
    if kind.get("type") in ("number", "integer"):
        return _AMOUNT | default
    if kind.get("type") == "array":
        return {"type": ["array", "string"]} | default
    return ({"type": kind["type"]} if "type" in kind else {}) | default


def _object(properties: Schema, *required: str) -> Schema:
    found = {"type": "object", "properties": properties, "additionalProperties": False}
    return found | ({"required": list(required)} if required else {})


def _table(table: type[Table], **own: Schema) -> Schema:
    found = table.model_json_schema()
    fields = {key: own.get(key) or _loose(field) for key, field in found["properties"].items()}
    return _object(fields, *found.get("required", ()))


def _choice(names: Any) -> Schema:
    return {"enum": [int(name) if name.isdigit() else name for name in dict.fromkeys(names)]}


def json_schema() -> Schema:
    models = list(map(shipped, MODELS))
    declared = [each for law in LIFETIMES.values() for each in law.inputs]
    declared += [each for model in models for each in model.all_inputs()]
    inputs = {each.name: _INPUT | {"description": each.meaning} for each in declared[::-1]}
    options = {
        option.name: _choice(option.choices) | {"description": option.meaning}
        for model in models
        for option in model.all_options
    }
    span = {"anyOf": [_AMOUNT, _table(schema.Range)]}
    mode = dict.fromkeys(["name", "column"], _TEXT) | dict.fromkeys(KEYS, _INPUT)
    document = _table(
        schema.Document,
        model={"anyOf": [_choice(MODELS), {"type": "string", "pattern": r"\.py:\w+$"}]},
        options=_object(options),
        inputs={
            "type": "object",
            "properties": dict(sorted(inputs.items())),
            "additionalProperties": _INPUT,
        },
        losses={
            "type": "array",
            "items": _object({"name": _TEXT, "p": _INPUT, "Cp": _INPUT}, "name", "Cp"),
        },
        modes={"type": "array", "items": _object(mode, "name", "Cp", "Cr")},
        correlations={"type": "array", "items": _table(schema.Correlation)},
        policy=_table(
            schema.Policy,
            T=span,
            N=span,
            objective=_choice(each.name for model in models for each in model.objectives),
            pfd_measure=_choice(name for model in models for name in model.risk_measures),
            current={"anyOf": [_AMOUNT, _table(schema.Current)]},
        ),
        sampling=_table(schema.Sampling),
        data=_table(
            schema.Data,
            sheet=_AMOUNT,
            decimal=_choice(".,"),
            date_order=_choice(["dmy", "mdy"]),
            records_begin=_DATE,
            as_of=_DATE,
            class_factor=_INPUT,
            **{"class": _AMOUNT},
        ),
        register=_table(schema.Assets, sheet=_AMOUNT, decimal=_choice(".,")),
        plan=_table(schema.Plan, start=_DATE, end=_DATE, budget={"type": ["number", "object"]}),
        turnarounds={"type": "array", "items": _table(schema.Turnaround, area=_AMOUNT, date=_DATE)},
        reanalysis=_table(schema.Reanalysis),
        scenarios={"type": "array", "items": _table(schema.Scenario)},
        campaign=_table(schema.Campaign, units={"type": ["array", "number"]}),
        report=_table(schema.Report, document=_AMOUNT, revision=_AMOUNT),
    )
    families = [_table(family, dist={"const": name}) for name, family in DISTRIBUTIONS.items()]
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "uqpipe study",
        **document,
        "required": ["model", "inputs"],
        "$defs": {"input": {"anyOf": [_AMOUNT, *families]}},
    }
