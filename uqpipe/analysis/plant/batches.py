"""The work on a batch of tags: each one's decision, and their costs added up draw by draw."""

from collections.abc import Mapping, Sequence

import numpy as np

from uqpipe.analysis.decision import Decision
from uqpipe.analysis.decision.pool import Pool
from uqpipe.analysis.decision.pricing import Priced
from uqpipe.analysis.draws import independent_draws
from uqpipe.analysis.plant.sharing import Member
from uqpipe.analysis.plant.tables import SharingPool
from uqpipe.analysis.plant.tabulated import assess_from_table
from uqpipe.analysis.stages import Assessment, assess
from uqpipe.core.arrays import Array
from uqpipe.core.frozen import Frozen
from uqpipe.errors import InputError
from uqpipe.models.common import LOSS_RATE
from uqpipe.study import Study

# The rows of a table of sums. Today's are of the tags that can be compared, as is the saving.
SPEND, LOSS, CURRENT_SPEND, CURRENT_LOSS, SAVING = range(5)


class Batch(Frozen):
    """Each member's assessment, or why it failed; and by class, the sums over shared draws."""

    found: Sequence[Assessment | str]
    sums: Mapping[str, list[list[float]]]


def assess_batch(members: Sequence[Member], copies: Sequence[int], draws: int) -> Batch:
    """Each member stands for so many `copies` of a tag."""
    found, sums = [], dict[str, Array]()
    for member, times in zip(members, copies, strict=True):
        pool = SharingPool.of(member.study) if member.shares_table else None
        found.append(each := _assess(member.study, pool))
        if not isinstance(each, str) and each.decision.policy:
            own = times * _costs(_shared_pool(member, pool, draws), each.decision, draws)
            sums[member.class_name] = sums.get(member.class_name, 0) + own
    return Batch(found, {name: table.tolist() for name, table in sums.items()})


def _assess(study: Study, pool: SharingPool | None) -> Assessment | str:
    """A tag's assessment on the draws that a run of the same size has; or why that fails."""
    try:
        found = assess_from_table(pool) if pool else None
        return found or assess(study, independent_draws(study))[0]
    except InputError as error:
        return " ".join(map(str, error.problems))


def _shared_pool(member: Member, own: SharingPool | None, draws: int) -> Pool:
    """The draws that all tags share, which may be the tag's `own`."""
    inputs = member.shared_draws(draws)
    if own and all(np.array_equal(column, own.inputs[name]) for name, column in inputs.items()):
        return own
    return (SharingPool if own else Pool)(member.study, inputs, draws if inputs else 1)


def _costs(pool: Pool, decision: Decision, draws: int) -> Array:
    table = np.zeros((5, draws))
    table[[SPEND, LOSS]] = new = _shares(pool, decision.best)
    if decision.today:
        table[[CURRENT_SPEND, CURRENT_LOSS]] = old = _shares(pool, decision.today)
        table[SAVING] = (old - new).sum(axis=0)
    return table


@np.errstate(all="ignore")
def _shares(pool: Pool, priced: Priced) -> Array:
    """Spend and loss by draw, scaled to the tag's own means, so that the totals agree."""
    results = pool.at(priced.policy).apply(priced.policy.T, priced.policy.count)
    loss = results.get(LOSS_RATE.name, np.zeros(pool.count))
    shares, means = np.array([results["cost_rate"] - loss, loss]), [priced.spend, priced.loss]
    ratios = shares / shares.mean(axis=1, keepdims=True)
    return np.where(np.isfinite(ratios), ratios, 1) * np.array([[each.value] for each in means])
