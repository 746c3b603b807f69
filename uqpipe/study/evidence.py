"""What a study learns from its failure data."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from uqpipe.core.digits import listed
from uqpipe.core.frozen import Frozen
from uqpipe.data.records import Records, Renewal
from uqpipe.errors import InputError, Invalid, Problem
from uqpipe.inference.likelihood import Likelihood
from uqpipe.inference.observations import Rows
from uqpipe.lifetimes import LIFETIMES, Lifetime
from uqpipe.models import CostModel
from uqpipe.study.correlations import Ranks
from uqpipe.study.data_files import DataReader
from uqpipe.study.inputs import Uncertain, nominal_values
from uqpipe.study.memory import Memory
from uqpipe.study.priors import Learnt, weak_priors
from uqpipe.study.schema import Data
from uqpipe.study.toml_tables import read_table


class Evidence(Frozen):
    """A study's data and its posterior. `files` has the bytes, by their paths in a stored run.

    `weak` names the inputs that the study left out, and that got a weak prior.
    """

    table: Data
    files: Mapping[str, bytes]
    records: Records
    learnt: Learnt
    weak: tuple[str, ...]

    def without_data(self) -> "Evidence":
        none = Rows.joined([])
        tally = replace(self.records.tally, rows=none, cutoffs=none, timelines=())
        records = replace(self.records, tally=tally)
        learnt = replace(self.learnt, likelihood=Likelihood.of(self.learnt.likelihood.law, none))
        return replace(self, files={}, records=records, learnt=learnt)

    def resolved(self) -> dict[str, Any]:
        return self.table.model_dump(exclude_defaults=True) | {"file": list(self.files)}


def _learn(
    law: Lifetime,
    records: Records,
    given: Mapping[str, float | Uncertain],
    initial: float,
    ranks: Ranks,
    memory: Memory,
) -> Learnt:
    """The posterior, from the lifetime inputs that the study has `given`."""
    names = [each.name for each in law.inputs]
    for pair in (pair for pair, rank in ranks.items() if rank):
        if len(set(pair) & set(names)) == 1:
            cause = (
                f"{pair[0]} and {pair[1]} cannot be correlated, since one is learnt from the data"
            )
            raise Invalid(cause, "Remove that correlation.")
    if initial == 1 and records.rows.lower.any():
        raise Invalid("initial_failure is 1, yet some units passed", "Lower initial_failure.")
    if not records.rows.oldest and set(names) - set(given):
        cause = "the files hold no evidence yet, so they cannot set the scale of a weak prior"
        why = records.warnings if any(records.tally.left_out) else ()
        raise Invalid(cause, " ".join([f"Give {' and '.join(names)} under [inputs].", *why]))
    refuse_a_shape(law, records, given.get(law.shape_name))
    weak = weak_priors(law, records.rows.oldest or 1)
    priors = {name: given.get(name, weak[name]) for name in names}
    rank = ranks.get((names[0], names[-1]), 0.0)
    key = id(records), law, repr(priors), initial, rank
    return memory.once(key, lambda: Learnt.of(records.likelihood(law, initial), priors, rank))


def refuse_unfit(law: Lifetime) -> None:
    if not law.scale_name:
        fitted = listed([name for name, each in LIFETIMES.items() if each.scale_name], "or")
        name = next(name for name, each in LIFETIMES.items() if each is law)
        cause = f"{name} cannot be fitted to data, since it has {len(law.inputs)} parameters"
        raise Invalid(cause, f"Set options.lifetime to {fitted}, or remove [data].")


def refuse_a_shape(law: Lifetime, records: Records, shape: object = None) -> None:
    """Exposure without ages suits only a constant rate, which a `shape` fixed at 1 also gives."""
    is_constant = not law.shape_name or (shape == 1 and not law.scale_is_log)
    if records.tally.ageless and not is_constant:
        raise Invalid(
            f"{records.tally.ageless[0]} gives exposure and failures but no ages, so it cannot "
            "give a shape, and says nothing about ageing",
            'Set options.lifetime = "exponential", and remove any shape from [inputs].',
        )


def renewal_of(model: CostModel) -> Renewal:
    as_new = model.chosen.get("repair") == "as_new"
    return Renewal(when_found=model.renews_on_failure, in_histories=as_new)


def read_evidence(
    raw: object,
    model: CostModel | None,
    inputs: Mapping[str, float | Uncertain],
    ranks: Ranks,
    reader: DataReader,
    problems: list[Problem],
) -> Evidence | None:
    """The files are read even if the study has other mistakes, so that all are told at once."""
    table = read_table(Data, raw, "data", problems)
    if table is None or model is None:
        return None
    try:
        if not model.uses_lifetime:
            raise Invalid(f"{model.name} has no lifetime to learn", "Remove [data].")
        refuse_unfit(model.lifetime)
        records, files = reader.read(table, renewal_of(model))
        if problems:
            return None
        initial = nominal_values(inputs).get("initial_failure", 0.0)
        learnt = _learn(model.lifetime, records, inputs, initial, ranks, reader.memory)
    except Invalid as invalid:
        problems.append(invalid.at("data"))
        return None
    except InputError as error:
        problems += error.problems
        return None
    weak = tuple(name for name in learnt.priors if name not in inputs)
    return Evidence(table, files, records, learnt, weak)
