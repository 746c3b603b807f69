"""What the analysis finds that a reader must be told. `report.text.sentences` has the words."""

from collections.abc import Mapping
from enum import Enum

from uqpipe.analysis.decision.beyond import Beyond
from uqpipe.analysis.decision.pricing import Compliance, Priced
from uqpipe.analysis.learning.findings import OfData
from uqpipe.analysis.nominal import Nominal
from uqpipe.core.frozen import Frozen
from uqpipe.models.policy import Policy
from uqpipe.search.optima import Optimum


class Fact(Enum):
    """The findings that carry no figures: of a study, and of a reanalysis."""

    NOTHING_UNCERTAIN, NEGATIVE_REGRET, NO_SHARES, NO_PLAN = range(4)
    NONE_COMPLIES, ONE_NOW_COMPLIES, CANNOT_BE_PRICED, RECORDS_GONE = range(4, 8)


class BetterOutside(Frozen):
    """The range searched rules out a better policy, though the optimum is on no limit."""

    better: Optimum


class OutOfReach(Frozen):
    """No policy meets the limits as surely as the study asks."""

    closest: Priced


class OnSearchLimit(Frozen):
    """The policy to adopt has this status; or else `count` of all `draws` have."""

    status: str
    count: int = 0
    draws: int = 0


class HighPFD(Frozen):
    """The best policy has this average PFD; or else exceeds it in a `share` of the draws."""

    pfd: float
    share: float = 0.0


class FarOverLimit(Frozen):
    """The policy to adopt meets the risk limit as surely as asked, but else misses it by far."""

    compliance: Compliance


class BreaksLimits(Frozen):
    """Today's policy breaks a limit. In a reanalysis it is the policy `in_force`."""

    policy: Policy
    compliance: Compliance
    in_force: bool = False


class Excess(Frozen):
    """The policy in force is worse than the decision by a share; or, below 0, today's is better."""

    policy: Policy
    share: float


class Infinite(Frozen):
    """An output is infinite at the nominal inputs; or else in a `share` of the draws."""

    output: str
    share: float = 0.0


class Constant(Frozen):
    """Outputs that never leave these values, which is no surprise if the study has `fixed` them."""

    values: Mapping[str, float]
    fixed: bool = False


class Overflow(Frozen):
    """Some N, from this one on, cost too much to compute."""

    N: int


class Tolerance(Frozen):
    """The widest error of an index at the final size, against `sampling.tolerance`."""

    reached: bool
    samples: int
    half_width: float


class ThinTails(Frozen):
    """Fewer than `needed` of all the `draws` lie beyond each bound."""

    draws: int
    needed: int


class RarelyChanges(Frozen):
    """An output leaves its usual value too seldom for sound indices."""

    output: str
    changes: int
    draws: int


class RoughIndices(Frozen):
    """The total indices have errors of up to this, which leaves their order in doubt."""

    half_width: float
    heavy_tail: bool = False


class FewCycles(Frozen):
    """Too few `failures` occurred in these simulated `cycles` to go by."""

    failures: int
    cycles: int


class Extrapolation(Frozen):
    """The policy keeps a unit to an age far beyond the oldest that was `seen`."""

    age: float
    seen: float


# A `Nominal` or a `Beyond` is of no true optimum. Text is a remark by a model or a file's reader.
Finding = (
    Fact | Nominal | BetterOutside | OutOfReach | OnSearchLimit | HighPFD | BreaksLimits | Excess
    | Infinite | Constant | Overflow | Tolerance | ThinTails | RarelyChanges | RoughIndices
    | FewCycles | Beyond | FarOverLimit | Extrapolation | OfData | str
)  # fmt: skip
