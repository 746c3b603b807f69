"""A plant's tags, each with its assessment, and their totals."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from math import fsum
from typing import NamedTuple

from uqpipe.analysis.cautions import of_decision
from uqpipe.analysis.decision import Decision
from uqpipe.analysis.findings import Finding
from uqpipe.analysis.learning.fit import Fit, fit_study
from uqpipe.analysis.stages import Assessment
from uqpipe.core.frozen import Frozen
from uqpipe.study import Study
from uqpipe.study.loading import NO_CLASS_NOTE
from uqpipe.study.register import Register

ERROR = "error"


class Tag(Frozen):
    """One row of a register. If its analysis failed, it has only the reason, as a warning."""

    study: Study
    found: Assessment | None
    fit: Fit | None
    warnings: Sequence[Finding]

    @property
    def status(self) -> str:
        return self.found.decision.status if self.found else ERROR


class Class(NamedTuple):
    """Tags that share a fit: the first one's study, and the filter on the records."""

    study: Study
    where: Mapping[str, Sequence[str]]
    fit: Fit


class Totals(Frozen):
    """Money is per time unit. The `compared` tags have both a current policy and one to adopt."""

    tags: int
    status: Mapping[str, int]
    expected_cost_rate: float
    spend_rate: float
    loss_rate: float
    compared: int
    current_cost_rate: float
    current_spend_rate: float
    current_loss_rate: float
    saving: float
    spend_saving: float
    loss_saving: float
    breaking_limits: int
    worth_learning: Mapping[str, int]


class Plant(Frozen):
    """A register, and its tags by name, in its order."""

    register: Register
    tags: Mapping[str, Tag]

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

    @property
    def notes(self) -> list[str]:
        all_have_one = all(
            t.study.evidence and t.study.evidence.own_class for t in self.tags.values()
        )
        shared = (n for n in self.register.base.notes if not (all_have_one and n == NO_CLASS_NOTE))
        return [*shared, *self.register.notes]

    def totals(self) -> Totals:
        decisions = self.decisions.values()
        adopted = [each.best for each in decisions if each.policy]
        compared = [(d.today, d.best, d.saving) for d in decisions if d.today and d.saving]
        return Totals(
            tags=len(self.tags),
            status=_by_count(tag.status for tag in self.tags.values()),
            expected_cost_rate=fsum(each.cost.value for each in adopted),
            spend_rate=fsum(each.spend.value for each in adopted),
            loss_rate=fsum(each.loss.value for each in adopted),
            compared=len(compared),
            current_cost_rate=fsum(today.cost.value for today, _, _ in compared),
            current_spend_rate=fsum(today.spend.value for today, _, _ in compared),
            current_loss_rate=fsum(today.loss.value for today, _, _ in compared),
            saving=fsum(saving.bounds.mean.value for _, _, saving in compared),
            spend_saving=fsum(old.spend.value - new.spend.value for old, new, _ in compared),
            loss_saving=fsum(old.loss.value - new.loss.value for old, new, _ in compared),
            breaking_limits=sum(bool(d.today and d.today.compliance.breaks) for d in decisions),
            worth_learning=_by_count(filter(None, (d.worth_learning for d in decisions))),
        )


def _by_count(names: Iterable[str]) -> dict[str, int]:
    return dict(Counter(names).most_common())


def with_findings(assessed: Iterable[tuple[Study, Assessment | str]]) -> Iterator[Tag]:
    """Finish what workers found, who have no data. Tags of one class share one fit."""
    fits: dict[tuple[int, ...], Fit] = {}
    for study, found in assessed:
        key = tuple(map(id, study.evidence.groups)) if study.evidence else ()
        if study.evidence and key not in fits:
            fits[key] = fit_study(study, study.evidence)
        fit = fits.get(key)
        if isinstance(found, str):
            yield Tag(study, None, fit, [found])
        else:
            yield Tag(study, found, fit, list(of_decision(study, found.decision, fit)))
