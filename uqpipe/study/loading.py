"""From a study file to a `Study`, or to an error that lists all of the file's mistakes."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from uqpipe.core.arrays import power_of_two_within
from uqpipe.core.quantities import Domain, Input, Kind
from uqpipe.core.size_limits import MOST_OPTIMISATIONS, MOST_STUDY_BYTES, MOST_UNCERTAIN_INPUTS
from uqpipe.core.textfile import decode, read_bytes
from uqpipe.core.units import Units
from uqpipe.errors import InputError, Invalid, Problem
from uqpipe.models import CostModel
from uqpipe.models.modes import LAW
from uqpipe.study.calendar import read_calendar
from uqpipe.study.correlations import read_correlations
from uqpipe.study.data_files import DataReader
from uqpipe.study.evidence import read_evidence
from uqpipe.study.files import find_study
from uqpipe.study.inputs import Varying, canonical_names, nominal_values, read_input, read_inputs
from uqpipe.study.memory import Memory
from uqpipe.study.model_choice import read_model
from uqpipe.study.named_tables import read_losses, read_modes
from uqpipe.study.overrides import BY_OVERRIDE, Overrides, overridden, parse_overrides
from uqpipe.study.scenarios import read_scenarios, without_leftovers
from uqpipe.study.schema import (
    Assets,
    Campaign,
    Data,
    Document,
    Plan,
    Policy,
    Reanalysis,
    Report,
    Sampling,
)
from uqpipe.study.search_range import read_policy
from uqpipe.study.spelling import parse, respelt
from uqpipe.study.study import Study
from uqpipe.study.terms import read_terms
from uqpipe.study.toml_tables import as_table, read_table, sound_part

_MODEL = ("model", "options")
_OF_A_PLANT = ("register", "plan", "turnarounds")
NO_CLASS_NOTE = (
    "data.class is not set, so the results are for a class with no records, which could be as weak "
    "or as strong as any. Set it to one of the classes for a closer answer."
)


def load_study(study: str | os.PathLike[str], overrides: Overrides = ()) -> Study:
    """Read a study. Bad input raises `InputError`, which lists every mistake.

    Args:
        study: A path, or a name under `studies/`.
        overrides: Keys to set by dotted path: `{"inputs.alpha": 3500}` or `["policy.N=10"]`.

    Example:
        >>> uqpipe.load_study("relief_valve", {"inputs.alpha": 3500}).nominal["alpha"]
        3500.0
    """
    return StudyFile(study).load(overrides)


class StudyFile:
    """A study's text, from which many variants can be made. Their data is read only once."""

    def __init__(self, study: str | os.PathLike[str]) -> None:
        self.path, self._memory = find_study(study), Memory()
        try:
            text, self._notes = decode(read_bytes(self.path, MOST_STUDY_BYTES), self.path.name)
            self._document = respelt(parse(text))
        except Invalid as invalid:
            raise InputError(str(self.path), [invalid.at("")]) from None

    def load(self, overrides: Overrides = ()) -> Study:
        return self._load(overrides, lambda document: None)

    def load_alone(self, overrides: Overrides = ()) -> Study:
        """The study of one unit, without its scenarios and its campaign."""
        return self._load(overrides, _alone)

    def load_unit(self, overrides: Overrides = ()) -> Study:
        """The study of one unit, without the tables that describe a plant."""
        return self._load(overrides, partial(_without, _OF_A_PLANT))

    def _scenario(self, base: Study, changes: dict[str, Any]) -> Study | None:
        """The study with a scenario's changes; or None, if only its overrides rule them out."""

        def edit(document: dict[str, Any]) -> None:
            _alone(document)
            without_leftovers(document, base, changes)

        try:
            return self._load([*base.overrides, *changes.items()], edit)
        except InputError:
            if base.overrides and "scenarios" not in base.overridden:
                with suppress(InputError):
                    self._scenario(self.load_alone(), changes)
                    return None
            raise

    def _load(self, overrides: Overrides, edit: Callable[[dict[str, Any]], None]) -> Study:
        problems: list[Problem] = []
        path, pairs = self.path, parse_overrides(overrides, problems)
        # The model says which names are aliases, and an override may itself choose the model.
        chosen = [pair for pair in pairs if pair[0].partition(".")[0] in _MODEL]
        draft = overridden({k: v for k, v in self._document.items() if k in _MODEL}, chosen, {}, [])
        model = read_model(draft.get("model"), draft.get("options", {}), path.parent, problems)
        names = canonical_names(model.all_inputs()) if model else {}
        own = self._memory.once(("respelt", *names), partial(respelt, self._document, names))
        document = overridden(own, pairs, names, problems)
        document = respelt(document, names)  # for the tables that overrides brought
        edit(document)
        built = _build(path, document, model, pairs, problems, [*self._notes], self._memory)
        varied = partial(self._scenario, built) if built else None
        scenarios, notes = read_scenarios(document.get("scenarios", []), varied, problems)
        if built is None or problems:
            keys, inputs = tuple(dict(pairs)), [*names.values()]
            raise InputError(str(path), [_placed(problem, keys, inputs) for problem in problems])
        return replace(built, scenarios=scenarios, notes=(*built.notes, *notes))


def _without(keys: Sequence[str], document: dict[str, Any]) -> None:
    for key in keys:
        document.pop(key, None)


_alone = partial(_without, ("scenarios", "campaign", *_OF_A_PLANT))


def _build(
    path: Path,
    document: dict[str, Any],
    model: CostModel | None,
    overrides: list[tuple[str, Any]],
    problems: list[Problem],
    notes: list[str],
    memory: Memory,
) -> Study | None:
    head = sound_part(Document, document, "", problems)
    units = Units(head.time_unit, head.currency)
    if meant := units.misspelt:
        notes.append(f'time_unit "{units.time}" is taken as a label. Did you mean {meant}?')

    given = as_table(document.get("inputs", {}), "inputs", problems)
    if model and head.losses is not None:
        model, given = read_losses(head.losses, given, model, problems)
    if model and head.modes is not None:
        model, given = read_modes(head.modes, given, model, problems)
    declared = _declared(model, head.data is not None) if model else ()
    inputs = read_inputs(given, model, declared, units, problems, notes, memory) if model else {}
    if model is None:  # names and domains are then unknown, but values can still be checked
        for name, raw in given.items():
            anything = Input(name, "", Kind.TIME, Domain())
            read_input(raw, f"inputs.{name}", anything, units, problems, notes)

    ranks = (
        read_correlations(head.correlations, model.all_inputs(), inputs, problems) if model else {}
    )
    evidence = None
    if head.data is not None:
        reader = DataReader(path.parent, units, memory)
        evidence = read_evidence(head.data, model, inputs, ranks, reader, problems)
    known: dict[str, float | Varying] = dict(inputs)
    if evidence and model:
        notes += evidence.records.notes
        known |= evidence.marginals
        if evidence.table.by and not evidence.own_class:
            notes.append(NO_CLASS_NOTE)
        known = {each.name: known[each.name] for each in model.all_inputs() if each.name in known}
    elif model and head.data is None and any((model.modes or {}).values()):
        notes.append("A mode's column does nothing without [data].")
    nominal = None if problems else nominal_values(known)

    policy = sound_part(Policy, document.get("policy", {}), "policy", problems, units)
    optimiser = read_policy(policy, model, units, problems)
    terms = read_terms(policy, optimiser, nominal, units, problems)
    if "assurance" in policy.model_fields_set and not policy.max_pfd:
        notes.append("policy.assurance does nothing without policy.max_pfd.")
    sampling = read_table(Sampling, document.get("sampling", {}), "sampling", problems)
    report = read_table(Report, document.get("report", {}), "report", problems)
    alert = sound_part(Reanalysis, document.get("reanalysis", {}), "reanalysis", problems)
    campaign = None if head.campaign is None else _campaign(head.campaign, model, units, problems)
    register = (
        None if head.assets is None else read_table(Assets, head.assets, "register", problems)
    )
    calendar = None
    if head.plan is not None:
        calendar = read_calendar(head.plan, head.turnarounds, model, units, problems)
    elif head.turnarounds:
        notes.append("[[turnarounds]] do nothing without [plan].")
    if sampling:
        problems += _too_large(
            sum(not isinstance(each, float) for each in known.values()), sampling
        )
    if problems or optimiser is None or terms is None or sampling is None or report is None:
        return None

    size = power_of_two_within(2 * sampling.samples - 1)
    if size != sampling.samples:
        notes.append(
            f"sampling.samples was rounded up from {sampling.samples:,} to {size:,}, because a "
            "Sobol design needs a power of two."
        )
    return Study(
        path=path,
        title=head.title.strip() or path.stem,
        description=head.description.strip(),
        units=units,
        inputs=known,
        given=inputs,
        evidence=evidence,
        ranks=ranks,
        optimiser=optimiser,
        terms=terms,
        sampling=sampling.model_copy(update={"samples": size})
        if size != sampling.samples
        else sampling,
        reanalysis=alert,
        report=report,
        overrides=tuple(overrides),
        notes=tuple(notes),
        campaign=campaign,
        register=register,
        calendar=calendar,
    )


def _campaign(
    raw: object, model: CostModel | None, units: Units, problems: list[Problem]
) -> Campaign | None:
    if model and "pfd" not in model.risk_measures:
        cause = f"{model.name} has no tests for hidden failures, so a campaign would find none"
        problems.append(Problem("campaign", cause, "Remove [campaign]."))
    return read_table(Campaign, raw, "campaign", problems, units)


def _too_large(uncertain: int, sampling: Sampling) -> list[Problem]:
    if uncertain > MOST_UNCERTAIN_INPUTS:
        cause = f"{uncertain} are uncertain, and the limit is {MOST_UNCERTAIN_INPUTS}"
        return [Problem("inputs", cause, "Fix those that matter least.")]
    rows = 2 + uncertain * (1 + sampling.second_order)
    most = power_of_two_within(MOST_OPTIMISATIONS // rows)
    sizes = {"samples": sampling.samples}
    if sampling.tolerance:
        sizes["max_samples"] = sampling.max_samples
    return [
        Problem(
            f"sampling.{key}",
            f"{size:,} with {uncertain} uncertain inputs is past the limit of "
            f"{MOST_OPTIMISATIONS:,} optimisations",
            f"Give at most {most:,}.",
        )
        for key, size in sizes.items()
        if size > most
    ]


def _declared(model: CostModel, has_data: bool) -> tuple[Input, ...]:
    """The model's inputs. With data, those of the lifetimes that it records may be left out."""
    learnt = [each.name for each in model.lifetime.inputs if model.uses_lifetime]
    learnt += [
        f"{k}.{e.name}" for k, column in (model.modes or {}).items() if column for e in LAW.inputs
    ]
    optional = learnt if has_data else ()
    return tuple(replace(e, optional=True) if e.name in optional else e for e in model.all_inputs())


def _placed(problem: Problem, keys: tuple[str, ...], inputs: list[str]) -> Problem:
    """Say where a key from another table belongs, and whether an override caused the problem."""
    homes = {
        "at the top of the file, above every [table]": Document.names(),
        "under [inputs]": inputs,
        "under [policy]": Policy.names(),
        "under [sampling]": Sampling.names(),
        "under [data]": Data.names(),
        "under [reanalysis]": Reanalysis.names(),
        "under [plan]": Plan.names(),
        "under [campaign]": Campaign.names(),
        "under [report]": Report.names(),
    }
    if problem.key.startswith("scenarios"):
        return problem
    if problem.cause.startswith("unknown") and problem.key.count(".") <= 1:
        name = problem.key.rpartition(".")[2]
        for home, names in homes.items():
            if name in names:
                problem = replace(problem, remedy=f"{name} belongs {home}.")
                break
    own = f"{problem.key}.".replace("[", ".")
    if any(own.startswith(f"{key}.") or key.startswith(own) for key in keys):
        return replace(problem, key=problem.key + BY_OVERRIDE)
    return problem
