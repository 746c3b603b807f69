"""A fleet's totals in plain words. Its report and the terminal both show them."""

from uqpipe.analysis.tags import ERROR
from uqpipe.digits import counted, first_few, listed
from uqpipe.models.optima import INFEASIBLE, RULES, SEARCH_LIMITS
from uqpipe.report.answer import Answer
from uqpipe.report.words import Words
from uqpipe.summaries import Row

_NAMED = 3


def tags_text(count: int) -> str:
    return counted(count, "tag")


def fleet_answer(words: Words, summary: Row) -> Answer:
    totals, status = summary["totals"], summary["totals"]["status"]
    lost = status.get(INFEASIBLE, 0) + status.get(ERROR, 0)
    decided, saving = totals["tags"] - lost, totals["saving"]
    cost = words.yearly(totals["expected_cost_rate"])
    headline = f"The policies to adopt for {tags_text(decided)} are expected to cost {cost}."
    sections = {}
    if totals["compared"]:
        verb = "saves" if saving >= 0 else "costs"
        amount = words.yearly(abs(saving))
        headline = f"Changing the policies of {tags_text(totals['compared'])} {verb} {amount}."
        sections["Cost"] = [
            f"The policies to adopt are expected to cost {cost} in all, for {tags_text(decided)}.",
            f"The {tags_text(totals['compared'])} that can be compared cost "
            f"{words.yearly(totals['current_cost_rate'])} today.",
            "The saving is a mean, and leaves out what changing costs.",
        ]
    held = sum(status.get(each, 0) for each in RULES)
    limits = (
        [f"A code's interval or a risk limit sets the policy of {tags_text(held)}."] if held else []
    )
    if breaking := totals["breaking_limits"]:
        limits.append(f"Today's policy breaks a limit for {tags_text(breaking)}.")
    sections["Limits"] = limits
    if learn := [f"{name} for {tags_text(n)}" for name, n in totals["worth_learning"].items()]:
        sections["Worth learning"] = [f"The input that is worth most is {listed(learn[:_NAMED])}."]
    if not decided:
        headline = "No tag has a policy to adopt."
    return Answer(headline, not lost, {key: said for key, said in sections.items() if said})


def fleet_warnings(summary: Row) -> list[str]:
    rows, found = summary["tags"], list(summary["warnings"])
    kinds = {
        (ERROR,): "the analysis failed, so the totals leave them out",
        (INFEASIBLE,): "no policy meets the limits, so none is recommended or counted",
        SEARCH_LIMITS: "the policy lies on a limit of the search, and is no true optimum",
    }
    for statuses, what in kinds.items():
        if tags := [row["tag"] for row in rows if row["status"] in statuses]:
            some = listed(first_few(tags, _NAMED))
            found.append(f"For {tags_text(len(tags))} ({some}), {what}. fleet.csv says what to do.")
    if others := sum(
        bool(row["warnings"]) and not any(row["status"] in s for s in kinds) for row in rows
    ):
        found.append(
            f"For {tags_text(others)} with a policy, fleet.csv has warnings. Read them first."
        )
    return found
