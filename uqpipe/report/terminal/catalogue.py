"""The list of models, read from their declarations."""

from typing import Any

from uqpipe.core.digits import plain
from uqpipe.core.quantities import Input
from uqpipe.lifetimes import LIFETIMES
from uqpipe.models import MODELS, CostModel, shipped
from uqpipe.report.terminal.console import labelled, show, table, text


def _input(declared: Input) -> dict[str, Any]:
    return {
        "name": declared.name,
        "meaning": declared.meaning,
        "unit": declared.kind.value,
        "domain": str(declared.domain),
        "required": declared.required,
        "default": declared.default,
        "aliases": list(declared.aliases),
    }


def _model(model: CostModel) -> dict[str, Any]:
    return {
        "name": model.name,
        "summary": model.description.summary,
        "source": model.description.source,
        "remark": model.description.remark,
        "inputs": [_input(declared) for declared in model.all_inputs()],
        "options": {option.name: list(option.choices) for option in model.all_options},
        "objectives": [objective.name for objective in model.objectives],
        "outputs": {output.name: output.meaning for output in model.outputs},
    }


def catalogue() -> dict[str, Any]:
    """The models and lifetimes. A model's inputs are those under its default options."""
    return {
        "models": [_model(shipped(name)) for name in MODELS],
        "lifetimes": {name: list(map(_input, law.inputs)) for name, law in LIFETIMES.items()},
    }


def _input_row(each: dict[str, Any]) -> list[str]:
    default = "required" if each["required"] else "none"
    if each["default"] is not None:
        default = plain(each["default"])
    return [each["name"], each["meaning"], each["unit"], each["domain"], default]


def show_catalogue() -> None:
    listing, head = catalogue(), ["Input", "Meaning", "Unit", "Domain", "Default"]
    for model in listing["models"]:
        facts = [("Source", model["source"]), ("Objectives", ", ".join(model["objectives"]))]
        facts += [(f"options.{n}", ", ".join(choices)) for n, choices in model["options"].items()]
        facts.append(("Outputs", ", ".join(model["outputs"])))
        show(text(model["name"], "bold cyan"), text(model["summary"]), "", labelled(facts), "")
        show(table(head, map(_input_row, model["inputs"])), "")
        if model["remark"]:
            show(text(model["remark"]), "")
    rows = [
        ["" if k else name, *_input_row(each)[:-1]]
        for name, inputs in listing["lifetimes"].items()
        for k, each in enumerate(inputs)
    ]
    said = "options.lifetime replaces the Weibull's alpha and beta with these inputs."
    show(text("Lifetimes", "bold cyan"), text(said), "", table(["Lifetime", *head[:-1]], rows), "")
    show(text("For a model of your own, start with: uqpipe new NAME --from own_model"))
