"""One tag's analysis in brief, and a plant's totals."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from uqpipe.analysis.bounds import bounds
from uqpipe.analysis.decision import decide
from uqpipe.analysis.decision.cautions import decision_warnings
from uqpipe.analysis.draws import independent_draws
from uqpipe.analysis.fit import extrapolation_warnings, fit_study
from uqpipe.core.summaries import Row
from uqpipe.errors import InputError
from uqpipe.study import Study

ERROR = "error"


def analyse_tag(study: Study) -> dict[str, Any]:
    """The numbers of a run at the same size, without the Sobol indices that a fleet never shows."""
    try:
        draws = independent_draws(study)
        decision, _ = decide(study, draws)
    except InputError as error:
        return {"status": ERROR, "warnings": " ".join(map(str, error.problems))}
    row = {
        key: decision.get(key)
        for key in ("T", "N", "status", "expected_cost_rate", "assurance", "evpi")
    }
    row |= {name: decision[name] for name in study.model.settings}
    row["objective"] = study.optimiser.objective.name
    row["window_low"], row["window_high"] = decision["window"] or (None, None)
    for name in ("T_opt", "cost_rate"):
        found = bounds(draws.counted(name), study.sampling.tails)
        row |= {f"{name}_{end}": found[end] for end in ("lower", "upper")}
    row["pfd"] = _pfd(decision.get("closest", decision))
    if today := decision.get("current"):
        row |= {f"current_{key}": today.get(key) for key in ("T", "N")}
        row |= {
            key: today.get(key) for key in ("saving", "saving_per_year", "probability_of_saving")
        }
        row["current_cost_rate"], row["current_pfd"] = today["expected_cost_rate"], _pfd(today)
        row["current_breaks"] = " ".join(today["breaks"])
    if values := decision["evppi"]:
        best = max(values, key=values.get)
        row |= {"worth_learning": best, "evppi": values[best]} if values[best] else {}
    return row | {"warnings": " ".join(decision_warnings(study, decision))}


def _pfd(priced: Row) -> float | None:
    return priced["outputs"]["pfd"]["mean"] if "pfd" in priced["outputs"] else None


class Fits:
    """The fit of each class of tags, computed once."""

    def __init__(self) -> None:
        self._by_posterior: dict[int, dict[str, Any]] = {}

    @property
    def by_class(self) -> list[dict[str, Any]]:
        return list(self._by_posterior.values())

    def with_warnings(self, study: Study, row: dict[str, Any]) -> dict[str, Any]:
        """A tag's row, with the warnings that only its data can give. Workers have no data."""
        assert study.evidence
        if (key := id(study.evidence.learnt)) not in self._by_posterior:
            where = {"where": study.evidence.table.where}
            self._by_posterior[key] = fit_study(study, study.evidence) | where
        if row["status"] == ERROR:
            return row
        said = [*self._by_posterior[key]["warnings"], *extrapolation_warnings(study, row)]
        return row | {"warnings": " ".join([row["warnings"], *said]).strip()}


def totals(rows: Sequence[Row]) -> dict[str, Any]:
    """Money is per time unit. The `compared` tags have both a current policy and one to adopt."""
    compared = [row for row in rows if row.get("saving") is not None]
    return {
        "tags": len(rows),
        "status": dict(Counter(row["status"] for row in rows).most_common()),
        "expected_cost_rate": sum(row.get("expected_cost_rate") or 0.0 for row in rows),
        "compared": len(compared),
        "current_cost_rate": sum(row["current_cost_rate"] for row in compared),
        "saving": sum(row["saving"] for row in compared),
        "breaking_limits": sum(bool(row.get("current_breaks")) for row in rows),
        "worth_learning": dict(
            Counter(filter(None, (row.get("worth_learning") for row in rows))).most_common()
        ),
    }
