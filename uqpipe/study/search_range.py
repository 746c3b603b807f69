"""The `[policy]` table: what to optimise, and over which policies."""

from collections.abc import Iterator
from typing import TypeVar

from uqpipe.core.digits import plain
from uqpipe.core.units import Units
from uqpipe.errors import Problem
from uqpipe.models import CostModel
from uqpipe.models.hints import RiskLimit
from uqpipe.search.optimiser import Optimiser
from uqpipe.study.schema import CountRange, IntervalRange, Policy, Range
from uqpipe.study.toml_tables import read_table
from uqpipe.study.values import chosen_from

R = TypeVar("R", bound=Range)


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


def _risk(policy: Policy, model: CostModel, problems: list[Problem]) -> RiskLimit | None:
    if policy.max_pfd is None and policy.pfd_measure is None:
        return None
    if not model.risk_measures:
        key = "policy.pfd_measure" if policy.max_pfd is None else "policy.max_pfd"
        problems.append(Problem(key, f"{model.name} has no PFD to limit", "Leave this key out."))
        return None
    named = model.risk_measures[0] if policy.pfd_measure is None else policy.pfd_measure
    measure = chosen_from(
        named, "policy.pfd_measure", {m: m for m in model.risk_measures}, problems
    )
    return RiskLimit(measure, policy.max_pfd) if measure and policy.max_pfd else None


def _misfits(policy: Policy, T: IntervalRange | None, model: CostModel) -> Iterator[Problem]:
    """Keys that are sound in themselves, but not for this model or with each other."""
    if model.N is None and policy.N is not None:
        yield Problem("policy.N", f"{model.name} has no N", "Leave it out: the policy is T alone.")
    if "stagger" not in model.settings and policy.stagger is not None:
        yield Problem("policy.stagger", f"{model.name} has no channels to stagger", "Leave it out.")
    if model.T_follows_N and policy.T is not None:
        remedy = "Set policy.N, or policy.max_interval."
        yield Problem("policy.T", f"in {model.name}, T follows from N", remedy)
    if T and not model.uses_lifetime and None in (T.min, T.max):
        cause = "has no default range, since the model has no lifetime"
        yield Problem("policy.T", cause, "Give { min = …, max = … }.")
    if T and T.min and policy.max_interval and T.min > policy.max_interval:
        cause = f"{plain(policy.max_interval)} is shorter than policy.T allows ({plain(T.min)})"
        yield Problem("policy.max_interval", cause, "Lower policy.T, or raise this limit.")


def read_policy(
    policy: Policy, model: CostModel | None, units: Units, problems: list[Problem]
) -> Optimiser | None:
    T = _range(IntervalRange, policy.T, "policy.T", problems, units)
    N = _range(CountRange, policy.N, "policy.N", problems)
    if model is None:
        return None
    problems += _misfits(policy, T, model)
    risk = _risk(policy, model, problems)
    objectives = {objective.name: objective for objective in model.objectives}
    named = model.objectives[0].name if policy.objective is None else policy.objective
    objective = chosen_from(named, "policy.objective", objectives, problems)
    if N is None:
        return None
    least, most = model.hints.default_N
    N_min, N_max = (N.min or least, N.max or most) if model.N else (1, 1)
    if N_min > N_max:
        cause = f"min ({N_min}) is above the default max ({N_max})"
        problems.append(Problem("policy.N", cause, "Give max as well."))
    if T is None or objective is None:
        return None
    if given := policy.model_dump(include=set(model.settings), exclude_none=True):
        held = {name: None if value == "best" else value for name, value in given.items()}
        model = model.changed(settings={**model.settings, **held})
    return Optimiser(model, objective, N_min, N_max, T.min, T.max, policy.max_interval, risk)
