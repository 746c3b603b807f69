"""The lifetime fitted to failure data: by maximum likelihood, and with the study's prior."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import field, replace

import numpy as np

from uqpipe.analysis.bounds import Bounds, Estimate, bounds
from uqpipe.analysis.learning import findings as found
from uqpipe.analysis.learning.adequacy import AgeBand, failures_by_age, is_misfit
from uqpipe.analysis.learning.scrutiny import contradicted, in_conflict, separating
from uqpipe.core.frozen import Frozen
from uqpipe.data.records import Records
from uqpipe.inference.chains import PERFECT
from uqpipe.inference.likelihood import Likelihood
from uqpipe.inference.maximum import Peak, maximise, why_no_fit
from uqpipe.inference.tabulated import General
from uqpipe.study import Study
from uqpipe.study.evidence import MAIN, Evidence
from uqpipe.study.inputs import nominal_values
from uqpipe.study.learning import ANY, Learning, Learnt, Marginal
from uqpipe.study.schema import Sampling

_FEW_FAILURES, _FEW_POINTS = 5, 100


class Maximum(Frozen):
    """The likeliest parameters, and their profile-likelihood bounds. An open bound is None."""

    values: Mapping[str, float]
    bounds: Mapping[str, Sequence[float | None]]
    log_likelihood: float
    confidence: float


class ClassFit(Frozen):
    """A class's records, its `posterior`, and its scale by its records `alone`."""

    units: int
    tests: int
    failures: int
    posterior: Mapping[str, Bounds]
    alone: Mapping[str, Bounds]


class Fit(Frozen):
    """What the records say alone, if their likelihood has a maximum, and in a study's posterior.

    With `classes`, the maximum takes them all as one, and the `posterior` is the study's class's.
    """

    records: Records
    mle: Maximum | None
    findings: Sequence[found.OfData | str]
    posterior: Mapping[str, Bounds] = field(default_factory=dict)
    by_age: Sequence[AgeBand] = ()
    classes: Mapping[str, ClassFit] = field(default_factory=dict)
    class_factor: Bounds | None = None
    modes: Mapping[str, "Fit"] = field(default_factory=dict)


def _by_likelihood(
    records: Records, likelihood: Likelihood | General, confidence: float, shape: float | None
) -> tuple[Fit, Peak | None]:
    """Fit by maximum likelihood, with the `shape` fixed if one is given."""
    law, failures = likelihood.law, records.tally.failures
    fixed = None if shape is None else math.log(shape)
    peak = maximise(likelihood, fixed, confidence) if failures else None
    if peak is None or peak.edge:
        return Fit(records, None, [*records.warnings, why_no_fit(records.rows, peak)]), peak
    best = {k: v.item() for k, v in law.at(np.array(peak.scale), np.array(peak.shape)).items()}
    logarithms = np.array([peak.scale_bounds, peak.shape_bounds])
    pairs = zip(law.at(*logarithms).items(), np.isinf(logarithms), strict=False)
    ends = {k: np.where(is_open, np.array(None), pair).tolist() for (k, pair), is_open in pairs}
    mle = Maximum(best | ({law.shape_name: shape} if shape else {}), ends, peak.height, confidence)
    rough = [found.FewFailures(failures)] if failures < _FEW_FAILURES else []
    return Fit(records, mle, [*records.warnings, *rough]), peak


def fit_records(records: Records, likelihood: Likelihood | General, confidence: float) -> Fit:
    """Fit records by maximum likelihood, with no prior."""
    fit, peak = _by_likelihood(records, likelihood, confidence, None)
    if not (peak and fit.mle):
        return fit
    apart = separating(records.tally, likelihood, peak.scale, peak.shape)
    return replace(fit, findings=[*fit.findings, *apart])


def _bounds(marginal: Marginal, tails: tuple[float, float]) -> Bounds:
    """The values are quantiles of a posterior, so they have no sampling error."""
    of = bounds(marginal.values, tails)
    points = map(Estimate, (of.lower.value, marginal.nominal, of.upper.value))
    return Bounds(Estimate(of.mean.value), of.sd, *points)


def _posterior(learnt: Learnt, tails: tuple[float, float]) -> dict[str, Bounds]:
    fixed = {name: Marginal(np.array([v])) for name, v in nominal_values(learnt.priors).items()}
    return {name: _bounds(each, tails) for name, each in (fixed | learnt.marginals).items()}


def _class_fits(learning: Learning, tails: tuple[float, float]) -> dict[str, ClassFit]:
    fits, scale = {}, learning.likelihood.law.scale_name
    for name, alone in learning.classes.alone.items() if learning.classes else ():
        tally, pooled = learning.records.tally.classes[name], learning.learnt[name]
        own = {scale: _bounds(alone.marginals[scale], tails)}
        fits[name] = ClassFit(
            tally.units, tally.tests, tally.failures, _posterior(pooled, tails), own
        )
    return fits


def fit_learning(learning: Learning, own_class: str, sampling: Sampling) -> Fit:
    """Fit one kind of failure, and check its posterior against its records and its prior."""
    learnt, likelihood, records = learning.learnt[ANY], learning.likelihood, learning.records
    law, tails = likelihood.law, sampling.tails
    shape = learnt.priors.get(law.shape_name)
    fixed = shape if isinstance(shape, float) else None
    fit, peak = _by_likelihood(records, likelihood, sampling.confidence, fixed)
    if fixed and records.tally.failures:
        peak = maximise(likelihood, None)
    by_age, findings = failures_by_age(learning, tails), [*fit.findings]
    findings += contradicted(learning, math.log(fixed) if fixed else None)
    if in_conflict(learning, peak):
        prior = nominal_values({each.name: learnt.priors[each.name] for each in law.inputs})
        findings.append(found.Conflict(prior, fit.mle.values if fit.mle else {}))
    elif is_misfit(by_age):
        findings.append(found.Misfit())
    scale, log_shape, _ = learnt.draws(learnt.lattice(1))
    findings += separating(records.tally, likelihood, scale.item(), log_shape.item())
    findings += [found.FewPoints(learning.points)] * (learning.points < _FEW_POINTS)
    findings += [found.StillThePrior(learning.unmoved)] * bool(learning.unmoved)
    if law.scale_name not in learnt.own_names:
        findings.append(found.ScaleFixed(learnt.prefix + law.scale_name))
    factor = _bounds(learning.classes.factor, tails) if learning.classes else None
    posterior = _posterior(learning.learnt[own_class], tails)
    return Fit(records, fit.mle, findings, posterior, by_age, _class_fits(learning, tails), factor)


def fit_study(study: Study, evidence: Evidence) -> Fit:
    """Fit a study's records: for the failure on demand, and for each other mode."""
    fits = {
        name: fit_learning(each, evidence.own_class, study.sampling)
        for name, each in evidence.learnings.items()
    }
    return replace(fits.pop(MAIN), modes=fits)


def for_class(fit: Fit, evidence: Evidence, tails: tuple[float, float]) -> Fit:
    """A fit of the same records, with the posteriors of the evidence's own class."""
    main, *others = (_posterior(each, tails) for each in evidence.groups)
    modes = {k: replace(fit.modes[k], posterior=p) for k, p in zip(fit.modes, others, strict=True)}
    return replace(fit, posterior=main, modes=modes)


def imperfections(study: Study) -> list[str]:
    """The study's inputs that bear on what tests find, but for those that are perfect."""
    names = (n for n in (*study.model.test_effects, "initial_failure") if n in study.nominal)
    return [n for n in names if n in study.uncertain or study.nominal[n] != PERFECT[n]]


def of_fit(study: Study, fit: Fit) -> Iterator[found.OfData | str]:
    """The fit's own findings, which a class of tags shares, and what it misses of this study."""
    yield from fit.findings
    for name, mode in fit.modes.items():
        yield from (found.OfMode(name, each) for each in mode.findings)
    model, tally = study.model, fit.records.tally
    if shared := [name for name in model.description.unfitted if name in study.in_use]:
        yield found.Unfitted(shared)
    effects = imperfections(study)
    of_tests = [name for name in effects if name in model.test_effects]
    if of_tests and not tally.rows.tested.all():
        yield found.NoTests(of_tests)
    used = [name for name in effects if tally.tests or name not in of_tests]
    if tied := [name for name in used if name in study.uncertain and name not in fit.posterior]:
        yield found.AtNominal({name: study.nominal[name] for name in tied})
