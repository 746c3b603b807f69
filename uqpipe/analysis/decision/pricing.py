"""What one given policy costs and risks over the draws, and how it compares with another."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from uqpipe.analysis.bounds import Bounds, Estimate, bounds, output_bounds, share_of
from uqpipe.analysis.decision.pool import Pool, assured
from uqpipe.core.arrays import Values
from uqpipe.core.digits import plain
from uqpipe.core.frozen import Frozen
from uqpipe.errors import InputError, Problem
from uqpipe.models.common import LOSS_RATE, SPEND_RATE
from uqpipe.models.policy import Policy


class Compliance(Frozen):
    """The keys of the limits that a policy `breaks`.

    Under a risk limit: the probability that it is met, the PFD that is met as surely as asked, and
    the mean PFD of the draws that break it, if any do.
    """

    breaks: Sequence[str]
    assurance: Estimate | None = None
    assured_pfd: float = 0.0
    pfd_if_broken: float | None = None


class Priced(Frozen):
    """One policy over all the draws, with the bounds of each output that stays finite."""

    policy: Policy
    outputs: Mapping[str, Bounds]
    compliance: Compliance

    @property
    def cost(self) -> Estimate:
        return self.outputs["cost_rate"].mean

    @property
    def spend(self) -> Estimate:
        """All of the cost, if the model does not say what is loss."""
        return self.outputs.get(SPEND_RATE.name, self.outputs["cost_rate"]).mean

    @property
    def loss(self) -> Estimate:
        return (
            self.outputs[LOSS_RATE.name].mean if LOSS_RATE.name in self.outputs else Estimate(0.0)
        )

    @property
    def pfd(self) -> float | None:
        """The mean of the average PFD, if the model has one."""
        return self.outputs["pfd"].mean.value if "pfd" in self.outputs else None


class Saving(Frozen):
    """The cost rate saved by giving up a policy, whose objective is worse by the share `excess`."""

    bounds: Bounds
    probability: Estimate
    excess: float


def price(pool: Pool, policy: Policy) -> tuple[Priced, Values]:
    """A policy in summary, and each draw's results under it."""
    pool, longest = pool.at(policy), policy.T
    study, search = pool.study, pool.study.optimiser
    results = pool.apply(policy.T, policy.count)
    if not all(np.isfinite(results[key]).all() for key in ("cost_rate", *search.keys)):
        said = f"T = {plain(policy.T)}" + (f" and N = {policy.N}" if policy.N else "")
        cause = f"the model gives no finite result for {said} in some draws"
        remedy = "Check policy.current, and narrow any distribution that reaches absurd values."
        raise InputError(str(study.path), [Problem("policy", cause, remedy)])
    if search.T_follows_N:
        longest, T = (p.interval(policy.arrays()[1]).item() for p in (pool, Pool(study, {}, 1)))
        policy = replace(policy, T=T)
    breaks = [] if search.short_enough(longest) else ["max_interval"]
    compliance = Compliance(breaks)
    if search.risk:
        risks, most = results[search.risk.measure], search.risk.most * (1 + 1e-9)
        pfd = assured(risks, study.terms.assurance).item()
        met = share_of(risks <= most, bool(pool.inputs))
        if_broken = float(risks[risks > most].mean()) if met.value < 1 else None
        compliance = Compliance(breaks + ["max_pfd"] * (pfd > most), met, pfd, if_broken)
    outputs = {output.name: results[output.name] for output in study.model.outputs}
    return Priced(policy, output_bounds(outputs, study.sampling.tails), compliance), results


def compare(pool: Pool, policy: Policy, decided: Values) -> tuple[Priced, Saving]:
    """Price a policy, and what is saved by changing to the one whose results are `decided`."""
    (priced, results), key = price(pool, policy), pool.study.optimiser.objective.loss
    savings, best = results["cost_rate"] - decided["cost_rate"], float(decided[key].mean())
    likely = share_of(savings > 1e-12 * results["cost_rate"], bool(pool.inputs))
    excess = float(results[key].mean()) / best - 1 if best else 0.0
    return priced, Saving(bounds(savings, pool.study.sampling.tails), likely, excess)
