"""The answer in plain words. Page one of the report and the terminal both show it."""

from collections.abc import Mapping
from dataclasses import dataclass

from uqpipe.analysis.limits import policy_text
from uqpipe.analysis.rules import rules_text
from uqpipe.digits import listed, percent
from uqpipe.models.optima import AT_N_MAX, AT_T_MAX, AT_T_MIN, INFEASIBLE, OPTIMAL, RULES
from uqpipe.report.words import Row, Words, index_text

_MODES_NAMED = 3
_RARE, _MOST_UNNAMED = 0.02, 0.25
_DRIVERS_NAMED = 3
_NEGLIGIBLE_INDEX = 0.05


@dataclass(frozen=True)
class Answer:
    headline: str
    is_optimum: bool
    # Sentences under each heading.
    sections: Mapping[str, list[str]]


def answer(words: Words, summary: Row) -> Answer:
    nominal = summary["nominal"]
    sections = {
        "The policy": policy(words, nominal) + _other_objectives(words, summary),
        "How sure": _certainty(words, summary),
        "What drives it": _drivers(words, summary),
    }
    return Answer(
        headline(words, nominal),
        is_optimum(nominal),
        {heading: sentences for heading, sentences in sections.items() if sentences},
    )


def is_optimum(nominal: Row) -> bool:
    return nominal["status"] in (OPTIMAL, *RULES) or nominal.get("wider") == "confirms"


def headline(words: Words, nominal: Row) -> str:
    if is_optimum(nominal):
        return f"{words.policy(nominal)}."
    if nominal["status"] == INFEASIBLE:
        return "No policy meets the limits."
    if nominal["wider"] == "better":
        return "The optimum lies beyond the range searched."
    return f"No optimum: {words.study.model.verdicts[nominal['status']][0]}."


def policy(words: Words, nominal: Row) -> list[str]:
    optimiser, order = words.study.optimiser, words.policy(nominal)
    at = " at the nominal inputs" if words.study.uncertain else ""
    to = f"is to {order[:1].lower()}{order[1:]}"
    if nominal["status"] == INFEASIBLE:
        first = f"The policy that comes closest{at}, and does not comply, {to}."
    elif not optimiser.searches:
        first = "The study fixes this policy, so nothing was optimised."
    elif not is_optimum(nominal):
        first = f"In the range searched, the best policy{at} {to}."
    else:
        held = [output.label for output in optimiser.fixed]
        given = f", with the {listed(held)} fixed by the study" if held else ""
        within = f" within the limits ({rules_text(words.study)})" * optimiser.has_rules
        first = f"This gives {optimiser.objective.goal}{at}{within}{given}."
    quoted = dict.fromkeys([*words.study.model.quoted, optimiser.objective.name])
    others = [f"{words.label(n)} {words.amount(n, nominal[n])}" for n in quoted if n != "cost_rate"]
    extra = f", with {listed(others)}" if others else ""
    sentences = [first, f"It costs {words.cost(nominal['cost_rate'])}{extra}."]
    if "cost_of_limits" in nominal:
        free, change = nominal["without_limits"], nominal["cost_of_limits"]
        sentences.append(
            f"Complying {'costs' if change >= 0 else 'saves'} {words.yearly(abs(change))}: without "
            f"the limits, the best policy is {policy_text(words.study, free)}."
        )
    return sentences


def _other_objectives(words: Words, summary: Row) -> list[str]:
    """What the study's objective costs, if it is not the cost."""
    own = [
        row
        for row in summary["objectives"][1:]
        if row["objective"] == summary["study"]["objective"] and not row["N_held"]
    ]
    if not own or not own[0]["extra_cost_rate"]:
        return []
    return [f"That is {words.yearly(own[0]['extra_cost_rate'])} more than the cheapest policy."]


def _certainty(words: Words, summary: Row) -> list[str]:
    optimiser, outputs = words.study.optimiser, summary["outputs"]
    if not words.study.uncertain:
        return ["The study gives every input as exact, so it cannot say how sure this is."]
    costs = "the best policy costs" if optimiser.searches else "the cost rate is"
    said = [f"{costs} {words.span('cost_rate', outputs['cost_rate'])}"]
    if optimiser.searches_T:
        span = _open_ended(words, summary, "T_opt", {AT_T_MIN: "less", AT_T_MAX: "more"})
        said.insert(0, f"the best {words.label('T_opt')} is {span}")
    spread = ", and ".join(said)
    sentences = [f"Allowing for the uncertain inputs, {spread} ({words.confidence} bounds)."]
    return sentences + (_counts(words, summary) if optimiser.searches_N else [])


def _open_ended(words: Words, summary: Row, name: str, limits: Mapping[str, str]) -> str:
    """Bounds, with a remark if one of them is only a limit of the search."""
    tail = words.study.sampling.tails[0]
    beyond = [word for status, word in limits.items() if summary["status"].get(status, 0) >= tail]
    remark = f", or {listed(beyond, 'or')}, as the search stops there" if beyond else ""
    return words.span(name, summary["outputs"][name]) + remark


def _counts(words: Words, summary: Row) -> list[str]:
    modes = sorted(summary["modes"], key=lambda mode: -mode["share"])
    lead = f"The best number of {words.label('N_opt')}, N, is"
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
        sentences = [f"{lead} {listed(shares + [f'another in {percent(rest)}'] * (rest > 0))}."]

    N, outputs = summary["nominal"]["N_opt"], summary["outputs"]
    varies = all(outputs[name]["lower"] < outputs[name]["upper"] for name in ("T_opt", "N_opt"))
    if varies and words.study.optimiser.searches_T:
        sentences.append("So the interval's bounds span different policies.")
        sentences += [
            f"With N held at {N}, they are {words.span('T_opt', row['T'])}."
            for row in summary["by_N"]
            if row["N"] == N and row["at_limit"] < words.study.sampling.tails[0]
        ]
    return sentences


def _drivers(words: Words, summary: Row) -> list[str]:
    uncertain = list(words.study.uncertain)
    varying = [o for o in words.study.optimiser.headline if summary["sobol"][o.name]]
    if not varying:
        return []
    if len(uncertain) == 1:
        return [
            f"All of the spread comes from the one uncertain input, {words.named(uncertain[0])}."
        ]
    explained: set[str] = set()
    sentences = []
    has_T = varying[0].name == "T_opt"
    for output in (output for output in varying if output.name != "N_opt" or not has_T):
        groups, indices = zip(*leading(summary["sobol"][output.name]), strict=True)
        first, *rest = (group if group in explained else words.named(group) for group in groups)
        then = f", then on {listed(rest)}" if rest else ""
        term = "totals" if explained else "total Sobol indices"
        if not rest:
            term = "total" if explained else "total Sobol index"
        values = listed([index_text(index, "ST") for index in indices])
        what = "best N" if output.name == "N_opt" else output.label
        sentences.append(f"The {what} depends most on {first}{then}: {term} {values}.")
        explained.update(groups)
    return sentences


def leading(indices: Mapping[str, Row]) -> list[tuple[str, Row]]:
    """The inputs with the largest total indices, largest first."""
    first, *rest = sorted(indices.items(), key=lambda item: -item[1]["ST"])[:_DRIVERS_NAMED]
    return [first, *(item for item in rest if item[1]["ST"] >= _NEGLIGIBLE_INDEX)]
