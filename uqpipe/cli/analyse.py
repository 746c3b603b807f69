"""Commands that compute."""

from pathlib import Path
from typing import Annotated

import typer

import uqpipe
from uqpipe.cli import options
from uqpipe.cli.options import FLEET, OUTPUTS, print_json
from uqpipe.cli.resuming import resumable
from uqpipe.tabular.dialect import Dialect


def run(
    name: options.StudyName,
    overrides: options.Overrides = None,
    out: options.Out = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    no_report: options.NoReport = False,
    as_json: options.AsJson = False,
) -> None:
    """Run the whole analysis, and write the report.

    Example: uqpipe run relief_valve --set inputs.p=0.2 --out outputs/lower_p
    """
    from uqpipe.report import fonts
    from uqpipe.report.terminal import console, screens
    from uqpipe.report.text.answer import answer
    from uqpipe.report.text.scenarios import scenario_table
    from uqpipe.report.text.words import Words
    from uqpipe.runs.folder import REPORT, RUN_FILES, SUMMARY

    study = uqpipe.load_study(name, overrides or ())
    folder = out or OUTPUTS / study.name
    with resumable(folder, RUN_FILES) as checkpoint:
        result = uqpipe.run(study, jobs, True, scheduler, checkpoint)
        result.write(folder, not no_report)
    if as_json:
        print_json(result.summary)
    elif result.analysis:
        screens.show_answer(study.title, answer(Words(study), result.analysis))
        if judged := result.analysis.scenarios:
            screens.show_table(scenario_table(Words(study), judged))
    glyphs = [] if no_report else fonts.coverage(fonts.study_text(study)).warnings
    console.remark(result.summary["notes"], result.summary["warnings"] + glyphs)
    where = f"Results: {folder / SUMMARY}" if no_report else f"Report: {folder / REPORT}"
    console.say(where, stderr=as_json)


def fleet(
    name: options.StudyName,
    register: Annotated[Path, typer.Argument(help="A table with a row for each tag.")],
    overrides: options.Overrides = None,
    samples: Annotated[int, typer.Option(metavar="N", help="Base points for each tag.")] = 1024,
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
    from uqpipe.analysis.tags import ERROR
    from uqpipe.report import fonts
    from uqpipe.report.terminal import console, screens
    from uqpipe.report.text.fleet import fleet_answer, fleet_warnings
    from uqpipe.report.text.words import Words
    from uqpipe.runs.folder import FLEET_CSV, FLEET_FILES, FLEET_XLSX, REPORT

    dialect = Dialect("--", sheet, encoding, decimal)
    read = uqpipe.load_register(name, register, overrides or (), samples, dialect)
    study = read.base
    folder = out or OUTPUTS / (study.name + FLEET)
    with resumable(folder, FLEET_FILES) as checkpoint:
        found = uqpipe.fleet(read, jobs, True, scheduler, checkpoint)
        found.write(folder, not no_report)
    if as_json:
        print_json(found.summary)
    else:
        screens.show_answer(study.title, fleet_answer(Words(study), found.plant))
    glyphs = [] if no_report else fonts.coverage(fonts.fleet_text(read)).warnings
    console.remark(found.summary["notes"], fleet_warnings(found.plant) + glyphs)
    files = ", ".join([FLEET_CSV, FLEET_XLSX, *([] if no_report else [REPORT])])
    console.say(f"Results in {folder}: {files}", stderr=as_json)
    if ERROR in found.plant.totals().status:
        raise typer.Exit(2)


def solve(
    name: options.StudyName, overrides: options.Overrides = None, as_json: options.AsJson = False
) -> None:
    """Find the optimum at the nominal values. Writes nothing.

    Example: uqpipe solve relief_valve --set policy.N=10
    """
    from uqpipe.analysis.cautions import infinite_outputs, of_nominal
    from uqpipe.analysis.nominal import nominal_optimum
    from uqpipe.report.summary import nominal_json
    from uqpipe.report.terminal import console, screens
    from uqpipe.report.text.sentences import say
    from uqpipe.report.text.words import Words

    study = uqpipe.load_study(name, overrides or ())
    best = nominal_optimum(study)
    if as_json:
        print_json(nominal_json(study, best))
    else:
        screens.show_solution(Words(study), best)
    warnings = list(of_nominal(study, best))
    others = say(Words(study), (each for each in infinite_outputs(best) if each not in warnings))
    console.remark([*study.notes, *others], say(Words(study), warnings))


def simulate(
    name: options.StudyName,
    overrides: options.Overrides = None,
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
    classes: Annotated[
        int, typer.Option(metavar="N", min=1, max=500, help="Classes in the log, of unlike scales.")
    ] = 1,
    years: Annotated[
        float | None,
        typer.Option(metavar="Y", min=0.1, help="Date the log, and keep only its last years."),
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Check the formula at the nominal optimum, by simulating failures and tests.

    Example: uqpipe simulate relief_valve --log simulated_log.csv
    """
    from uqpipe.analysis.simulated_log import simulate_log
    from uqpipe.analysis.simulation import check_by_simulation
    from uqpipe.report.spreadsheets.simulated_log import write_log
    from uqpipe.report.summary import simulation_json
    from uqpipe.report.terminal import console, screens
    from uqpipe.report.text.sentences import say
    from uqpipe.report.text.words import Words

    study = uqpipe.load_study(name, overrides or ())
    if not log and (classes > 1 or years):
        raise typer.BadParameter("--classes and --years shape a log, so give --log FILE too.")
    if log:
        write_log(records := simulate_log(study, units, classes, years), log)
    found = check_by_simulation(study, cycles)
    if as_json:
        print_json(simulation_json(found))
    else:
        screens.show_simulation(Words(study), found)
    console.remark(study.notes, say(None, found.findings))
    if log:
        rows, scale = len(records.rows), study.model.lifetime.scale_name
        console.say(f"Wrote {rows:,} simulated rows for {units:,} units: {log}", stderr=as_json)
        for each, value in records.scales.items():
            console.say(f"The true {scale} of {each} is {value:.4g}.", stderr=as_json)
