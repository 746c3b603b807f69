"""Commands that compute."""

from pathlib import Path
from typing import Annotated

import typer

import uqpipe
from uqpipe.cli.options import (
    OUTPUTS,
    AsJson,
    Jobs,
    NoReport,
    Out,
    Overrides,
    StudyName,
    print_json,
)


def run(
    name: StudyName,
    overrides: Overrides = None,
    out: Out = None,
    jobs: Jobs = None,
    no_report: NoReport = False,
    as_json: AsJson = False,
) -> None:
    """Run the whole analysis, and write the report.

    Example: uqpipe run relief_valve --set inputs.p=0.2 --out outputs/lower_p
    """
    from uqpipe.report import terminal
    from uqpipe.report.words import Words
    from uqpipe.runs.folder import REPORT, SUMMARY, check_folder

    study = uqpipe.load_study(name, overrides or ())
    folder = out or OUTPUTS / study.name
    check_folder(folder)
    result = uqpipe.run(study, jobs=jobs, progress=True)
    result.write(folder, report=not no_report)
    if as_json:
        print_json(result.summary)
    else:
        terminal.show_answer(Words(study), result.summary)
    terminal.remark(result.summary["notes"], result.summary["warnings"])
    where = f"Results: {folder / SUMMARY}" if no_report else f"Report: {folder / REPORT}"
    terminal.say(where, stderr=as_json)


def solve(name: StudyName, overrides: Overrides = None, as_json: AsJson = False) -> None:
    """Find the optimum at the nominal values. Writes nothing.

    Example: uqpipe solve relief_valve --set policy.N=10
    """
    from uqpipe.analysis.cautions import nominal_warnings
    from uqpipe.report import terminal
    from uqpipe.report.words import Words

    study = uqpipe.load_study(name, overrides or ())
    solution = uqpipe.solve(study)
    if as_json:
        print_json(solution)
    else:
        terminal.show_solution(Words(study), solution)
    terminal.remark(study.notes, nominal_warnings(study, solution))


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
    from uqpipe.analysis.simulation import write_log
    from uqpipe.report import terminal
    from uqpipe.report.words import Words

    study = uqpipe.load_study(name, overrides or ())
    rows = write_log(study, log, units) if log else 0
    found = uqpipe.simulate(study, cycles)
    if as_json:
        print_json(found)
    else:
        terminal.show_simulation(Words(study), found)
    terminal.remark(study.notes, found["warnings"])
    if log:
        terminal.say(f"Wrote {rows:,} simulated rows for {units:,} units: {log}", stderr=as_json)
