"""The dated plan: its years, its frontier, and one tag's risk over time."""

from datetime import date

import numpy as np

from uqpipe.core.quantities import Kind
from uqpipe.plan.whole import Plan
from uqpipe.report.figures.panels import Plate, label, legend, mark, panels, plate
from uqpipe.report.figures.style import BLUE, DASHES, GREY, INK, ORANGE, PALETTE, SKY, WHISKERS
from uqpipe.report.figures.view import View
from uqpipe.report.text.plan import FRONTIER_CAPTION
from uqpipe.report.text.words import Words
from uqpipe.study.calendar import DAYS_A_YEAR

_WORST_SHOWN = 2.5


def _year(day: date) -> float:
    return day.year + (day.timetuple().tm_yday - 1) / DAYS_A_YEAR


def years(words: Words, plan: Plan) -> Plate | None:
    calendar, money = plan.calendar, words.units.label(Kind.MONEY)
    both = panels("Spend and expected loss, by year", 1.7, 2)
    colours = [SKY if year >= calendar.outlook.year else BLUE for year in plan.years]
    for axes, key, text in zip(both, ("spend", "loss"), ("Spend", "Expected loss"), strict=True):
        found = [getattr(each, key) for each in plan.years.values()]
        means, ends = (
            np.array([e.mean.value for e in found]),
            np.transpose([e.points[::2] for e in found]),
        )
        axes.bar([*plan.years], means, color=colours, yerr=np.abs(ends - means), error_kw=WHISKERS)
        axes.locator_params(axis="x", integer=True, nbins=5)
        axes.ticklabel_format(axis="x", useOffset=False)
        label(axes.yaxis, f"{text} ({money})", 5)
        axes.grid(axis="y")
    caps = (
        dict.fromkeys(plan.years, calendar.budget) if calendar.budget is not None else calendar.caps
    )
    both[0].hlines(
        [*caps.values()], np.subtract([*caps], 0.5), np.add([*caps], 0.5), ORANGE, lw=1.4
    )
    said = f"Whiskers are {words.confidence} bounds, and pale years are the outlook."
    return plate(both[0], [said, "The line is the budget." * bool(caps)])


def frontier(words: Words, plan: Plan) -> Plate | None:
    if len(plan.frontier) < 2:
        return None
    length, money, today = plan.calendar.days / DAYS_A_YEAR, words.yearly_unit, plan.current
    (axes,), (spend, loss) = (
        panels("What more spend buys", 2.0),
        np.transpose(plan.frontier) / length,
    )
    axes.plot(spend, loss, color=BLUE, marker="o", ms=2.5, label="The least loss")
    mark(axes, plan.money.spend / length, plan.money.loss / length, "The plan")
    if today:
        place = today.spend / length, today.loss / length
        axes.plot(*place, "s", ms=5, mfc=ORANGE, mec=INK, mew=0.5, label="Today's practice")
    highest = _WORST_SHOWN * max(plan.money.loss, today.loss if today else 0) / length
    axes.set_ylim(0, min(1.05 * max(loss.max(), highest / _WORST_SHOWN), highest) or None)
    label(axes.xaxis, f"Spend ({money})", 7)
    label(axes.yaxis, f"Expected loss ({money})", 5)
    axes.grid(axis="y")
    legend(axes)
    return plate(axes, [FRONTIER_CAPTION])


def pfd_over_time(view: View) -> Plate | None:
    if not ((found := view.timeline) and view.asset):
        return None
    (axes,), when = (
        panels("The chance of being failed, over time", 1.9),
        list(map(_year, found.dates)),
    )
    axes.fill_between(
        when, *found.bounds, color=SKY, alpha=0.3, lw=0, label=f"{view.words.confidence} bounds"
    )
    axes.plot(when, found.mean, color=BLUE, label="Mean")
    events = [(e.date, e.event) for e in view.asset.tests if e.date]
    events += [(day, "fail" if failed else "pass") for day, failed in found.present.tests]
    events += [(job.date, job.action) for job in found.plan.jobs]
    marks = {
        "pass": ("o", "white", "Test passed"),
        "fail": ("X", PALETTE[5], "Test failed"),
        "test": ("o", INK, "Planned test"),
        "overhaul": ("s", ORANGE, "Planned overhaul"),
    }
    for event, (marker, colour, text) in marks.items():
        if days := [_year(day) for day, kind in events if kind == event]:
            axes.plot(
                days,
                [0] * len(days),
                marker,
                mfc=colour,
                mec=INK,
                mew=0.6,
                ms=4.5,
                label=text,
                clip_on=False,
                zorder=5,
            )
    calendar = found.calendar
    axes.axvline(_year(calendar.start), color=INK, lw=0.8, ls=DASHES[2], label="The plan starts")
    axes.axvspan(
        _year(calendar.outlook), _year(calendar.end), color=GREY, alpha=0.15, lw=0, label="Outlook"
    )
    axes.set_ylim(0, None)
    axes.locator_params(axis="x", integer=True)
    axes.ticklabel_format(axis="x", useOffset=False)
    label(axes.yaxis, "Probability", 5)
    axes.grid(axis="y")
    legend(axes)
    return plate(
        axes, [f"From its last renewal, on {found.present.renewed}, to the end of the plan."]
    )
