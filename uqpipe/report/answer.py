"""The answer in plain words. Page one of the report and the terminal both show it."""

from collections.abc import Mapping
from dataclasses import dataclass

from uqpipe.digits import listed, percent
from uqpipe.models.optimum import OPTIMAL
from uqpipe.report.words import Row, Words, index_text

_MODES_NAMED = 3
_MOST_UNNAMED = 0.25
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
        nominal["status"] == OPTIMAL,
        {heading: sentences for heading, sentences in sections.items() if sentences},
    )


def headline(words: Words, nominal: Row) -> str:
    if nominal["status"] == OPTIMAL:
        return f"{words.policy(nominal)}."
    if "beyond" in nominal:
        return "The optimum lies beyond the range searched."
    return f"No optimum: {words.study.model.verdicts[nominal['status']]}."


def policy(words: Words, nominal: Row) -> list[str]:
    optimiser = words.study.optimiser
    at = " at the nominal inputs" if words.study.uncertain else ""
    held = [output.label for output in optimiser.fixed]
    if not (optimiser.searches_T or optimiser.searches_N):
        first = "The study fixes this policy, so nothing was optimised."
    elif nominal["status"] != OPTIMAL:
        order = words.policy(nominal)
        first = f"In the range searched, the best policy{at} is to {order[:1].lower()}{order[1:]}."
    else:
        given = f", with the {listed(held)} fixed by the study" if held else ""
        first = f"This gives {optimiser.objective.goal}{at}{given}."
    others = [
        f"{words.label(name)} {words.number(name, nominal[name], 3)}"
        for name in words.study.model.quoted
    ]
    extra = f", with {listed(others)}" if others else ""
    return [first, f"It costs {words.cost(nominal['cost_rate'])}{extra}."]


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
    spans = {
        "T_opt": f"the best {words.label('T_opt')} is",
        "cost_rate": "the cost rate is" if len(optimiser.fixed) == 2 else "the best policy costs",
    }
    if not optimiser.searches_T:
        del spans["T_opt"]
    said = ", and ".join(f"{lead} {words.span(n, outputs[n])}" for n, lead in spans.items())
    sentences = [f"Allowing for the uncertain inputs, {said} ({words.confidence} bounds)."]
    if optimiser.searches_N:
        sentences += _counts(words, summary)
    return sentences


def _counts(words: Words, summary: Row) -> list[str]:
    modes = sorted(summary["modes"], key=lambda mode: -mode["share"])
    N = summary["nominal"]["N_opt"]
    lead = f"The best number of {words.label('N_opt')}, N, is"
    if len(modes) == 1:
        return [f"{lead} {modes[0]['N']} in every draw."]
    counts, interval = summary["outputs"]["N_opt"], summary["outputs"]["T_opt"]
    named = sorted(modes[:_MODES_NAMED], key=lambda mode: mode["N"])
    shares = [f"{mode['N']} in {words.share_of_draws(mode)}" for mode in named]
    shares[0] += " of draws"
    if rest := sum(mode["share"] for mode in modes[_MODES_NAMED:]):
        shares.append(f"another in {percent(rest)}")
    sentences = [f"{lead} {listed(shares)}."]
    if rest > _MOST_UNNAMED:
        often = f"{modes[0]['N']} ({words.share_of_draws(modes[0])} of draws)"
        sentences = [f"{lead} {words.span('N_opt', counts)}, and most often {often}."]
    held = [row for row in summary["by_N"] if row["N"] == N]
    if held and all(each["lower"] < each["upper"] for each in (counts, interval)):
        sentences.append(
            "So the interval's bounds span different policies. With N held at "
            f"{N}, they are {words.span('T_opt', held[0]['T'])}."
        )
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
    for output in [output for output in varying if output.name != "N_opt"] or varying:
        groups, indices = zip(*leading(summary["sobol"][output.name]), strict=True)
        first, *rest = (group if group in explained else words.named(group) for group in groups)
        then = f", then on {listed(rest)}" if rest else ""
        term = "totals" if explained else "total Sobol indices"
        if not rest:
            term = "total" if explained else "total Sobol index"
        values = listed([index_text(index, "ST") for index in indices])
        sentences.append(f"The {output.label} depends most on {first}{then}: {term} {values}.")
        explained.update(groups)
    return sentences


def leading(indices: Mapping[str, Row]) -> list[tuple[str, Row]]:
    """The inputs with the largest total indices, largest first."""
    first, *rest = sorted(indices.items(), key=lambda item: -item[1]["ST"])[:_DRIVERS_NAMED]
    return [first, *(item for item in rest if item[1]["ST"] >= _NEGLIGIBLE_INDEX)]
