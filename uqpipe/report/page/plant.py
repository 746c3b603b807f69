"""A plant's page: the report's answer, every tag, each turnaround, and the frontier."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from uqpipe.analysis.plant.whole import Plant
from uqpipe.plan.whole import Plan
from uqpipe.report.figures.style import BLUE
from uqpipe.report.page.plots import axis, chart, layout, marks, trace
from uqpipe.report.page.rendering import write_page
from uqpipe.report.page.tags import FILTERS, Strings, tags_data
from uqpipe.report.pdf.blocks import Block, bullets, heading, paragraph, table, under
from uqpipe.report.pdf.fleet import answer_blocks, learning_section, parts_section, title_of
from uqpipe.report.pdf.method import assumptions, provenance
from uqpipe.report.pdf.plan import years_caption
from uqpipe.report.text import plan_tables
from uqpipe.report.text.grid import Grid
from uqpipe.report.text.plan import FRONTIER_CAPTION, frontier_point, stop_text
from uqpipe.report.text.tag import history_table
from uqpipe.report.text.words import Words
from uqpipe.runs.plant_changes import PlantChanges
from uqpipe.runs.provenance import Provenance
from uqpipe.study.calendar import DAYS_A_YEAR


def write_plant_page(
    plant: Plant, plan: Plan | None, moved: PlantChanges, record: Provenance, path: Path
) -> None:
    words, strings = Words(plant.register.base), Strings()
    data = tags_data(words, plant, plan, strings)
    grids, dated = {"history": history_table(words, [])}, []
    if plan:
        data["stops"], stop_grid = _stops(words, plan, plant.register.tags, strings)
        grids["jobs"] = plan_tables.jobs_table(words, plan.calendar, next(iter(plan.tags.values())))
        grids |= {"stop": stop_grid} if stop_grid else {}
        data["frontier"], frontier = _frontier(words, plan)
        years = table(plan_tables.years_table(words, plan), years_caption(words, plan))
        dated += under("Turnarounds", [{"kind": "stops"}] * bool(plan.stops))
        dated += [*under("What more spend buys", frontier), heading("Spend and risk"), years]
    data["grids"] = {name: {"head": e.head, "align": e.align} for name, e in grids.items()}
    blocks = [
        *answer_blocks(plant, plan, moved, record.time),
        heading("The tags"),
        paragraph("Choose a heading to sort by it, or a tag to see its history and its jobs."),
        {"kind": "tags", "filters": FILTERS},
        *dated,
        *parts_section(words, plant),
        *learning_section(words, plant),
        heading("Assumptions"),
        bullets(assumptions(words.study)),
        *provenance(record, plant.register.sha256),
    ]
    scripts = ["tags", *["plan"] * bool(plan)]
    write_page(title_of(plant), blocks, data | {"strings": list(strings)}, scripts, path)


def _stops(
    words: Words, plan: Plan, tags: Sequence[str], strings: Strings
) -> tuple[list[dict[str, Any]], Grid | None]:
    """Each turnaround's list, and one of them for its headings."""
    rows, found, grid = {tag: row for row, tag in enumerate(tags)}, [], None
    for stop in sorted(plan.stops, key=lambda stop: stop.turnaround.date):
        day, order = stop.turnaround.date, plan_tables.most_urgent_first(plan, stop)
        grid = plan_tables.stop_table(words, plan, stop, order)
        outlook = " It lies in the outlook, which is no advice." * (day >= plan.calendar.outlook)
        found.append(
            {
                "name": f"{day}: {stop.turnaround.area}",
                "said": stop_text(words, stop) + outlook,
                "tags": [rows[tag] for tag in order],
                "rows": strings.rows(grid.rows),
            }
        )
    return found, grid


def _frontier(words: Words, plan: Plan) -> tuple[dict[str, Any] | None, list[Block]]:
    if len(plan.frontier) < 2:
        return None, []
    years, own, today = plan.calendar.days / DAYS_A_YEAR, plan.money, plan.current
    spend, loss = ([each / years for each in column] for column in zip(*plan.frontier, strict=True))
    said = [frontier_point(words, plan, each) for each in plan.frontier]
    traces = [trace("The least loss", spend, loss, mode="lines+markers", line={"color": BLUE})]
    for kind, name, money in (("decision", "The plan", own), ("today", "Today's practice", today)):
        if money:
            traces.append(marks(kind, name, [money.spend / years], [money.loss / years]))
    traces.append(marks("chosen", "Chosen", [], []))
    unit = words.yearly_unit
    x, y = axis(f"Spend ({unit})"), axis(f"Expected loss ({unit})", rangemode="tozero")
    data = {
        "points": [
            {"spend": s, "loss": lost, "said": text}
            for s, lost, text in zip(spend, loss, said, strict=True)
        ],
        "first": min(range(len(spend)), key=lambda k: abs(plan.frontier[k].spend - own.spend)),
        "marker": len(traces) - 1,
    }
    laid_out = layout(x | {"tickformat": ",~r"}, y | {"tickformat": ",~r"})
    return data, [chart("frontier", FRONTIER_CAPTION, traces, laid_out), {"kind": "frontier"}]
