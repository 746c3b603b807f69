"""The model, its options and the `[policy]` table: what to optimise, and over which policies."""

from collections.abc import Mapping
from typing import TypeVar

from uqpipe.errors import Problem, suggest
from uqpipe.models import MODELS, Model
from uqpipe.models.optimum import Optimiser
from uqpipe.study.schema import CountRange, IntervalRange, Policy, Range
from uqpipe.study.tables import as_table, read_table
from uqpipe.study.values import shown
from uqpipe.units import Units

R = TypeVar("R", bound=Range)
V = TypeVar("V")


def _chosen(raw: object, key: str, choices: Mapping[str, V], problems: list[Problem]) -> V | None:
    if isinstance(raw, str) and raw.strip().lower() in choices:
        return choices[raw.strip().lower()]
    cause = "is missing" if raw is None else f"{shown(raw)} is not known"
    problems.append(Problem(key, cause, suggest(str(raw or ""), choices)))
    return None


def read_model(name: object, raw_options: object, problems: list[Problem]) -> Model | None:
    model = _chosen(name, "model", MODELS, problems)
    if model is None:
        return None
    options = {option.name: option for option in model.options}
    chosen = {}
    for key, raw in as_table(raw_options, "options", problems).items():
        if key not in options:
            problems.append(Problem(f"options.{key}", "unknown option", suggest(key, options)))
            continue
        choices = {choice: choice for choice in options[key].choices}
        if choice := _chosen(raw, f"options.{key}", choices, problems):
            chosen[key] = choice
    return model(**chosen)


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


def read_policy(
    raw: object, model: Model | None, units: Units, problems: list[Problem]
) -> Optimiser | None:
    policy = read_table(Policy, raw, "policy", problems) or Policy()
    T = _range(IntervalRange, policy.T, "policy.T", problems, units)
    N = _range(CountRange, policy.N, "policy.N", problems)
    if model is None:
        return None
    objectives = {objective.name: objective for objective in model.objectives}
    named = model.objectives[0].name if policy.objective is None else policy.objective
    objective = _chosen(named, "policy.objective", objectives, problems)
    if N is None:
        return None
    N_min, N_max = N.min or model.default_N[0], N.max or model.default_N[1]
    if N_min > N_max:
        cause = f"min ({N_min}) is above the default max ({N_max})"
        problems.append(Problem("policy.N", cause, "Give max as well."))
    if T is None or objective is None:
        return None
    return Optimiser(model, objective, N_min, N_max, T.min, T.max)
