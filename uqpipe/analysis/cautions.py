"""Looking through results for what a reader must be warned of, and for what deserves a note."""

import math
from collections.abc import Iterator

import numpy as np

from uqpipe.analysis import findings as found
from uqpipe.analysis.decision import Decision
from uqpipe.analysis.draws import Draws
from uqpipe.analysis.findings import Fact, Finding
from uqpipe.analysis.learning.fit import Fit, of_fit
from uqpipe.analysis.limits import outside_the_range
from uqpipe.analysis.nominal import Nominal
from uqpipe.analysis.sensitivity import Sensitivity
from uqpipe.analysis.sobol import departures
from uqpipe.analysis.spread import Spread
from uqpipe.search.optima import AT_N_MAX, INFEASIBLE, SEARCH_LIMITS
from uqpipe.study import Study

_HIGH_PFD, _MANY_DRAWS = 0.1, 0.05
_FAR_BEYOND = 1.5
_FEW_CHANGES, _FEW_IN_A_TAIL = 100, 10
_WIDE_INTERVAL = 0.15


def _has_high_pfd(nominal: Nominal | None) -> bool:
    return bool(nominal and nominal.outputs.get("pfd", 0) > _HIGH_PFD)


def of_nominal(study: Study, nominal: Nominal) -> Iterator[Finding]:
    if nominal.wider or nominal.status == INFEASIBLE:
        yield nominal
    if better := outside_the_range(study, nominal):
        yield found.BetterOutside(better)
    if _has_high_pfd(nominal):
        yield found.HighPFD(nominal.outputs["pfd"])
    yield from study.model.description.cautions(study.nominal)
    formulas = (each.formula for each in (*nominal.approximate_T, *nominal.approximate_outputs))
    yield from (each.warning for each in formulas if each.warning)
    yield from (found.Infinite(name) for name, v in nominal.outputs.items() if math.isinf(v))


def of_decision(
    study: Study, decision: Decision, fit: Fit | None, nominal: Nominal | None = None
) -> Iterator[Finding]:
    """The warnings about a decision and its data, less any that the `nominal` optimum raises."""
    search, policy, status = study.optimiser, decision.policy, decision.status
    known = nominal.status if nominal else None
    if policy is None:
        if study.uncertain or known != INFEASIBLE:
            yield found.OutOfReach(decision.best)
    else:
        if status not in SEARCH_LIMITS and search.searches_N and policy.N == search.N_max:
            status = AT_N_MAX
        if status in SEARCH_LIMITS and status != known:
            yield found.OnSearchLimit(status)
        if (pfd := decision.best.pfd or 0) > _HIGH_PFD and not _has_high_pfd(nominal):
            yield found.HighPFD(pfd)
        yield from () if nominal else study.model.description.cautions(study.nominal)
    if (today := decision.today) and today.compliance.breaks:
        yield found.BreaksLimits(today.policy, today.compliance)
    elif today and decision.saving and decision.today_is_better:
        yield found.Excess(today.policy, decision.saving.excess)
    yield from of_fit(study, fit) if fit else ()
    if fit and policy and not fit.records.tally.ageless:
        age, seen = study.model.oldest_age(study.nominal, policy), fit.records.tally.oldest
        if age is not None and age > _FAR_BEYOND * seen:
            yield found.Extrapolation(age, seen)


def of_draws(
    study: Study, draws: Draws, nominal: Nominal, spread: Spread, sobol: Sensitivity
) -> Iterator[Finding]:
    search, outputs = study.optimiser, draws.optima.outputs
    lost = set(search.listed.tolist()) - {each.N for each in spread.by_N}
    if lost and study.model.N and not search.has_rules:
        yield found.Overflow(min(lost))
    if not study.uncertain:
        return
    share = float(np.mean(outputs.get("pfd", np.zeros(1)) > _HIGH_PFD))
    if share >= _MANY_DRAWS and not _has_high_pfd(nominal):
        yield found.HighPFD(_HIGH_PFD, share)
    for status in filter(spread.status.get, (INFEASIBLE, *SEARCH_LIMITS)):
        yield found.OnSearchLimit(status, spread.status[status], len(draws))
    infinite = {name: float(np.isinf(draws.table(name)).mean()) for name in outputs}
    for name, share in infinite.items():
        if share and math.isfinite(nominal.outputs[name]):
            yield found.Infinite(name, share)
    excused = {*sobol.single, *study.model.settings, *(each.name for each in search.fixed)}
    if constant := [name for name in outputs if name not in excused and not infinite[name]]:
        yield found.Constant({name: spread.outputs[name].median.value for name in constant})
    yield from _imprecise(study, draws, sobol)


def _imprecise(study: Study, draws: Draws, sobol: Sensitivity) -> Iterator[Finding]:
    if sobol.half_width > (study.sampling.tolerance or math.inf):
        yield found.Tolerance(False, sobol.samples, sobol.half_width)
    if int(len(draws) * study.sampling.tails[0]) < _FEW_IN_A_TAIL:
        yield found.ThinTails(len(draws), _FEW_IN_A_TAIL)
    widest = 0.0
    for name in sobol.varying(study):
        changes = departures(draws.optima.outputs[name])
        if len(sobol.single[name]) > 1 and changes < min(_FEW_CHANGES, len(draws) / 10):
            yield found.RarelyChanges(name, changes, len(draws))
        else:
            widest = max(widest, *(total.error for _, total in sobol.ranked(name)))
    if widest > _WIDE_INTERVAL:
        yield found.RoughIndices(widest)


def notes(
    study: Study, decision: Decision, spread: Spread, sobol: Sensitivity
) -> Iterator[Finding]:
    """How the study was understood, and what does not apply to it."""
    yield from study.notes
    if not study.uncertain:
        yield Fact.NOTHING_UNCERTAIN
        return
    if study.sampling.tolerance and sobol.half_width <= study.sampling.tolerance:
        yield found.Tolerance(True, sobol.samples, sobol.half_width)
    worth = decision.information
    if worth and min(worth.regret.mean.value, worth.regret.lower.value) < 0:
        yield Fact.NEGATIVE_REGRET
    for name in (each.name for each in study.optimiser.fixed if each.name not in sobol.single):
        yield found.Constant({name: spread.outputs[name].median.value}, fixed=True)
