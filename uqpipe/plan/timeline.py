"""One tag's chance of being failed over time: since its last renewal, and under its plan."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from uqpipe.core.arrays import Array
from uqpipe.core.frozen import Frozen
from uqpipe.models.dated import Start
from uqpipe.plan.details import ACTIONS, TagPlan, shared_course
from uqpipe.plan.whole import Plan, cases_of
from uqpipe.study.calendar import Calendar
from uqpipe.study.register import Register
from uqpipe.study.register.present import Present

_POINTS = 150


class Timeline(Frozen):
    """A tag's `plan` from its `present` state, with the mean and the bounds of that chance."""

    calendar: Calendar
    present: Present
    plan: TagPlan
    dates: Sequence[date]
    mean: Array
    bounds: Array


def timeline(register: Register, plan: Plan, row: int) -> Timeline:
    calendar, own = plan.calendar, plan.tags[register.tags[row]]
    cases, dates = cases_of(register, calendar)
    case, codes = cases[row], {name: code for code, name in ACTIONS.items()}
    chosen = {job.date: codes[job.action] for job in own.jobs}
    actions = np.array([[chosen.get(day, 0) for day in dates[row]]], dtype=np.int8)
    grid = np.linspace(case.start.renewed, case.end, _POINTS).astype(int)
    days, chances, tests = [], [], case.start.tests
    # Each past gap is known only as it was before the test that ended it.
    for done in range(len(tests) + 1):
        start, is_past = Start(case.start.renewed, tests[:done]), done < len(tests)
        part = replace(case, start=start, end=tests[done][0] if is_past else case.end)
        cuts = np.concatenate([grid, [start.last_test], case.days[actions[0] > 0] + 1])
        steps, _ = part.steps(actions * (not is_past), cuts[cuts <= part.end])
        within = steps.days[0] <= part.end
        days += steps.days[0, within].tolist()
        chances.append(shared_course(part, steps).peak[0, within])
    failed, when = np.concatenate(chances), [calendar.start + timedelta(day) for day in days]
    ends = np.quantile(failed, register.base.sampling.tails, axis=1)
    return Timeline(calendar, register.states[row], own, when, failed.mean(axis=1), ends)
