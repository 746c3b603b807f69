"""The report's section on the probability of failure on demand."""

import math

from uqpipe.analysis.stages import Analysis
from uqpipe.core.digits import capital, plain, significant
from uqpipe.report.pdf.blocks import Block, heading, paragraph, table
from uqpipe.report.text.answer import title_of
from uqpipe.report.text.grid import numeric
from uqpipe.report.text.words import Words

_QUESTIONS = {
    "pfd": "…at a random moment of its whole service? This is PFDavg.",
    "pfd_worst": "…at a random moment of its worst test interval?",
    "pfd_peak": "…at the single worst moment, just before a test?",
}


def _sil_band(pfd: float) -> str:
    """Where an average PFD falls among IEC 61508's bands for low demand."""
    if pfd >= 0.1:
        return "in no SIL band, since it is 0.1 or more"
    if pfd < 1e-5:
        return "below even the band of SIL 4"
    level = -math.floor(math.log10(pfd)) - 1
    return f"in the band of SIL {level} ({plain(0.1 ** (level + 1))} to {plain(0.1**level)})"


def protection(words: Words, found: Analysis) -> list[Block]:
    study, decision = words.study, found.decision
    which, outputs = f"the {title_of(found).lower()}", decision.best.outputs
    if decision.today and decision.today_is_better:
        which, outputs = "today's policy", decision.today.outputs
    measures = [name for name in _QUESTIONS if name in outputs]
    if not measures:
        return []
    risk = study.optimiser.risk
    rows = [
        [capital(words.label(name)), _QUESTIONS[name], words.estimate(name, outputs[name].mean, 3)]
        + ([words.span(name, outputs[name])] if study.uncertain else [])
        + ([f"{risk.most:g}" if name == risk.measure else "–"] if risk else [])
        for name in measures
    ]
    head = ["Measure", f"How likely is the {study.model.description.subject} to be failed…"]
    head += ["Mean", f"{words.confidence} bounds"] if study.uncertain else ["Value"]
    if risk:
        head.append("Limit")
    pfd, worst = outputs["pfd"].mean.value, outputs["pfd"].upper.value
    factor = f"a risk reduction factor of {significant(1 / pfd, 2)}" if pfd else "no risk"
    return [
        heading("Will it work when needed?", 2),
        table(
            numeric(head, rows, 2),
            f"The probability of failure on demand (PFD) under {which}.",
            [0, 1, *[0] * (len(head) - 2)],
        ),
        paragraph(
            f"The average PFD gives {factor}. For low-demand service, it lies {_sil_band(pfd)}.",
            f"Its upper bound lies {_sil_band(worst)}."
            if _sil_band(worst) != _sil_band(pfd)
            else "",
            f"This covers the one {study.model.description.subject.replace('unit', 'device')}, "
            "leaves out time under test or repair, and is no SIL verification: that needs the "
            "whole safety function, its architecture and its systematic capability.",
        ),
    ]
