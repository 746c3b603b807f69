"""A study's page: the report's own sections, with charts in place of its figures."""

from pathlib import Path

import numpy as np

from uqpipe.analysis.decision.nearby import nearby
from uqpipe.analysis.stages import Analysis
from uqpipe.core.digits import percent
from uqpipe.report.figures.style import BLUE, SKY
from uqpipe.report.figures.view import View
from uqpipe.report.page.explorer import Explorer
from uqpipe.report.page.plots import axis, chart, layout, plain_text, trace
from uqpipe.report.page.rendering import write_page
from uqpipe.report.pdf.blocks import Block, bullets, heading, table, under
from uqpipe.report.pdf.decision import decision_section
from uqpipe.report.pdf.evidence import evidence_section, history_section
from uqpipe.report.pdf.front import answer_blocks, inputs_section, plan_section
from uqpipe.report.pdf.method import assumptions, provenance
from uqpipe.report.pdf.sensitivity import sensitivity_section
from uqpipe.report.text import tables
from uqpipe.report.text.words import Words, index_text
from uqpipe.runs.provenance import Provenance

_BINS, _MOST_INPUTS = 40, 12


def write_study_page(view: View, record: Provenance, warnings: list[str], path: Path) -> None:
    words, found, study = view.words, view.found, view.study
    near = nearby(study, found.draws, found.decision, found.nominal.policy)
    explorer, indices = Explorer(words, found, near), _indices(view)

    def charts(*names: str) -> list[Block]:
        return indices if "sobol" in names else []

    blocks = [
        *answer_blocks(view, record.time, warnings),
        *explorer.blocks(),
        *plan_section(view, charts),
        *under("The spread of optima", _spread(words, found)),
        *sensitivity_section(words, found, charts),
        *decision_section(words, found, charts),
        *(evidence_section(words, found.fit, charts) if found.fit else ()),
        *history_section(view, charts),
        *inputs_section(view, charts),
        heading("Assumptions"),
        bullets(assumptions(study)),
        *provenance(record),
    ]
    write_page(study.title, blocks, explorer.data(), ["explorer"], path)


def _spread(words: Words, found: Analysis) -> list[Block]:
    if not (words.study.uncertain and found.draws.optima.feasible.any()):
        return []
    T, blocks = found.draws.counted("T_opt"), []
    low, high = np.quantile(T, [0.005, 0.995])
    shares = axis("Share of the draws", tickformat=".0%")
    if high > low * 1.001:
        counts, edges = np.histogram(T, _BINS, (low, high))
        middles = (edges[1:] + edges[:-1]) / 2
        bars = trace("", middles.tolist(), (counts / len(T)).tolist(), type="bar")
        said = "Each draw's own best interval, less the shortest and the longest half percent."
        laid_out = layout(axis(words.titled("T_opt")), shares, bargap=0.05, colorway=[BLUE])
        blocks.append(chart("T_opt", said, [bars], laid_out))
    if len(modes := sorted(found.spread.modes, key=lambda mode: mode.N)) > 1:
        bars = trace("", [e.N for e in modes], [e.share.value for e in modes], type="bar")
        bars |= {"text": [percent(*each.share) for each in modes]}
        laid_out = layout(axis("Best N", type="category"), shares, colorway=[BLUE])
        blocks.append(chart("N_opt", "How often each N is best.", [bars], laid_out))
    caption = "The optimum at the nominal inputs, and over the draws. ± is the sampling error."
    return [*blocks, table(tables.outputs(words, found), caption)]


def _indices(view: View) -> list[Block]:
    words, sobol, blocks = view.words, view.found.sobol, []
    for name in sobol.varying(view.study):
        shown = sobol.shown(name)
        groups = sorted(shown, key=lambda group: shown[group].total.value)[-_MOST_INPUTS:]
        kinds = {
            "Total": ([shown[group].total for group in groups], {"color": BLUE}),
            "First-order": (
                [shown[group].first for group in groups],
                {"color": SKY, "pattern": {"shape": "/"}},
            ),
        }
        bars = [
            trace(title, [e.value for e in found], list(map(plain_text, groups)), type="bar")
            | {"orientation": "h", "marker": marker, "hoverinfo": "text"}
            | {"hovertext": list(map(index_text, found))}
            | {"error_x": {"array": [each.error for each in found], "thickness": 1, "width": 2}}
            for title, (found, marker) in kinds.items()
        ]
        said = f"Sobol indices for the {words.indexed(name, sobol)}, with 95% intervals."
        laid_out = layout(axis("Share of the variance"), axis("", type="category"))
        blocks.append(chart(f"sobol-{name}", said, bars, laid_out))
    return blocks
