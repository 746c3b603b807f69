"""The model, its options and the `[policy]` table: what to optimise, and over which policies."""

from collections.abc import Callable, Iterator, Mapping
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import TypeVar

from uqpipe.digits import plain
from uqpipe.errors import Invalid, Problem, suggest
from uqpipe.limits import MOST_STUDY_BYTES
from uqpipe.models import MODELS, Model
from uqpipe.models.base import RiskLimit, ScheduledModel
from uqpipe.models.optimum import Optimiser
from uqpipe.models.own import OwnModel
from uqpipe.study.inputs import not_had
from uqpipe.study.schema import CountRange, IntervalRange, Policy, Range
from uqpipe.study.tables import as_table, read_table
from uqpipe.study.values import shown, whole
from uqpipe.textfile import read_bytes
from uqpipe.units import Units

R = TypeVar("R", bound=Range)
V = TypeVar("V")


def _chosen(raw: object, key: str, choices: Mapping[str, V], problems: list[Problem]) -> V | None:
    if isinstance(raw, str) and raw.strip().lower() in choices:
        return choices[raw.strip().lower()]
    cause = "is missing" if raw is None else f"{shown(raw)} is not known"
    problems.append(Problem(key, cause, suggest(str(raw or ""), choices)))
    return None


def _model(name: object, folder: Path, problems: list[Problem]) -> Callable[..., Model] | None:
    """What makes the model from its options."""
    if not isinstance(name, str) or ".py" not in name:
        if model := _chosen(name, "model", MODELS, problems):
            return model
        # Check the rest against the model that was most likely meant.
        nearest = get_close_matches(str(name).lower(), MODELS, n=1, cutoff=0.8)
        return MODELS[nearest[0]] if nearest else None
    file, _, class_name = name.strip().rpartition(":")
    if not file.endswith(".py") or not class_name:
        raise Invalid(f"{shown(name)} names no class", 'Write it like "my_model.py:MyModel".')
    try:
        source = read_bytes(folder / file, MOST_STUDY_BYTES)
    except Invalid as invalid:
        remedy = "Give its path from the study's own folder."
        raise Invalid(f"{folder / file} {invalid.cause}", remedy) from None
    return partial(OwnModel, folder / file, source, class_name)


def read_model(
    name: object, raw_options: object, folder: Path, problems: list[Problem]
) -> Model | None:
    try:
        make = _model(name, folder, problems)
        if make is None:
            return None
        plain_model = make()
    except Invalid as invalid:
        problems.append(invalid.at("model"))
        return None
    options = {option.name: option for option in plain_model.options}
    chosen = {}
    for key, raw in as_table(raw_options, "options", problems).items():
        if key not in options:
            remedy = suggest(key, options) if options else "This model has none."
            problems.append(Problem(f"options.{key}", not_had(plain_model, key, "option"), remedy))
            continue
        choices = {choice: choice for choice in options[key].choices}
        if all(map(str.isdigit, choices)):
            try:
                raw = str(whole(raw, 1, len(choices)))
            except Invalid as invalid:
                problems.append(invalid.at(f"options.{key}"))
                continue
        if choice := _chosen(raw, f"options.{key}", choices, problems):
            chosen[key] = choice
    try:
        return make(**chosen) if chosen else plain_model
    except Invalid as invalid:
        problems.append(invalid.at("options"))
        return plain_model


def _range(
    table: type[R], raw: object, key: str, problems: list[Problem], durations: Units | None = None
) -> R | None:
    """A range to search. One number is a range with equal ends."""
    if raw is None or isinstance(raw, dict):
        return read_table(table, raw or {}, key, problems, durations)
    if isinstance(raw, list):
        remedy = "Give one number to hold it fixed, or a range as { min = …, max = … }."
        problems.append(Problem(key, "cannot be a list", remedy))
        return None
    found: list[Problem] = []
    fixed = read_table(table, {"min": raw, "max": raw}, key, found, durations)
    problems += [Problem(key, problem.cause, problem.remedy) for problem in found[:1]]
    return fixed


def _risk(policy: Policy, model: Model, problems: list[Problem]) -> RiskLimit | None:
    if policy.max_pfd is None and policy.pfd_measure is None:
        return None
    if not model.risk_measures:
        key = "policy.pfd_measure" if policy.max_pfd is None else "policy.max_pfd"
        problems.append(Problem(key, f"{model.name} has no PFD to limit", "Leave this key out."))
        return None
    named = model.risk_measures[0] if policy.pfd_measure is None else policy.pfd_measure
    measure = _chosen(named, "policy.pfd_measure", {m: m for m in model.risk_measures}, problems)
    return RiskLimit(measure, policy.max_pfd) if measure and policy.max_pfd else None


def _misfits(policy: Policy, T: IntervalRange | None, model: Model) -> Iterator[Problem]:
    """Keys that are sound in themselves, but not for this model or with each other."""
    if model.N is None and policy.N is not None:
        yield Problem("policy.N", f"{model.name} has no N", "Leave it out: the policy is T alone.")
    if model.setting is None and policy.stagger is not None:
        yield Problem("policy.stagger", f"{model.name} has no channels to stagger", "Leave it out.")
    if isinstance(model, ScheduledModel) and policy.T is not None:
        remedy = "Set policy.N, or policy.max_interval."
        yield Problem("policy.T", f"in {model.name}, T follows from N", remedy)
    if T and "lifetime" not in model.chosen and None in (T.min, T.max):
        cause = "has no default range, since the model has no lifetime"
        yield Problem("policy.T", cause, "Give { min = …, max = … }.")
    if T and T.min and policy.max_interval and T.min > policy.max_interval:
        cause = f"{plain(policy.max_interval)} is shorter than policy.T allows ({plain(T.min)})"
        yield Problem("policy.max_interval", cause, "Lower policy.T, or raise this limit.")


def read_policy(
    policy: Policy, model: Model | None, units: Units, problems: list[Problem]
) -> Optimiser | None:
    T = _range(IntervalRange, policy.T, "policy.T", problems, units)
    N = _range(CountRange, policy.N, "policy.N", problems)
    if model is None:
        return None
    problems += _misfits(policy, T, model)
    risk = _risk(policy, model, problems)
    objectives = {objective.name: objective for objective in model.objectives}
    named = model.objectives[0].name if policy.objective is None else policy.objective
    objective = _chosen(named, "policy.objective", objectives, problems)
    if N is None:
        return None
    N_min, N_max = (N.min or model.default_N[0], N.max or model.default_N[1]) if model.N else (1, 1)
    if N_min > N_max:
        cause = f"min ({N_min}) is above the default max ({N_max})"
        problems.append(Problem("policy.N", cause, "Give max as well."))
    if T is None or objective is None:
        return None
    if model.setting and policy.stagger is not None:
        model = model.with_setting(None if isinstance(policy.stagger, str) else policy.stagger)
    return Optimiser(model, objective, N_min, N_max, T.min, T.max, policy.max_interval, risk)
