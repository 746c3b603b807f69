"""The answers beside the decision, in words: the nominal optimum, and the spread of optima."""

from collections.abc import Mapping

from uqpipe.analysis.bounds import Estimate
from uqpipe.analysis.limits import Wider
from uqpipe.analysis.nominal import Nominal
from uqpipe.analysis.spread import Spread
from uqpipe.analysis.stages import Analysis
from uqpipe.core.digits import listed, lower_first, percent
from uqpipe.models.common import SHARES
from uqpipe.report.text.comparison import money_effects, with_effects
from uqpipe.report.text.phrases import optimum_text, pair_text, rules_text
from uqpipe.report.text.words import Words, index_text
from uqpipe.search.optima import AT_N_MAX, AT_T_MAX, AT_T_MIN, INFEASIBLE

_MODES_NAMED, _RARE, _MOST_UNNAMED = 3, 0.02, 0.25
_DRIVERS_NAMED, _NEGLIGIBLE_INDEX, _TOO_ROUGH = 3, 0.05, 0.4


def headline(words: Words, nominal: Nominal) -> str:
    if nominal.is_optimum:
        return f"{words.policy(nominal.policy)}."
    if not nominal.wider:
        return "No policy meets the limits."
    return no_optimum(words, nominal.status, nominal.wider)


def no_optimum(words: Words, status: str, wider: Wider) -> str:
    if wider.verdict == "better":
        return "The optimum lies beyond the range searched."
    return f"No optimum: {words.study.model.description.verdicts[status][0]}."


def policy(words: Words, nominal: Nominal) -> list[str]:
    optimiser, outputs = words.study.optimiser, nominal.outputs
    at = " at the nominal inputs" if words.study.uncertain else ""
    to = f"is to {lower_first(words.policy(nominal.policy))}"
    if nominal.status == INFEASIBLE:
        first = f"The policy that comes closest{at}, and does not comply, {to}."
    elif not optimiser.searches:
        first = "The study fixes this policy, so nothing was optimised."
    elif not nominal.is_optimum:
        first = f"In the range searched, the best policy{at} {to}."
    else:
        held = [output.label for output in optimiser.fixed]
        given = f", with the {listed(held)} fixed by the study" if held else ""
        within = f" within the limits ({rules_text(words)})" if optimiser.has_rules else ""
        first = f"This gives {optimiser.objective.goal}{at}{within}{given}."
    others = [f"{words.label(name)} {words.amount(name, outputs[name])}" for name in words.quoted]
    extra = f", with {listed(others)}" if others else ""
    costs = [f"It costs {words.cost(outputs['cost_rate'])}{extra}."]
    if words.study.model.loss_parts:
        spend, loss = (words.yearly(outputs[name]) for name in SHARES)
        costs.append(f"Of that, {spend} is spend and {loss} is expected loss.")
    return [first, *costs, *_rules(words, nominal)]


def _rules(words: Words, nominal: Nominal) -> list[str]:
    if not (free := nominal.without_rules):
        return []
    change, shares = nominal.cost_of_rules, [name for name in SHARES if name in free.outputs]
    spend, loss = [Estimate(free.outputs[n] - nominal.outputs[n]) for n in shares] or [
        Estimate(0)
    ] * 2
    lead = f"Complying {'costs' if change >= 0 else 'saves'} {words.yearly(abs(change))}"
    return [
        with_effects(
            lead, change < 0, money_effects(words, spend, loss, free.outputs["cost_rate"])
        ),
        f"Without the limits, the best policy is {optimum_text(words, free)}.",
    ]


def at_nominal_inputs(words: Words, nominal: Nominal) -> list[str]:
    """The nominal optimum in brief, to set beside the decision."""
    if nominal.status == INFEASIBLE:
        return ["If every input had its nominal value, no policy would meet the limits."]
    best = pair_text(words, nominal.policy)
    within = "" if nominal.is_optimum else " in the range searched"
    return [
        f"If every input had its nominal value, the best{within} would be {best}, at "
        f"{words.amount('cost_rate', nominal.outputs['cost_rate'])}.",
        *_rules(words, nominal),
    ]


def other_objectives(words: Words, found: Analysis) -> list[str]:
    """What the study's objective costs, if it is not the cost."""
    own = (aim for aim in found.aims if aim.objective == words.study.optimiser.objective.name)
    extras = (aim.extra_cost_rate for aim in own if aim.extra_cost_rate and not aim.N_held)
    return [f"That aim costs {words.yearly(e)} more than the cheapest policy." for e in extras]


def spread(words: Words, found: Analysis) -> list[str]:
    optimiser, optima = words.study.optimiser, found.spread
    if not optimiser.searches or optima.share(INFEASIBLE) == 1:
        return []
    cost = words.span("cost_rate", optima.outputs["cost_rate"])
    said = f"the best policy would cost {cost}"
    if optimiser.searches_T:
        span = _open_ended(words, optima, "T_opt", {AT_T_MIN: "less", AT_T_MAX: "more"})
        said = f"the best T would be {span}, at {cost}"
    sentences = [f"If the inputs were known, {said} ({words.confidence} bounds)."]
    N = (found.decision.policy or found.nominal.policy).count
    return sentences + (_counts(words, optima, N) if optimiser.searches_N else [])


def _open_ended(words: Words, optima: Spread, name: str, limits: Mapping[str, str]) -> str:
    """An output's bounds, with a remark if one of them is only a limit of the search."""
    tail = words.study.sampling.tails[0]
    beyond = [word for status, word in limits.items() if optima.share(status) >= tail]
    remark = f", or {listed(beyond, 'or')}, as the search stops there" if beyond else ""
    return words.span(name, optima.outputs[name]) + remark


def _counts(words: Words, optima: Spread, N: int) -> list[str]:
    modes, lead, tail = optima.likeliest, "The best N is", words.study.sampling.tails[0]
    common = [modes[0], *(mode for mode in modes[1:_MODES_NAMED] if mode.share.value >= _RARE)]
    rest = sum(mode.share.value for mode in modes[len(common) :])
    if rest > _MOST_UNNAMED or optima.share(AT_N_MAX) >= tail:
        sentences = [f"{lead} {_open_ended(words, optima, 'N_opt', {AT_N_MAX: 'more'})}."]
    elif len(modes) == 1:
        return [f"{lead} {modes[0].N} in every draw."]
    else:
        shares = [f"{mode.N} in {percent(*mode.share)}" for mode in optima.modes if mode in common]
        shares[0] += " of draws"
        shares += [f"another in {percent(rest)}"] if rest else []
        sentences = [f"{lead} {listed(shares)}."]

    both = (optima.outputs[name] for name in ("T_opt", "N_opt"))
    varies = all(each.lower.value < each.upper.value for each in both)
    if varies and words.study.optimiser.searches_T:
        sentences.append("So T's bounds span different policies.")
        sentences += [
            f"With N held at {N}, they are {words.span('T_opt', each.outputs['T'])}."
            for each in optima.by_N
            if each.N == N and each.at_limit < tail
        ]
    return sentences


def drivers(words: Words, found: Analysis) -> list[str]:
    """What matters most for the first part of the policy that varies, and for the cost."""
    if not (varying := found.sobol.varying(words.study)):
        return []
    if len(groups := list(words.study.groups)) == 1:
        return [f"All of the spread comes from {words.named(groups[0])}."]
    said: list[str] = []
    for name in (each for each in varying if each != "N_opt" or varying[0] != "T_opt"):
        first, *rest = ranked = found.sobol.ranked(name)
        if all(total.error <= _TOO_ROUGH for _, total in ranked):
            rest = [e for e in rest[: _DRIVERS_NAMED - 1] if e[1].value >= _NEGLIGIBLE_INDEX]
            leaders = listed([f"{group} ({index_text(total)})" for group, total in (first, *rest)])
            what = {"T_opt": "best T", "N_opt": "best N"}.get(name, words.label(name))
            what = f"logarithm of the {what}" if name in found.sobol.of_log else what
            said.append(f"the {what} {'on' if said else 'depends most on'} {leaders}")
    return [f"By total Sobol index, {'; '.join(said)}."] if said else []
