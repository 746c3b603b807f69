"""The lifetime fitted to failure data: what `uqpipe fit` prints, and the summary's `fit`."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special

from uqpipe.analysis.adequacy import failures_by_age, misfit_warnings
from uqpipe.analysis.bounds import bounds
from uqpipe.core.digits import counted, listed, plain, significant
from uqpipe.core.quantities import Kind
from uqpipe.core.summaries import Row
from uqpipe.data.records import Records
from uqpipe.inference.likelihood import Likelihood
from uqpipe.inference.maximum import Peak, maximise, why_no_fit
from uqpipe.models.policy import Policy
from uqpipe.study import Study
from uqpipe.study.evidence import Evidence
from uqpipe.study.inputs import Uncertain
from uqpipe.study.priors import prior_score

_CONFLICT = 0.01
_FAR_BEYOND = 1.5
_FEW_FAILURES = 5


def fit_records(
    records: Records, likelihood: Likelihood, confidence: float, shape: float | None = None
) -> tuple[dict[str, Any], Peak | None]:
    """Maximum likelihood, with the `shape` fixed if one is given."""
    law, rows = likelihood.law, records.rows
    fixed = None if shape is None else math.log(shape)
    peak = maximise(likelihood, fixed, confidence) if rows.failures else None
    found: dict[str, Any] = {**records.summary(), "mle": None, "posterior": None}
    found["warnings"] = [*records.warnings]
    if peak is None or peak.edge:
        found["warnings"].append(
            f"There is no maximum-likelihood fit: {why_no_fit(rows, peak)}. A study with a prior "
            "still gives a posterior, which then rests largely on that prior."
        )
        return found, peak
    best = law.at(np.array(peak.scale), np.array(peak.shape))
    ends = law.at(np.array(peak.scale_bounds), np.array(peak.shape_bounds))
    open_ = dict(zip(ends, np.isinf([peak.scale_bounds, peak.shape_bounds]), strict=False))
    found["mle"] = {
        **{name: value.item() for name, value in best.items()},
        **({law.shape_name: shape} if shape else {}),
        "log_likelihood": peak.height,
        **{
            f"{name}_bounds": [
                None if none else v for v, none in zip(pair.tolist(), open_[name], strict=True)
            ]
            for name, pair in ends.items()
        },
        "confidence": confidence,
    }
    if rows.failures < _FEW_FAILURES:
        found["warnings"].append(
            f"With only {counted(rows.failures, 'failure')}, the maximum-likelihood "
            "fit and its bounds are rough. Go by a posterior with a considered prior."
        )
    return found, peak


def fit_study(study: Study, evidence: Evidence) -> dict[str, Any]:
    learnt, law = evidence.learnt, study.model.lifetime
    shape = learnt.priors.get(law.shape_name)
    fixed = shape if isinstance(shape, float) else None
    found, peak = fit_records(evidence.records, learnt.likelihood, study.sampling.confidence, fixed)
    exact = {"error": dict.fromkeys(["mean", "lower", "median", "upper"], 0.0)}
    found["posterior"] = {}
    for name in learnt.priors:
        nominal, marginal = study.nominal[name], learnt.marginals.get(name)
        values = marginal.values if marginal else np.array([nominal])
        spread = bounds(values, study.sampling.tails)
        found["posterior"][name] = spread | exact | {"median": nominal}
    if fixed and evidence.records.rows.failures:
        peak = maximise(learnt.likelihood, None)
    found["by_age"] = failures_by_age(evidence, study.sampling.tails)
    found["warnings"] += _conflict(study, evidence, found, peak) or misfit_warnings(found["by_age"])
    found["warnings"] += _left_out(study, evidence)
    return found


def _conflict(study: Study, evidence: Evidence, found: Row, peak: Peak | None) -> list[str]:
    """Whether even the best compromise lies far out, in the prior and the likelihood together."""
    learnt = evidence.learnt
    scale, shape = learnt.logarithms(learnt.lattice(16))
    distance = 2 * (
        (peak.height if peak else learnt.likelihood.constant) - learnt.likelihood(scale, shape)
    )
    for name, values in learnt.likelihood.law.at(scale, shape).items():
        if isinstance(prior := learnt.priors[name], Uncertain):
            distance += prior_score(prior, values) ** 2
    if special.chdtrc(len(learnt.priors), max(distance.min(), 0)) >= _CONFLICT:
        return []

    def said(values: Mapping[str, float]) -> str:
        return listed([f"{name} {significant(values[name])}" for name in learnt.priors])

    centre = {n: p if isinstance(p, float) else p.nominal for n, p in learnt.priors.items()}
    data = f", and the data alone give {said(found['mle'])}" if found["mle"] else ""
    return [
        f"The prior and the data conflict: the prior has {said(centre)}{data}. The posterior is a "
        "compromise that may suit neither. Check the units, and that the records are of this "
        "equipment; then widen the prior."
    ]


def _left_out(study: Study, evidence: Evidence) -> list[str]:
    found, law = [], study.model.lifetime
    if effects := [name for name in study.model.description.unfitted if name in study.in_use]:
        found.append(
            f"The likelihood leaves out {listed(effects)}: it takes each test as perfect, and each "
            "failure as one unit's own. If tests miss failures, the fitted life is too long. Allow "
            "for that, or fit records of full overhauls."
        )
    if "initial_failure" in study.uncertain:
        found.append(
            "The likelihood takes initial_failure at its nominal value, "
            f"{plain(study.nominal['initial_failure'], 3)}, and the data do not update it. Try "
            "other values to see how the fit moves."
        )
    if law.scale_name not in evidence.learnt.names:
        found.append(
            f"{law.scale_name} is fixed, so the data cannot change it. Give it a distribution, or "
            "leave it out for a weak prior."
        )
    return found


def extrapolation_warnings(study: Study, decision: Row) -> list[str]:
    if not study.evidence or study.evidence.records.tally.ageless or decision["T"] is None:
        return []
    age = study.model.oldest_age(study.nominal, Policy(decision["T"], decision.get("N")))
    seen = study.evidence.records.rows.oldest
    if age is None or age <= _FAR_BEYOND * seen:
        return []
    planned, oldest = (study.units.write(Kind.TIME, significant(each)) for each in (age, seen))
    return [
        f"The policy keeps a unit to an age of {planned}, far beyond the oldest age observed, "
        f"{oldest}. That extrapolates the fitted law, and no record can show wear-out there. "
        "Approach that age in steps, or narrow the range under [policy]."
    ]
