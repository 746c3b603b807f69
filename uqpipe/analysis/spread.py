"""How the optimum varies over the independent draws."""

from collections import Counter
from typing import Any

import numpy as np

from uqpipe.analysis.bounds import bounds, finite_bounds, probabilities, share_error
from uqpipe.analysis.draws import Draws
from uqpipe.study import Study


def spread(study: Study, draws: Draws) -> dict[str, Any]:
    """The summary's `draws`, `status` and `outputs`; and `modes` and `by_N` if there is an N."""
    tails = study.sampling.tails
    values = {name: draws.counted(name) for name in draws.optima.outputs}
    outputs: dict[str, Any] = {
        name: finite_bounds(column, tails) for name, column in values.items()
    }
    statuses = Counter(draws.optima.status).most_common()
    found = {
        "draws": len(draws),
        "status": {status: count / len(draws) for status, count in statuses},
        "outputs": outputs,
    }
    if "N_opt" not in outputs:
        return found

    counts, shares = values["N_opt"], probabilities(values["N_opt"])
    outputs["N_opt"] |= {name: int(outputs["N_opt"][name]) for name in ("lower", "median", "upper")}
    outputs["N_opt"]["probabilities"] = shares
    modes = [
        {
            "N": int(N),
            "share": share,
            "share_error": share_error(share, len(counts)) if study.uncertain else 0.0,
            "T": bounds(values["T_opt"][counts == int(N)], tails),
        }
        for N, share in shares.items()
    ]
    return found | {"modes": modes, "by_N": _by_N(study, draws)}


def _by_N(study: Study, draws: Draws) -> list[dict[str, Any]]:
    """Under rules, bounds cover the draws in which that N can obey them.

    Without rules, an N is left out if its cost overflows in any draw, as with exponential growth.
    """
    search, tails, rows = study.optimiser, study.sampling.tails, []
    tables = dict(draws.optima.by_N)
    at_limit = tables.pop("at_limit")
    for row, N in enumerate(search.listed.tolist()):
        finite = np.isfinite(tables["cost_rate"][row])
        if finite.all() or (search.has_rules and finite.any()):
            found = {name: bounds(table[row, finite], tails) for name, table in tables.items()}
            feasible = {"feasible": float(finite.mean())} if search.has_rules else {}
            rows.append({"N": N, **found, "at_limit": float(at_limit[row].mean()), **feasible})
    return rows
