"""What the commands give for one study."""

from typing import Any

from uqpipe.analysis.learning.fit import Fit, of_fit
from uqpipe.analysis.nominal import Compared, Nominal
from uqpipe.analysis.scenarios import Judged
from uqpipe.analysis.sensitivity import Members, Sensitivity
from uqpipe.analysis.simulation import CONFIDENCE, Simulation
from uqpipe.analysis.stages import Analysis
from uqpipe.models.common import SHARES
from uqpipe.report.summary.decision import decision_json, priced_json
from uqpipe.report.summary.values import (
    heading_json,
    index_json,
    keys_of,
    to_json,
    yearly,
)
from uqpipe.report.text import limits
from uqpipe.report.text.doubts import optimistic
from uqpipe.report.text.sentences import say
from uqpipe.report.text.words import Words
from uqpipe.runs.provenance import Provenance
from uqpipe.study import Study

_ENDS = {"low": 0, "high": 1}


def _compared(study: Study, each: Compared) -> dict[str, object]:
    formula, common = each.formula, {"meaning": each.formula.meaning, "error": each.error}
    if not each.outputs:
        return {"output": formula.output, "value": formula.value, **common}
    policy = {"T": formula.value, **({"N": formula.N} if study.model.N else {})}
    excess = {"excess_cost": each.excess, "excess_share": each.excess_share}
    return {**policy, **each.outputs, **excess, **common}


def nominal_json(study: Study, best: Nominal) -> dict[str, Any]:
    """What `uqpipe solve --json` prints. Keys that have nothing to say are left out."""
    found, wider, risk = to_json(best), best.wider, study.optimiser.risk
    if best.without_rules:
        found |= {"cost_of_limits": best.cost_of_rules, "without_limits": best.without_rules}
    if best.obstacle and risk:
        found |= {"best_pfd": best.outputs[risk.measure], "obstacle": best.obstacle}
    optional = {
        "wider": wider and wider.verdict,
        "message": limits.of_nominal(Words(study), best),
        "beyond": wider and wider.verdict == "better" and wider.beyond,
        "approximations": {e.formula.name: _compared(study, e) for e in best.approximate_T},
        "approximate_outputs": {
            e.formula.name: _compared(study, e) for e in best.approximate_outputs
        },
    }
    found |= {"by_N": best.by_N} if study.model.N else {}
    return to_json(found | {key: value for key, value in optional.items() if value})


def fit_json(study: Study | None, fit: Fit) -> dict[str, Any]:
    """What `uqpipe fit --json` prints, for a study or for a data file alone."""
    warnings = say(None, of_fit(study, fit) if study else fit.findings)
    found: dict[str, object] = {"mle": fit.mle, "posterior": fit.posterior or None}
    found["warnings"] = warnings
    found |= {"by_age": fit.by_age} if study or fit.posterior else {}
    found |= {"classes": fit.classes, "class_factor": fit.class_factor} if fit.classes else {}
    modes = {name: fit_json(None, each) for name, each in fit.modes.items()}
    return to_json({**keys_of(fit.records), **found, **({"modes": modes} if modes else {})})


def simulation_json(found: Simulation) -> dict[str, Any]:
    """What `uqpipe simulate --json` prints."""
    best, counts = found.best, {"cycles": found.cycles, "failures": found.failures}
    cost = vars(found.outputs["cost_rate"]) | {"agree": found.agree, "confidence": CONFIDENCE}
    rest = {"outputs": found.outputs, "warnings": say(None, found.findings)}
    return to_json({**best.policy.named(), "status": best.status, **cost, **counts, **rest})


def _spread(study: Study, found: Analysis) -> dict[str, object]:
    spread, draws = found.spread, found.spread.status.total()
    outputs = {o.name: to_json(spread.outputs.get(o.name)) for o in study.optimiser.outputs}
    status = {name: count / draws for name, count in spread.status.most_common()}
    parts: dict[str, object] = {"draws": draws, "status": status, "outputs": outputs}
    if study.model.N:
        outputs["N_opt"]["probabilities"] = {str(each.N): each.share.value for each in spread.modes}
        parts["modes"] = [
            {"N": each.N, "share": each.share.value, "share_error": each.share.error, "T": each.T}
            for each in spread.modes
        ]
        parts["by_N"] = [
            {"N": each.N, **each.outputs, "at_limit": each.at_limit}
            | ({"feasible": each.feasible} if study.optimiser.has_rules else {})
            for each in spread.by_N
        ]
    return parts


def _sensitivity(study: Study, sobol: Sensitivity) -> dict[str, object]:
    none = {each.name: None for each in study.optimiser.outputs}
    tolerance = study.sampling.tolerance
    pairs = {
        name: [{"inputs": inputs, **index_json("S2", index)} for inputs, index in each.items()]
        for name, each in sobol.pairs.items()
    }
    sampling = {"samples": sobol.samples, "half_width": sobol.half_width}
    if tolerance:
        sampling |= {"tolerance": tolerance, "reached": sobol.half_width <= tolerance}
    second = {"sobol_pairs": {**none, **pairs}} if study.sampling.second_order else {}
    return {
        "sobol": {**none, **sobol.single},
        "sobol_of_log": sobol.of_log,
        **second,
        "sampling": sampling,
    }


def _members(found: Members) -> dict[str, object]:
    return {
        out: {name: index_json("S1", e) for name, e in each.items()} for out, each in found.items()
    }


def _scenario(found: Judged) -> dict[str, object]:
    study, best, priced = found.scenario.study, found.best, found.adopted
    empty = dict.fromkeys(["T", *["N"] * bool(study.model.N), "expected_cost_rate", *SHARES])
    own = (priced_json(study, best) if best else empty) | {"status": found.status}
    adopted = priced and {"assurance": None, **priced_json(study, priced)}
    return {
        "name": found.scenario.name,
        "set": found.scenario.changes,
        "decision": own,
        "adopted": priced and {**(adopted or {}), "excess": found.excess, "pfd": priced.pfd},
        "holds": found.holds,
    }


def _audit(study: Study, found: Analysis) -> dict[str, object]:
    past = found.beyond
    wider = past and past.wider
    better = wider.beyond if wider and wider.verdict == "better" else past and past.outside
    decision = decision_json(study, found.decision) | {"rare": found.rare}
    decision |= {k: v for k, v in {"wider": wider and wider.verdict, "beyond": better}.items() if v}
    return {
        "decision": decision,
        "scenarios": [_scenario(each) for each in found.scenarios],
        "members": _members(found.members),
        "members_of_log": _members(found.members_of_log),
        "optimistic": optimistic(study),
    }


def _what_if(study: Study, found: Analysis) -> dict[str, object]:
    changes = [
        {"input": each.name, "uncertain": each.name in study.uncertain}
        | {end: {"value": each.values[k], **keys_of(each.optima[k])} for end, k in _ENDS.items()}
        for each in found.one_at_a_time
    ]
    aims = [
        {"objective": each.objective, "N_held": each.N_held, **keys_of(each.best)}
        | {"extra_cost_rate": each.extra_cost_rate}
        | yearly(study, "extra_cost_per_year", each.extra_cost_rate)
        for each in found.aims
    ]
    return {"one_at_a_time": changes, "objectives": aims}


def study_json(study: Study, found: Analysis, provenance: Provenance) -> dict[str, Any]:
    """What `summary.json` holds."""
    steps = [
        {"samples": step.sobol.samples, "outputs": step.outputs}
        | {"sobol": {name: step.sobol.single.get(name) for name in step.outputs}}
        for step in found.convergence
    ]
    return to_json(
        {
            **heading_json(study, found.sobol.samples),
            **_audit(study, found),
            "nominal": nominal_json(study, found.nominal),
            **_spread(study, found),
            **_sensitivity(study, found.sobol),
            **_what_if(study, found),
            "convergence": steps,
            **({"fit": fit_json(study, found.fit)} if found.fit else {}),
            "notes": say(Words(study), found.notes),
            "warnings": say(Words(study), found.warnings),
            "provenance": provenance,
        }
    )
