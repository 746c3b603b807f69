"""Results as JSON. Every key that `docs/results.md` describes is written here, and only here."""

import math
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any

from uqpipe.analysis.bounds import Bounds, Estimate
from uqpipe.analysis.decision import Decision
from uqpipe.analysis.decision.pricing import Priced, Saving
from uqpipe.analysis.learning.adequacy import AgeBand
from uqpipe.analysis.learning.fit import Fit, Maximum, of_fit
from uqpipe.analysis.nominal import AtN, Compared, Nominal
from uqpipe.analysis.scenarios import Judged
from uqpipe.analysis.sensitivity import Members, Sensitivity
from uqpipe.analysis.simulation import CONFIDENCE, Simulation
from uqpipe.analysis.sobol import Shares
from uqpipe.analysis.stages import Analysis
from uqpipe.analysis.tags import Plant, Tag
from uqpipe.core.frozen import Frozen
from uqpipe.data.records import FileRead, Records
from uqpipe.models.common import SHARES
from uqpipe.report.spreadsheets.fleet import fields
from uqpipe.report.text import limits
from uqpipe.report.text.doubts import optimistic
from uqpipe.report.text.sentences import say
from uqpipe.report.text.words import Words
from uqpipe.runs.briefs import Adopted
from uqpipe.runs.changes import Changes, Review, Reviewed
from uqpipe.runs.history import ALONE
from uqpipe.runs.provenance import Provenance
from uqpipe.search.optima import Optimum
from uqpipe.study import Study
from uqpipe.study.register import Register
from uqpipe.version import FORMAT

_ENDS = {"low": 0, "high": 1}


def to_json(value: object) -> Any:
    """Plain lists, dicts and numbers. An infinite number is None."""
    match value:
        case float():
            return float(value) if math.isfinite(value) else None
        case str() | int() | None:
            return value
        case date():
            return value.isoformat()
        case Mapping():
            return {key: to_json(each) for key, each in value.items()}
        case Frozen():
            return to_json(_keys(value))
        case tuple() if hasattr(value, "_asdict"):
            return to_json(value._asdict())
        case list() | tuple():
            return [to_json(each) for each in value]
    raise TypeError(f"{type(value).__name__} has no JSON form")


def _keys(value: Frozen) -> Mapping[str, object]:
    """A result's keys. They are its fields, but for the types named here."""
    match value:
        case Bounds():
            return _with_errors(**vars(value))
        case Shares(first, total):
            return _index("S1", first) | _index("ST", total)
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


def _with_errors(**values: object) -> dict[str, Any]:
    """The values, with the errors of those that are estimates gathered under `error`."""
    estimates = {key: each for key, each in values.items() if isinstance(each, Estimate)}
    errors = {key: each.error for key, each in estimates.items()}
    return values | {key: each.value for key, each in estimates.items()} | {"error": errors}


def _index(order: str, index: Estimate) -> dict[str, object]:
    value, error = index
    return {order: value, f"{order}_interval": [value - error, value + error]}


def _yearly(study: Study, key: str, rate: float) -> dict[str, float]:
    return {key: rate * study.units.per_year} if study.units.per_year else {}


def _as_printed(study: Study, T: float) -> float:
    return float(Words(study).interval(T).replace(",", ""))


def priced_json(study: Study, priced: Priced, saving: Saving | None = None) -> dict[str, Any]:
    """A policy over the draws; and, of today's, what changing it would save."""
    compliance, outputs = priced.compliance, {o.name: None for o in study.model.outputs}
    found: dict[str, Any] = {
        **priced.policy.named(),
        "T_rounded": _as_printed(study, priced.policy.T),
    }
    found |= {
        "expected_cost_rate": priced.cost,
        "spend_rate": priced.spend,
        "loss_rate": priced.loss,
    }
    found |= {"outputs": {**outputs, **priced.outputs}, "breaks": compliance.breaks}
    if compliance.assurance:
        found |= {"assurance": compliance.assurance, "assured_pfd": compliance.assured_pfd}
        found["pfd_if_broken"] = compliance.pfd_if_broken
    if saving:
        found |= {"saving": saving.bounds.mean, "saving_bounds": saving.bounds}
        found |= _yearly(study, "saving_per_year", saving.bounds.mean.value)
        found |= {"probability_of_saving": saving.probability, "excess": saving.excess}
    return to_json(_with_errors(**found))


def decision_json(study: Study, decision: Decision) -> dict[str, Any]:
    found, window, worth = priced_json(study, decision.best), decision.window, decision.information
    if window and worth:
        found |= {"window": [window.low, window.high], "regret": worth.regret}
        found |= {"window_N": window.counts} if window.counts else {}
        found |= {} if worth.cost_of_step is None else {"cost_of_step": worth.cost_of_step}
        found |= {"evpi": worth.evpi.value, "evppi": {k: v.value for k, v in worth.evppi.items()}}
        errors = {group: each.error for group, each in worth.evppi.items()}
        found["error"] |= {"evpi": worth.evpi.error, "evppi": errors}
        found["evppi_members"] = {name: each.value for name, each in worth.members.items()}
        found["error"]["evppi_members"] = {name: each.error for name, each in worth.members.items()}
        if tests := worth.campaigns:
            found["evsi"] = [{"units": n, "age": tests.age, **e._asdict()} for n, e in tests.values]
    else:
        empty = "expected_cost_rate", *SHARES, "window", "regret", "evpi", "evppi"
        found = dict.fromkeys([*decision.best.policy.named(), *empty]) | {"closest": found}
        found |= {"evsi": None} if study.campaign else {}
    today = decision.today and {"current": priced_json(study, decision.today, decision.saving)}
    return to_json({**found, "status": decision.status, **(today or {})})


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
    return to_json({**_keys(fit.records), **found, **({"modes": modes} if modes else {})})


def simulation_json(found: Simulation) -> dict[str, Any]:
    """What `uqpipe simulate --json` prints."""
    best, counts = found.best, {"cycles": found.cycles, "failures": found.failures}
    cost = vars(found.outputs["cost_rate"]) | {"agree": found.agree, "confidence": CONFIDENCE}
    rest = {"outputs": found.outputs, "warnings": say(None, found.findings)}
    return to_json({**best.policy.named(), "status": best.status, **cost, **counts, **rest})


def _heading(study: Study, samples: int = 0) -> dict[str, object]:
    """The format, and what a reader of the results must know to interpret them."""
    about = {"title": study.title, "model": study.model.name}
    about["objective"] = study.optimiser.objective.name
    about |= {"time_unit": study.units.time, "currency": study.units.currency}
    size = samples or study.sampling.samples
    sampling = {"samples": size, "confidence": study.sampling.confidence}
    return {"format": FORMAT, "study": about | sampling}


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
        name: [{"inputs": inputs, **_index("S2", index)} for inputs, index in each.items()]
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
    return {out: {name: _index("S1", e) for name, e in each.items()} for out, each in found.items()}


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
        | {end: {"value": each.values[k], **_keys(each.optima[k])} for end, k in _ENDS.items()}
        for each in found.one_at_a_time
    ]
    aims = [
        {"objective": each.objective, "N_held": each.N_held, **_keys(each.best)}
        | {"extra_cost_rate": each.extra_cost_rate}
        | _yearly(study, "extra_cost_per_year", each.extra_cost_rate)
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
            **_heading(study, found.sobol.samples),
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


def tag_json(tag: Tag, run: Provenance) -> dict[str, Any]:
    """What a plant's stored run keeps of a tag: the parts of `summary.json` that history needs."""
    study = tag.study
    own = {"provenance": replace(run, study_sha256=study.digest(), data_sha256=study.data_digest)}
    if not tag.found:
        return to_json({**own, "error": _warnings(tag)})
    decision = decision_json(study, tag.found.decision)
    for policy in (decision, decision.get("current", {}), decision.get("closest", {})):
        policy.pop("outputs", None)
    fit = tag.fit and {**_keys(tag.fit.records), "files": None, "posterior": tag.fit.posterior}
    found = {"decision": decision, "outputs": tag.found.bounds, "fit": fit}
    return to_json({**_heading(study), **found, **own}) | {"resolved": study.resolved()}


def _warnings(tag: Tag) -> str:
    return " ".join(say(Words(tag.study), tag.warnings)) if tag.warnings else ""


def tag_row(tag: Tag) -> dict[str, object]:
    """A tag's cells in `fleet.csv`, less those that are empty."""
    row: dict[str, object] = {"status": tag.status, "warnings": _warnings(tag)}
    if not tag.found:
        return row
    decision, best, today = tag.found.decision, tag.found.decision.best, tag.found.decision.today
    row |= {"objective": tag.study.optimiser.objective.name, "pfd": best.pfd}
    for name, bounds in tag.found.bounds.items():
        row |= {f"{name}_lower": bounds.lower.value, f"{name}_upper": bounds.upper.value}
    if (window := decision.window) and (worth := decision.information):
        met, group = best.compliance.assurance, decision.worth_learning
        row |= {**best.policy.named(), "window_low": window.low, "window_high": window.high}
        row |= {"expected_cost_rate": best.cost.value, "assurance": met and met.value}
        row |= {"spend_rate": best.spend.value, "loss_rate": best.loss.value}
        row["T_rounded"] = _as_printed(tag.study, best.policy.T)
        row |= {"evpi": worth.evpi.value, "worth_learning": group}
        row["evppi"] = group and worth.evppi[group].value
    if today:
        row |= {"current_T": today.policy.T, "current_N": today.policy.N, "current_pfd": today.pfd}
        row["current_cost_rate"] = today.cost.value
        row |= {"current_spend_rate": today.spend.value, "current_loss_rate": today.loss.value}
        row["current_breaks"] = " ".join(today.compliance.breaks)
    if saving := decision.saving:
        row["saving"] = saving.bounds.mean.value
        row["probability_of_saving"] = saving.probability.value
        row |= _yearly(tag.study, "saving_per_year", saving.bounds.mean.value)
    return row


def fleet_json(plant: Plant, provenance: Provenance) -> dict[str, Any]:
    """What `fleet.json` holds. Its tags have the columns of the spreadsheets."""
    register, rows = plant.register, [{"tag": n, **tag_row(tag)} for n, tag in plant.tags.items()]
    keys = [each.key for each in fields(register.base, rows)]
    fits = [fit_json(study, fit) | {"where": where} for study, where, fit in plant.classes]
    found = {"register": register, "totals": plant.totals(), "fits": fits}
    found["tags"] = [{key: row.get(key) for key in keys} for row in rows]
    said = {"notes": plant.notes, "warnings": register.warnings}
    return to_json({**_heading(register.base), **found, **said, "provenance": provenance})


def _review(review: Review) -> dict[str, Any]:
    reasons = say(Words(review.study), review.alerts)
    in_force = review.in_force and {k: v for k, v in review.in_force.items() if k != "outputs"}
    found = {"status": review.status, "attention": bool(reasons), "reasons": reasons}
    decision = review.now and review.now.decision
    return found | {"decision": decision, "in_force": in_force, "changes": review.moved}


def reanalysis_json(found: Reviewed) -> dict[str, Any]:
    """One entry of `uqpipe reanalyse --json`. A plant's has such an entry for each of its tags."""
    tags = {tag: _review(each) for tag, each in found.reviews.items()}
    reasons = [f"{tag}: {reason}" for tag, each in tags.items() for reason in each["reasons"]]
    plant = {"attention": bool(reasons), "reasons": reasons, "removed": found.removed}
    own = tags.get(ALONE) or plant | {"tags": [{"tag": tag, **each} for tag, each in tags.items()]}
    where = {"folder": str(found.folder), "warnings": found.warnings}
    return to_json({"study": found.name, **own, "status": found.status, **where})
