"""Commands that help to write a study."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

import uqpipe
from uqpipe.cli.options import (
    AsJson,
    Decimal,
    Encoding,
    Overrides,
    SheetName,
    StudyName,
    print_json,
)
from uqpipe.tabular.dialect import Dialect


def check(
    name: StudyName,
    register: Annotated[Path | None, typer.Argument(help="An asset register to check too.")] = None,
    overrides: Overrides = None,
    sheet: SheetName = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    as_json: AsJson = False,
) -> None:
    """Validate a study with its data and any register, and say how each was understood.

    Example: uqpipe check relief_valve
    """
    from uqpipe.report.terminal import console, screens
    from uqpipe.report.text import understood
    from uqpipe.report.text.words import Words

    study = uqpipe.load_study(name, overrides or ())
    dialect = Dialect("--", sheet, encoding, decimal)
    read = register and uqpipe.load_register(name, register, overrides or (), dialect=dialect)
    parts = {"data": study.evidence and study.evidence.records, "register": read}
    notes = [*study.notes, *(read.notes if read else ())]
    if as_json:
        found = {key: part.summary() for key, part in parts.items() if part}
        if study.evidence:
            histories = study.evidence.records.examples().items()
            found["data"]["histories"] = {k: [each.summary() for each in v] for k, v in histories}
        print_json({"study": study.resolved(), "nominal": study.nominal, **found, "notes": notes})
    else:
        screens.show_study(Words(study))
        if read:
            console.show("", console.labelled(understood.register(read.summary())))
    console.remark(notes, (warning for part in parts.values() if part for warning in part.warnings))


def new(
    name: Annotated[str, typer.Argument(help="A name for studies/NAME.toml, or a .toml path.")],
    example: Annotated[
        str | None, typer.Option("--from", metavar="EXAMPLE", help="Copy this shipped study.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Write a commented study to edit.

    Example: uqpipe new valve --from relief_valve
    """
    from uqpipe.report.terminal.console import say
    from uqpipe.study.starting import new_study

    path = new_study(name, example)
    if as_json:
        print_json({"path": str(path)})
    else:
        say(f"Wrote {path}. Put in your own numbers, then: uqpipe run {shlex.quote(name)}")


def models(as_json: AsJson = False) -> None:
    """List the models, with their inputs, units and objectives.

    Example: uqpipe models
    """
    from uqpipe.report.terminal.catalogue import catalogue, show_catalogue

    if as_json:
        print_json(catalogue())
    else:
        show_catalogue()


def schema(as_json: AsJson = True) -> None:  # every command takes --json
    """Print the JSON Schema of a study file, for editors.

    Example: uqpipe schema > study.schema.json
    """
    from uqpipe.study.json_schema import json_schema

    print_json(json_schema())
