"""The analysis of a whole register."""

import hashlib
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from pydantic import TypeAdapter

from uqpipe.analysis.bounds import Bounds, Estimate
from uqpipe.analysis.decision import Decision
from uqpipe.analysis.learning.fit import Fit
from uqpipe.analysis.plant.batches import Batch, assess_batch
from uqpipe.analysis.plant.kinds import kinds_of
from uqpipe.analysis.plant.sharing import Member
from uqpipe.analysis.plant.tags import Tag, with_findings
from uqpipe.analysis.plant.totals import TotalBounds, Totals, first_order, values_of_learning
from uqpipe.core.arrays import Array, batches
from uqpipe.core.frozen import Frozen
from uqpipe.execution.tasks import Tasks
from uqpipe.execution.workers import Workers
from uqpipe.study import Study
from uqpipe.study.register import Register
from uqpipe.study.register.roles import Asset

_FEWEST_TASKS, _MOST_IN_A_TASK, _FEWEST_DRAWS = 32, 64, 2048


class Class(NamedTuple):
    """Tags that share a fit: the first one's study, and the filter on the records."""

    study: Study
    where: Mapping[str, Sequence[str]]
    fit: Fit


class Learnt(NamedTuple):
    """A class's tests and failures, and the posterior of its `scale`."""

    tests: int
    failures: int
    scale: Bounds


class Part(Frozen):
    """Some of a plant's tags, by name, with their totals and each input's value to them."""

    tags: Sequence[str]
    totals: Totals
    evppi: Mapping[str, Estimate]


class Plant(Frozen):
    """A register, and its tags by name, in its order.

    `sums` has each class's costs over the draws that all tags share, and `indices` the total
    cost's first-order index for each input and class.
    """

    register: Register
    tags: Mapping[str, Tag]
    sums: Mapping[str, Array]
    indices: Mapping[tuple[str, str], Estimate]

    @cached_property
    def assets(self) -> dict[str, Asset]:
        return {each.tag: each for each in self.register.assets}

    @property
    def decisions(self) -> dict[str, Decision]:
        """The decision for each tag whose analysis did not fail."""
        return {name: tag.found.decision for name, tag in self.tags.items() if tag.found}

    @property
    def classes(self) -> list[Class]:
        found: dict[int, Class] = {}
        for tag in self.tags.values():
            if tag.fit and tag.study.evidence:
                where = tag.study.evidence.table.where
                found.setdefault(id(tag.fit), Class(tag.study, where, tag.fit))
        return list(found.values())

    @cached_property
    def whole(self) -> Part:
        return self._part(list(self.tags))

    def totals(self) -> Totals:
        return self.whole.totals

    def bounds(self, class_name: str | None = None) -> TotalBounds:
        """The bounds on the totals of the plant, or of one class."""
        tables = [v for name, v in self.sums.items() if class_name in (None, name)]
        return TotalBounds.of(sum(tables, np.zeros((5, 1))), self.register.base.sampling.tails)

    @cached_property
    def by_class(self) -> dict[str, Part]:
        """The classes that the tags name, if they name any."""
        return self._parts(lambda name: class_of(self.assets[name], self.tags[name].study))

    def evidence_of(self, class_name: str) -> Learnt | None:
        """What the records say of a class, by the fit of its first tag."""
        tag = self.tags[self.by_class[class_name].tags[0]]
        if not (tag.fit and (evidence := tag.study.evidence)):
            return None
        tally, scale = tag.fit.records.tally, tag.fit.posterior[tag.study.model.lifetime.scale_name]
        own = tally.classes.get(evidence.own_class) if tally.classes else tally
        return Learnt(own.tests, own.failures, scale) if own else Learnt(0, 0, scale)

    @cached_property
    def by_area(self) -> dict[str, Part]:
        spelling: dict[str, str] = {}
        areas = {
            a.tag: spelling.setdefault(a.area.casefold(), a.area) for a in self.assets.values()
        }
        return self._parts(areas.__getitem__)

    @property
    def worth_testing(self) -> dict[str, Estimate]:
        """What its lifetime is worth to know, for each class, the most first."""
        scale = self.register.base.model.lifetime.scale_name
        values = {
            name: worth
            for name, part in self.by_class.items()
            for group, worth in part.evppi.items()
            if scale in group.split("+")
        }
        return dict(sorted(values.items(), key=lambda each: -each[1].value))

    @cached_property
    def to_shorten(self) -> list[str]:
        """The tags whose interval must shorten, the most urgent first."""
        names = (name for name, tag in self.tags.items() if tag.must_shorten)
        return sorted(names, key=lambda name: self.tags[name].urgency, reverse=True)

    def _part(self, names: list[str]) -> Part:
        tags = [self.tags[name] for name in names]
        return Part(names, Totals.of(tags), values_of_learning(tags))

    def _parts(self, key: Callable[[str], str]) -> dict[str, Part]:
        groups: dict[str, list[str]] = {}
        for name in self.tags:
            groups.setdefault(key(name), []).append(name)
        return {k: self._part(groups[k]) for k in sorted(groups)} if any(groups) else {}


def class_of(asset: Asset, study: Study) -> str:
    """A tag's class, or else the values by which its records are picked out."""
    where = study.evidence.table.where if study.evidence else {}
    return asset.class_name or "; ".join(" or ".join(values) for values in where.values())


def members_of(register: Register) -> tuple[list[Member], list[int]]:
    """The distinct studies and classes, with alike ones together, and each row's among them."""
    distinct: dict[tuple[str, int], Member] = {}
    keys, designed = [], () if register.base.evidence else tuple(register.base.uncertain)
    for row, asset in enumerate(register.assets):
        study = register.study(row)
        keys.append(key := (class_of(asset, study), id(study)))
        distinct.setdefault(key, Member(study, key[0], study.data_digest, designed))
    kinds = dict(zip(distinct, kinds_of(list(distinct.values())), strict=True))
    order = sorted(distinct, key=lambda key: (key[0], kinds[key]))
    places = {key: place for place, key in enumerate(order)}
    members = [replace(distinct[key], shares_table=bool(kinds[key])) for key in order]
    return members, [places[key] for key in keys]


def assess_plant(register: Register, execute: Workers) -> Plant:
    """Decide for every tag. Those whose rows are alike share one analysis."""
    (members, places), as_json = members_of(register), TypeAdapter(Batch)
    copies, draws = Counter(places), max(2 * register.base.sampling.samples, _FEWEST_DRAWS)
    length = min(len(members) // _FEWEST_TASKS, _MOST_IN_A_TASK)
    parts = [range(len(members))[part] for part in batches(len(members), length)]

    def name(part: range) -> str:
        said = [
            (m.study.digest(), m.records, m.class_name, m.designed, m.shares_table, copies[k])
            for k in part
            for m in [members[k]]
        ]
        return f"batch {draws} {hashlib.sha256(repr(said).encode()).hexdigest()}"

    def task(number: int) -> Callable[[], Batch]:
        own = [members[k].travelling() for k in parts[number]]
        return partial(assess_batch, own, [copies[k] for k in parts[number]], draws)

    names = list(map(name, parts))
    done = execute(Tasks("Analysing tags", names, task, as_json.dump_json, as_json.validate_json))
    found = (each for batch in done for each in batch.found)
    tags = list(with_findings(zip((each.study for each in members), found, strict=True)))
    sums: dict[str, Array] = {}
    for class_name, table in (each for batch in done for each in batch.sums.items()):
        sums[class_name] = sums.get(class_name, 0) + np.array(table)
    indices = first_order(members, np.sum(list(sums.values()), axis=0)) if sums else {}
    by_name = {tag: tags[place] for tag, place in zip(register.tags, places, strict=True)}
    return Plant(register, by_name, sums, indices)
