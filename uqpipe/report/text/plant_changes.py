"""What moved in a plant since its last run, and its alerts, in words."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from uqpipe.analysis.findings import BreaksLimits, Excess
from uqpipe.core.digits import capital, counted, first_few, listed, plain, significant
from uqpipe.core.quantities import Kind
from uqpipe.core.units import Units
from uqpipe.data.records import Count
from uqpipe.report.text.fleet import some_tags, tags_text
from uqpipe.report.text.grid import Grid
from uqpipe.report.text.sentences import say
from uqpipe.report.text.words import Words
from uqpipe.runs.plan_changes import JobChange, PlanChanges
from uqpipe.runs.plant_changes import Alert, ClassMove, PlantChanges

_NAMED = 5


def _count(count: Count, kind: str = "") -> str:
    return f"{counted(count.tests, f'{kind}test')} and {counted(count.failures, f'{kind}failure')}"


def _move(words: Words, move: ClassMove) -> str:
    """Why and how a class moved: "after 14 new tests and 14 new failures, alpha fell from …"."""
    scale, (before, after) = words.study.model.lifetime.scale_name, (move.before, move.after)
    why = "with no new records of its own"
    if min(move.tests, move.failures) < 0:
        why = "with records gone"
    elif move.tests or move.failures:
        why = f"after {_count(Count(move.tests, move.failures), 'new ')}"
    verb = "fell" if after.median < before.median else "rose"
    return (
        f"{why}, {scale} {verb} from {significant(before.median)} to "
        f"{words.amount(scale, after.median)}"
    )


def _jobs(moved: PlanChanges) -> list[str]:
    def job(change: JobChange) -> str:
        return (
            f"{change.tag} "
            f"{' → '.join(f'{e[1]} {e[0]}' for e in (change.before, change.after) if e)}"
        )

    kinds = {"done": moved.done, "moved": moved.moved, "new": moved.appeared, "gone": moved.went}
    said = [
        f"{len(v):,} {k} ({listed(first_few(list(map(job, v)), 2))})" for k, v in kinds.items() if v
    ]
    return [f"Jobs of the next two years: {'; '.join(said) or 'none changed'}."]


def what_moved(words: Words, moved: PlantChanges) -> list[str]:
    if not moved.since:
        return []
    causes = {
        "data": f"the records have {_count(moved.new, 'new ')}"
        if any(moved.new)
        else "the records changed",
        "register": "the register changed",
        "study": f"the study changed in {listed(first_few(moved.keys, _NAMED))}"
        if moved.keys
        else "the study changed",
        "version": "uqpipe was updated",
    }
    calendar = words.study.calendar
    if (
        calendar
        and calendar.starts_today
        and moved.keys
        and {*moved.keys} <= {"plan.start", "plan.end"}
    ):
        causes["study"] = "time has passed"
    why = "; ".join(causes[each] for each in causes if each in moved.causes)
    said = [f"Since the run of {moved.since[:10]}, {why or 'no file has changed'}."]
    ranked = sorted(
        moved.classes.items(),
        key=lambda e: -abs(e[1].after.median - e[1].before.median) / abs(e[1].before.median or 1),
    )
    said += [f"{name}: {_move(words, move)}." for name, move in ranked[:_NAMED]]
    for lead, tags in (("Added", moved.added), ("Removed", moved.removed)):
        said += [f"{lead}: {some_tags(tags)}."] if tags else []
    said += _jobs(moved.plan) if moved.plan else []
    if moved.moved:
        return [*said, f"The policy to adopt moved for {some_tags(moved.moved)}."]
    return said + ["No policy to adopt moved."] * bool(moved.causes)


def _reasons(alert: Alert) -> Iterator[str]:
    found = [(review, each) for review in alert.reviews.values() for each in review.alerts]
    if breaking := sum(isinstance(each, BreaksLimits) for _, each in found):
        yield f"For {breaking:,}, the policy in force breaks the limits."
    if shares := [each.share for _, each in found if isinstance(each, Excess)]:
        worse = f"{'up to ' * (len(shares) > 1)}{plain(100 * max(shares), 2)}% worse"
        yield f"For {len(shares):,}, the policy in force is {worse} than the one to adopt."
    others = [(r, each) for r, each in found if not isinstance(each, BreaksLimits | Excess)]
    yield from list(dict.fromkeys(say(Words(r.study), [each])[0] for r, each in others))[:2]


def _alert(words: Words, alert: Alert, move: ClassMove | None) -> str:
    tags, said = list(alert.reviews), [f"{_move(words, move)}."] if move else []
    if tags:
        said += [
            f"{some_tags(tags)} {'need' if len(tags) > 1 else 'needs'} attention.",
            *_reasons(alert),
        ]
    else:
        said.append("That is below its earlier bounds, so look for a common cause.")
    if alert.others:
        said.append(
            f"The classes share a shape, so {tags_text(len(alert.others))} of others moved too."
        )
    return f"{alert.class_name}: {' '.join(said)}" if alert.class_name else capital(" ".join(said))


def alerts_text(words: Words, moved: PlantChanges) -> list[str]:
    """Each reason why someone must look."""
    faults = [f"has lost {_count(moved.lost)} since the last run"] * any(moved.lost)
    faults += (
        ["is older than the last: it ends on {1}, and that on {0}".format(*moved.older)]
        if moved.older
        else []
    )
    check = "Good news may only be missing failures, so check that it is whole."
    said = [f"The export {', and '.join(faults)}. {check}"] if faults else []
    if moved.plan and moved.plan.overdue:
        late = some_tags(moved.plan.overdue)
        said.append(f"Work has fallen overdue for {late}. Do it, or add its record to the export.")
    return said + [_alert(words, each, moved.classes.get(each.class_name)) for each in moved.alerts]


def plant_runs_table(runs: Sequence[Mapping[str, Any]]) -> Grid:
    """A plant's runs, from what `uqpipe history --json` gives."""
    rows = []
    for number, run in enumerate(runs, 1):
        totals, units = run["totals"], Units(run["time_unit"], run["currency"])
        cost = units.write(Kind.MONEY_RATE, significant(totals["expected_cost_rate"]))
        shares = " + ".join(significant(totals.get(key, 0)) for key in ("spend_rate", "loss_rate"))
        counts = [
            f"{run[key]:,}" if run[key] is not None else "–" for key in ("records", "failures")
        ]
        cells = [
            str(number),
            run["time"][:16].replace("T", " "),
            f"{totals['tags']:,}",
            cost,
            shares,
        ]
        rows.append([*cells, *counts, str(len(run["reasons"]))])
    head = [
        "Run",
        "Time (UTC)",
        "Tags",
        "Expected cost",
        "Spend + loss",
        "Records",
        "Failures",
        "Alerts",
    ]
    return Grid(head, rows, "rl".ljust(len(head), "r"))
