"""Commands that give a quick answer at the nominal inputs."""

from pathlib import Path
from typing import Annotated

import typer

import uqpipe
from uqpipe.cli import options
from uqpipe.cli.options import print_json


def solve(
    name: options.StudyName, overrides: options.Overrides = None, as_json: options.AsJson = False
) -> None:
    """Find the optimum at the nominal values. Writes nothing.

    Example: uqpipe solve relief_valve --set policy.N=10
    """
    from uqpipe.analysis.cautions import infinite_outputs, of_nominal
    from uqpipe.analysis.nominal import nominal_optimum
    from uqpipe.report.summary.study import nominal_json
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
    from uqpipe.report.summary.study import simulation_json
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
