"""What a set of tags spends and risks together, how sure that is, and what is worth learning."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from math import fsum

import numpy as np

from uqpipe.analysis.bounds import Bounds, Estimate, bounds, share_of
from uqpipe.analysis.cells import normal_scores
from uqpipe.analysis.plant.batches import CURRENT_LOSS, CURRENT_SPEND, LOSS, SAVING, SPEND
from uqpipe.analysis.plant.sharing import Member
from uqpipe.analysis.plant.tags import Tag
from uqpipe.analysis.sobol import first_order_alone, is_constant
from uqpipe.core.arrays import Array
from uqpipe.core.frozen import Frozen
from uqpipe.study.learning import Learnt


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
    to_shorten: int
    worth_learning: Mapping[str, int]

    @classmethod
    def of(cls, tags: Sequence[Tag]) -> "Totals":
        decisions = [tag.found.decision for tag in tags if tag.found]
        adopted = [each.best for each in decisions if each.policy]
        compared = [(d.today, d.best, d.saving) for d in decisions if d.today and d.saving]
        return cls(
            tags=len(tags),
            status=_by_count(tag.status for tag in tags),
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
            to_shorten=sum(tag.must_shorten for tag in tags),
            worth_learning=_by_count(filter(None, (d.worth_learning for d in decisions))),
        )


def _by_count(names: Iterable[str]) -> dict[str, int]:
    return dict(Counter(names).most_common())


class TotalBounds(Frozen):
    """The totals over draws that all tags share."""

    cost_rate: Bounds
    spend_bounds: Bounds
    loss_bounds: Bounds
    current_cost_bounds: Bounds
    current_spend_bounds: Bounds
    current_loss_bounds: Bounds
    saving_bounds: Bounds
    probability_of_saving: float

    @classmethod
    def of(cls, sums: Array, tails: tuple[float, float]) -> "TotalBounds":
        new, old = sums[[SPEND, LOSS]], sums[[CURRENT_SPEND, CURRENT_LOSS]]
        rows = new.sum(axis=0), *new, old.sum(axis=0), *old, sums[SAVING]
        cost, spend, loss, before, spent, lost, saving = (bounds(row, tails) for row in rows)
        likely = share_of(sums[SAVING] > 1e-12 * old.sum(axis=0), True).value
        return cls(cost, spend, loss, before, spent, lost, saving, likely)


def values_of_learning(tags: Sequence[Tag]) -> dict[str, Estimate]:
    """Each input's EVPPI for the tags together, the largest first.

    Every tag chooses afresh, so their values add; and so do their errors, which share draws. Only
    tags that minimise their cost count, since the others' values are in other units.
    """
    found: dict[str, Estimate] = {}
    for tag in tags:
        worth = tag.found.decision.information if tag.found else None
        if worth and tag.study.optimiser.objective.name == "cost_rate":
            for name, (value, error) in worth.evppi.items():
                before = found.get(name, Estimate(0.0))
                found[name] = Estimate(before.value + value, before.error + error)
    return dict(sorted(found.items(), key=lambda each: -each[1].value))


def first_order(members: Iterable[Member], sums: Array) -> dict[tuple[str, str], Estimate]:
    """The first-order index of the total cost for each input, with its class if it is a scale."""
    cost, found = sums[SPEND] + sums[LOSS], dict[tuple[str, str], Estimate]()
    for member in () if is_constant(cost) else members:
        learnt = [each for each in member.study.groups.values() if isinstance(each, Learnt)]
        own = {g.prefix + g.law.scale_name if g.has_classes else "" for g in learnt}
        sources = [(name, member.class_name * (name in own)) for name in member.study.uncertain]
        if new := [each for each in sources if each not in found]:
            draws = member.shared_draws(len(cost))
            found |= {each: first_order_alone(normal_scores(draws[each[0]]), cost) for each in new}
    return dict(sorted(found.items(), key=lambda each: -np.nan_to_num(each[1].value)))
