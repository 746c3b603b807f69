"""The plant's report on its dated plan."""

from uqpipe.core.digits import exact_percent
from uqpipe.plan.whole import Plan
from uqpipe.report.pdf.blocks import (
    Block,
    Figures,
    bullets,
    heading,
    paragraph,
    part_of,
    table,
    under,
)
from uqpipe.report.text import plan_tables as tables
from uqpipe.report.text.plan import assumed_text, money, stop_text
from uqpipe.report.text.words import Words
from uqpipe.study.register import Register

_MOST_AREAS = 6
_WIDTHS = [0, 0, 0, 0, 1, 0, 0]


def plan_section(words: Words, plan: Plan, register: Register, figures: Figures) -> list[Block]:
    calendar, total = plan.calendar, plan.money
    discounted = f", discounted at {exact_percent(calendar.discount_rate)}" * bool(
        calendar.discount_rate
    )
    assumed = assumed_text(register)
    return [
        heading("The dated plan"),
        paragraph(
            "Each tag has the jobs with the lowest expected cost, given its age, its last test and "
            f"the dates on which it can be worked on. From {calendar.start} "
            f"to {calendar.end} the plan "
            f"is expected to cost {money(words, total.expected_cost)}{discounted}, "
            "and none can cost "
            f"less than about {money(words, plan.lower_bound)}. Nothing counts "
            "after the end, so from "
            f"{calendar.outlook} it is an outlook, and no advice. work.csv has every job."
        ),
        *_due(words, plan, register),
        *under("The next turnarounds", _stops(words, plan), 2),
        heading("Spend and risk", 2),
        *figures("years"),
        table(
            tables.years_table(words, plan),
            years_caption(words, plan),
            [0, *[1, 1.6], *[1.2] * _has_budget(plan), 1, 1.6, 0.8],
        ),
        table(
            tables.riskiest_table(plan),
            "The tags with the highest mean PFD in any gap of the plan. report.html has all.",
        ),
        *figures("frontier"),
        *under(
            "Where the files leave a tag's state open", [bullets(assumed)] if assumed else [], 2
        ),
    ]


def _has_budget(plan: Plan) -> bool:
    return plan.calendar.budget is not None or bool(plan.calendar.caps)


def years_caption(words: Words, plan: Plan) -> str:
    said = f"The plan by calendar year, with {words.confidence} bounds on the means."
    if plan.calendar.budget is None:
        return said
    example = f"plan.budget = {{ {plan.calendar.years[0]} = {plan.calendar.budget:.0f} }}"
    return (
        f"{said} The budget limits the mean of all years, so one may be over. To "
        f"cap a year, write {example}."
    )


def _due(words: Words, plan: Plan, register: Register) -> list[Block]:
    captions = {
        True: "The tags that break a limit at the start, the dearest to defer first.",
        False: (
            "The tags that will break a limit before their first chance, "
            "the dearest to defer first."
        ),
    }
    blocks = []
    for overdue, caption in captions.items():
        tags = plan.due(overdue)
        blocks += part_of(
            tables.due_table(words, plan, register, tags), caption, len(tags), _WIDTHS
        )
    return under("Overdue", blocks, 2)


def _stops(words: Words, plan: Plan) -> list[Block]:
    stops, blocks = sorted(tables.next_stops(plan), key=lambda stop: stop.turnaround.date), []
    for stop in stops[:_MOST_AREAS]:
        said, urgent = stop_text(words, stop), tables.most_urgent_first(plan, stop)
        grid = tables.stop_table(words, plan, stop, urgent[: tables.MOST_JOBS])
        caption = f"{said} Those that can wait least come first."
        blocks += part_of(grid, caption, len(stop.tags), _WIDTHS, "work.csv") or [paragraph(said)]
    return blocks + [paragraph("work.csv has the other areas.")] * (len(stops) > _MOST_AREAS)
