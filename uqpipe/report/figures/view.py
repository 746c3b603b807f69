"""What a study's figures are drawn from."""

from collections.abc import Iterable, Sequence
from functools import cached_property

from uqpipe.analysis.curves import Curves
from uqpipe.analysis.stages import Analysis
from uqpipe.core.frozen import Frozen
from uqpipe.plan.timeline import Timeline
from uqpipe.report.figures.style import BLUE, PALETTE
from uqpipe.report.text.words import Words
from uqpipe.runs.briefs import Brief
from uqpipe.runs.changes import Changes
from uqpipe.study import Study
from uqpipe.study.register.roles import Asset


class View(Frozen):
    """What was `found`; the folder's `runs`, with this one last; and what has `moved`."""

    words: Words
    found: Analysis
    runs: Sequence[Brief]
    moved: Changes | None
    asset: Asset | None = None
    timeline: Timeline | None = None

    @property
    def study(self) -> Study:
        return self.words.study

    @cached_property
    def curves(self) -> Curves:
        return Curves(self.study, self.found)

    @property
    def colours(self) -> Sequence[str]:
        """A colour for each band of N, which is the same in every figure."""
        return PALETTE if self.study.model.N else [BLUE]

    def leading(self, names: Iterable[str], most: int) -> list[str]:
        """The `most` inputs or groups with the largest Sobol index for any output, in order."""
        sobol = self.found.sobol
        indices = [sobol.shown(output) for output in sobol.varying(self.study)]
        weights = {
            name: max((each[group].total.value for each in indices), default=0)
            for group, members in self.study.groups.items()
            for name in (group, *members.names)
        }
        kept = sorted(names := list(names), key=lambda name: -weights[name])[:most]
        return [name for name in names if name in kept]
