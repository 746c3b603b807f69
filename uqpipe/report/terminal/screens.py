"""What each command shows in the terminal."""

from uqpipe.core.digits import exact_percent
from uqpipe.core.summaries import Row
from uqpipe.core.units import Units
from uqpipe.report.terminal.console import labelled, say, show, table, text
from uqpipe.report.text import tables, understood
from uqpipe.report.text.answer import Answer
from uqpipe.report.text.evidence import estimates, history_table, what_was_read
from uqpipe.report.text.history import policy_in_brief, what_moved
from uqpipe.report.text.optima import headline, is_optimum, policy
from uqpipe.report.text.words import Words


def _show_headline(title: str, line: str, is_good: bool) -> None:
    show(text(title, "bold"), "", text(line, "bold green" if is_good else "bold yellow"), "")


def show_answer(title: str, said: Answer) -> None:
    _show_headline(title, said.headline, said.is_optimum)
    show(labelled((key, " ".join(each)) for key, each in said.sections.items()), "")


def show_solution(words: Words, solution: Row) -> None:
    _show_headline(words.study.title, headline(words, solution), is_optimum(solution))
    values = [
        (name, "infinite")
        if solution[name] is None
        else (name, f"{words.number(name, solution[name], 6)} {words.unit(name)}")
        for name in words.outputs
    ]
    show(text(" ".join(policy(words, solution))), "")
    show(labelled([*values, ("status", solution["status"])]))
    grids = [tables.by_N(words, solution)] if len(solution.get("by_N", ())) > 1 else []
    if "approximations" in solution:
        grids.append(tables.approximations(words, solution))
    if "approximate_outputs" in solution:
        grids.append(tables.approximate_outputs(words, solution))
    for grid in grids:
        show("", table(*grid), *filter(None, [text(grid.footnote)]))


def show_simulation(words: Words, found: Row) -> None:
    verdict = {
        True: "The simulation agrees with the formula.",
        False: "The simulation does not agree with the formula.",
        None: "The simulation saw too few failures to check the formula.",
    }
    # With few failures the intervals are so wide that agreement shows little.
    agree = None if found["warnings"] else found["agree"]
    _show_headline(words.study.title, verdict[agree], bool(agree))
    order = words.policy(found)
    rows = [
        [
            words.titled(name),
            *(words.number(name, row[key], 5) for key in ("computed", "simulated")),
            " to ".join(words.number(name, end, 5) for end in row["interval"]),
            "yes" if row["agree"] else "no",
        ]
        for name, row in found["outputs"].items()
    ]
    head = ["Output", "Computed", "Simulated", f"{exact_percent(found['confidence'])} interval"]
    counts = f"{found['cycles']:,} simulated cycles, with {found['failures']:,} failures."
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
    say(f"{study.path} is valid.", "bold green")
    show("", labelled(rows), "", table(*understood.inputs(words)))
    if study.evidence:
        records = study.evidence.records
        show("", labelled(what_was_read(records.summary())))
        if examples := records.examples():
            show("", text("A few units' histories, as they were read", "bold"))
        for name, history in examples.items():
            show("", table(*history_table(name, history, Units(records.time_unit))))


def show_fit(fit: Row, words: Words | None) -> None:
    show(labelled(what_was_read(fit)))
    if fit["mle"] or fit["posterior"]:
        show("", table(*estimates(fit, words, ", ")))
    if mle := fit["mle"]:
        unit = Units(fit["time_unit"]).times
        said = f"Ranges are {exact_percent(mle['confidence'])} bounds, and times are in {unit}."
        show("", text(f"{said} The log-likelihood is {mle['log_likelihood']:.5f}."))


def show_reanalysis(words: Words, found: Row) -> None:
    state = {"unchanged": "unchanged", "changed": "run again", "new": "run for the first time"}
    flag = ", and needs attention" if found["attention"] else ""
    say(f"{found['study']}: {state[found['status']]}{flag}.", "bold yellow" if flag else "bold")
    lines = what_moved(words, found["changes"]) if found["changes"] else []
    if found["status"] != "unchanged" or flag:
        lines.append(f"Policy to adopt: {policy_in_brief(found['decision'], words.units)}.")
        lines += [*found["reasons"], f"Results: {found['folder']}"]
    for line in lines:
        say(f"  {line}")
