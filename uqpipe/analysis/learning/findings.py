"""What a reader must be told about a fit. `report.text.about_data` has the words."""

from collections.abc import Mapping, Sequence

from uqpipe.core.frozen import Frozen
from uqpipe.inference.maximum import NoFit


class FewFailures(Frozen):
    """The records have too few failures to go by."""

    failures: int


class Conflict(Frozen):
    """The `prior` and the data disagree. Data with no maximum have no values `alone`."""

    prior: Mapping[str, float]
    alone: Mapping[str, float]


class Misfit(Frozen):
    """The fitted law does not predict the failures by age."""


class Contradicted(Frozen):
    """The records are far likelier if an input is higher than its `value`; or else lower."""

    name: str
    value: float
    higher: bool


class Separates(Frozen):
    """The units with one `value` in a column failed far more often than the fit `expected`."""

    column: str
    value: str
    failures: int
    expected: float


class FewPoints(Frozen):
    """A sampled posterior rests on only so many points."""

    points: float


class StillThePrior(Frozen):
    """Inputs whose posterior is all but their prior."""

    inputs: Sequence[str]


class ScaleFixed(Frozen):
    """The study fixes the scale, so the records cannot change it."""

    name: str


class AtNominal(Frozen):
    """Uncertain inputs that the likelihood takes at these values, since they are correlated."""

    values: Mapping[str, float]


class NoTests(Frozen):
    """Inputs that bear on what tests find, while some records do not show their tests."""

    inputs: Sequence[str]


class Unfitted(Frozen):
    """Inputs that tie the failures of several units together, which the likelihood leaves out."""

    inputs: Sequence[str]


class OfMode(Frozen):
    """A finding about the fit of another mode of failure."""

    mode: str
    finding: "OfData | str"


OfData = (
    NoFit | FewFailures | Conflict | Misfit | Contradicted | Separates | FewPoints | StillThePrior
    | ScaleFixed | AtNominal | NoTests | Unfitted | OfMode
)  # fmt: skip
