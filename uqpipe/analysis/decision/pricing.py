"""What one given policy costs and risks over the draws, and how it compares with another."""

from dataclasses import replace
from typing import Any

import numpy as np

from uqpipe.analysis.bounds import bounds, finite_bounds, share_error
from uqpipe.analysis.decision.pool import Pool, assured
from uqpipe.core.arrays import Values
from uqpipe.core.digits import plain
from uqpipe.errors import InputError, Problem
from uqpipe.models.policy import Policy


def price(pool: Pool, T: float, N: int) -> tuple[dict[str, Any], Values]:
    """The policy's entry in the summary, and each draw's results under it."""
    study, search = pool.study, pool.study.optimiser
    results = pool.apply(T, N)
    if not all(np.isfinite(results[key]).all() for key in ("cost_rate", *search.keys)):
        policy = f"T = {plain(T)}" + (f" and N = {N}" if study.model.N else "")
        cause = f"the model gives no finite result for {policy} in some draws"
        remedy = "Check policy.current, and narrow any distribution that reaches absurd values."
        raise InputError(str(study.path), [Problem("policy", cause, remedy)])
    longest = T
    if search.T_follows_N:
        longest, T = (p.interval({}, np.array([N])).item() for p in (pool, Pool(study, {}, 1)))
    outputs = {
        output.name: finite_bounds(results[output.name], study.sampling.tails)
        for output in study.model.outputs
    }
    cost = outputs["cost_rate"] or {}
    found: dict[str, Any] = {
        "T": T,
        **({"N": N} if study.model.N else {}),
        **study.model.settings,
        "expected_cost_rate": cost["mean"],
        "outputs": outputs,
        "breaks": [] if search.short_enough(longest) else ["max_interval"],
        "error": {"expected_cost_rate": cost["error"]["mean"]},
    }
    if search.risk:
        risks, most = results[search.risk.measure], search.risk.most * (1 + 1e-9)
        found["assurance"] = float(np.mean(risks <= most))
        found["assured_pfd"] = assured(risks, study.terms.assurance).item()
        if found["assured_pfd"] > most:
            found["breaks"].append("max_pfd")
        found["error"]["assurance"] = _share_error(found["assurance"], pool)
    return found, results


def price_policy(pool: Pool, policy: Policy) -> tuple[dict[str, Any], Values]:
    """`price`, for a policy with settings of its own."""
    return price(replace(pool, study=pool.study.at(policy)), policy.T, policy.count)


def _share_error(share: float, pool: Pool) -> float:
    return share_error(share, pool.count) if pool.inputs else 0.0


def compare(pool: Pool, policy: Policy, decided: Values) -> dict[str, Any]:
    """`price`, with what is saved by changing to the policy whose results are `decided`."""
    study, key = pool.study, pool.study.optimiser.objective.loss
    found, results = price_policy(pool, policy)
    savings = results["cost_rate"] - decided["cost_rate"]
    saving = bounds(savings, study.sampling.tails)
    chance = float(np.mean(savings > 1e-12 * results["cost_rate"]))
    best = float(decided[key].mean())
    found |= {
        "saving": saving["mean"],
        **({"saving_per_year": saving["mean"] * n} if (n := study.units.per_year) else {}),
        "saving_bounds": saving,
        "probability_of_saving": chance,
        "excess": float(results[key].mean()) / best - 1 if best else 0.0,
    }
    found["error"] |= {
        "saving": saving["error"]["mean"],
        "probability_of_saving": _share_error(chance, pool),
    }
    return found
