"""Arguments and options that several commands share.

Commands import the numerical packages when called, so that --help is quick.
"""

import json
from pathlib import Path
from typing import Annotated

import typer

# A study's results go under OUTPUTS by its name, and its fleet's with this ending.
OUTPUTS, FLEET = Path("outputs"), "-fleet"


def _jobs(count: int | None) -> int | None:
    if count == 0:
        raise typer.BadParameter("give 1 or more, or -1 for all cores.")
    return count


def _mark(mark: str | None) -> str | None:
    if mark not in (None, ".", ","):
        raise typer.BadParameter('give "." or ",".')
    return mark


Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The output folder; by default outputs/<study name>."),
]
Jobs = Annotated[
    int | None,
    typer.Option(
        metavar="N",
        min=-1,
        callback=_jobs,
        help="Processes to use; -1 is all cores. By default, as pays.",
    ),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]
SheetName = Annotated[str | None, typer.Option(metavar="NAME", help="The register's sheet.")]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="The register's encoding.")]
Decimal = Annotated[
    str | None, typer.Option(metavar="MARK", callback=_mark, help="The register's decimal mark.")
]
NoReport = Annotated[
    bool, typer.Option("--no-report", help="Write the numbers, but no PDF or figures.")
]
StudyName = Annotated[
    str, typer.Argument(metavar="STUDY", help="A study file, or a name under studies/.")
]
Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Override a study key, as in inputs.alpha=3500."
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as one JSON document.")]


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))
