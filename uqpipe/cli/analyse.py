"""Commands that compute."""

from pathlib import Path
from typing import Annotated

import typer

import uqpipe
from uqpipe.cli.options import (
    OUTPUTS,
    AsJson,
    Decimal,
    Encoding,
    Jobs,
    NoReport,
    Out,
    Overrides,
    Scheduler,
    SheetName,
    StudyName,
    print_json,
)
from uqpipe.cli.resuming import resumable
from uqpipe.tabular.dialect import Dialect


def run(
    name: StudyName,
    overrides: Overrides = None,
    out: Out = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    no_report: NoReport = False,
    as_json: AsJson = False,
) -> None:
    """Run the whole analysis, and write the report.

    Example: uqpipe run relief_valve --set inputs.p=0.2 --out outputs/lower_p
    """
    from uqpipe.report import fonts
    from uqpipe.report.terminal import console, screens
    from uqpipe.report.text.answer import answer
    from uqpipe.report.text.words import Words
    from uqpipe.runs.folder import REPORT, RUN_FILES, SUMMARY

    study = uqpipe.load_study(name, overrides or ())
    folder = out or OUTPUTS / study.name
    with resumable(folder, RUN_FILES) as checkpoint:
        result = uqpipe.run(study, jobs, True, scheduler, checkpoint)
        result.write(folder, not no_report)
    if as_json:
        print_json(result.summary)
    else:
        screens.show_answer(study.title, answer(Words(study), result.summary))
    glyphs = [] if no_report else fonts.coverage(fonts.study_text(study)).warnings
    console.remark(result.summary["notes"], result.summary["warnings"] + glyphs)
    where = f"Results: {folder / SUMMARY}" if no_report else f"Report: {folder / REPORT}"
    console.say(where, stderr=as_json)


def fleet(
    name: StudyName,
    register: Annotated[Path, typer.Argument(help="A table with a row for each tag.")],
    overrides: Overrides = None,
    samples: Annotated[int, typer.Option(metavar="N", help="Base points for each tag.")] = 1024,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="The output folder; by default outputs/<study name>-fleet."
        ),
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    sheet: SheetName = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    no_report: NoReport = False,
    as_json: AsJson = False,
) -> None:
    """Analyse every tag of an asset register.

    Example: uqpipe fleet relief_valve studies/data/illustrative_register.csv
    """
    from uqpipe.analysis.tags import ERROR
    from uqpipe.report import fonts
    from uqpipe.report.terminal import console, screens
    from uqpipe.report.text.fleet import fleet_answer, fleet_warnings
    from uqpipe.report.text.words import Words
    from uqpipe.runs.folder import FLEET_CSV, FLEET_FILES, FLEET_XLSX, REPORT

    dialect = Dialect("--", sheet, encoding, decimal)
    read = uqpipe.load_register(name, register, overrides or (), samples, dialect)
    study = read.base
    folder = out or OUTPUTS / f"{study.name}-fleet"
    with resumable(folder, FLEET_FILES) as checkpoint:
        found = uqpipe.fleet(read, jobs, True, scheduler, checkpoint)
        found.write(folder, not no_report)
    summary = found.summary
    if as_json:
        print_json(summary)
    else:
        screens.show_answer(study.title, fleet_answer(Words(study), summary))
    glyphs = [] if no_report else fonts.coverage(fonts.fleet_text(study, summary)).warnings
    console.remark(summary["notes"], fleet_warnings(summary) + glyphs)
    files = ", ".join([FLEET_CSV, FLEET_XLSX, *([] if no_report else [REPORT])])
    console.say(f"Results in {folder}: {files}", stderr=as_json)
    if ERROR in summary["totals"]["status"]:
        raise typer.Exit(2)


def solve(name: StudyName, overrides: Overrides = None, as_json: AsJson = False) -> None:
    """Find the optimum at the nominal values. Writes nothing.

    Example: uqpipe solve relief_valve --set policy.N=10
    """
    from uqpipe.analysis.cautions import nominal_warnings
    from uqpipe.report.terminal import console, screens
    from uqpipe.report.text.words import Words

    study = uqpipe.load_study(name, overrides or ())
    solution = uqpipe.solve(study)
    if as_json:
        print_json(solution)
    else:
        screens.show_solution(Words(study), solution)
    console.remark(study.notes, nominal_warnings(study, solution))


def simulate(
    name: StudyName,
    overrides: Overrides = None,
    cycles: Annotated[
        int | None,
        typer.Option(metavar="N", min=2, help="Cycles to simulate; by default, until precise."),
    ] = None,
    log: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write simulated records, as CSV.")
    ] = None,
    units: Annotated[
        int, typer.Option(metavar="N", min=1, max=100_000, help="Units in the log.")
    ] = 200,
    as_json: AsJson = False,
) -> None:
    """Check the formula at the nominal optimum, by simulating failures and tests.

    Example: uqpipe simulate relief_valve --log simulated_log.csv
    """
    from uqpipe.report.spreadsheets.simulated_log import write_log
    from uqpipe.report.terminal import console, screens
    from uqpipe.report.text.words import Words

    study = uqpipe.load_study(name, overrides or ())
    rows = write_log(study, log, units) if log else 0
    found = uqpipe.simulate(study, cycles)
    if as_json:
        print_json(found)
    else:
        screens.show_simulation(Words(study), found)
    console.remark(study.notes, found["warnings"])
    if log:
        console.say(f"Wrote {rows:,} simulated rows for {units:,} units: {log}", stderr=as_json)
