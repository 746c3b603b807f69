"""How the optimum varies over the independent draws."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from uqpipe.analysis.bounds import Bounds, Estimate, bounds, output_bounds, share_of
from uqpipe.analysis.draws import Draws
from uqpipe.core.frozen import Frozen
from uqpipe.search.optima import AT_T_MAX, AT_T_MIN
from uqpipe.study import Study

_NEARLY_ALL = 0.99


class Mode(Frozen):
    """An N that is best in a `share` of the draws, and the best T in those."""

    N: int
    share: Estimate
    T: Bounds


class SpreadAtN(Frozen):
    """The optima with N fixed, in the `feasible` share of draws. Some have T `at_limit`."""

    N: int
    outputs: Mapping[str, Bounds]
    at_limit: float
    feasible: float


class Spread(Frozen):
    """The number of draws with each status, and the bounds of each output that stays finite."""

    status: Counter[str]
    outputs: Mapping[str, Bounds]
    modes: Sequence[Mode]
    by_N: Sequence[SpreadAtN]

    def share(self, status: str) -> float:
        return self.status[status] / self.status.total()

    @property
    def pinned(self) -> bool:
        """Whether the spread of T shows only where the search stops."""
        return max(self.share(AT_T_MIN), self.share(AT_T_MAX)) >= _NEARLY_ALL

    @property
    def likeliest(self) -> list[Mode]:
        return sorted(self.modes, key=lambda mode: -mode.share.value)


def spread(study: Study, draws: Draws) -> Spread:
    """Bounds cover the draws that have a policy within the limits, if any has."""
    tails, sampled = study.sampling.tails, bool(study.uncertain)
    values = {name: draws.counted(name) for name in draws.optima.outputs}
    counts = values.get("N_opt", np.empty(0))
    modes = [
        Mode(int(N), share_of(counts == N, sampled), bounds(values["T_opt"][counts == N], tails))
        for N in np.unique(counts)
    ]
    by_N = _by_N(study, draws) if draws.optima.by_N else []
    return Spread(Counter(draws.optima.status), output_bounds(values, tails), modes, by_N)


def _by_N(study: Study, draws: Draws) -> list[SpreadAtN]:
    """The optima for each fixed N. Without rules, an N whose cost ever overflows is left out."""
    search, tails, rows = study.optimiser, study.sampling.tails, []
    tables = dict(draws.optima.by_N)
    at_limit = tables.pop("at_limit")
    for row, N in enumerate(search.listed.tolist()):
        finite = np.isfinite(tables["cost_rate"][row])
        if finite.all() or (search.has_rules and finite.any()):
            found = {name: bounds(table[row, finite], tails) for name, table in tables.items()}
            rows.append(SpreadAtN(N, found, float(at_limit[row].mean()), float(finite.mean())))
    return rows
