"""The dated plan in plain words. Where there is one, it leads a plant's answer."""

import math
from collections import Counter
from datetime import date

from uqpipe.analysis.bounds import Bounds, Estimate
from uqpipe.analysis.cautions import HIGH_PFD
from uqpipe.analysis.plant.whole import Plant
from uqpipe.core.digits import counted, first_few, listed, plain, significant
from uqpipe.core.quantities import Kind
from uqpipe.plan.caps import Shortfall, caps_of
from uqpipe.plan.whole import Period, Plan, Point, Stop
from uqpipe.report.text.answer import Answer
from uqpipe.report.text.comparison import Effect, money_effects, with_effects
from uqpipe.report.text.fleet import fleet_answer, fleet_warnings, some_tags
from uqpipe.report.text.grid import Grid
from uqpipe.report.text.plan_tables import ASSUMED, next_stops
from uqpipe.report.text.words import Words
from uqpipe.study.calendar import DAYS_A_YEAR, Turnaround
from uqpipe.study.register import Register
from uqpipe.study.register.present import Assumed

_NAMED, _MOST_SHORTFALLS, _WIDE_GAP = 3, 6, 0.02
TO_CONFIRM = (Assumed.NOTHING_KNOWN, Assumed.REPAIRED, Assumed.NEVER_TESTED)
FRONTIER_CAPTION = (
    "Means over the whole plan, not discounted. Every point keeps the limits as far as its chances "
    "allow. The curve leaves out capacities and the caps of single years."
)


def money(words: Words, amount: float) -> str:
    return words.units.write(Kind.MONEY, significant(amount))


def stop_text(words: Words, stop: Stop) -> str:
    own, jobs = stop.turnaround, counted(len(stop.tags), "job")
    room = "" if own.capacity is None else f" of {own.capacity:,} that it has room for"
    return f"{own.area} on {own.date}: {jobs}{room}, for {money(words, stop.spend)}."


def frontier_point(words: Words, plan: Plan, point: Point) -> str:
    """A point of the frontier beside the plan, as means over the plan's whole length."""
    years = plan.calendar.days / DAYS_A_YEAR
    spend, loss, own_spend, own_loss = (
        money(words, each / years) for each in (*point, plan.money.spend, plan.money.loss)
    )
    return (
        f"A spend of {spend} a year leaves an expected loss of {loss} a year. Over the same years, "
        f"outlook included, the plan spends {own_spend} and expects to lose {own_loss}."
    )


def _years(plan: Plan) -> float:
    """The length of the plan up to its outlook."""
    return (plan.calendar.outlook - plan.calendar.start).days / DAYS_A_YEAR


def _rate(words: Words, plan: Plan, found: Bounds) -> float:
    """A mean up to the outlook, for each of the study's units of time."""
    return found.mean.value / _years(plan) / (words.units.per_year or 1)


def _headline(words: Words, plan: Plan) -> str:
    new, old, until = plan.advice, plan.current_advice, f"to {plan.calendar.outlook:%B %Y}"
    spend, loss = (_rate(words, plan, each) for each in (new.spend, new.loss))
    if not old:
        return (
            f"The plan spends {words.yearly(spend)} {until}, with an expected "
            f"loss of {words.yearly(loss)}."
        )
    saved = _rate(words, plan, old.spend) - spend, _rate(words, plan, old.loss) - loss
    effects = money_effects(words, Estimate(saved[0]), Estimate(saved[1]), spend + loss)
    before, after = (significant(each.pfd.mean.value, 2) for each in (old, new))
    if new.pfd.mean.value > old.pfd.mean.value * 1.001:
        how = f"from {before} to {after}" if before != after else f"a little, from about {before}"
        effects.append(Effect(f"raises the mean PFD {how}", False))
    lead = (
        f"The plan {'saves' if sum(saved) >= 0 else 'costs'} "
        f"{words.yearly(abs(sum(saved)))} {until}"
    )
    return with_effects(lead, sum(saved) >= 0, effects)


def _row(plan: Plan, name: str, period: Period) -> list[str]:
    def cell(found: Bounds) -> str:
        ends = dict.fromkeys(significant(each / _years(plan), 2) for each in found.points[::2])
        return significant(found.mean.value / _years(plan)) + f"\n{' to '.join(ends)}" * (
            len(ends) > 1
        )

    total = significant((period.spend.mean.value + period.loss.mean.value) / _years(plan))
    return [name, f"{len(plan.tags):,}", cell(period.spend), cell(period.loss), total]


def _about(words: Words, plan: Plan) -> list[str]:
    calendar = plan.calendar
    jobs = Counter(
        j.action for e in plan.tags.values() for j in e.jobs if j.date < calendar.outlook
    )
    near = f"within {plain(math.ceil(1000 * plan.gap) / 10)}% of" if plan.gap > 1e-6 else "at"
    said = [
        f"From {calendar.start} it has {counted(jobs['test'], 'test')} and "
        f"{counted(jobs['overhaul'], 'overhaul')}, and then an outlook to {calendar.end}.",
    ]
    if caps_of(calendar) and not plan.shortfalls:
        said.append(f"It keeps to its caps, at a cost {near} the lower bound.")
    if calendar.budget is not None:
        mean = plan.money.spend * DAYS_A_YEAR / calendar.days
        said.append(
            f"Over all its years it spends {money(words, mean)} a year, of a budget "
            f"of {money(words, calendar.budget)}."
        )
    if (today := plan.current) and today.breaks:
        said.append(
            f"Today's practice breaks a limit in {counted(today.breaks, 'gap')}, "
            f"and the plan in {plan.money.breaks:,}."
        )
    return said


def _price_of_caps(words: Words, plan: Plan) -> list[str]:
    """Over all years, since the loss from work that is put off comes late."""
    own, free = plan.money, plan.uncapped
    years, scale = plan.calendar.days / DAYS_A_YEAR, own.spend + own.loss
    changes = {"spend": own.spend - free.spend, "expected loss": own.loss - free.loss}
    said = [
        f"{'raise' if more > 0 else 'cut'} the {name} by {money(words, abs(more) / years)}"
        for name, more in changes.items()
        if abs(more) > 1e-6 * scale
    ]
    lead = "Against the best plan without them, and over all years with the outlook, they"
    return [f"{lead} {listed(said)} a year."] if said and caps_of(plan.calendar) else []


def _overdue(plan: Plan) -> list[str]:
    overdue, soon = plan.due(overdue=True), plan.due(overdue=False)
    said = [f"At the start, {some_tags(overdue)}." if overdue else "None at the start."]
    return said + (
        [f"A limit runs out before the first chance for {some_tags(soon)}."] if soon else []
    )


def _next(words: Words, plan: Plan) -> list[str]:
    stops = sorted(next_stops(plan), key=lambda stop: stop.turnaround.date)
    said = [
        f"{e.turnaround.area} on {e.turnaround.date}: {counted(len(e.tags), 'job')}, "
        f"{money(words, e.spend)}"
        for e in stops
    ]
    return [f"{'; '.join(first_few(said, _NAMED))}."] if said else []


def plant_answer(words: Words, plant: Plant, plan: Plan | None) -> Answer:
    """With a plan, the intervals that each tag would have on its own take second place."""
    said = fleet_answer(words, plant)
    if not plan:
        return said
    rows = [_row(plan, "Today's practice", plan.current_advice)] if plan.current_advice else []
    rows.append(_row(plan, "The plan", plan.advice))
    compared = said.compared
    if compared:
        names = {"Today": "Today's intervals", "To adopt": "Ideal intervals"}
        rows += [[f"{names[name]}\nin the long run", *cells] for name, *cells in compared.rows]
        compared = Grid(compared.head, rows, compared.align)
    free = [f"If each tag could be worked on at any time. {said.headline}"]
    own = {
        "The plan": _about(words, plan),
        "The caps": _price_of_caps(words, plan),
        "Overdue": _overdue(plan),
        "Next stops": _next(words, plan),
    }
    rest = {k: v for k, v in said.sections.items() if k in ("How sure", "Worth learning")}
    sections = {**own, "Ideal intervals": free + rest.pop("How sure", []), **rest}
    headline = _headline(words, plan) + " It exceeds a budget or a capacity." * bool(
        plan.shortfalls
    )
    return Answer(headline, not plan.shortfalls, compared, sections)


def _shortfall(words: Words, plan: Plan, found: Shortfall) -> str:
    lead, need = "too small for the limits, so the plan exceeds it", some_tags(found.tags)
    if isinstance(stop := found.of, Turnaround):
        return (
            f"The capacity of {stop.area} on {stop.date}, {stop.capacity}, is {lead}: it needs at "
            f"least {counted(round(found.needed), 'job')}, for {need}."
        )
    years = 1 if found.of else plan.calendar.days / DAYS_A_YEAR
    least = words.units.write(Kind.MONEY, f"{math.ceil(found.needed / years * (1 + 1e-5)):,}")
    which, period = f" for {found.of}" * bool(found.of), " a year" * (not found.of)
    return f"plan.budget{which} is {lead}: it needs at least {least}{period}, for {need}."


def _spent_early(words: Words, plan: Plan) -> list[str]:
    """Work near the end gains little, so a budget on the mean of all years is spent early."""
    budget, early = plan.calendar.budget, plan.advice.spend.mean.value / _years(plan)
    if budget is None or plan.shortfalls or early <= budget * (1 + _WIDE_GAP):
        return []
    return [
        f"plan.budget holds only as a mean over all years, outlook included. To "
        f"{plan.calendar.outlook:%B %Y} the plan spends {money(words, early)} a year, which is "
        "more. If the money is granted year by year, give plan.budget by year."
    ]


def plan_warnings(words: Words, plan: Plan, register: Register) -> list[str]:
    said = [_shortfall(words, plan, each) for each in plan.shortfalls[:_MOST_SHORTFALLS]]
    if more := plan.shortfalls[_MOST_SHORTFALLS:]:
        said.append(f"The plan exceeds {counted(len(more), 'other cap')} too; fleet.json has all.")
    idle = {e.area for e in register.assets if not (e.online or plan.calendar.stops(e.area))}
    if idle:
        said.append(
            f"No turnaround of {listed(first_few(sorted(idle), _NAMED))} falls within the plan, so "
            "the offline tags there get no job at all. Give a later date, or `every`."
        )
    if breaking := [tag for tag, each in plan.tags.items() if each.broken]:
        gaps = counted(plan.money.breaks, "gap")
        said.append(
            f"For {some_tags(breaking)}, no chance comes soon enough, so the plan breaks a limit "
            f"in {gaps}. Find a way to work on them sooner, or accept that in writing."
        )
    risks = {tag: each.worst_pfd for tag, each in plan.tags.items() if each.worst_pfd > HIGH_PFD}
    if high := sorted(risks, key=lambda tag: -risks[tag]):
        said.append(
            f"For {some_tags(high)}, some gap of the plan has a mean PFD above {HIGH_PFD}, and up "
            f"to {significant(risks[high[0]], 2)}. Check that their costs reflect what they "
            "protect, or set policy.max_pfd."
        )
    said += _spent_early(words, plan)
    if plan.gap > _WIDE_GAP:
        said.append(
            "This is the best plan that was found, and a better one may cost "
            f"up to {plan.gap:.1%} less."
        )
    if passed := [t for t, e in plan.tags.items() if e.jobs and e.jobs[0].date < date.today()]:
        said.append(
            f"The next job of {some_tags(passed)} is dated before today. Move "
            "plan.start, or leave it out."
        )
    groups = assumptions(register)
    return said + [f"{some_tags(groups[k])}: {ASSUMED[k]}." for k in TO_CONFIRM if k in groups]


def assumptions(register: Register) -> dict[Assumed, list[str]]:
    """The tags whose present state rests on each assumption."""
    pairs = list(zip(register.tags, register.states, strict=True))
    found = {kind: [tag for tag, state in pairs if kind in state.assumed] for kind in Assumed}
    return {kind: tags for kind, tags in found.items() if tags}


def plant_warnings(words: Words, plant: Plant, plan: Plan | None) -> list[str]:
    return (plan_warnings(words, plan, plant.register) if plan else []) + fleet_warnings(
        plant, of_risk=not plan
    )


def assumed_text(register: Register) -> list[str]:
    return [
        f"{counted(len(tags), 'tag')} ({listed(first_few(tags, 4 * _NAMED))}): {ASSUMED[kind]}."
        for kind, tags in assumptions(register).items()
    ]
