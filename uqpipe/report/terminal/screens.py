"""What each command shows in the terminal."""

import math

from uqpipe.analysis.learning.fit import Fit
from uqpipe.analysis.nominal import Nominal
from uqpipe.analysis.simulation import CONFIDENCE, Simulation
from uqpipe.core.digits import exact_percent
from uqpipe.core.units import Units
from uqpipe.report.terminal.console import labelled, say, show, table, text
from uqpipe.report.text import plant_changes, sentences, tables, understood
from uqpipe.report.text.alternatives import headline, policy
from uqpipe.report.text.answer import Answer
from uqpipe.report.text.evidence import (
    about_classes,
    classes_table,
    estimates,
    history_table,
    what_was_read,
)
from uqpipe.report.text.grid import Grid
from uqpipe.report.text.history import policy_in_brief, what_moved
from uqpipe.report.text.words import Words
from uqpipe.runs.history import ALONE
from uqpipe.runs.plant_changes import Reviewed


def _show_headline(title: str, line: str, is_good: bool) -> None:
    show(text(title, "bold"), "", text(line, "bold green" if is_good else "bold yellow"), "")


def show_table(grid: Grid) -> None:
    show("", table(*grid), *filter(None, [text(grid.footnote)]))


def show_answer(title: str, said: Answer) -> None:
    _show_headline(title, said.headline, said.is_optimum)
    if said.compared:
        show(table(*said.compared), "")
    show(labelled(said.paragraphs), "")


def show_solution(words: Words, best: Nominal) -> None:
    _show_headline(words.study.title, headline(words, best), best.is_optimum)
    values = [
        (name, f"{words.number(name, value, 6)} {words.unit(name) * math.isfinite(value)}")
        for name, value in best.outputs.items()
    ]
    show(text(" ".join(policy(words, best))), "", labelled([*values, ("status", best.status)]))
    grids = [tables.by_N(words, best)] if len(best.by_N) > 1 else []
    formulas = filter(None, (best.approximate_T, best.approximate_outputs))
    grids += [tables.approximations(words, each) for each in formulas]
    for grid in grids:
        show_table(grid)


def show_simulation(words: Words, found: Simulation) -> None:
    verdict = {
        True: "The simulation agrees with the formula.",
        False: "The simulation does not agree with the formula.",
        None: "The simulation saw too few failures to check the formula.",
    }
    # With few failures the intervals are so wide that agreement shows little.
    agree = None if found.findings else found.agree
    _show_headline(words.study.title, verdict[agree], bool(agree))
    order, rows = words.policy(found.best.policy), []
    for name, each in found.outputs.items():
        values = (words.number(name, v, 5) for v in (each.computed, each.simulated))
        interval = " to ".join(words.number(name, end, 5) for end in each.interval)
        rows.append([words.titled(name), *values, interval, "yes" if each.agree else "no"])
    head = ["Output", "Computed", "Simulated", f"{exact_percent(CONFIDENCE)} interval"]
    counts = f"{found.cycles:,} simulated cycles, with {found.failures:,} failures."
    show(text(f"{order}: {counts}"), "", table([*head, "Agree"], rows, "lrrr"))


def show_study(words: Words) -> None:
    study, sampling = words.study, words.study.sampling
    rows = [("Title", study.title), ("Time unit", study.units.time), *understood.settings(words)]
    if study.uncertain:
        orders = ", with second-order indices" if sampling.second_order else ""
        design = f"{sampling.samples:,} base points, seed {sampling.seed}{orders}"
        if sampling.tolerance:
            design += f", doubled until indices are within ±{sampling.tolerance:g}"
        rows.append(("Sampling", f"{design}; {words.confidence} bounds"))
    rows += [(f"Scenario {k}", each.name) for k, each in enumerate(study.scenarios, 1)]
    say(f"{study.path} is valid.", "bold green")
    show("", labelled(rows), "", table(*understood.inputs(words)))
    if study.evidence:
        records = study.evidence.records
        show("", labelled(what_was_read(records)))
        if examples := records.examples():
            show("", text("A few units' histories, as they were read", "bold"))
        for name, history in examples.items():
            show("", table(*history_table(name, history, Units(records.time_unit))))


def show_fit(fit: Fit, words: Words | None) -> None:
    show(labelled(what_was_read(fit.records)))
    if fit.mle or fit.posterior:
        show("", table(*estimates(fit, words, ", ")))
    if fit.classes:
        show("", table(*classes_table(fit, apart=", ")), "", text(about_classes(fit, words)))
    if mle := fit.mle:
        unit = Units(fit.records.time_unit).times
        said = f"Ranges are {exact_percent(mle.confidence)} bounds, and times are in {unit}."
        show("", text(f"{said} The log-likelihood is {mle.log_likelihood:.5f}."))


def show_reanalysis(words: Words, found: Reviewed) -> None:
    state = {"unchanged": "unchanged", "changed": "run again", "new": "run for the first time"}
    if found.plant:
        lines = plant_changes.what_moved(words, found.plant)
        alerts = [f"Alert: {each}" for each in plant_changes.alerts_text(words, found.plant)]
    else:
        review = found.reviews[ALONE]
        lines = what_moved(words, review.moved) if review.moved else []
        alerts = sentences.say(words, review.alerts)
        if review.now and (found.status != "unchanged" or alerts):
            lines.append(f"Policy to adopt: {policy_in_brief(review.now.decision, words.units)}.")
    flag = ", and needs attention" if alerts else ""
    say(f"{found.study.name}: {state[found.status]}{flag}.", "bold yellow" if flag else "bold")
    where = [f"Results: {found.folder}"] if found.status != "unchanged" or flag else []
    for line in (*lines, *alerts, *where):
        say(f"  {line}")
