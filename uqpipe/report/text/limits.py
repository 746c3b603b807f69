"""Optima that lie on a limit of the search, or cannot meet the rules: what that means."""

from uqpipe.analysis.decision.pricing import Priced
from uqpipe.analysis.findings import OnSearchLimit
from uqpipe.analysis.limits import Wider
from uqpipe.analysis.nominal import Nominal
from uqpipe.core.digits import capital, exact_percent, percent, plain, significant
from uqpipe.report.text.phrases import breaches, optimum_text, pair_text, rules_text
from uqpipe.report.text.words import Words
from uqpipe.search.optima import AT_N_MAX, AT_T_MAX, AT_T_MIN, INFEASIBLE, Optimum

# By status: the limit in words, what lies beyond it, and how to move it.
_LIMITS = {
    AT_T_MIN: ("the shortest interval searched", "a shorter interval", "Lower policy.T.min"),
    AT_T_MAX: ("the longest interval searched", "a longer interval", "Raise policy.T.max"),
    AT_N_MAX: ("the largest N searched", "a larger N", "Raise policy.N.max"),
}
_UNLESS = "unless that limit is a real one."


def of_nominal(words: Words, best: Nominal) -> str:
    """Why the nominal optimum is on a limit or infeasible; or nothing, if it is neither."""
    if best.wider:
        return of_wider(words, best, best.wider)
    if best.status != INFEASIBLE:
        return ""
    study, risk = words.study, words.study.optimiser.risk
    even = ", even at the nominal inputs" if study.uncertain else ""
    lead = f"No policy in the range searched meets the limits ({rules_text(words)}){even}."
    if not (risk and best.obstacle):
        shortest = words.time(words.interval(best.policy.T))
        return f"{lead} The shortest interval is {shortest}. Raise policy.N.max."
    remedies = {"policy.N": "Allow more tests", "policy.T": "Allow a shorter interval"}
    remedy = remedies.get(best.obstacle)
    if remedy is None:
        value = plain(study.nominal[best.obstacle], 3)
        remedy = f"At {value}, no interval can make up for it. Improve it"
    return (
        f"{lead} The best that can be reached is {significant(best.outputs[risk.measure])}, at "
        f"{optimum_text(words, best)}; that policy does not comply. What stands in the way is "
        f"{best.obstacle}. {remedy}, or relax policy.max_pfd."
    )


def of_wider(words: Words, best: Optimum, wider: Wider, averaged: bool = False) -> str:
    """What a wider search found. An `averaged` one judged policies over the draws."""
    limit, _, remedy = _LIMITS[best.status]
    verdict, advice = words.study.model.description.verdicts[best.status]
    how = "on average" if averaged else "found"
    found = f"the best policy {how} lies on {limit}, at {optimum_text(words, best)}"
    beyond = optimum_text(words, wider.beyond) if wider.beyond else ""
    if wider.verdict == "confirms":
        return f"{capital(found)}. No larger N is better."
    if wider.verdict == "no_optimum":
        tried = beyond and f" It is better still at {beyond}."
        return f"{capital(verdict)}: {found}, and a wider search finds no optimum.{tried} {advice}"
    return (
        f"The range is too narrow: {found}. A wider search finds a better one, near {beyond}. "
        f"{remedy}, {_UNLESS}"
    )


def out_of_reach(words: Words, closest: Priced) -> str:
    study, compliance, best = words.study, closest.compliance, ""
    if study.uncertain and "max_pfd" in compliance.breaks:
        best = (
            f" The lowest limit that can be met with {exact_percent(study.terms.assurance)} "
            f"assurance is {significant(compliance.assured_pfd)}."
        )
    return (
        f"No policy in the range searched meets the limits ({rules_text(words)}), so none is "
        f"recommended. The closest is {pair_text(words, closest.policy)}, and "
        f"{breaches(words, compliance)}.{best} Where shorter intervals cannot help, improve the "
        "inputs or relax the limits."
    )


def on_a_limit(words: Words, found: OnSearchLimit) -> str:
    study, status, count, draws = words.study, found.status, found.count, found.draws
    some = draws and f"In {count:,} of {draws:,} draws ({percent(count / draws)})"
    if status == INFEASIBLE:
        treatment = (
            "The bounds and the shares of N cover only the other draws. The Sobol indices need "
            "every draw, and count these at the policy that comes closest to the limits."
            if count < draws
            else "All results are those of the policy that comes closest, which does not comply."
        )
        return (
            f"{some} no policy meets the limits. {treatment} Find them by their status in "
            "samples.csv, and narrow down the inputs that cause it."
        )
    limit, further, remedy = _LIMITS[status]
    verdict, advice = study.model.description.verdicts[status]
    if not draws:
        either = f"Either {further} is better, or {verdict}"
        return f"The policy to adopt lies on {limit}. {either}. {remedy}, {_UNLESS}"
    effect = (
        "They are too few to move the bounds, but count at that limit in means and indices."
        if count / draws < study.sampling.tails[0] / 10
        else "They count at that limit, so the bounds, means and indices depend on it."
    )
    if status != AT_T_MAX or study.optimiser.T_max:  # no unit outlives the default range
        verdict = f"{further} may be better"
        advice = f"{remedy} to follow them further."
    return f"{some} the best policy lies on {limit}. For them {verdict}. {effect} {advice}"
