"""The optimum at the nominal inputs, the spread of optima and its drivers, in plain words."""

from collections.abc import Mapping

from uqpipe.analysis.wording import pair_text, policy_text, rules_text
from uqpipe.core.digits import listed, lower_first, percent
from uqpipe.core.summaries import Row
from uqpipe.report.text.words import Words, index_text
from uqpipe.search.optima import AT_N_MAX, AT_T_MAX, AT_T_MIN, INFEASIBLE, OPTIMAL, RULES

_MODES_NAMED = 3
_RARE, _MOST_UNNAMED = 0.02, 0.25
_DRIVERS_NAMED = 3
_NEARLY_ALL = 0.99
_NEGLIGIBLE_INDEX, _TOO_ROUGH = 0.05, 0.4


def is_optimum(nominal: Row) -> bool:
    return nominal["status"] in (OPTIMAL, *RULES) or nominal.get("wider") == "confirms"


def headline(words: Words, nominal: Row) -> str:
    if is_optimum(nominal):
        return f"{words.policy(nominal)}."
    if nominal["status"] == INFEASIBLE:
        return "No policy meets the limits."
    if nominal["wider"] == "better":
        return "The optimum lies beyond the range searched."
    return f"No optimum: {words.study.model.description.verdicts[nominal['status']][0]}."


def policy(words: Words, nominal: Row) -> list[str]:
    optimiser, order = words.study.optimiser, words.policy(nominal)
    at = " at the nominal inputs" if words.study.uncertain else ""
    to = f"is to {lower_first(order)}"
    if nominal["status"] == INFEASIBLE:
        first = f"The policy that comes closest{at}, and does not comply, {to}."
    elif not optimiser.searches:
        first = "The study fixes this policy, so nothing was optimised."
    elif not is_optimum(nominal):
        first = f"In the range searched, the best policy{at} {to}."
    else:
        held = [output.label for output in optimiser.fixed]
        given = f", with the {listed(held)} fixed by the study" if held else ""
        within = f" within the limits ({rules_text(words.study)})" if optimiser.has_rules else ""
        first = f"This gives {optimiser.objective.goal}{at}{within}{given}."
    quoted = dict.fromkeys([*words.study.model.description.quoted, optimiser.objective.name])
    others = [f"{words.label(n)} {words.amount(n, nominal[n])}" for n in quoted if n != "cost_rate"]
    extra = f", with {listed(others)}" if others else ""
    return [
        first,
        f"It costs {words.cost(nominal['cost_rate'])}{extra}.",
        *compliance(words, nominal),
    ]


def compliance(words: Words, nominal: Row) -> list[str]:
    if "cost_of_limits" not in nominal:
        return []
    free, change = nominal["without_limits"], nominal["cost_of_limits"]
    return [
        f"Complying {'costs' if change >= 0 else 'saves'} {words.yearly(abs(change))}: without "
        f"the limits, the best policy is {policy_text(words.study, free)}."
    ]


def at_nominal_inputs(words: Words, nominal: Row) -> list[str]:
    """The nominal optimum in brief, to set beside the decision."""
    best = pair_text(words.study, nominal)
    if nominal["status"] == INFEASIBLE:
        return ["If every input had its nominal value, no policy would meet the limits."]
    within = "" if is_optimum(nominal) else " in the range searched"
    return [
        f"If every input had its nominal value, the best{within} would be {best}, at "
        f"{words.amount('cost_rate', nominal['cost_rate'])}.",
        *compliance(words, nominal),
    ]


def other_objectives(words: Words, summary: Row) -> list[str]:
    """What the study's objective costs, if it is not the cost."""
    own = [
        row
        for row in summary["objectives"][1:]
        if row["objective"] == summary["study"]["objective"] and not row["N_held"]
    ]
    if not own or not own[0]["extra_cost_rate"]:
        return []
    extra = words.yearly(own[0]["extra_cost_rate"])
    return [f"That aim costs {extra} more than the cheapest policy."]


def pinned(summary: Row) -> bool:
    """Whether the spread of T shows only where the search stops."""
    return max(summary["status"].get(each, 0) for each in (AT_T_MIN, AT_T_MAX)) >= _NEARLY_ALL


def spread(words: Words, summary: Row) -> list[str]:
    optimiser, outputs = words.study.optimiser, summary["outputs"]
    if not optimiser.searches or summary["status"].get(INFEASIBLE) == 1:
        return []
    cost = words.span("cost_rate", outputs["cost_rate"])
    said = f"the best policy would cost {cost}"
    if optimiser.searches_T:
        span = _open_ended(words, summary, "T_opt", {AT_T_MIN: "less", AT_T_MAX: "more"})
        said = f"the best T would be {span}, at {cost}"
    sentences = [f"If the inputs were known, {said} ({words.confidence} bounds)."]
    return sentences + (_counts(words, summary) if optimiser.searches_N else [])


def _open_ended(words: Words, summary: Row, name: str, limits: Mapping[str, str]) -> str:
    """Bounds, with a remark if one of them is only a limit of the search."""
    tail = words.study.sampling.tails[0]
    beyond = [word for status, word in limits.items() if summary["status"].get(status, 0) >= tail]
    remark = f", or {listed(beyond, 'or')}, as the search stops there" if beyond else ""
    return words.span(name, summary["outputs"][name]) + remark


def _counts(words: Words, summary: Row) -> list[str]:
    modes = sorted(summary["modes"], key=lambda mode: -mode["share"])
    lead = "The best N is"
    common = [modes[0], *(mode for mode in modes[1:_MODES_NAMED] if mode["share"] >= _RARE)]
    rest = sum(mode["share"] for mode in modes[len(common) :])
    if rest > _MOST_UNNAMED or summary["status"].get(AT_N_MAX, 0) >= words.study.sampling.tails[0]:
        sentences = [f"{lead} {_open_ended(words, summary, 'N_opt', {AT_N_MAX: 'more'})}."]
    elif len(modes) == 1:
        return [f"{lead} {modes[0]['N']} in every draw."]
    else:
        named = sorted(common, key=lambda mode: mode["N"])
        shares = [f"{mode['N']} in {words.share_of_draws(mode)}" for mode in named]
        shares[0] += " of draws"
        if rest:
            shares.append(f"another in {percent(rest)}")
        sentences = [f"{lead} {listed(shares)}."]

    N, outputs = summary["decision"]["N"] or summary["nominal"]["N_opt"], summary["outputs"]
    varies = all(outputs[name]["lower"] < outputs[name]["upper"] for name in ("T_opt", "N_opt"))
    if varies and words.study.optimiser.searches_T:
        sentences.append("So T's bounds span different policies.")
        sentences += [
            f"With N held at {N}, they are {words.span('T_opt', row['T'])}."
            for row in summary["by_N"]
            if row["N"] == N and row["at_limit"] < words.study.sampling.tails[0]
        ]
    return sentences


def drivers(words: Words, summary: Row) -> list[str]:
    """For the first part of the policy that varies, and for the cost."""
    varying = [o for o in words.study.optimiser.headline if summary["sobol"][o.name]]
    if not varying:
        return []
    if len(groups := list(words.study.groups)) == 1:
        return [f"All of the spread comes from {words.named(groups[0])}."]
    said: list[str] = []
    for output in (o for o in varying if o.name != "N_opt" or varying[0].name != "T_opt"):
        what = {"T_opt": "best T", "N_opt": "best N"}.get(output.name, output.label)
        if any(
            i["ST_interval"][1] - i["ST"] > _TOO_ROUGH
            for i in summary["sobol"][output.name].values()
        ):
            continue
        leaders = [
            f"{group} ({index_text(index, 'ST')})"
            for group, index in leading(summary["sobol"][output.name])
        ]
        verb = "on" if said else "depends most on"
        said.append(f"the {what} {verb} {listed(leaders)}")
    return [f"By total Sobol index, {'; '.join(said)}."] if said else []


def leading(indices: Mapping[str, Row]) -> list[tuple[str, Row]]:
    """The inputs with the largest total indices, largest first."""
    first, *rest = sorted(indices.items(), key=lambda item: -item[1]["ST"])[:_DRIVERS_NAMED]
    return [first, *(item for item in rest if item[1]["ST"] >= _NEGLIGIBLE_INDEX)]
