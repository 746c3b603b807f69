"""Warnings and notes about the decision."""

from uqpipe.analysis.search_limits import LIMITS
from uqpipe.analysis.wording import breaches, pair_text, rules_text
from uqpipe.core.digits import exact_percent, listed, percent, significant
from uqpipe.core.summaries import Row
from uqpipe.search.optima import AT_N_MAX, INFEASIBLE, SEARCH_LIMITS
from uqpipe.study import Study


def today_is_better(decision: Row) -> bool:
    """Whether today's policy complies, and beats all that the search may choose from."""
    today = decision.get("current")
    return bool(today and not today["breaks"] and today.get("excess", 0) < -1e-6)


HIGH_PFD = 0.1
PROTECTS = "If it protects anything, check that the costs reflect that, or set policy.max_pfd."


def high_pfd(study: Study, pfd: float) -> list[str]:
    said = f"the {study.model.description.subject} is failed, unnoticed, {percent(pfd)}"
    return [f"Under the best policy {said} of the time. {PROTECTS}"] if pfd > HIGH_PFD else []


def decision_warnings(study: Study, decision: Row, nominal: Row | None = None) -> list[str]:
    """All of them; or, given the `nominal` optimum, those that it has not raised."""
    found, nominal_status = [], nominal["status"] if nominal else None
    if decision["status"] == INFEASIBLE:
        if study.uncertain or nominal_status != INFEASIBLE:
            found.append(_out_of_reach(study, decision["closest"]))
    else:
        found += _on_a_limit(study, decision, nominal_status)
        if not (nominal and high_pfd(study, nominal.get("pfd", 0))):
            found += high_pfd(study, decision["outputs"].get("pfd", {}).get("mean", 0))
        found += [] if nominal else study.model.description.cautions(study.nominal)
    if (current := decision.get("current")) and current["breaks"]:
        found.append(
            f"Today's policy, {pair_text(study, current)}, breaks the limits: "
            f"{breaches(study, current)}. Change it, whatever that saves or costs."
        )
    elif today_is_better(decision):
        keys = [] if study.optimiser.T_follows_N else ["policy.T"]
        keys += ["policy.N"] if study.model.N else []
        keys += ["policy.step"] if study.terms.step else []
        found.append(
            f"Today's policy, {pair_text(study, decision['current'])}, is better than any within "
            f"{listed(keys)}. Keep it, or widen the search."
        )
    return found


def _out_of_reach(study: Study, closest: Row) -> str:
    best = ""
    if study.uncertain and "max_pfd" in closest["breaks"]:
        best = (
            f" The lowest limit that can be met with {exact_percent(study.terms.assurance)} "
            f"assurance is {significant(closest['assured_pfd'])}."
        )
    return (
        f"No policy in the range searched meets the limits ({rules_text(study)}), so none is "
        f"recommended. The closest is {pair_text(study, closest)}, and {breaches(study, closest)}."
        f"{best} Where shorter intervals cannot help, improve the inputs or relax the limits."
    )


def _on_a_limit(study: Study, decision: Row, nominal_status: str | None) -> list[str]:
    """Unless the nominal optimum lies on the same limit, and has said all there is to say."""
    search, status = study.optimiser, decision["status"]
    if status not in SEARCH_LIMITS and search.searches_N and decision["N"] == search.N_max:
        status = AT_N_MAX
    if status not in SEARCH_LIMITS or status == nominal_status:
        return []
    limit, further, remedy = LIMITS[status]
    return [
        f"The policy to adopt lies on {limit}. Either {further} is better, or "
        f"{study.model.description.verdicts[status][0]}. {remedy}, unless that limit is a real one."
    ]


def decision_notes(study: Study, decision: Row) -> list[str]:
    if not study.uncertain or decision["status"] == INFEASIBLE:
        return []
    if min(decision["regret"]["mean"], decision["regret"]["lower"]) >= 0:
        return []
    return [
        "Regret is negative where the policy to adopt breaks policy.max_pfd, since complying "
        "would cost more. Knowing an input can then be worth more for safety than it saves."
    ]
