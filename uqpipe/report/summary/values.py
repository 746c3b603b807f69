"""Typed results as plain lists, dicts and numbers."""

import math
from collections.abc import Mapping
from datetime import date
from typing import Any

from uqpipe.analysis.bounds import Bounds, Estimate
from uqpipe.analysis.learning.adequacy import AgeBand
from uqpipe.analysis.learning.fit import Maximum
from uqpipe.analysis.nominal import AtN
from uqpipe.analysis.sobol import Shares
from uqpipe.core.frozen import Frozen
from uqpipe.data.records import FileRead, Records
from uqpipe.models.common import SHARES
from uqpipe.runs.briefs import Adopted
from uqpipe.runs.changes import Changes
from uqpipe.search.optima import Optimum
from uqpipe.study import Study
from uqpipe.study.register import Register
from uqpipe.version import FORMAT


def to_json(value: object) -> Any:
    """Plain lists, dicts and numbers. An infinite number is None."""
    match value:
        case float():
            return float(value) if math.isfinite(value) else None
        case str():
            return str(value)
        case int() | None:
            return value
        case date():
            return value.isoformat()
        case Mapping():
            return {key: to_json(each) for key, each in value.items()}
        case Frozen():
            return to_json(keys_of(value))
        case tuple() if hasattr(value, "_asdict"):
            return to_json(value._asdict())
        case list() | tuple():
            return [to_json(each) for each in value]
    raise TypeError(f"{type(value).__name__} has no JSON form")


def keys_of(value: Frozen) -> Mapping[str, object]:
    """A result's keys. They are its fields, but for the types named here."""
    match value:
        case Bounds():
            return with_errors(**vars(value))
        case Shares(first, total):
            return index_json("S1", first) | index_json("ST", total)
        case Optimum(outputs, status):
            return {**outputs, "status": status}
        case AtN(N, outputs, at_limit):
            return {"N": N, **outputs, "at_limit": at_limit}
        case AgeBand():
            return {{"start": "from", "end": "to"}.get(k, k): v for k, v in vars(value).items()}
        case Maximum(values, bounds, height, confidence):
            ends = {f"{name}_bounds": pair for name, pair in bounds.items()}
            return {**values, "log_likelihood": height, **ends, "confidence": confidence}
        case FileRead():
            return vars(value) | {"ignored": list(value.ignored_because)}
        case Records(tally):
            return {
                **{key: getattr(tally, key) for key in ("units", "records", "tests")},
                "failures": tally.failures,
                "exposure": tally.exposure,
                "unknown_ages": tally.unknown,
                "oldest_age": tally.rows.oldest,
                "time_unit": value.time_unit,
                "has_ages": not tally.ageless,
                "records_begin": tally.begin,
                **{key: getattr(tally, key) for key in ("span", "holes", "left_out")},
                "files": value.files,
            }
        case Register():
            same = {k: getattr(value, k) for k in ("columns", "ignored", "empty_cells", "sha256")}
            same |= {"proposed": value.proposed, "join": value.join}
            return {"file": value.name, "tags": len(value.tags), **same}
        case Adopted(choices, cost, window, status):
            shares = {key: getattr(value, key) for key in SHARES}
            return {
                **choices,
                "expected_cost_rate": cost,
                **shares,
                "window": window,
                "status": status,
            }
        case Changes(before, after):
            return {
                "since": before.time,
                **{key: getattr(value, key) for key in ("causes", "keys", "comparable", "added")},
                "decision": {"before": before.decision, "after": after.decision},
                "parameters": value.parameters,
                "bounds": value.bounds,
            }
    return vars(value)


def with_errors(**values: object) -> dict[str, Any]:
    """The values, with the errors of those that are estimates gathered under `error`."""
    estimates = {key: each for key, each in values.items() if isinstance(each, Estimate)}
    errors = {key: each.error for key, each in estimates.items()}
    return values | {key: each.value for key, each in estimates.items()} | {"error": errors}


def index_json(order: str, index: Estimate) -> dict[str, object]:
    value, error = index
    return {order: value, f"{order}_interval": [value - error, value + error]}


def yearly(study: Study, key: str, rate: float) -> dict[str, float]:
    return {key: rate * study.units.per_year} if study.units.per_year else {}


def heading_json(study: Study, samples: int = 0) -> dict[str, object]:
    """The format, and what a reader of the results must know to interpret them."""
    about = {"title": study.title, "model": study.model.name}
    about["objective"] = study.optimiser.objective.name
    about |= {"time_unit": study.units.time, "currency": study.units.currency}
    size = samples or study.sampling.samples
    sampling = {"samples": size, "confidence": study.sampling.confidence}
    return {"format": FORMAT, "study": about | sampling}
