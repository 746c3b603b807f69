"""One tag of a plant, with its assessment and what a reader must be told of it."""

from collections.abc import Iterable, Iterator, Sequence

from uqpipe.analysis.cautions import of_decision
from uqpipe.analysis.findings import Finding
from uqpipe.analysis.learning.fit import Fit, fit_study, for_class
from uqpipe.analysis.stages import Assessment
from uqpipe.core.frozen import Frozen
from uqpipe.study import Study

ERROR = "error"


class Tag(Frozen):
    """One row of a register. If its analysis failed, it has only the reason, as a warning."""

    study: Study
    found: Assessment | None
    fit: Fit | None
    warnings: Sequence[Finding]

    @property
    def status(self) -> str:
        return self.found.decision.status if self.found else ERROR

    @property
    def must_shorten(self) -> bool:
        """Whether today's interval is too long: it breaks a limit, or lies past the window."""
        found = self.found.decision if self.found else None
        if not (
            found and found.today and found.window and found.best.policy.T < found.today.policy.T
        ):
            return False
        return bool(found.today.compliance.breaks) or found.window.high < found.today.policy.T

    @property
    def urgency(self) -> tuple[bool, float]:
        """Whether today's policy breaks a limit, and the loss that changing it would avoid."""
        if not (self.found and (today := self.found.decision.today)):
            return False, 0.0
        return bool(today.compliance.breaks), today.loss.value - self.found.decision.best.loss.value


def with_findings(assessed: Iterable[tuple[Study, Assessment | str]]) -> Iterator[Tag]:
    """Finish what workers found, who have no data. The classes of one log share its checks."""
    wholes: dict[tuple[int, ...], Fit] = {}
    fits: dict[tuple[int, ...], Fit] = {}
    for study, found in assessed:
        fit = None
        if evidence := study.evidence:
            log, key = (tuple(map(id, e)) for e in (evidence.learnings.values(), evidence.groups))
            if log not in wholes:
                wholes[log] = fit_study(study, evidence)
            if key not in fits:
                fits[key] = for_class(wholes[log], evidence, study.sampling.tails)
            fit = fits[key]
        if isinstance(found, str):
            yield Tag(study, None, fit, [found])
        else:
            yield Tag(study, found, fit, list(of_decision(study, found.decision, fit)))
