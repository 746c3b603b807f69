"""`[[scenarios]]`: other assumptions, each given as changes to the study's own keys."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from uqpipe.core.size_limits import MOST_SCENARIOS
from uqpipe.errors import InputError, Problem
from uqpipe.lifetimes import LIFETIMES
from uqpipe.study import schema
from uqpipe.study.inputs import canonical_names
from uqpipe.study.overrides import BY_OVERRIDE
from uqpipe.study.study import Scenario, Study
from uqpipe.study.toml_tables import flattened, read_table

# A policy could not be carried over such a change, or it would alter no result.
_SHARED = (
    *("model", "time_unit", "currency", "title", "description", "data.file"),
    *("scenarios", "campaign", "report", "reanalysis", "register", "plan", "turnarounds"),
)


def read_scenarios(
    raw: object, load: Callable[[dict[str, Any]], Study | None] | None, problems: list[Problem]
) -> tuple[tuple[Scenario, ...], list[str]]:
    """The scenarios, and notes. `load` gives the study with some changes, if it is sound itself."""
    if not isinstance(raw, list) or len(raw) > MOST_SCENARIOS:
        remedy = 'Write [[scenarios]] above each name and its set = { "inputs.beta" = 1 }.'
        problems.append(Problem("scenarios", f"must be up to {MOST_SCENARIOS} tables", remedy))
        return (), []
    found, notes, names = [], [], set()
    for number, table in enumerate(raw, 1):
        name = str(table.get("name", "")).strip() if isinstance(table, dict) else ""
        where = f'scenarios."{name}"' if name else f"scenarios[{number}]"
        if name and name.casefold() in names:
            problems.append(Problem(where, "is used twice", "Give each scenario its own name."))
        names.add(name.casefold())
        if not (given := read_table(schema.Scenario, table, where, problems)):
            continue
        changes = flattened(given.changes)
        faults = list(_refused(changes))
        try:
            if load and not faults and (study := load(changes)):
                found.append(Scenario(name, changes, study))
            elif load and not faults:
                notes.append(f'The scenario "{name}" does not fit the overrides, and is left out.')
        except InputError as error:
            faults += error.problems
        problems += [replace(p, key=f"{where}, {p.key.removesuffix(BY_OVERRIDE)}") for p in faults]
    return tuple(found), notes


def _refused(changes: Mapping[str, Any]) -> Iterator[Problem]:
    if not changes:
        yield Problem("set", "is empty", 'Say what differs: set = { "inputs.beta" = 1 }.')
    for key in changes:
        if f"{key.lower()}.".startswith(tuple(f"{each}." for each in _SHARED)):
            yield Problem(key, "cannot differ in a scenario", "Make that a study of its own.")


def without_leftovers(document: dict[str, Any], base: Study, changes: Mapping[str, Any]) -> None:
    """Take out what a scenario's changes leave without meaning, since `set` can remove nothing.

    That is the inputs of a lifetime that it replaces, and the correlations of inputs that it fixes.
    """
    names, inputs = canonical_names(base.model.all_inputs()), document.get("inputs", {})
    changed = {
        key.partition(".")[2] for key, value in changes.items() if not isinstance(value, dict)
    }
    gone = {names[name] for name in changed if name in names}
    if law := LIFETIMES.get(str(changes.get("options.lifetime")).lower()):
        old = {each.name for each in base.model.lifetime.inputs} - {e.name for e in law.inputs}
        for key in [key for key in inputs if names.get(key) in old and key not in changed]:
            del inputs[key]
        gone |= old
    if "correlations" in document and "correlations" not in changes:
        pairs = document["correlations"]
        document["correlations"] = [
            e for e in pairs if gone.isdisjoint(map(names.get, e["inputs"]))
        ]
