"""Commands that learn from failure data, and follow a study over time."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from uqpipe.cli import options
from uqpipe.cli.options import FLEET, OUTPUTS, print_json
from uqpipe.errors import InputError, OutputError, Problem


def fit(
    source: Annotated[
        str, typer.Argument(metavar="FILE_OR_STUDY", help="Failure data, or a study with [data].")
    ],
    time_unit: Annotated[
        str | None, typer.Option(metavar="UNIT", help="The unit of the result; dates need one.")
    ] = None,
    lifetime: Annotated[
        str | None, typer.Option(metavar="LAW", help="weibull, exponential, lognormal or gamma.")
    ] = None,
    overrides: options.Overrides = None,
    as_json: options.AsJson = False,
) -> None:
    """Fit the lifetime: by maximum likelihood, and for a study the posterior too.

    Example: uqpipe fit tests.csv --time-unit month --set data.date_order=dmy
    """
    from uqpipe.api.fitting import fit_source
    from uqpipe.report.summary.study import fit_json
    from uqpipe.report.terminal import console, screens
    from uqpipe.report.text.words import Words
    from uqpipe.study.files import is_study

    if time_unit and is_study(source):
        cause = "is for a data file, and would change the meaning of every input of a study"
        remedy = "Set data.time_unit in the study."
        raise InputError(source, [Problem("--time-unit", cause, remedy)])
    flags = {"time_unit": time_unit, "options.lifetime": lifetime}
    sets = [*(overrides or ()), *(f"{key}={json.dumps(v)}" for key, v in flags.items() if v)]
    study, found, notes = fit_source(source, sets)
    summary = fit_json(study, found)
    if as_json:
        print_json(summary)
    else:
        screens.show_fit(found, Words(study) if study else None)
    console.remark(notes, summary["warnings"])


def reanalyse(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[STUDY]...", help="By default, all in studies/.")
    ] = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The parent of the studies' output folders.")
    ] = OUTPUTS,
    exit_code: Annotated[
        bool, typer.Option("--exit-code", help="Exit with 3 if a study needs attention.")
    ] = False,
    overrides: options.Overrides = None,
    jobs: options.Jobs = None,
    no_report: options.NoReport = False,
    as_json: options.AsJson = False,
) -> None:
    """Run the studies whose inputs or data changed, and say what moved.

    Example: uqpipe reanalyse valve_with_data --exit-code
    """
    from uqpipe.api.reanalysis import review
    from uqpipe.report.summary.reanalysis import reanalysis_json
    from uqpipe.report.terminal import console, screens
    from uqpipe.report.text.words import Words
    from uqpipe.study.files import all_studies, folder_name
    from uqpipe.study.register import Register, open_study

    entries: list[dict[str, Any]] = []
    failures, owners = set(), dict[str, Path]()
    for name in names or all_studies():
        try:
            opened = open_study(name, overrides or ())
            study = opened.base if isinstance(opened, Register) else opened
            if owners.setdefault(study.name.lower(), study.path.resolve()) != study.path.resolve():
                cause = f"would share its output folder with {owners[study.name.lower()]}"
                raise InputError(str(name), [Problem("", cause, "Rename one of them.")])
            found = review(opened, out / study.name, jobs, not no_report)
            entries.append(reanalysis_json(found))
        except Exception as error:  # whatever breaks one study, the others must run
            known = isinstance(error, InputError | OutputError)
            message = str(error) if known else f"{name}: {type(error).__name__}: {error}"
            failed = {"status": "error", "attention": False, "error": message}
            entries.append({"study": folder_name(Path(name)), **failed})
            failures.add(2 if isinstance(error, InputError) else 1)
            console.say(f"Error: {message}", "red", stderr=True)
            continue
        if not as_json:
            screens.show_reanalysis(Words(study), found)
        console.remark((), (f"{study.name}: {warning}" for warning in found.warnings))
    attention = any(entry["attention"] for entry in entries)
    if as_json:
        print_json({"attention": attention, "studies": entries})
    raise typer.Exit(max(failures, default=3 if exit_code and attention else 0))


def history(
    name: options.StudyName,
    out: options.Out = None,
    as_json: options.AsJson = False,
    tag: Annotated[
        str, typer.Option("--tag", metavar="TAG", help="A tag of the study's fleet.")
    ] = "",
) -> None:
    """List the past runs of a study, of a plant, or of one of its tags.

    Example: uqpipe history valve_with_data
    """
    from uqpipe.report.summary.plant import plant_run_json
    from uqpipe.report.summary.values import to_json
    from uqpipe.report.terminal import console
    from uqpipe.report.text.history import runs_table
    from uqpipe.report.text.plant_changes import plant_runs_table
    from uqpipe.runs.folder import FLEET_JSON, RUNS
    from uqpipe.runs.history import briefs, past_runs
    from uqpipe.study.files import find_study, folder_name

    def folder_of(path: Path) -> Path:
        own = OUTPUTS / folder_name(path)
        return out or (own if not tag or (own / FLEET_JSON).exists() else Path(f"{own}{FLEET}"))

    if not (folder := folder_of(Path(name))).is_dir():  # the runs outlast their study,
        folder = folder_of(find_study(name))  # but a misspelt name is a mistake
    stored, warnings = past_runs(folder)
    runs, plants = (
        briefs(stored, tag),
        [] if tag else list(filter(None, map(plant_run_json, stored))),
    )
    if stored and not (runs or plants):
        warnings.append(f'No stored run has results for the tag "{tag}". Check --tag.')
    if as_json:
        print_json({"folder": str(folder), "runs": plants or to_json(runs), "warnings": warnings})
    elif runs or plants:
        console.show(console.table(*(plant_runs_table(plants) if plants else runs_table(runs))), "")
        last = plants[-1]["id"] if plants else runs[-1].id
        console.say(f"Each run is stored under {folder / RUNS}; the last as {last}.")
    else:
        console.say(f"There are no runs in {folder} yet.")
    console.remark((), warnings)
