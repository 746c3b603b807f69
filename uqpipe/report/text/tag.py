"""One tag of a plant in words: what it is, its own tests, and its class's evidence."""

from collections.abc import Sequence

from uqpipe.analysis.cautions import HIGH_PFD
from uqpipe.analysis.learning.fit import Fit
from uqpipe.core.digits import capital, counted, first_few, listed, plain, shortened, significant
from uqpipe.core.quantities import Kind
from uqpipe.data.timelines import Entry
from uqpipe.plan.details import TagPlan
from uqpipe.plan.timeline import Timeline
from uqpipe.report.text.answer import Answer
from uqpipe.report.text.grid import Grid, numeric
from uqpipe.report.text.plan_tables import ASSUMED, REASONS
from uqpipe.report.text.words import Words
from uqpipe.study.register.present import Present
from uqpipe.study.register.roles import TESTS, Asset
from uqpipe.tabular.cells import as_text

_CELLS_SHOWN, _TESTS_SHOWN, _LONGEST = 8, 5, 40
_EVENTS = {"pass": "test passed", "fail": "test FAILED"}


def _test(words: Words, entry: Entry) -> str:
    when = entry.date or words.time(plain(entry.time, 3))
    return f"{when} {'FAILED' if entry.event == 'fail' else 'passed'}"


def _own_tests(words: Words, asset: Asset) -> str:
    if not (tests := asset.tests):
        return "The records hold none."
    failures = sum(each.event == "fail" for each in tests)
    lead = f"{counted(len(tests), 'test')}, with {counted(failures, 'failure')}"
    lead += f". The last {_TESTS_SHOWN}" * (len(tests) > _TESTS_SHOWN)
    renewals = [each.date for each in asset.history if each.renews and each.date]
    renewed = f" It was last new on {renewals[-1]}." if renewals else ""
    return f"{lead}: {', '.join(_test(words, each) for each in tests[-_TESTS_SHOWN:])}.{renewed}"


def _class_evidence(words: Words, asset: Asset, fit: Fit) -> str:
    tally = fit.records.tally
    own = tally.classes.get(asset.class_name) if tally.classes else tally
    lead = asset.class_name if tally.classes and asset.class_name else "The plant"
    held = "no records of its class, so it is taken to be like any class"
    if own:
        counts = (
            counted(own.failures, "failure"),
            counted(own.tests or own.records, "test" if own.tests else "record"),
        )
        held = f"{counts[0]} in {counts[1]} of {counted(own.units, 'unit')}"
    learnt = []
    for name in (each.name for each in words.study.model.lifetime.inputs):
        low, median, high = fit.posterior[name].points
        span = f" ({significant(low)} to {significant(high)})" * (low < high)
        learnt.append(f"{name} {words.amount(name, median)}{span}")
    return f"{lead} has {held}. That gives {listed(learnt)}, with {words.confidence} bounds."


def about_tag(words: Words, asset: Asset, fit: Fit | None) -> list[tuple[str, str]]:
    cells = [
        shortened(f"{k}: {as_text(v)}", 2 * _LONGEST) for k, v in asset.cells.items() if v != ""
    ]
    rows = [("In the register", "; ".join(first_few(cells, _CELLS_SHOWN)) + ".")] if cells else []
    if fit:
        rows += [("Its own tests", _own_tests(words, asset))]
        rows += [("Its class", _class_evidence(words, asset, fit))]
    return rows


def history_table(words: Words, history: Sequence[Entry]) -> Grid:
    rows = [
        [
            str(each.date or words.time(plain(each.time, 3))),
            _EVENTS.get(each.event, each.event)
            + ", and made new" * (each.renews and each.event in TESTS),
            each.serial,
        ]
        for each in history
    ]
    return numeric(["When", "Event", "Serial number"], rows, 3)


def deferral_text(words: Words, plan: TagPlan) -> str:
    """What it costs and risks to skip the next job, of a plan that has one."""
    later = plan.deferral
    assert later
    amount = words.units.write(Kind.MONEY, significant(abs(later.cost)))
    price = f"{'costs' if later.cost >= 0 else 'saves'} {amount}"
    risk = (
        f"takes the gap's mean PFD from {significant(plan.pfd, 2)} to {significant(later.pfd, 2)}"
    )
    effects = listed([price, risk, *(f"breaks policy.{name}" for name in later.breaks)])
    return f"Waiting until {later.date or 'the end of the plan'} {effects}."


def tag_answer(words: Words, ideal: Answer, found: Timeline) -> Answer:
    """The plan leads, since a tag that waits for turnarounds cannot keep to its `ideal`
    interval.
    """
    plan, worst = found.plan, significant(found.plan.worst_pfd, 2)
    order, about = f"No job is planned before {found.calendar.end}.", []
    if plan.jobs:
        order = f"{capital(plan.jobs[0].action)} on {plan.jobs[0].date}."
        about = [f"{order[:-1]} ({REASONS[plan.jobs[0].reason]}).", deferral_text(words, plan)]
    free = [
        f"If it could be worked on at any time. {ideal.headline}",
        "The table above and all that follows are for that case. The plan goes by the tag's age "
        "and its chances, so it outranks them.",
    ]
    grid = ideal.compared
    if grid:
        rows = [[f"{name}\nideally, in the long run", *cells] for name, *cells in grid.rows]
        grid = grid._replace(rows=rows)
    return Answer(
        f"{order} The plan's worst gap has a mean PFD of {worst}.",
        ideal.is_optimum and not plan.broken and plan.worst_pfd <= HIGH_PFD,
        grid,
        {"Next job": about, "Ideal interval": free, **ideal.sections},
    )


def tag_warnings(plan: TagPlan, present: Present) -> list[str]:
    """What to know of a tag's dated plan, the gravest first."""
    said = []
    if gaps := [f"{listed(gap.limits)} from {gap.start} to {gap.end}" for gap in plan.broken]:
        lead = "It is overdue" if plan.overdue else "No chance comes soon enough"
        said.append(f"{lead}: the plan breaks {'; '.join(first_few(gaps, 3))}.")
    if plan.worst_pfd > HIGH_PFD:
        said.append(
            f"A gap of the plan has a mean PFD of {significant(plan.worst_pfd, 2)}. Check that "
            "the costs reflect what it protects, or set policy.max_pfd."
        )
    return said + [f"For the plan: {ASSUMED[each]}." for each in present.assumed]
