"""How the optimum varies over the independent draws."""

from collections import Counter
from typing import Any

import numpy as np

from uqpipe.analysis.bounds import bounds, probabilities, share_error
from uqpipe.analysis.draws import Draws
from uqpipe.study import Study


def spread(study: Study, draws: Draws) -> dict[str, Any]:
    """The summary's `draws`, `outputs`, `modes`, `by_N` and `status`."""
    tails, values = study.sampling.tails, draws.optima.outputs
    outputs = {name: bounds(column, tails) for name, column in values.items()}
    shares = probabilities(values["N_opt"])
    outputs["N_opt"] |= {name: int(outputs["N_opt"][name]) for name in ("lower", "median", "upper")}
    outputs["N_opt"]["probabilities"] = shares
    modes = [
        {
            "N": int(N),
            "share": share,
            "share_error": share_error(share, len(draws)) if study.uncertain else 0.0,
            "T": bounds(values["T_opt"][values["N_opt"] == int(N)], tails),
        }
        for N, share in shares.items()
    ]
    statuses = Counter(draws.optima.status).most_common()
    return {
        "draws": len(draws),
        "outputs": outputs,
        "modes": modes,
        "by_N": _by_N(study, draws),
        "status": {status: count / len(draws) for status, count in statuses},
    }


def _by_N(study: Study, draws: Draws) -> list[dict[str, Any]]:
    """An N is left out if its cost overflows in any draw, as with exponential growth."""
    tables = dict(draws.optima.by_N)
    at_limit = tables.pop("at_limit")
    return [
        {
            "N": N,
            **{name: bounds(table[row], study.sampling.tails) for name, table in tables.items()},
            "at_limit": float(at_limit[row].mean()),
        }
        for row, N in enumerate(study.optimiser.counts.tolist())
        if all(np.isfinite(table[row]).all() for table in tables.values())
    ]
