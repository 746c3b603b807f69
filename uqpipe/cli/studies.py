"""Commands that help to write a study."""

import shlex
from typing import Annotated

import typer

import uqpipe
from uqpipe.cli.options import AsJson, Overrides, StudyName, print_json


def check(name: StudyName, overrides: Overrides = None, as_json: AsJson = False) -> None:
    """Validate a study and its data, and say how each was understood.

    Example: uqpipe check relief_valve
    """
    from uqpipe.report import terminal
    from uqpipe.report.words import Words

    study = uqpipe.load_study(name, overrides or ())
    if as_json:
        data = {"data": study.evidence.records.summary()} if study.evidence else {}
        print_json(
            {"study": study.resolved(), "nominal": study.nominal, **data, "notes": study.notes}
        )
    else:
        terminal.show_study(Words(study))
    terminal.remark(study.notes, study.evidence.records.warnings if study.evidence else ())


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
    from uqpipe.report.terminal import say
    from uqpipe.study.files import new_study

    path = new_study(name, example)
    if as_json:
        print_json({"path": str(path)})
    else:
        say(f"Wrote {path}. Put in your own numbers, then: uqpipe run {shlex.quote(name)}")


def models(as_json: AsJson = False) -> None:
    """List the models, with their inputs, units and objectives.

    Example: uqpipe models
    """
    from uqpipe.report.catalogue import catalogue, show_catalogue

    if as_json:
        print_json(catalogue())
    else:
        show_catalogue()
