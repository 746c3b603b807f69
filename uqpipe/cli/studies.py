"""Commands that help to write a study."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from uqpipe.cli import options
from uqpipe.cli.options import print_json
from uqpipe.tabular.dialect import Dialect


def check(
    name: options.StudyName,
    register: Annotated[Path | None, typer.Argument(help="An asset register to check too.")] = None,
    overrides: options.Overrides = None,
    sheet: options.SheetName = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    as_json: options.AsJson = False,
) -> None:
    """Validate a study with its data and any register, and say how each was understood.

    Example: uqpipe check relief_valve
    """
    from uqpipe.report.summary.values import to_json
    from uqpipe.report.terminal import console, screens
    from uqpipe.report.text import understood
    from uqpipe.report.text.plant_tables import join_rows
    from uqpipe.report.text.words import Words
    from uqpipe.study.loading import StudyFile
    from uqpipe.study.register import read_register

    file, dialect = StudyFile(name), Dialect("--", sheet, encoding, decimal)
    study = file.load(overrides or ())
    has_one = register or study.register
    read = read_register(file, register, overrides or (), dialect=dialect) if has_one else None
    parts = {"data": study.evidence and study.evidence.records, "register": read}
    notes = list(read.notes if read else study.notes)
    if as_json:
        found = {key: to_json(part) for key, part in parts.items() if part}
        if study.evidence:
            found["data"]["histories"] = to_json(study.evidence.records.examples())
        print_json({"study": study.resolved(), "nominal": study.nominal, **found, "notes": notes})
    else:
        screens.show_study(Words(study))
        if read:
            console.show("", console.labelled(understood.register(read)))
        if read and read.join:
            console.show("", console.labelled(join_rows(read.join)))
    console.remark(notes, (warning for part in parts.values() if part for warning in part.warnings))


def new(
    name: Annotated[str, typer.Argument(help="A name for studies/NAME.toml, or a .toml path.")],
    example: Annotated[
        str | None, typer.Option("--from", metavar="EXAMPLE", help="Copy this shipped study.")
    ] = None,
    register: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a plant's study for this register.")
    ] = None,
    data: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The plant's test records.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Write a commented study to edit.

    Example: uqpipe new valve --from relief_valve
    """
    from uqpipe.report.terminal.console import remark, say
    from uqpipe.study.starting import new_study

    warnings: list[str] = []
    if example and (register or data):
        raise typer.BadParameter("--from copies an example, so it takes no --register or --data.")
    if register or data:
        from uqpipe.study.register.drafting import new_plant

        path, warnings = new_plant(name, register, data)
    else:
        path = new_study(name, example)
    if as_json:
        print_json({"path": str(path)})
    else:
        say(f"Wrote {path}. Put in your own numbers, then: uqpipe run {shlex.quote(name)}")
    remark((), warnings)


def models(as_json: options.AsJson = False) -> None:
    """List the models, with their inputs, units and objectives.

    Example: uqpipe models
    """
    from uqpipe.report.terminal.catalogue import catalogue, show_catalogue

    if as_json:
        print_json(catalogue())
    else:
        show_catalogue()


def schema(as_json: options.AsJson = True) -> None:  # every command takes --json
    """Print the JSON Schema of a study file, for editors.

    Example: uqpipe schema > study.schema.json
    """
    from uqpipe.study.json_schema import json_schema

    print_json(json_schema())
