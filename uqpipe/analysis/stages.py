"""The stages of an analysis, in order. A study and a plant's tag both go through `assess`."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from uqpipe.analysis import cautions
from uqpipe.analysis.bounds import Bounds, output_bounds
from uqpipe.analysis.decision import Decision, decide
from uqpipe.analysis.decision.beyond import Beyond, beyond
from uqpipe.analysis.decision.pool import Pool
from uqpipe.analysis.decision.pricing import Priced, Saving, compare, price
from uqpipe.analysis.decision.rare import Rare, rare_outcomes
from uqpipe.analysis.design import Design
from uqpipe.analysis.draws import Draws
from uqpipe.analysis.findings import Finding
from uqpipe.analysis.learning.fit import Fit, fit_study
from uqpipe.analysis.nominal import Nominal, nominal_optimum
from uqpipe.analysis.scenarios import Judged, judge
from uqpipe.analysis.sensitivity import Members, Sensitivity, Step, convergence, members, sample
from uqpipe.analysis.spread import Spread, spread
from uqpipe.analysis.what_if import Aim, OneInput, compare_objectives, one_at_a_time
from uqpipe.core.arrays import Array
from uqpipe.core.frozen import Frozen
from uqpipe.errors import InputError
from uqpipe.execution.workers import Workers
from uqpipe.models.policy import Policy
from uqpipe.study import Study


class Assessment(Frozen):
    """The decision, with the bounds on the draws' own best T and cost rate."""

    decision: Decision
    bounds: Mapping[str, Bounds]


class Analysis(Assessment):
    """All that a single study finds. `regret` has an element for each of the `draws`."""

    beyond: Beyond | None
    rare: Mapping[str, Rare]
    scenarios: Sequence[Judged]
    nominal: Nominal
    spread: Spread
    sobol: Sensitivity
    members: Members
    members_of_log: Members
    convergence: Sequence[Step]
    one_at_a_time: Sequence[OneInput]
    aims: Sequence[Aim]
    fit: Fit | None
    notes: Sequence[Finding]
    warnings: Sequence[Finding]
    draws: Draws
    regret: Array

    def __repr__(self) -> str:
        return f"<Analysis with {', '.join(vars(self))}>"


def assess(study: Study, draws: Draws, thorough: bool = False) -> tuple[Assessment, Array]:
    """Decide on a policy for the draws. Gives each draw's regret too."""
    decision, regret = decide(study, draws, thorough)
    optima = {name: draws.counted(name) for name in ("T_opt", "cost_rate")}
    return Assessment(decision, output_bounds(optima, study.sampling.tails)), regret


@np.errstate(all="ignore")
def reprice(study: Study, samples: int, old: Policy, new: Policy) -> tuple[Priced, Saving] | None:
    """Compare an earlier decision with the `new` one on the same draws, if the model allows."""
    inputs = Design.of(study, samples).independent() if study.uncertain else {}
    pool = Pool(study, inputs, 2 * samples if inputs else 1)
    with suppress(InputError):
        return compare(pool, old, price(pool, new)[1])
    return None


def analyse(study: Study, execute: Workers) -> Analysis:
    """Run every stage. `execute` carries out the optimisation of the draws."""
    nominal = nominal_optimum(study)
    draws, sobol = sample(study, execute)
    (found, regret), optima = assess(study, draws, thorough=True), spread(study, draws)
    decision, policy = found.decision, found.decision.policy
    fit = fit_study(study, study.evidence) if study.evidence else None
    past = beyond(study, draws.inputs, decision, nominal)
    return Analysis(
        decision,
        found.bounds,
        beyond=past,
        rare=rare_outcomes(study, draws, policy, regret) if policy else {},
        scenarios=[judge(each, policy) for each in study.scenarios],
        nominal=nominal,
        spread=optima,
        sobol=sobol,
        members=members(study, draws, sobol, log=False),
        members_of_log=members(study, draws, sobol, log=True),
        convergence=convergence(study, draws, sobol),
        one_at_a_time=one_at_a_time(study),
        aims=compare_objectives(study),
        fit=fit,
        notes=list(cautions.notes(study, decision, draws, nominal, optima, sobol)),
        warnings=[
            *cautions.of_decision(study, decision, fit, nominal, past),
            *cautions.of_draws(study, draws, decision, nominal, optima, sobol),
        ],
        draws=replace(draws, crossed={}),
        regret=regret,
    )
