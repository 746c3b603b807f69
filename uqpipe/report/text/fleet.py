"""A fleet's totals in plain words. Its report and the terminal both show them."""

from uqpipe.analysis.bounds import Estimate
from uqpipe.analysis.decision import Decision
from uqpipe.analysis.tags import ERROR, Plant, Totals
from uqpipe.core.digits import counted, first_few, listed
from uqpipe.report.text.answer import Answer
from uqpipe.report.text.comparison import (
    Effect,
    money_cells,
    money_columns,
    money_effects,
    with_effects,
)
from uqpipe.report.text.grid import Grid, numeric
from uqpipe.report.text.words import Words
from uqpipe.search.optima import INFEASIBLE, RULES, SEARCH_LIMITS

_NAMED = 3


def tags_text(count: int) -> str:
    return counted(count, "tag")


def _some(tags: list[str]) -> str:
    """A count of tags with the first few names: "5 tags (A, B, C and 2 more)"."""
    return f"{tags_text(len(tags))} ({listed(first_few(tags, _NAMED))})"


def _is_riskier(decision: Decision) -> bool:
    before = decision.today.pfd if decision.today else None
    return bool(decision.policy and before and (decision.best.pfd or 0) > 1.01 * before)


def _side_by_side(words: Words, totals: Totals) -> Grid:
    def row(name: str, tags: int, *rates: float) -> list[str]:
        return [name, f"{tags:,}", *money_cells(words, *map(Estimate, rates))]

    decided = totals.tags - totals.status.get(INFEASIBLE, 0) - totals.status.get(ERROR, 0)
    today = totals.current_spend_rate, totals.current_loss_rate, totals.current_cost_rate
    rows = [row("Today", totals.compared, *today)] if totals.compared else []
    rows.append(
        row("To adopt", decided, totals.spend_rate, totals.loss_rate, totals.expected_cost_rate)
    )
    return numeric(["", "Tags", *money_columns(words)], rows)


def fleet_answer(words: Words, plant: Plant) -> Answer:
    totals, decisions = plant.totals(), plant.decisions.items()
    lost = totals.status.get(INFEASIBLE, 0) + totals.status.get(ERROR, 0)
    decided, cost = totals.tags - lost, words.yearly(totals.expected_cost_rate)
    headline = f"The policies to adopt for {tags_text(decided)} are expected to cost {cost}."
    sections, riskier = {}, [tag for tag, each in decisions if _is_riskier(each)]
    if totals.compared:
        verb, compared = "saves" if totals.saving >= 0 else "costs", tags_text(totals.compared)
        lead = f"Changing the policies of {compared} {verb} {words.yearly(abs(totals.saving))}"
        shares = Estimate(totals.spend_saving), Estimate(totals.loss_saving)
        effects = money_effects(words, *shares, totals.current_cost_rate)
        if riskier:
            effects.append(Effect(f"raises the average PFD of {tags_text(len(riskier))}", False))
        headline = with_effects(lead, totals.saving >= 0, effects)
        today = words.yearly(totals.current_cost_rate)
        sections["Cost"] = [
            f"The policies to adopt are expected to cost {cost} in all, for {tags_text(decided)}.",
            f"Today's policies cost {today}."
            if totals.compared == decided
            else f"The {compared} that can be compared cost {today} today.",
            "The saving is a mean, and leaves out what changing costs.",
        ]
    if riskier:
        sections["Risk"] = [f"Changing raises the average PFD of {_some(riskier)}."]
    sections["Limits"] = limits = []
    if held := sum(totals.status.get(each, 0) for each in RULES):
        limits.append(f"A code's interval or a risk limit sets the policy of {tags_text(held)}.")
    if breaking := [tag for tag, each in decisions if each.today and each.today.compliance.breaks]:
        limits.append(f"Today's policy breaks a limit for {_some(breaking)}.")
    if learn := [f"{name} for {tags_text(n)}" for name, n in totals.worth_learning.items()]:
        sections["Worth learning"] = [f"The input that is worth most is {listed(learn[:_NAMED])}."]
    if not decided:
        headline = "No tag has a policy to adopt."
    elif lost:
        headline += f" For {tags_text(lost)}, there is no policy to adopt."
    return Answer(headline, not lost, _side_by_side(words, totals) if decided else None, sections)


def fleet_warnings(plant: Plant) -> list[str]:
    """The register's own warnings, and one for each kind of tag that needs a look."""
    tags, found = plant.tags.items(), list(plant.register.warnings)
    kinds = {
        (ERROR,): "the analysis failed, so the totals leave them out",
        (INFEASIBLE,): "no policy meets the limits, so none is recommended or counted",
        SEARCH_LIMITS: "the policy lies on a limit of the search, and is no true optimum",
    }
    for statuses, what in kinds.items():
        if names := [name for name, tag in tags if tag.status in statuses]:
            found.append(f"For {_some(names)}, {what}. fleet.csv says what to do.")
    told = {status for statuses in kinds for status in statuses}
    if others := [name for name, tag in tags if tag.warnings and tag.status not in told]:
        found.append(f"For {_some(others)}, fleet.csv has warnings. Read them first.")
    return found
