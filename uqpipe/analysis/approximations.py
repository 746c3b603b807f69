"""The papers' approximations, beside the exact optimum."""

from typing import Any

import numpy as np

from uqpipe.core.summaries import Row
from uqpipe.models.description import Approximation
from uqpipe.study import Study


def declared(study: Study, best: Row) -> list[Approximation]:
    with np.errstate(all="ignore"):
        return study.model.description.approximations(
            study.draws(), study.optimiser.objective, best["T_opt"]
        )


def approximations(study: Study, best: Row) -> dict[str, Any]:
    """`approximations` of T, priced by the exact model, and `approximate_outputs`."""
    found: dict[str, Any] = {}
    for each in declared(study, best):
        value, exact = float(each.value), best[each.output]
        common = {"meaning": each.meaning, "error": value / exact - 1}
        if each.output == "T_opt":
            entry = {"T": value, **_priced(study, best, each), **common}
            found.setdefault("approximations", {})[each.name] = entry
        else:
            entry = {"output": each.output, "value": value, **common}
            found.setdefault("approximate_outputs", {})[each.name] = entry
    return found


def _priced(study: Study, best: Row, each: Approximation) -> dict[str, Any]:
    model, objective = study.model, study.optimiser.objective.name
    x, N = study.draws(), np.array([each.N])
    T = model.interval(x, N) if model.T_follows_N else np.array([each.value])
    with np.errstate(all="ignore"):
        results = model.evaluate(x, T, N)
    excess = results[objective].item() - best[objective]
    return {
        **({"N": each.N} if model.N else {}),
        **{name: results[name].item() for name in ("cost_rate", objective)},
        "excess_cost": excess,
        "excess_share": excess / best[objective] if best[objective] else 0.0,
    }
