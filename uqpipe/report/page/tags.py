"""What a plant's page holds of each tag. Text is kept once, so that 10,000 tags stay small."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from uqpipe.analysis.cautions import HIGH_PFD
from uqpipe.analysis.decision.pricing import Priced
from uqpipe.analysis.plant.tags import ERROR, Tag
from uqpipe.analysis.plant.whole import Plant
from uqpipe.core.digits import shortened, significant
from uqpipe.plan.details import TagPlan
from uqpipe.plan.whole import Plan
from uqpipe.report.text.comparison import change
from uqpipe.report.text.phrases import breaches, pair_text
from uqpipe.report.text.plan import TO_CONFIRM, plant_warnings
from uqpipe.report.text.plan_tables import jobs_table
from uqpipe.report.text.plant_tables import limited_by, policy_cell
from uqpipe.report.text.sentences import say
from uqpipe.report.text.tag import deferral_text, history_table, tag_warnings
from uqpipe.report.text.words import Words
from uqpipe.search.optima import INFEASIBLE
from uqpipe.study.register.present import Present
from uqpipe.study.register.roles import Asset
from uqpipe.tabular.cells import as_text

FILTERS = ("Area", "Class", "Status")
_MOST_ROWS, _LONGEST_CELL = 12, 120


class Strings(dict[str, int]):
    """Each distinct text, with the number that stands for it."""

    def numbers(self, texts: Iterable[str]) -> list[int]:
        return [self.setdefault(text, len(self)) for text in texts]

    def rows(self, rows: Iterable[Iterable[str]]) -> list[list[int]]:
        return [self.numbers(row) for row in rows]


class _Cell(NamedTuple):
    """A cell's text, and the number by which it sorts."""

    text: str = "–"
    number: float | None = None


def _statuses(tag: Tag, plan: TagPlan | None, state: Present | None, warnings: str) -> list[str]:
    """All that needs saying of a tag, the gravest first."""
    today = tag.found and tag.found.decision.today
    said = {
        "not analysed": tag.status == ERROR,
        "no policy complies": tag.status == INFEASIBLE,
        "overdue": plan and plan.due and plan.overdue,
        "will be overdue": plan and plan.due and not plan.overdue,
        "plan breaks a limit": plan and plan.broken,
        "high PFD in the plan": plan and plan.worst_pfd > HIGH_PFD,
        "breaks a limit today": today and today.compliance.breaks,
        "must shorten": tag.must_shorten,
        "state to confirm": state and any(each in TO_CONFIRM for each in state.assumed),
        "has a warning": warnings,
    }
    return [name for name, holds in said.items() if holds] or ["no finding"]


def tags_data(words: Words, plant: Plant, plan: Plan | None, strings: Strings) -> dict[str, Any]:
    assets, distinct = plant.register.assets, {id(tag): tag for tag in plant.tags.values()}
    figures = {key: _figures(tag) for key, tag in distinct.items()}
    facts = {key: _facts(tag) for key, tag in distinct.items()}
    general = set(plant_warnings(words, plant, plan))  # these stand once, at the top of the page
    warned = {
        key: " ".join(each for each in say(Words(tag.study), tag.warnings) if each not in general)
        for key, tag in distinct.items()
    }
    time, money, records = words.units.times, words.yearly_unit, []
    head = [
        "Tag",
        "Area",
        "Class",
        "Status",
        f"Today\n{time}",
        f"{'Ideal' if plan else 'To adopt'}\n{time}",
    ]
    head += [
        "PFD\ntoday",
        "PFD\nideal" if plan else "PFD\nadopted",
        f"Saving\n{money}",
        *["Plan's\nworst PFD", "Next job"] * bool(plan),
    ]
    for row, asset in enumerate(assets):
        tag, own = plant.tags[asset.tag], plan.tags[asset.tag] if plan else None
        state = plant.register.states[row] if plan else None
        dated = tag_warnings(own, state) if own and state else []
        groups = [
            [asset.area or "(none)"],
            [asset.class_name or "(none)"],
            _statuses(tag, own, state, warned[id(tag)]),
        ]
        cells = figures[id(tag)] + (_planned(own) if own else [])
        history = history_table(words, asset.history[-_MOST_ROWS:])
        jobs = jobs_table(words, plan.calendar, own, _MOST_ROWS).rows if plan and own else []
        said = [
            ("Status", ", ".join(groups[-1])),
            ("Warnings", " ".join([*dated, warned[id(tag)]]).strip()),
            *facts[id(tag)],
            *_dated(words, asset, own),
        ]
        registered = (shortened(as_text(cell), _LONGEST_CELL) for cell in asset.cells.values())
        records.append(
            {
                "row": row,
                "cells": strings.numbers(
                    [asset.tag, *(each[0] for each in groups), *(each.text for each in cells)]
                ),
                "numbers": [each.number and float(f"{each.number:.7g}") for each in cells],
                "groups": strings.rows(groups),
                "facts": strings.rows(said),
                "own": strings.numbers(registered),
                "history": strings.rows(history.rows),
                "jobs": strings.rows(jobs),
            }
        )
    texts, numbers = 1 + len(FILTERS), len(head) - 1 - len(FILTERS)
    keys, align = [*[None] * texts, *range(numbers)], "l" * texts + "r" * numbers
    return {
        "columns": {"head": head, "keys": keys, "align": align},
        "headers": list(assets[0].cells),
        "tags": records,
    }


def _figures(tag: Tag) -> list[_Cell]:
    if not tag.found:
        return [_Cell()] * 5
    words, decision = Words(tag.study), tag.found.decision
    both = decision.today, decision.best if decision.policy else None
    cells = [_Cell(policy_cell(words, e.policy), e.policy.T) if e else _Cell() for e in both]
    for pfd in (each.outputs.get("pfd") if each else None for each in both):
        cells.append(_Cell(words.estimate("pfd", pfd.mean, 3), pfd.mean.value) if pfd else _Cell())
    saving = decision.saving and decision.saving.bounds.mean
    return [*cells, _Cell(words.yearly_estimate(saving), saving.value) if saving else _Cell()]


def _planned(plan: TagPlan) -> list[_Cell]:
    first = [_Cell(f"{e.date}\n{e.action}", e.date.toordinal()) for e in plan.jobs[:1]]
    return [_Cell(significant(plan.worst_pfd, 2), plan.worst_pfd), *(first or [_Cell()])]


def _policy_text(words: Words, priced: Priced) -> str:
    money = f"Spend {words.yearly_money(priced.spend)} and loss {words.yearly_money(priced.loss)}"
    if not words.study.model.loss_parts:
        money = f"Cost {words.yearly_money(priced.cost)}"
    broken = f" It does not comply: {breaches(words, priced.compliance)}."
    said = f"{pair_text(words, priced.policy)}. {money} {words.period}."
    return said + broken * bool(priced.compliance.breaks)


def _facts(tag: Tag) -> list[tuple[str, str]]:
    if not tag.found:
        return []
    words, decision, facts = Words(tag.study), tag.found.decision, []
    if decision.today:
        facts.append(("Today", _policy_text(words, decision.today)))
    title = "Best interval" if decision.policy else "Closest policy"
    facts += [(title, _policy_text(words, decision.best)), ("Limited by", limited_by(tag))]
    if decision.today and decision.saving:
        facts.append(("Changing", change(words, decision.today, decision.best, decision.saving)[0]))
    return facts


def _dated(words: Words, asset: Asset, plan: TagPlan | None) -> list[tuple[str, str]]:
    said = [("If its next job waits", deferral_text(words, plan))] if plan and plan.deferral else []
    if len(asset.history) > _MOST_ROWS:
        said.append(("History", f"The last {_MOST_ROWS} of {len(asset.history):,} are below."))
    if plan and len(plan.jobs) > _MOST_ROWS:
        said.append(("Jobs", f"The first {_MOST_ROWS} are below; work.csv has all."))
    return said
