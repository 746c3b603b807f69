"""Commands that run a whole study or a whole plant, and write their results."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

import uqpipe
from uqpipe.cli import options
from uqpipe.cli.options import FLEET, OUTPUTS, print_json
from uqpipe.cli.resuming import resumable
from uqpipe.errors import InputError, Problem
from uqpipe.tabular.dialect import Dialect

if TYPE_CHECKING:
    from uqpipe.study import Study
    from uqpipe.study.register import Register


class _How(NamedTuple):
    jobs: int | None
    scheduler: str | None
    report: bool
    as_json: bool


def run(
    name: options.StudyName,
    overrides: options.Overrides = None,
    out: options.Out = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    no_report: options.NoReport = False,
    as_json: options.AsJson = False,
    tag: Annotated[
        str | None, typer.Option("--tag", metavar="TAG", help="One tag of a plant, in full.")
    ] = None,
) -> None:
    """Run the whole analysis, and write the report. With [register], run the whole plant.

    Example: uqpipe run relief_valve --set inputs.p=0.2 --out outputs/lower_p
    """
    from uqpipe.runs.folder import FLEET_JSON, tag_folder
    from uqpipe.study.register import Register, open_study

    found, how = open_study(name, overrides or ()), _How(jobs, scheduler, not no_report, as_json)
    if not isinstance(found, Register):
        if tag is not None:
            problem = Problem("--tag", "needs a plant", 'Add [register], with file = "…".')
            raise InputError(str(found.path), [problem])
        _one(found, out or OUTPUTS / found.name, how)
    elif tag is None:
        _plant(found, out or OUTPUTS / found.base.name, how)
    else:
        row, folder = found.row_of(tag), out or OUTPUTS / found.base.name
        is_own = out and not (out / FLEET_JSON).exists()
        _one((found, row), folder if is_own else tag_folder(folder, found.tags[row]), how)


def fleet(
    name: options.StudyName,
    register: Annotated[
        Path | None,
        typer.Argument(help="A table with a row for each tag; by default, the study's."),
    ] = None,
    overrides: options.Overrides = None,
    samples: Annotated[
        int | None, typer.Option(metavar="N", help="Base points for each tag; by default 1,024.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="The output folder; by default outputs/<study name>-fleet."
        ),
    ] = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    sheet: options.SheetName = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    no_report: options.NoReport = False,
    as_json: options.AsJson = False,
) -> None:
    """Analyse every tag of an asset register.

    Example: uqpipe fleet relief_valve studies/data/illustrative_register.csv
    """
    dialect = Dialect("--", sheet, encoding, decimal)
    read = uqpipe.load_register(name, register, overrides or (), samples, dialect)
    _plant(
        read,
        out or OUTPUTS / (read.base.name + FLEET),
        _How(jobs, scheduler, not no_report, as_json),
    )


def _one(what: "Study | tuple[Register, int]", folder: Path, how: _How) -> None:
    from uqpipe.api.running import run_one, run_tag
    from uqpipe.execution.workers import Workers
    from uqpipe.report import fonts
    from uqpipe.report.terminal import console, screens
    from uqpipe.report.text.answer import answer
    from uqpipe.report.text.scenarios import scenario_table
    from uqpipe.report.text.tag import tag_answer
    from uqpipe.report.text.words import Words
    from uqpipe.runs.folder import PAGE, REPORT, RUN_FILES, SUMMARY

    with resumable(folder, RUN_FILES) as checkpoint:
        execute = Workers(how.jobs, how.scheduler, True, checkpoint)
        result = run_tag(*what, execute) if isinstance(what, tuple) else run_one(what, execute)
        result.write(folder, how.report)
    study, words = result.study, Words(result.study)
    if how.as_json:
        print_json(result.summary)
    elif result.analysis:
        said, dated = answer(words, result.analysis), result.timeline
        screens.show_answer(study.title, tag_answer(words, said, dated) if dated else said)
        if judged := result.analysis.scenarios:
            screens.show_table(scenario_table(words, judged, brief=True))
    glyphs = fonts.coverage(fonts.study_text(study)).warnings if how.report else []
    console.remark(result.summary["notes"], result.summary["warnings"] + glyphs)
    if how.report:
        console.say(f"To explore: {folder / PAGE}", stderr=how.as_json)
    where = f"Report: {folder / REPORT}" if how.report else f"Results: {folder / SUMMARY}"
    console.say(where, stderr=how.as_json)


def _plant(read: "Register", folder: Path, how: _How) -> None:
    from uqpipe.analysis.plant.tags import ERROR
    from uqpipe.report import fonts
    from uqpipe.report.terminal import console, screens
    from uqpipe.report.text.plan import plant_answer, plant_warnings
    from uqpipe.report.text.plant_changes import alerts_text, what_moved
    from uqpipe.report.text.words import Words
    from uqpipe.runs.folder import fleet_files

    names = fleet_files(folder, bool(read.base.calendar))
    with resumable(folder, names) as checkpoint:
        found = uqpipe.fleet(read, how.jobs, True, how.scheduler, checkpoint)
        moved = found.publish(folder, how.report).plant
    words = Words(read.base)
    if how.as_json:
        print_json(found.summary)
    else:
        screens.show_answer(read.base.title, plant_answer(words, found.plant, found.plan))
        if moved and moved.since:
            console.show(
                console.labelled([("What changed", " ".join(what_moved(words, moved)))]), ""
            )
    alerts = alerts_text(words, moved) if moved and moved.since else []
    glyphs = fonts.coverage(fonts.fleet_text(read)).warnings if how.report else []
    console.remark(
        found.summary["notes"], alerts + plant_warnings(words, found.plant, found.plan) + glyphs
    )
    files = ", ".join(name for name in names[:-1] if (folder / name).exists())
    console.say(f"Results in {folder}: {files}", stderr=how.as_json)
    if ERROR in found.plant.totals().status:
        raise typer.Exit(2)
