"""The `[inputs]` table: a number or a distribution for each of a model's inputs."""

from collections.abc import Iterable, Mapping
from functools import cached_property, lru_cache, partial
from typing import Any, Protocol

import numpy as np

from uqpipe.core.arrays import Array
from uqpipe.core.digits import plain, significant
from uqpipe.core.frozen import Frozen
from uqpipe.core.quantities import Domain, Input, Kind
from uqpipe.core.units import Units
from uqpipe.errors import Invalid, Problem, suggest
from uqpipe.models import CostModel
from uqpipe.study.distribution import Distribution
from uqpipe.study.families import DISTRIBUTIONS
from uqpipe.study.memory import Memory
from uqpipe.study.toml_tables import read_table
from uqpipe.study.values import fraction_hint, in_domain, number, shown

_MOST_TRUNCATED = 0.001
_WORTH_A_NOTE = 1e-9
_MOST_REMEMBERED = 2**14


class Varying(Protocol):
    """An input that is not fixed, taken on its own."""

    @property
    def nominal(self) -> float: ...

    def ppf(self, u: Array) -> Array: ...


class Uncertain(Frozen):
    """A distribution, cut to its own limits and to its input's domain."""

    distribution: Distribution
    domain: Domain

    def __hash__(self) -> int:
        return hash((self.distribution.dist, self.nominal))

    @cached_property
    def nominal(self) -> float:
        given = self.distribution.nominal
        return self.distribution.centre() if given is None else given

    @property
    def outside(self) -> float:
        """The share of the distribution that the domain cuts off."""
        start, end = self.distribution.kept(self.domain)
        whole_start, whole_end = self.distribution.kept(Domain())
        return 1 - (end - start) / (whole_end - whole_start)

    def ppf(self, u: Array) -> Array:
        """The values at cumulative probabilities `u`, which lie strictly between 0 and 1."""
        if np.ndim(u) == 1 and len(u) <= _MOST_REMEMBERED:
            return _remembered(self, np.asarray(u, float).tobytes()).copy()
        return self._ppf(u)

    def _ppf(self, u: Array) -> Array:
        start, end = self.distribution.kept(self.domain)
        inside = np.minimum(start + (end - start) * u, np.nextafter(1, 0))
        with np.errstate(over="ignore"):
            values = np.clip(self.distribution.ppf(inside), *self.distribution.limits())
        lowest = (
            np.nextafter(self.domain.low, np.inf) if self.domain.excludes_low else self.domain.low
        )
        return np.clip(values, lowest, self.domain.high)


@lru_cache(maxsize=64)
def _remembered(uncertain: Uncertain, u: bytes) -> Array:
    """A plant's tags ask for the same quantiles of most inputs, and some take milliseconds."""
    return uncertain._ppf(np.frombuffer(u))


def nominal_values(inputs: Mapping[str, float | Varying]) -> dict[str, float]:
    return {
        name: each if isinstance(each, float) else each.nominal for name, each in inputs.items()
    }


def canonical_names(declared: Iterable[Input]) -> dict[str, str]:
    """Each name that an input answers to, with its own name."""
    return {alias: each.name for each in declared for alias in (each.name, *each.aliases)}


def key_of(name: str, model: CostModel) -> str:
    """Where an input stands in a study. Only a loss scenario's and a mode's have a dot."""
    owner = name.rpartition(".")[0]
    return f"{'modes' if owner in (model.modes or ()) else 'losses' if owner else 'inputs'}.{name}"


def not_had(model: CostModel, name: str, what: str) -> str:
    why = model.description.refused.get(name)
    return f"{model.name} has no {name}, since {why}" if why else f"unknown {what}"


def read_inputs(
    raw: Mapping[str, Any],
    model: CostModel,
    declared: tuple[Input, ...],
    units: Units,
    problems: list[Problem],
    notes: list[str],
    memory: Memory,
) -> dict[str, float | Uncertain]:
    """The inputs with their defaults, in the model's order, whatever the file's."""
    names = canonical_names(declared)
    problems += [
        Problem(
            f"inputs.{key}", not_had(model, key, "input"), suggest(key, (d.name for d in declared))
        )
        for key in raw
        if key not in names
    ]
    inputs: dict[str, float | Uncertain] = {}
    for each in declared:
        keys = [key for key in raw if names.get(key) == each.name]
        if len(keys) > 1:
            cause = f"is given more than once, as {' and '.join(keys)}"
            problems.append(Problem(f"inputs.{each.name}", cause, "Keep one of them."))
        elif keys:
            given, key = raw[keys[0]], key_of(keys[0], model)
            read = partial(_with_remarks, given, key, each, units)
            value, mistakes, remarks = memory.once((_text(given), key, each, units), read)
            problems += mistakes
            notes += remarks
            if value is not None:
                inputs[each.name] = value
        elif each.default is not None:
            inputs[each.name] = float(each.default)
        elif each.required:
            if_none = ", or 0 if there is none" if each.domain.contains(0.0) else ""
            key, (owner, _, name) = key_of(each.name, model), each.name.rpartition(".")
            table = f"its [[{key.partition('.')[0]}]]" if owner else "[inputs]"
            remedy = f"Add {name} = … under {table}: a number or a distribution{if_none}."
            problems.append(Problem(key, f"is missing ({each.meaning})", remedy))
    return inputs


def _text(raw: object) -> object:
    """What a value is known by. One that is too long or too deep to write out equals no other."""
    try:
        return repr(raw)
    except (ValueError, RecursionError):
        return object()


def _with_remarks(
    raw: object, key: str, declared: Input, units: Units
) -> tuple[float | Uncertain | None, list[Problem], list[str]]:
    problems, notes = list[Problem](), list[str]()
    return read_input(raw, key, declared, units, problems, notes), problems, notes


def read_input(
    raw: object, key: str, declared: Input, units: Units, problems: list[Problem], notes: list[str]
) -> float | Uncertain | None:
    durations = units if declared.kind is Kind.TIME else None
    try:
        if not isinstance(raw, dict):
            return in_domain(number(raw, durations), declared)
        name = raw.get("dist")
        if not isinstance(name, str) or name.strip().lower() not in DISTRIBUTIONS:
            cause = "is missing" if name is None else f"{shown(name)} is not a distribution"
            problems.append(Problem(f"{key}.dist", cause, suggest(str(name or ""), DISTRIBUTIONS)))
            return None
        name = name.strip().lower()
        table = raw | {"dist": name}
        distribution = read_table(DISTRIBUTIONS[name], table, key, problems, durations)
        return None if distribution is None else _confined(distribution, declared, notes)
    except Invalid as invalid:
        problems.append(invalid.at(key))
    except ArithmeticError:
        problems.append(Problem(key, "its parameters are too extreme", "Check their sizes."))
    return None


def _confined(distribution: Distribution, declared: Input, notes: list[str]) -> Uncertain:
    uncertain, domain = Uncertain(distribution, declared.domain), declared.domain
    share = f"{plain(100 * uncertain.outside, 2)}%"
    if uncertain.outside >= _MOST_TRUNCATED:
        hint = fraction_hint(uncertain.nominal) if declared.kind is Kind.PROBABILITY else ""
        remedy = "Keep its values within that."
        if (
            distribution.dist in ("normal", "lognormal", "gamma")
            or "p05" in distribution.model_fields_set
        ):
            edges = {"low": domain.low, "high": domain.high}
            cuts = ", ".join(
                f"{end} = {edge:g}" for end, edge in edges.items() if np.isfinite(edge)
            )
            bounded = "beta or pert" if np.isfinite(domain.high) else "lognormal"
            remedy = f"Narrow it, truncate it with {cuts}, or use a {bounded} distribution."
        raise Invalid(
            f"{share} of this distribution is outside the domain of {declared.name}, which must "
            f"be {domain}",
            remedy + hint,
        )
    if uncertain.outside > _WORTH_A_NOTE:
        notes.append(
            f"{declared.name} must be {domain}, so its distribution was truncated. That cut off "
            f"{share} of it."
        )
    in_domain(uncertain.nominal, declared)
    low, high = distribution.limits()
    if not low <= uncertain.nominal <= high:
        cause = f"the nominal value, {significant(uncertain.nominal, 4)}, is outside its range"
        if distribution.nominal is None:
            raise Invalid(cause, "Add nominal = …, with a value from low to high.")
        notes.append(f"{declared.name}: {cause}. Only the nominal optimum uses that value.")
    return uncertain
