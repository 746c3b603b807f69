"""A fleet's totals in plain words. Its report and the terminal both show them."""

from uqpipe.analysis.tags import ERROR
from uqpipe.core.digits import counted, first_few, listed
from uqpipe.core.summaries import Row
from uqpipe.report.text.answer import Answer
from uqpipe.report.text.words import Words
from uqpipe.search.optima import INFEASIBLE, RULES, SEARCH_LIMITS

_NAMED = 3


def tags_text(count: int) -> str:
    return counted(count, "tag")


def _some(tags: list[str]) -> str:
    """ "5 tags (A, B, C and 2 more)"."""
    return f"{tags_text(len(tags))} ({listed(first_few(tags, _NAMED))})"


def _is_riskier(row: Row) -> bool:
    return bool(row["T"] and row.get("current_pfd") and row["pfd"] > 1.01 * row["current_pfd"])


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
        today = words.yearly(totals["current_cost_rate"])
        sections["Cost"] = [
            f"The policies to adopt are expected to cost {cost} in all, for {tags_text(decided)}.",
            f"Today's policies cost {today}."
            if totals["compared"] == decided
            else f"The {tags_text(totals['compared'])} that can be compared cost {today} today.",
            "The saving is a mean, and leaves out what changing costs.",
        ]
    if riskier := [row["tag"] for row in summary["tags"] if _is_riskier(row)]:
        sections["Risk"] = [f"Changing raises the average PFD of {_some(riskier)}."]
    limits = []
    if held := sum(status.get(each, 0) for each in RULES):
        limits.append(f"A code's interval or a risk limit sets the policy of {tags_text(held)}.")
    if breaking := [row["tag"] for row in summary["tags"] if row["current_breaks"]]:
        limits.append(f"Today's policy breaks a limit for {_some(breaking)}.")
    sections["Limits"] = limits
    if learn := [f"{name} for {tags_text(n)}" for name, n in totals["worth_learning"].items()]:
        sections["Worth learning"] = [f"The input that is worth most is {listed(learn[:_NAMED])}."]
    if not decided:
        headline = "No tag has a policy to adopt."
    elif lost:
        headline += f" For {tags_text(lost)}, there is no policy to adopt."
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
            found.append(f"For {_some(tags)}, {what}. fleet.csv says what to do.")
    told = {status for statuses in kinds for status in statuses}
    if others := [row["tag"] for row in rows if row["warnings"] and row["status"] not in told]:
        found.append(f"For {_some(others)}, fleet.csv has warnings. Read them first.")
    return found
