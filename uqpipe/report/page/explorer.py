"""What a study's page shows as T and N move: every word and number, ready to be picked."""

import math
from collections.abc import Sequence
from itertools import groupby

from uqpipe.analysis.bounds import Estimate
from uqpipe.analysis.decision.nearby import Alternative, Nearby
from uqpipe.analysis.decision.pool import Pool
from uqpipe.analysis.decision.pricing import Priced
from uqpipe.analysis.stages import Analysis
from uqpipe.core.digits import capital, chance
from uqpipe.models.common import SHARES
from uqpipe.report.figures.style import BLUE, INK
from uqpipe.report.page.plots import Plot, axis, chart, layout, marks, trace
from uqpipe.report.pdf.blocks import Block, heading, paragraph
from uqpipe.report.text.answer import title_of
from uqpipe.report.text.phrases import breaches, pair_text
from uqpipe.report.text.words import Words

_HEADROOM = 2.5


class Explorer:
    """The policies near the decision, as the page's `blocks` and the `data` for its script."""

    def __init__(self, words: Words, found: Analysis, near: Nearby) -> None:
        self._words, self._found, self._near = words, found, near
        self._decision, search = found.decision, words.study.optimiser
        self._risk, self._is_yearly_too = search.risk, words.units.per_year not in (None, 1)
        lows, highs = search.T_range(
            Pool(words.study, found.draws.inputs, len(found.draws)).draws()
        )
        self._T_range = lows.min() * (1 - 1e-9), highs.max() * (1 + 1e-9)
        risk = search.risk.measure if search.risk else "pfd"
        names = dict.fromkeys([*SHARES, "cost_rate", search.objective.name, "pfd", risk])
        self._listed = [name for name in names if name in found.decision.best.outputs]
        self._drawn = [name for name in ("cost_rate", risk) if name in self._listed]

    def blocks(self) -> list[Block]:
        words, study = self._words, self._words.study
        sampled = f"Each figure is a mean, with its {words.confidence} bounds below it."
        fewer = (
            f"The decision and today's policy use all {len(self._found.draws):,} draws, and the "
            f"others the first {self._near.draws:,}."
        )
        held = "Other settings stay as in the decision." * bool(study.model.settings)
        return [
            heading("Try another policy"),
            paragraph(
                "Each stop was priced by the model, and nothing is interpolated.",
                sampled * bool(study.uncertain),
                fewer * (self._near.draws < len(self._found.draws)),
                held,
            ),
            {"kind": "explorer", "N": "Count, N"},
            *(
                chart(name, f"The {words.label(name)} against the interval.", [], {})
                | {"half": len(self._drawn) > 1}
                for name in self._drawn
            ),
        ]

    def data(self) -> dict[str, object]:
        words, decision, alternatives = self._words, self._decision, self._near.alternatives
        fixed = {title_of(self._found): decision.best, "Today": decision.today}
        shown = {title: each for title, each in fixed.items() if each}
        limit = ["Chance of meeting the PFD limit"] * bool(self._risk and words.study.uncertain)
        yearly = [f"Cost ({words.yearly_unit})"] * self._is_yearly_too
        return {
            "policies": [self._policy(each) for each in alternatives],
            "decision": [each.priced is decision.best for each in alternatives].index(True),
            "head": ["", "Chosen", *shown],
            "labels": ["Policy", *map(words.titled, self._listed), *yearly, *limit],
            "fixed": [self._cells(each) for each in shown.values()],
            "curves": {name: self._curve(name, shown) for name in self._drawn},
            "marker": marks("chosen", "Chosen", [], []),
        }

    def _policy(self, each: Alternative) -> dict[str, object]:
        priced, policy = each.priced, each.priced.policy
        return {
            "T": policy.T,
            "N": policy.N,
            "interval": self._words.time(self._words.interval(policy.T)),
            "cells": self._cells(priced),
            "values": {name: _points(priced, name)[1] for name in self._drawn},
            "breaks": bool(priced.compliance.breaks),
            "verdict": " ".join(
                [*self._compliance(priced), *self._against_decision(each), *self._left_out(priced)]
            ),
        }

    def _cells(self, priced: Priced) -> list[str]:
        words, cells = self._words, [pair_text(self._words, priced.policy).replace(" and ", "\n")]
        for name, bounds in ((name, priced.outputs.get(name)) for name in self._listed):
            span = bounds and words.study.uncertain and f"\n{words.span(name, bounds, False)}"
            cells.append(words.estimate(name, bounds.mean) + (span or "") if bounds else "–")
        cells += [words.yearly_estimate(priced.cost)] * self._is_yearly_too
        met = priced.compliance.assurance
        return cells + ([chance(*met)] if met and words.study.uncertain else [])

    def _compliance(self, priced: Priced) -> list[str]:
        study, met, decision = self._words.study, priced.compliance.assurance, self._decision
        if priced.compliance.breaks:
            return [f"This breaks the limits: {breaches(self._words, priced.compliance)}."]
        # The decision's own verdict is the report's. Fewer draws must not pass a policy by luck.
        is_whole = priced is decision.best or priced is decision.today
        if met and not is_whole and met.value - met.error < study.terms.assurance:
            return ["This is too near the PFD limit to tell here whether it complies."]
        return ["This meets the limits."] * study.optimiser.has_rules

    def _against_decision(self, each: Alternative) -> list[str]:
        words, title = self._words, title_of(self._found).lower()
        if each.priced is self._decision.best or not each.saving:
            return [f"It is the {title}."] * (each.priced is self._decision.best)
        value, error = each.saving.bounds.mean
        pfd, best = each.priced.pfd, self._decision.best.pfd
        risk = ", and its average PFD is higher" * bool(pfd and best and pfd > 1.01 * best)
        if abs(value) <= max(error, 1e-9 * each.priced.cost.value):
            return [f"It costs about the same as the {title}{risk}."]
        amount = f"{words.yearly_money(Estimate(abs(value), error))} {words.period}"
        mean, side = " on average" * bool(words.study.uncertain), "more" if value > 0 else "less"
        return [f"It costs {amount} {side} than the {title}{mean}{risk}."]

    def _left_out(self, priced: Priced) -> list[str]:
        """Why the search may have passed over a policy, whatever it costs."""
        study, policy, best = self._words.study, priced.policy, self._decision.best.policy
        search, step, said = study.optimiser, study.terms.step, []
        if priced is self._decision.best:
            return []
        inside = search.T_follows_N or self._T_range[0] <= policy.T <= self._T_range[1]
        if not (inside and (best.N is None or search.N_min <= policy.count <= search.N_max)):
            said.append("The study's range of T or N leaves it out.")
        elif step and not math.isclose(policy.T / step, round(policy.T / step)):
            said.append("It is no multiple of policy.step.")
        if search.objective.name != "cost_rate":
            said.append(f"The study seeks {search.objective.goal}, and not the lowest cost.")
        return said

    def _curve(self, name: str, shown: dict[str, Priced]) -> Plot:
        words, policies = self._words, [each.priced for each in self._near.alternatives]
        rows = [list(row) for _, row in groupby(policies, lambda each: each.policy.N)]
        if words.study.optimiser.T_follows_N:
            rows = [sorted(policies, key=lambda each: each.policy.T)]
        fixed = [
            marks(kind, title, [each.policy.T], [_points(each, name)[1]])
            for kind, (title, each) in zip(("decision", "today"), shown.items(), strict=False)
        ]
        y = axis(words.titled(name), type="log", dtick="D2", tickformat="~g")
        if name == "cost_rate":  # the shortest intervals cost many times the best
            highest = max(_points(each, name)[2] or 0 for each in shown.values())
            y = axis(words.titled(name), range=[0, _HEADROOM * highest], tickformat=",~g")
        elif self._risk:
            ends = [pick(each.policy.T for each in policies) for pick in (min, max)]
            dashed = {"color": INK, "dash": "dash", "width": 1}
            fixed.append(trace("Limit", ends, [self._risk.most] * 2, mode="lines", line=dashed))
        return {
            "lines": [self._lines(name, row) for row in rows],
            "marks": fixed,
            "layout": layout(axis(words.titled("T_opt", "Interval"), rangemode="tozero"), y),
        }

    def _lines(self, name: str, row: Sequence[Priced]) -> list[Plot]:
        T, words = [each.policy.T for each in row], self._words
        low, mean, high = zip(*(_points(each, name) for each in row), strict=True)
        band = trace(f"{words.confidence} bounds", T + T[::-1], low + high[::-1], fill="toself")
        band |= {"mode": "none", "fillcolor": "rgba(86, 180, 233, 0.25)"}
        title = "Mean" if words.study.uncertain else capital(words.label(name))
        out = [k for k, each in enumerate(row) if each.compliance.breaks]
        broken = marks("breaks", "Breaks a limit", [T[k] for k in out], [mean[k] for k in out])
        return [
            *[band] * bool(words.study.uncertain),
            trace(title, T, mean, mode="lines", line={"color": BLUE}),
            *[broken] * bool(out),
        ]


def _points(priced: Priced, name: str) -> tuple[float | None, ...]:
    """An output's lower bound, mean and upper bound, unless it overflows."""
    found = priced.outputs.get(name)
    return (found.lower.value, found.mean.value, found.upper.value) if found else (None,) * 3
