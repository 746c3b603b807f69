"""Past runs, and what moved since the last, in words and tables."""

import math
from collections.abc import Sequence

from uqpipe.core.digits import capital, first_few, listed, plain, rounded, significant
from uqpipe.core.quantities import Kind
from uqpipe.core.units import Units
from uqpipe.report.text.grid import Grid
from uqpipe.report.text.words import Words
from uqpipe.runs.briefs import Adopted, Brief, Points
from uqpipe.runs.changes import Changes
from uqpipe.search.optima import RULES

_KEYS_NAMED = 5


def policy_in_brief(decision: Adopted, units: Units) -> str:
    if not (policy := decision.policy):
        return "none that complies"
    most = policy.T if decision.status in RULES else math.inf
    printed = plain(decision.T_rounded) if decision.T_rounded else rounded(policy.T, most=most)
    T = units.write(Kind.TIME, printed)
    others = (f"{key} = {plain(value)}" for key, value in policy.named().items() if key != "T")
    return ", ".join([f"T = {T}", *others])


def _cost(run: Brief) -> str:
    cost, units = run.decision.expected_cost_rate, Units(run.time_unit, run.currency)
    return "–" if cost is None else units.write(Kind.MONEY_RATE, significant(cost))


def _shares(run: Brief) -> list[str]:
    shares = run.decision.spend_rate, run.decision.loss_rate
    return ["–" if each is None else significant(each) for each in shares]


def result_text(run: Brief) -> str:
    """A run's decision on one line."""
    policy = policy_in_brief(run.decision, Units(run.time_unit))
    shares = ", of which spend {} and loss {}".format(*_shares(run)) * bool(run.decision.loss_rate)
    return f"policy: {policy} ({run.decision.status}); expected cost: {_cost(run)}{shares}"


def _span(bounds: Points, most: float = math.inf) -> str:
    ends = (significant(each, most=most) for each in (bounds.lower, bounds.upper))
    return " to ".join(dict.fromkeys(ends))


def _median_and_span(bounds: Points, most: float) -> str:
    median = significant(bounds.median, most=most)
    return f"{median} ({_span(bounds, most)})" if bounds.lower < bounds.upper else median


def _causes(moved: Changes) -> str:
    said, added = [], moved.added
    if "data" in moved.causes:
        counts = [
            f"{abs(added[key]):,} {'new' if added[key] > 0 else 'fewer'} "
            + (key.removesuffix("s") if abs(added[key]) == 1 else key)
            for key in ("records", "failures")
            if added.get(key)
        ]
        said.append(f"the data has {listed(counts)}" if counts else "the data changed")
    if "study" in moved.causes:
        keys = first_few(moved.keys, _KEYS_NAMED)
        which = f"changed in {listed(keys)}" if keys else "or its model changed"
        said.append(f"the study {which}")
    if "version" in moved.causes:
        said.append("uqpipe was updated")
    return f"Since the run of {moved.before.time[:10]}, {'; '.join(said) or 'nothing has changed'}."


def what_moved(words: Words, moved: Changes, in_full: bool = True) -> list[str]:
    sentences, both = [_causes(moved)], (moved.before, moved.after)
    if not moved.causes:
        return sentences
    if not moved.comparable:
        return [*sentences, "The results cannot be compared, since the model or the units differ."]
    before, after = (policy_in_brief(run.decision, words.units) for run in both)
    policy = f"The policy to adopt moved from {before} to {after}."
    sentences.append(policy if before != after else "The policy to adopt is the same.")
    for name, pair in (moved.parameters | moved.bounds).items() if in_full else ():
        old, new = (_median_and_span(each, words.ceiling(name, each.lower)) for each in pair)
        if old != new:
            lead = f"The best {words.label(name)}" if name in moved.bounds else name
            sentences.append(f"{lead} went from {old} to {f'{new} {words.unit(name)}'.rstrip()}.")
    return sentences


def runs_table(runs: Sequence[Brief], first: int = 1) -> Grid:
    counts, rows = ("records", "failures") if any(run.data for run in runs) else (), []
    for number, run in enumerate(runs, first):
        policy = policy_in_brief(run.decision, Units(run.time_unit))
        cells = [str(number), run.time[:16].replace("T", " "), policy, _cost(run)]
        cells.append("–" if run.decision.spend_rate is None else " + ".join(_shares(run)))
        data = (f"{run.data[key]:,}" if run.data else "–" for key in counts)
        rows.append([*cells, _span(run.bounds["T_opt"], most=0), *data])
    head = ["Run", "Time (UTC)", "Policy to adopt", "Expected cost", "Spend + loss", "Best T"]
    head += map(capital, counts)
    return Grid(head, rows, "rll".ljust(len(head), "r"))
