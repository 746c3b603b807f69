"""A plant's answer in plain words. Its report and the terminal both show it."""

from collections.abc import Sequence

from uqpipe.analysis.bounds import Bounds, Estimate
from uqpipe.analysis.decision import Decision
from uqpipe.analysis.findings import HighPFD
from uqpipe.analysis.plant.tags import ERROR
from uqpipe.analysis.plant.totals import Totals
from uqpipe.analysis.plant.whole import Plant
from uqpipe.core.digits import chance, counted, first_few, listed, percent
from uqpipe.core.quantities import Kind
from uqpipe.report.text.answer import Answer
from uqpipe.report.text.comparison import (
    Effect,
    money_cells,
    money_columns,
    money_effects,
    with_effects,
)
from uqpipe.report.text.grid import Grid, numeric
from uqpipe.report.text.sentences import say
from uqpipe.report.text.words import Words
from uqpipe.search.optima import INFEASIBLE, RULES, SEARCH_LIMITS

_NAMED = 3


def tags_text(count: int) -> str:
    return counted(count, "tag")


def some_tags(tags: Sequence[str]) -> str:
    """A count of tags with the first few names: "5 tags (A, B, C and 2 more)"."""
    return f"{tags_text(len(tags))} ({listed(first_few(tags, _NAMED))})"


def yearly_ends(words: Words, bounds: Bounds) -> list[str]:
    """The numbers of a cost rate's two bounds, or one if they agree."""
    return list(dict.fromkeys(map(words.yearly_estimate, (bounds.lower, bounds.upper))))


def _is_riskier(decision: Decision) -> bool:
    before = decision.today.pfd if decision.today else None
    return bool(decision.policy and before and (decision.best.pfd or 0) > 1.01 * before)


def _decided(totals: Totals) -> int:
    return totals.tags - totals.status.get(INFEASIBLE, 0) - totals.status.get(ERROR, 0)


def _side_by_side(words: Words, plant: Plant) -> Grid:
    def row(name: str, tags: int, *money: Bounds) -> list[str]:
        means = money_cells(words, *(Estimate(each.mean.value) for each in money))
        ends = [yearly_ends(words, each) for each in money[-len(means) :]]
        spans = ["\n" + " to ".join(each) if len(each) > 1 else "" for each in ends]
        return [name, f"{tags:,}", *map(str.__add__, means, spans)]

    totals, found = plant.totals(), plant.bounds()
    today = found.current_spend_bounds, found.current_loss_bounds, found.current_cost_bounds
    rows = [row("Today", totals.compared, *today)] if totals.compared else []
    rows.append(
        row("To adopt", _decided(totals), found.spend_bounds, found.loss_bounds, found.cost_rate)
    )
    return numeric(["", "Tags", *money_columns(words)], rows)


def _headline(words: Words, totals: Totals, riskier: int) -> str:
    decided, cost = _decided(totals), words.yearly(totals.expected_cost_rate)
    if not decided:
        return "No tag has a policy to adopt."
    said = f"The policies to adopt for {tags_text(decided)} are expected to cost {cost}."
    if totals.compared:
        verb, compared = "saves" if totals.saving >= 0 else "costs", tags_text(totals.compared)
        lead = f"Changing the policies of {compared} {verb} {words.yearly(abs(totals.saving))}"
        shares = Estimate(totals.spend_saving), Estimate(totals.loss_saving)
        effects = money_effects(words, *shares, totals.current_cost_rate)
        effects += [Effect(f"raises the average PFD of {tags_text(riskier)}", False)] * bool(
            riskier
        )
        said = with_effects(lead, totals.saving >= 0, effects)
    lost = totals.tags - decided
    return said + f" For {tags_text(lost)}, there is no policy to adopt." * bool(lost)


def _cost(words: Words, totals: Totals) -> list[str]:
    if not totals.compared:
        return []
    cost, today = words.yearly(totals.expected_cost_rate), words.yearly(totals.current_cost_rate)
    return [
        f"The policies to adopt are expected to cost {cost} in all, for "
        f"{tags_text(_decided(totals))}.",
        f"Today's policies cost {today}."
        if totals.compared == _decided(totals)
        else f"The {tags_text(totals.compared)} that can be compared cost {today} today.",
        "The saving is a mean, and leaves out what changing costs.",
    ]


def _how_sure(words: Words, plant: Plant) -> list[str]:
    found = plant.bounds()
    if not plant.indices:
        return []

    def span(bounds: Bounds) -> str:
        return f"{words.units.write(Kind.MONEY, *yearly_ends(words, bounds))} {words.period}"

    said = [
        f"The cost lies within {span(found.cost_rate)} ({words.confidence} "
        "bounds, as in the table)."
    ]
    if plant.totals().compared:
        likely = chance(found.probability_of_saving)
        said.append(
            f"The saving lies within {span(found.saving_bounds)}, and the "
            f"probability of one is {likely}."
        )
    (name, of), index = next(iter(plant.indices.items()))
    most = name + f" of {of}" * bool(of)
    return [
        *said,
        f"Of the cost's variance, {most} explains most: "
        f"{percent(min(index.value, 0.999), index.error)}.",
    ]


def _worth_learning(words: Words, plant: Plant) -> list[str]:
    def amount(value: Estimate) -> str:
        return f"{words.yearly_money(value)} {words.period}"

    worth = [(name, each) for name, each in plant.whole.evppi.items() if each.value > each.error]
    said = []
    if worth:
        (first, most), *rest = worth[:_NAMED]
        others = [f"{name} {words.yearly_money(each)}" for name, each in rest]
        lead = f"Knowing {words.named(first)} would save the plant {amount(most)}"
        said.append(f"{lead}; {listed(others)}." if others else f"{lead}.")
    if len(testing := plant.worth_testing) > 1 and (best := next(iter(testing.items())))[1].value:
        said.append(
            f"The class most worth testing is {best[0]}: its life is worth "
            f"{amount(best[1])} to know."
        )
    return said


def fleet_answer(words: Words, plant: Plant) -> Answer:
    totals, decisions = plant.totals(), plant.decisions.items()
    riskier = [tag for tag, each in decisions if _is_riskier(each)]
    breaking = [tag for tag, each in decisions if each.today and each.today.compliance.breaks]
    sections = {"Cost": _cost(words, totals), "How sure": _how_sure(words, plant)}
    if plant.to_shorten:
        sections["Act first"] = [f"The interval must shorten for {some_tags(plant.to_shorten)}."]
    if riskier:
        sections["Risk"] = [f"Changing raises the average PFD of {some_tags(riskier)}."]
    sections["Limits"] = limits = []
    if held := sum(totals.status.get(each, 0) for each in RULES):
        limits.append(f"A code's interval or a risk limit sets the policy of {tags_text(held)}.")
    if breaking:
        limits.append(f"Today's policy breaks a limit for {some_tags(breaking)}.")
    sections["Worth learning"] = _worth_learning(words, plant)
    compared = _side_by_side(words, plant) if _decided(totals) else None
    return Answer(
        _headline(words, totals, len(riskier)), _decided(totals) == totals.tags, compared, sections
    )


def fleet_warnings(plant: Plant, of_risk: bool = True) -> list[str]:
    """The register's own warnings, and one for each kind of tag that needs a look."""
    tags, found = plant.tags.items(), list(plant.register.warnings)
    kinds = {
        (ERROR,): "the analysis failed, so the totals leave them out",
        (INFEASIBLE,): "no policy meets the limits, so none is recommended or counted",
        SEARCH_LIMITS: "the policy lies on a limit of the search, and is no true optimum",
    }
    for statuses, what in kinds.items():
        if names := [name for name, tag in tags if tag.status in statuses]:
            found.append(f"For {some_tags(names)}, {what}. fleet.csv says what to do.")
    high = [name for name, tag in tags if any(isinstance(e, HighPFD) for e in tag.warnings)]
    if high and of_risk:
        found.append(
            f"For {some_tags(high)}, the policy to adopt has an average PFD above 0.1. If they "
            "protect anything, check that their costs reflect that, or set policy.max_pfd."
        )
    told = {status for statuses in kinds for status in statuses}
    # A warning that every tag has, as one about the data, is the plant's.
    left = {n: [e for e in t.warnings if not isinstance(e, HighPFD)] for n, t in tags}
    own, first = next(iter(left.values())), next(iter(plant.tags.values()))
    shared = [each for each in own if first.found and all(each in e for e in left.values())]
    found += say(Words(first.study), shared)
    if others := [n for n, tag in tags if len(left[n]) > len(shared) and tag.status not in told]:
        found.append(f"For {some_tags(others)}, fleet.csv has warnings. Read them first.")
    return found
