"""What a study learns from its failure data."""

from collections.abc import Mapping
from dataclasses import replace
from difflib import get_close_matches
from functools import partial
from typing import Any

from uqpipe.core.digits import listed
from uqpipe.core.frozen import Frozen
from uqpipe.core.quantities import Domain, Input
from uqpipe.core.units import Units
from uqpipe.data.records import Records, Renewal, class_key
from uqpipe.errors import InputError, Invalid, Problem
from uqpipe.inference.chains import PERFECT
from uqpipe.lifetimes import LIFETIMES, Lifetime
from uqpipe.models import CostModel
from uqpipe.models.modes import LAW
from uqpipe.study.correlations import Ranks
from uqpipe.study.data_files import DataReader
from uqpipe.study.inputs import Uncertain, nominal_values, read_input
from uqpipe.study.learning import ANY, Learning, Learnt, Marginal, Priors, learn, without_data
from uqpipe.study.priors import weak_priors
from uqpipe.study.schema import Data
from uqpipe.study.toml_tables import read_table

# The failure on demand, among the kinds of failure that are learnt.
MAIN = ""
_FACTOR = Input("class_factor", "how far classes' scales differ", domain=Domain(1, 1e4))
_USUAL_FACTOR = {"dist": "loguniform", "low": 1.05, "high": 10}
_CLASSES_NAMED = 5


class Evidence(Frozen):
    """A study's data and what it taught. `files` has the bytes, by their paths in a stored run.

    `learnings` has the failure on demand under `MAIN`, and each other mode that has a column.
    `weak` names the inputs that the study left out, and that got a weak prior.
    """

    table: Data
    files: Mapping[str, bytes]
    learnings: Mapping[str, Learning]
    own_class: str
    weak: tuple[str, ...]

    @property
    def records(self) -> Records:
        return self.learnings[MAIN].records

    @property
    def groups(self) -> list[Learnt]:
        """The posterior of the study's class, for each kind of failure."""
        return [each.learnt[self.own_class] for each in self.learnings.values()]

    @property
    def learnt(self) -> Learnt:
        """The posterior of the failure on demand."""
        return self.groups[0]

    @property
    def priors(self) -> Priors:
        """The prior of each input that the records bear on."""
        return {g.prefix + name: each for g in self.groups for name, each in g.priors.items()}

    @property
    def marginals(self) -> dict[str, Marginal]:
        return {g.prefix + name: each for g in self.groups for name, each in g.marginals.items()}

    def without_data(self) -> "Evidence":
        learnings = {k: without_data(each, self.own_class) for k, each in self.learnings.items()}
        table = self.table.model_copy(update={"file": []})
        return replace(self, table=table, files={}, learnings=learnings)

    def resolved(self) -> dict[str, Any]:
        keys = self.table.model_dump(exclude_defaults=True, by_alias=True)
        return keys | {"file": list(self.files)}

    def meaning(self) -> list[object]:
        """What the keys of `[data]` add to the meaning of the records."""
        return [class_key(self.own_class), self.table.class_factor] if self.table.by else []


def _effects(model: CostModel, inputs: Priors, ranks: Ranks, has_tests: bool) -> Priors:
    """The inputs that bear on what tests find, unless they are perfect.

    One that is correlated with another input cannot be learnt, and counts at its nominal value.
    """
    names = ["initial_failure", *(model.test_effects if has_tests else ())]
    tied = {name for pair, rank in ranks.items() if rank for name in pair}
    given = {name: inputs[name] for name in names if name in inputs}
    given |= nominal_values({name: each for name, each in given.items() if name in tied})
    return {name: each for name, each in given.items() if each != PERFECT[name]}


def learning_of(
    records: Records,
    law: Lifetime,
    inputs: Priors,
    ranks: Ranks,
    effects: Priors,
    factor: float | Uncertain,
    prefix: str = "",
) -> Learning:
    """Learn one kind of failure, from those of its `inputs` that the study gives."""
    names, tally = [prefix + each.name for each in law.inputs], records.tally
    for a, b in (pair for pair, rank in ranks.items() if rank):
        if len({a, b} & set(names)) == 1:
            cause = f"{a} and {b} cannot be correlated, since one is learnt from the data"
            raise Invalid(cause, "Remove that correlation.")
    if not (tally.oldest and (tally.tests or not prefix)) and set(names) - set(inputs):
        cause = "the files hold no evidence yet, so they cannot set the scale of a weak prior"
        why, where = (
            records.warnings if any(tally.left_out) else (),
            "[[modes]]" if prefix else "[inputs]",
        )
        raise Invalid(cause, " ".join([f"Give {' and '.join(names)} under {where}.", *why]))
    refuse_a_shape(law, records, inputs.get(prefix + law.shape_name))
    weak = weak_priors(law, tally.oldest or 1)
    priors = {name: inputs.get(prefix + name, each) for name, each in weak.items()}
    return learn(
        records, law, priors, effects, ranks.get((names[0], names[-1]), 0.0), factor, prefix
    )


def read_class_factor(table: Data, problems: list[Problem]) -> float | Uncertain:
    """How far the classes may differ. The keys about classes are refused without `data.by`."""
    given = {"class": table.own_class, "class_factor": table.class_factor}
    for key in (key for key, value in given.items() if value is not None and not table.by):
        remedy = 'Name the column of classes, as in data.by = "service".'
        problems.append(Problem(f"data.{key}", "needs data.by", remedy))
    raw = _USUAL_FACTOR if table.class_factor is None else table.class_factor
    return read_input(raw, "data.class_factor", _FACTOR, Units(), problems, []) or 1.0


def own_class(table: Data, records: Records) -> str:
    """The class that the study is about, as the records spell it."""
    if table.own_class is None:
        return ANY
    known = {class_key(name): name for name in records.tally.classes}
    if class_key(table.own_class) not in known:
        nearest = get_close_matches(class_key(table.own_class), known, _CLASSES_NAMED, 0)
        names = listed([f'"{known[key]}"' for key in nearest] or ["none"])
        remedy = f"The nearest are {names}. For a class with no records, leave data.class out."
        cause = f'"{table.own_class}" is not in the column "{table.by}"'
        raise InputError("data", [Problem("data.class", cause, remedy)])
    return known[class_key(table.own_class)]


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
    factor, law, memory = read_class_factor(table, problems), model.lifetime, reader.memory
    modes = {name: column for name, column in (model.modes or {}).items() if column}
    try:
        if not model.uses_lifetime:
            raise Invalid(f"{model.name} has no lifetime to learn", "Remove [data].")
        refuse_unfit(law)
        records, files = reader.read(table, renewal_of(model), modes)
        chosen = own_class(table, records) if table.by else ANY
        if problems:
            return None
        effects, learnings = _effects(model, inputs, ranks, bool(records.tally.tests)), {}
        for name, own_law, own_effects in [(MAIN, law, effects), *((m, LAW, {}) for m in modes)]:
            prefix = name and f"{name}."
            given = {k: inputs[k] for e in own_law.inputs if (k := prefix + e.name) in inputs}
            own = (
                memory.once((id(records), name), partial(records.of_mode, name))
                if name
                else records
            )
            known = own_law, given, ranks, own_effects, factor, prefix
            learnings[name] = memory.once((id(own), repr(known)), partial(learning_of, own, *known))
    except Invalid as invalid:
        problems.append(invalid.at("data"))
        return None
    except InputError as error:
        problems += error.problems
        return None
    found = Evidence(table, files, learnings, chosen, ())
    return replace(found, weak=tuple(name for name in found.priors if name not in inputs))
