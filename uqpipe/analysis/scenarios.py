"""Whether the decision holds under other assumptions."""

import math
from dataclasses import replace

import numpy as np

from uqpipe.analysis.decision.choice import Region, status
from uqpipe.analysis.decision.narrowing import search_all
from uqpipe.analysis.decision.pool import Pool
from uqpipe.analysis.decision.pricing import Priced, compare, price
from uqpipe.analysis.decision.window import NEAR
from uqpipe.analysis.design import Design
from uqpipe.analysis.draws import independent_draws
from uqpipe.core.frozen import Frozen
from uqpipe.errors import InputError
from uqpipe.models.policy import Policy
from uqpipe.search.optima import INFEASIBLE
from uqpipe.study.study import Scenario

# The optima of so many base points show where the best policy for all of them can lie.
_SCOUTS = 256


class Judged(Frozen):
    """A scenario's own `best` policy, unless none complies; and the `adopted` one, priced there.

    `excess` is the share by which the adopted one's objective is worse.
    """

    scenario: Scenario
    status: str
    best: Priced | None
    adopted: Priced | None
    excess: float | None = None

    @property
    def holds(self) -> bool:
        """Whether the adopted policy complies, and does nearly as well as the best."""
        complies = self.adopted and not self.adopted.compliance.breaks
        return bool(complies and (self.excess or 0) <= NEAR)


@np.errstate(all="ignore")
def judge(scenario: Scenario, adopted: Policy | None) -> Judged:
    """Decide afresh in a scenario, on draws from the study's own seed."""
    try:
        return _judged(scenario, adopted)
    except InputError as error:
        where = f'scenarios."{scenario.name}"'
        problems = (replace(each, key=f"{where}, {each.key}") for each in error.problems)
        raise InputError(error.source, problems) from None


def _judged(scenario: Scenario, adopted: Policy | None) -> Judged:
    study = scenario.study
    pools = Pool.each_variant(study, Design.of(study).independent() if study.uncertain else {})
    whole, scouts = (
        Region.of(pools[0]),
        independent_draws(study, min(_SCOUTS, study.sampling.samples)),
    )
    pool, choice, _ = search_all(pools, whole, scouts)
    if math.isinf(choice.loss):
        return Judged(scenario, INFEASIBLE, None, price(pool, adopted)[0] if adopted else None)
    (best, results), held = (
        price(pool, pool.policy(choice.T, choice.N)),
        status(pool, whole, choice),
    )
    if not adopted:
        return Judged(scenario, held, best, None)
    priced, saving = compare(pool, adopted, results)
    return Judged(scenario, held, best, priced, saving.excess)
