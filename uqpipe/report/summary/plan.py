"""The dated plan as JSON."""

from typing import Any

from uqpipe.plan.caps import Shortfall
from uqpipe.plan.details import TagPlan
from uqpipe.plan.whole import Period, Plan
from uqpipe.report.summary.values import to_json
from uqpipe.study.calendar import Turnaround
from uqpipe.study.register import Register
from uqpipe.study.register.present import Present


def tag_plan_json(tag: str, plan: TagPlan, present: Present) -> dict[str, Any]:
    state = {
        "last_renewal": present.renewed,
        "last_test": present.last_test,
        "assumed": present.assumed,
    }
    own = {key: value for key, value in vars(plan).items() if key != "money"}
    return to_json({"tag": tag, **vars(plan.money), **own, "breaks": plan.breaks, **state})


def _period(found: Period) -> dict[str, object]:
    means = {key: each.mean.value for key, each in vars(found).items()}
    return means | {f"{key}_bounds": each for key, each in vars(found).items()}


def _shortfall(found: Shortfall) -> dict[str, object]:
    of: dict[str, object] = {"of": "budget", "year": found.of}
    if isinstance(found.of, Turnaround):
        of = {"of": "capacity", "area": found.of.area, "date": found.of.date}
    return {**vars(found), **of}


def plan_json(plan: Plan, register: Register) -> dict[str, Any]:
    calendar, states = plan.calendar, dict(zip(register.tags, register.states, strict=True))
    budgets = dict.fromkeys(calendar.years, calendar.budget) | dict(calendar.caps)
    found = {
        **{
            key: getattr(calendar, key)
            for key in ("start", "end", "outlook", "discount_rate", "budget")
        },
        **vars(plan.money),
        "lower_bound": plan.lower_bound,
        "gap": plan.gap,
        "current": plan.current,
        "years": [{"year": k, "budget": budgets[k], **_period(v)} for k, v in plan.years.items()],
        "turnarounds": [
            {**vars(e.turnaround), "jobs": len(e.tags), "spend": e.spend} for e in plan.stops
        ],
        "frontier": plan.frontier,
        "uncapped": plan.uncapped,
        "shortfalls": list(map(_shortfall, plan.shortfalls)),
        "overdue": plan.due(overdue=True),
        "due_before_a_chance": plan.due(overdue=False),
    }
    return to_json(found) | {"tags": [tag_plan_json(k, v, states[k]) for k, v in plan.tags.items()]}
