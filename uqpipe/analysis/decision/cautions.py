"""Warnings and notes about the decision."""

from collections.abc import Mapping
from typing import Any

from uqpipe.analysis.limits import LIMITS, pair_text
from uqpipe.analysis.rules import rules_text
from uqpipe.digits import exact_percent, percent, plain, significant
from uqpipe.models.optima import AT_N_MAX, INFEASIBLE, SEARCH_LIMITS
from uqpipe.quantities import Kind
from uqpipe.study import Study

Row = Mapping[str, Any]


def breaches(study: Study, priced: Row) -> str:
    """How a policy breaks the limits: "its interval is longer than 60 months"."""
    search, said = study.optimiser, []
    if search.max_interval and "max_interval" in priced["breaks"]:
        longest = study.units.write(Kind.TIME, plain(search.max_interval))
        said.append(f"its interval is longer than {longest}")
    if search.risk and "max_pfd" in priced["breaks"]:
        chance, asked = percent(priced["assurance"]), exact_percent(study.plan.assurance)
        said.append(
            f"it meets policy.max_pfd with a probability of {chance}, where {asked} is required"
            if study.uncertain
            else f"its PFD is {significant(priced['assured_pfd'])}, above policy.max_pfd"
        )
    return ", and ".join(said)


def decision_warnings(study: Study, decision: Row, nominal: Row) -> list[str]:
    """Those that the `nominal` optimum has not raised. With no status, it has raised none."""
    found = []
    if decision["status"] == INFEASIBLE:
        if study.uncertain or nominal["status"] != INFEASIBLE:
            found.append(_out_of_reach(study, decision["closest"]))
    else:
        found += _on_a_limit(study, decision, nominal)
        if not (nominal["status"] and study.model.cautions(study.nominal, nominal)):
            means = {name: each["mean"] for name, each in decision["outputs"].items() if each}
            found += study.model.cautions(study.nominal, means)
    if (current := decision.get("current")) and current["breaks"]:
        found.append(
            f"Today's policy, {pair_text(study, current)}, breaks the limits: "
            f"{breaches(study, current)}. Change it, whatever that saves or costs."
        )
    elif current and current.get("excess", 0) < -1e-6:
        found.append(
            f"Today's policy, {pair_text(study, current)}, is better than any that policy.T, "
            "policy.N and policy.step allow. Keep it, or widen them."
        )
    return found


def _out_of_reach(study: Study, closest: Row) -> str:
    best = ""
    if study.uncertain and "max_pfd" in closest["breaks"]:
        best = (
            f" The lowest limit that can be met with {exact_percent(study.plan.assurance)} "
            f"assurance is {significant(closest['assured_pfd'])}."
        )
    return (
        f"No policy in the range searched meets the limits ({rules_text(study)}), so none is "
        f"recommended. The closest is {pair_text(study, closest)}, and {breaches(study, closest)}."
        f"{best} Allow more frequent tests, narrow down or improve the inputs, or relax the limits."
    )


def _on_a_limit(study: Study, decision: Row, nominal: Row) -> list[str]:
    """Unless the nominal optimum lies on the same limit, and has said all there is to say."""
    search, status = study.optimiser, decision["status"]
    if status not in SEARCH_LIMITS and search.searches_N and decision["N"] == search.N_max:
        status = AT_N_MAX
    if status not in SEARCH_LIMITS or status == nominal["status"]:
        return []
    limit, further, remedy = LIMITS[status]
    return [
        f"The policy to adopt lies on {limit}. Either {further} is better, or "
        f"{study.model.verdicts[status][0]}. {remedy}, unless that limit is a real one."
    ]


def decision_notes(study: Study, decision: Row) -> list[str]:
    if not study.uncertain or decision["status"] == INFEASIBLE:
        return []
    found = []
    if decision["regret"]["mean"] < 0 or decision["regret"]["lower"] < 0:
        found.append(
            "Regret is negative where the policy to adopt breaks policy.max_pfd, since complying "
            "would cost more. Knowing an input can then be worth more for safety than it saves."
        )
    return found
