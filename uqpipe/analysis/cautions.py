"""Looking through results for what a reader must be warned of, and for what deserves a note."""

import math
from collections.abc import Iterator

import numpy as np

from uqpipe.analysis import findings as found
from uqpipe.analysis.bounds import has_heavy_tail
from uqpipe.analysis.decision import Decision
from uqpipe.analysis.decision.beyond import Beyond
from uqpipe.analysis.draws import Draws
from uqpipe.analysis.findings import Fact, Finding
from uqpipe.analysis.learning.fit import Fit, of_fit
from uqpipe.analysis.limits import AtNominal, outside_the_range
from uqpipe.analysis.nominal import Nominal
from uqpipe.analysis.sensitivity import Sensitivity
from uqpipe.analysis.sobol import departures
from uqpipe.analysis.spread import Spread
from uqpipe.models.common import SHARES
from uqpipe.search.optima import INFEASIBLE, SEARCH_LIMITS
from uqpipe.study import Study

HIGH_PFD, _MANY_DRAWS = 0.1, 0.05
_FAR_BEYOND, _FAR_OVER = 1.5, 3
_FEW_CHANGES, _FEW_IN_A_TAIL = 100, 10
_WIDE_INTERVAL = 0.15


def _asked(study: Study) -> set[str]:
    """The outputs that the study is about. The others earn a note at most."""
    return {each.name for each in study.optimiser.headline}


def _of_inputs(study: Study, nominal: Nominal | None) -> Iterator[Finding]:
    yield from study.model.description.cautions(study.nominal)
    if nominal:
        formulas = (e.formula for e in (*nominal.approximate_T, *nominal.approximate_outputs))
        yield from (each.warning for each in formulas if each.warning)


def of_nominal(study: Study, nominal: Nominal) -> Iterator[Finding]:
    """The warnings about the nominal optimum, where that is the answer."""
    if nominal.wider or nominal.status == INFEASIBLE:
        yield nominal
    if better := outside_the_range(AtNominal(study), nominal):
        yield found.BetterOutside(better)
    if nominal.outputs.get("pfd", 0) > HIGH_PFD:
        yield found.HighPFD(nominal.outputs["pfd"])
    yield from _of_inputs(study, nominal)
    yield from (each for each in infinite_outputs(nominal) if each.output in _asked(study))


def infinite_outputs(nominal: Nominal) -> list[found.Infinite]:
    return [found.Infinite(name) for name, value in nominal.outputs.items() if math.isinf(value)]


def _of_policy(study: Study, decision: Decision, past: Beyond | None) -> Iterator[Finding]:
    if past and past.wider:
        yield past
    elif limit := decision.limit(study.optimiser):
        yield found.OnSearchLimit(limit)
    if past and past.outside:
        yield found.BetterOutside(past.outside)
    if (pfd := decision.best.pfd or 0) > HIGH_PFD:
        yield found.HighPFD(pfd)
    risk, compliance = study.optimiser.risk, decision.best.compliance
    if risk and (compliance.pfd_if_broken or 0) > _FAR_OVER * risk.most:
        yield found.FarOverLimit(compliance)


def of_decision(
    study: Study,
    decision: Decision,
    fit: Fit | None,
    nominal: Nominal | None = None,
    past: Beyond | None = None,
) -> Iterator[Finding]:
    """The warnings about a decision and its data. `nominal` may say why none complies."""
    if policy := decision.policy:
        yield from _of_policy(study, decision, past)
    else:
        explains = nominal and nominal.status == INFEASIBLE
        yield from [found.OutOfReach(decision.best)] if study.uncertain or not explains else ()
        yield from [nominal] if nominal and explains else ()
    yield from _of_inputs(study, nominal) if policy or nominal else ()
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
    study: Study,
    draws: Draws,
    decision: Decision,
    nominal: Nominal,
    spread: Spread,
    sobol: Sensitivity,
) -> Iterator[Finding]:
    search, outputs = study.optimiser, draws.optima.outputs
    lost = set(search.listed.tolist()) - {each.N for each in spread.by_N}
    if lost and study.model.N and not search.has_rules:
        yield found.Overflow(min(lost))
    yield from _without_numbers(study, draws, nominal, spread, sobol, asked=True)
    if not study.uncertain:
        return
    share = float(np.mean(outputs.get("pfd", np.zeros(1)) > HIGH_PFD))
    if share >= _MANY_DRAWS and (decision.best.pfd or 0) <= HIGH_PFD:
        yield found.HighPFD(HIGH_PFD, share)
    for status in filter(spread.status.get, (INFEASIBLE, *SEARCH_LIMITS)):
        yield found.OnSearchLimit(status, spread.status[status], len(draws))
    yield from _imprecise(study, draws, sobol)


def _without_numbers(
    study: Study, draws: Draws, nominal: Nominal, spread: Spread, sobol: Sensitivity, asked: bool
) -> Iterator[Finding]:
    """The infinite and the constant outputs, among those that were `asked` about or the others."""
    names = [name for name in draws.optima.outputs if (name in _asked(study)) == asked]
    yield from (each for each in infinite_outputs(nominal) if each.output in names)
    if not study.uncertain:
        return
    infinite = {name: float(np.isinf(draws.table(name)).mean()) for name in names}
    for name, share in infinite.items():
        if share and math.isfinite(nominal.outputs[name]):
            yield found.Infinite(name, share)
    fixed = (each.name for each in study.optimiser.fixed)
    excused = {*sobol.single, *study.model.settings, *fixed, *SHARES}
    if constant := [name for name in names if name not in excused and not infinite[name]]:
        yield found.Constant({name: spread.outputs[name].median.value for name in constant})


def _imprecise(study: Study, draws: Draws, sobol: Sensitivity) -> Iterator[Finding]:
    if sobol.half_width > (study.sampling.tolerance or math.inf):
        yield found.Tolerance(False, sobol.samples, sobol.half_width)
    if int(len(draws) * study.sampling.tails[0]) < _FEW_IN_A_TAIL:
        yield found.ThinTails(len(draws), _FEW_IN_A_TAIL)
    errors: dict[str, float] = {}
    for name in sobol.varying(study):
        changes = departures(draws.optima.outputs[name])
        if len(sobol.single[name]) > 1 and changes < min(_FEW_CHANGES, len(draws) / 10):
            yield found.RarelyChanges(name, changes, len(draws))
        else:
            errors[name] = max(total.error for _, total in sobol.ranked(name))
    if errors and errors[worst := max(errors, key=errors.__getitem__)] > _WIDE_INTERVAL:
        is_heavy = worst not in sobol.of_log and has_heavy_tail(draws.optima.outputs[worst])
        yield found.RoughIndices(errors[worst], is_heavy)


def notes(
    study: Study,
    decision: Decision,
    draws: Draws,
    nominal: Nominal,
    spread: Spread,
    sobol: Sensitivity,
) -> Iterator[Finding]:
    """How the study was understood, and what does not apply to it."""
    yield from study.notes
    yield from [Fact.NO_PLAN] * bool(study.calendar)
    yield from () if study.model.loss_parts else [Fact.NO_SHARES]
    yield from _without_numbers(study, draws, nominal, spread, sobol, asked=False)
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
