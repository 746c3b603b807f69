"""The lifetime fitted to failure data: by maximum likelihood, and with the study's prior."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import field

import numpy as np
from scipy import special

from uqpipe.analysis.adequacy import AgeBand, failures_by_age, is_misfit
from uqpipe.analysis.bounds import Bounds, Estimate, bounds
from uqpipe.analysis.findings import Conflict, Fact, FewFailures, Finding, Unfitted
from uqpipe.core.frozen import Frozen
from uqpipe.data.records import Records
from uqpipe.inference.likelihood import Likelihood
from uqpipe.inference.maximum import Peak, maximise, why_no_fit
from uqpipe.study import Study
from uqpipe.study.evidence import Evidence
from uqpipe.study.inputs import Uncertain
from uqpipe.study.priors import prior_score

_CONFLICT = 0.01
_FEW_FAILURES = 5


class Maximum(Frozen):
    """The likeliest parameters, and their profile-likelihood bounds. An open bound is None."""

    values: Mapping[str, float]
    bounds: Mapping[str, Sequence[float | None]]
    log_likelihood: float
    confidence: float


class Fit(Frozen):
    """What the records say alone, if their likelihood has a maximum, and in a study's posterior."""

    records: Records
    mle: Maximum | None
    findings: Sequence[Finding]
    posterior: Mapping[str, Bounds] = field(default_factory=dict)
    by_age: Sequence[AgeBand] = ()


def fit_records(
    records: Records, likelihood: Likelihood, confidence: float, shape: float | None = None
) -> tuple[Fit, Peak | None]:
    """Fit by maximum likelihood, with the `shape` fixed if one is given."""
    law, rows = likelihood.law, records.rows
    fixed = None if shape is None else math.log(shape)
    peak = maximise(likelihood, fixed, confidence) if rows.failures else None
    if peak is None or peak.edge:
        return Fit(records, None, [*records.warnings, why_no_fit(rows, peak)]), peak
    best = {k: v.item() for k, v in law.at(np.array(peak.scale), np.array(peak.shape)).items()}
    logarithms = np.array([peak.scale_bounds, peak.shape_bounds])
    pairs = zip(law.at(*logarithms).items(), np.isinf(logarithms), strict=False)
    ends = {k: np.where(is_open, np.array(None), pair).tolist() for (k, pair), is_open in pairs}
    mle = Maximum(best | ({law.shape_name: shape} if shape else {}), ends, peak.height, confidence)
    rough = [FewFailures(rows.failures)] if rows.failures < _FEW_FAILURES else []
    return Fit(records, mle, [*records.warnings, *rough]), peak


def fit_study(study: Study, evidence: Evidence) -> Fit:
    """Fit a study's records, and check its posterior against them and against its prior."""
    learnt, law, tails = evidence.learnt, study.model.lifetime, study.sampling.tails
    shape = learnt.priors.get(law.shape_name)
    fixed = shape if isinstance(shape, float) else None
    fit, peak = fit_records(evidence.records, learnt.likelihood, study.sampling.confidence, fixed)
    posterior = {}
    for name in learnt.priors:
        median, marginal = study.nominal[name], learnt.marginals.get(name)
        of = bounds(marginal.values if marginal else np.array([median]), tails)
        # The values are quantiles of the posterior, so they have no sampling error.
        points = map(Estimate, (of.lower.value, median, of.upper.value))
        posterior[name] = Bounds(Estimate(of.mean.value), of.sd, *points)
    if fixed and evidence.records.rows.failures:
        peak = maximise(learnt.likelihood, None)
    by_age, findings = failures_by_age(evidence, tails), [*fit.findings]
    if _in_conflict(evidence, peak):
        prior = {n: p if isinstance(p, float) else p.nominal for n, p in learnt.priors.items()}
        findings.append(Conflict(prior, fit.mle.values if fit.mle else {}))
    elif is_misfit(by_age):
        findings.append(Fact.MISFIT)
    return Fit(fit.records, fit.mle, findings, posterior, by_age)


def _in_conflict(evidence: Evidence, peak: Peak | None) -> bool:
    """Whether even the best compromise lies far out, in the prior and the likelihood together."""
    learnt, likelihood = evidence.learnt, evidence.learnt.likelihood
    scale, shape = learnt.logarithms(learnt.lattice(16))
    distance = 2 * ((peak.height if peak else likelihood.constant) - likelihood(scale, shape))
    for name, values in likelihood.law.at(scale, shape).items():
        if isinstance(prior := learnt.priors[name], Uncertain):
            distance += prior_score(prior, values) ** 2
    return not special.chdtrc(len(learnt.priors), max(distance.min(), 0)) >= _CONFLICT


def of_fit(study: Study, fit: Fit) -> Iterator[Finding]:
    """The fit's own findings, which a class of tags shares, and what it misses of this study."""
    yield from fit.findings
    if effects := [name for name in study.model.description.unfitted if name in study.in_use]:
        yield Unfitted(effects)
    if "initial_failure" in study.uncertain:
        yield Fact.INITIAL_FAILURE_NOT_LEARNT
    if study.model.lifetime.scale_name not in study.uncertain:
        yield Fact.SCALE_FIXED
