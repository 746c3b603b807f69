"""The optimum at the nominal values, with the papers' approximations beside it."""

from collections.abc import Mapping, Sequence

import numpy as np

from uqpipe.analysis.failures import optimise_or_refuse
from uqpipe.analysis.limits import AtNominal, Wider, obstacle, search_wider, without_rules
from uqpipe.core.frozen import Frozen
from uqpipe.models.description import Approximation
from uqpipe.search.optima import OPTIMAL, RULES, Optimum
from uqpipe.study import Study


class AtN(Frozen):
    """The optimum with N fixed: `outputs` has T, the cost rate and the objective."""

    N: int
    outputs: Mapping[str, float]
    at_limit: bool


class Compared(Frozen):
    """A paper's formula against the exact optimum. `error` is relative.

    The exact model prices a formula for T: it gives the `outputs`, and the objective's `excess`.
    """

    formula: Approximation
    error: float
    outputs: Mapping[str, float]
    excess: float = 0.0
    excess_share: float = 0.0


class Nominal(Optimum):
    """The optimum at the nominal inputs, and what `analysis.limits` finds to hold it there."""

    by_N: Sequence[AtN]
    wider: Wider | None
    without_rules: Optimum | None
    obstacle: str
    approximate_T: Sequence[Compared]
    approximate_outputs: Sequence[Compared]

    @property
    def is_optimum(self) -> bool:
        """Whether it complies, and no better policy lies beyond the search."""
        return self.wider.verdict == "confirms" if self.wider else self.status in (OPTIMAL, *RULES)

    @property
    def cost_of_rules(self) -> float:
        return self.outputs["cost_rate"] - (self.without_rules or self).outputs["cost_rate"]


def nominal_optimum(study: Study) -> Nominal:
    """The best policy with every input at its nominal value."""
    search, x = study.optimiser, study.draws()
    optima = optimise_or_refuse(study, x, "the nominal values", search.reported)
    best, by_N = optima.of_draw(0), []
    for row, N in enumerate(search.reported.tolist() if optima.by_N else ()):
        found = {name: table[row, 0].item() for name, table in optima.by_N.items()}
        at_limit = found.pop("at_limit")
        by_N += [AtN(N, found, at_limit)] if np.isfinite([*found.values()]).all() else []
    limits = search_wider(AtNominal(study), best), without_rules(study, best), obstacle(study, best)
    with np.errstate(all="ignore"):
        formulas = study.model.description.approximations(x, search.objective, best.policy.T)
        compared = [_compared(study, best, each) for each in formulas]
    for_T, others = ([c for c in compared if bool(c.outputs) is priced] for priced in (True, False))
    return Nominal(best.outputs, best.status, by_N, *limits, for_T, others)


def _compared(study: Study, best: Optimum, formula: Approximation) -> Compared:
    error = float(formula.value) / best.outputs[formula.output] - 1
    if formula.output != "T_opt":
        return Compared(formula, error, {})
    model, objective = study.model, study.optimiser.objective.name
    x, N = study.draws(), np.array([formula.N])
    T = model.interval(x, N) if model.T_follows_N else np.array([formula.value])
    results, exact = model.evaluate(x, T, N), best.outputs[objective]
    outputs = {name: results[name].item() for name in ("cost_rate", objective)}
    excess = outputs[objective] - exact
    return Compared(formula, error, outputs, excess, excess / exact if exact else 0.0)
