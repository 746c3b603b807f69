"""The `[[correlations]]` tables, and the groups of dependent inputs that they make."""

from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np
from scipy import special

from uqpipe.core.arrays import Array
from uqpipe.core.digits import listed, plain
from uqpipe.core.frozen import Frozen
from uqpipe.core.quantities import Input
from uqpipe.errors import Invalid, Problem, suggest
from uqpipe.study.inputs import Uncertain, canonical_names
from uqpipe.study.schema import Correlation
from uqpipe.study.toml_tables import read_table
from uqpipe.study.values import shown

_ROUNDING = 1e-10

# Spearman's correlation of each pair. A pair's names are in the model's order.
Ranks = Mapping[tuple[str, str], float]


def normal_correlation(rank: float | Array) -> Array:
    """The correlation of two normal variables that have this rank correlation."""
    return 2 * np.sin(np.pi / 6 * np.asarray(rank))


class Group(Protocol):
    """Uncertain inputs that depend on each other, and on no others."""

    @property
    def names(self) -> tuple[str, ...]: ...

    def transform(self, u: Array) -> Sequence[Array]:
        """Draws of the inputs, from a row of independent uniform numbers for each."""


class Copula(Frozen):
    """Inputs with their own distributions, joined by a Gaussian copula."""

    members: Mapping[str, Uncertain]
    ranks: Ranks

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.members)

    @property
    def matrix(self) -> Array:
        """The correlations of the normal scores."""
        above = [[self.ranks.get((a, b), 0.0) for b in self.members] for a in self.members]
        rho = normal_correlation(np.array(above))
        return np.eye(len(rho)) + rho + rho.T

    def transform(self, u: Array) -> list[Array]:
        if len(u) > 1:
            # The symmetric root, which exists for a rank of ±1 too.
            values, vectors = np.linalg.eigh(self.matrix)
            root = (vectors * np.sqrt(np.where(values > _ROUNDING, values, 0))) @ vectors.T
            u = special.ndtr((root[:, :, None] * special.ndtri(u)).sum(axis=1))
        return [each.ppf(row) for each, row in zip(self.members.values(), u, strict=True)]


def copulas(uncertain: Mapping[str, Uncertain], ranks: Ranks) -> list[Copula]:
    """Every uncertain input, with those that a chain of correlations ties it to."""
    if not ranks:
        return [Copula({name: each}, ranks) for name, each in uncertain.items()]
    tied = {name: {name} for name in uncertain}
    for a, b in (pair for pair, rank in ranks.items() if rank):
        tied |= dict.fromkeys(tied[a] | tied[b], tied[a] | tied[b])
    groups = dict.fromkeys(tuple(n for n in uncertain if n in tied[name]) for name in uncertain)
    return [Copula({name: uncertain[name] for name in group}, ranks) for group in groups]


def read_correlations(
    raw: object,
    declared: Sequence[Input],
    inputs: Mapping[str, float | Uncertain],
    problems: list[Problem],
) -> Ranks:
    if not isinstance(raw, list) or not all(isinstance(each, dict) for each in raw):
        remedy = 'Write [[correlations]] above each inputs = ["alpha", "beta"] and its rank.'
        problems.append(Problem("correlations", "must be a list of tables", remedy))
        return {}
    uncertain = {name: each for name, each in inputs.items() if isinstance(each, Uncertain)}
    ranks: dict[tuple[str, str], float] = {}
    for number, table in enumerate(raw, 1):
        if not (given := read_table(Correlation, table, f"correlations[{number}]", problems)):
            continue
        try:
            a, b = _pair(given.inputs, declared, inputs)
            if (a, b) in ranks:
                raise Invalid(f"repeats the pair {a} and {b}", "Keep one of them.")
            if a in uncertain and b in uncertain:  # or else that input's mistake is on record
                ranks[a, b] = given.rank
        except Invalid as invalid:
            problems.append(invalid.at(f"correlations[{number}].inputs"))
    problems += [
        _contradiction(group)
        for group in copulas(uncertain, ranks)
        if len(group.members) > 1 and np.linalg.eigvalsh(group.matrix)[0] < -_ROUNDING
    ]
    return dict(sorted(ranks.items()))


def _pair(
    given: list[str], declared: Sequence[Input], inputs: Mapping[str, float | Uncertain]
) -> list[str]:
    names = canonical_names(declared)
    for name in given:
        if name not in names:
            choices = (key for key, each in inputs.items() if isinstance(each, Uncertain))
            raise Invalid(f"{shown(name)} is not an input", suggest(name, choices))
        left_out = names[name] not in inputs and any(d.optional for d in declared if d.name == name)
        if left_out or isinstance(inputs.get(names[name]), float):
            remedy = "Give it a distribution, or remove this correlation."
            raise Invalid(f"{name} is fixed, so it cannot be correlated", remedy)
    pair = [each.name for each in declared if each.name in map(names.get, given)]
    if len(given) != 2 or len(pair) != 2:
        raise Invalid("must name two different inputs", "Give each pair its own [[correlations]].")
    return pair


def _contradiction(group: Copula) -> Problem:
    said = [
        f"{a} with {b} ({plain(rank)})"
        for (a, b), rank in group.ranks.items()
        if a in group.members and b in group.members
    ]
    return Problem(
        "correlations",
        f"{listed(said)} cannot hold together",
        "Weaken them, or check their signs. A pair that is left out counts as 0, so two inputs "
        "that both follow a third need a correlation of their own.",
    )
