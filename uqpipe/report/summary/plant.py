"""What a plant's run gives and stores."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from uqpipe.analysis.plant.tags import Tag
from uqpipe.analysis.plant.whole import Part, Plant
from uqpipe.plan.whole import Plan
from uqpipe.report.spreadsheets.fleet import result_fields, with_own_cells
from uqpipe.report.summary.decision import as_printed, decision_json
from uqpipe.report.summary.plan import plan_json
from uqpipe.report.summary.study import fit_json
from uqpipe.report.summary.values import (
    heading_json,
    index_json,
    keys_of,
    to_json,
    yearly,
)
from uqpipe.report.text.plan import plan_warnings
from uqpipe.report.text.plant_tables import limited_by
from uqpipe.report.text.sentences import say
from uqpipe.report.text.words import Words
from uqpipe.runs.history import Run
from uqpipe.runs.plant_changes import Extent, fingerprint
from uqpipe.runs.provenance import Provenance


def tag_json(tag: Tag, run: Provenance) -> dict[str, Any]:
    """What a plant's stored run keeps of a tag: the parts of `summary.json` that history needs."""
    study = tag.study
    own = {"provenance": replace(run, study_sha256=study.digest(), data_sha256=study.data_digest)}
    if not tag.found:
        return to_json({**own, "error": _warnings(tag)})
    decision = decision_json(study, tag.found.decision)
    for policy in (decision, decision.get("current", {}), decision.get("closest", {})):
        policy.pop("outputs", None)
    fit = tag.fit and {**keys_of(tag.fit.records), "files": None, "posterior": tag.fit.posterior}
    found = {"decision": decision, "outputs": tag.found.bounds, "fit": fit}
    return to_json({**heading_json(study), **found, **own}) | {"resolved": study.resolved()}


def _warnings(tag: Tag) -> str:
    return " ".join(say(Words(tag.study), tag.warnings)) if tag.warnings else ""


def tag_row(tag: Tag) -> dict[str, object]:
    """A tag's cells in `fleet.csv`, less those that are empty."""
    row: dict[str, object] = {"status": tag.status, "warnings": _warnings(tag)}
    if not tag.found:
        return row
    decision, best, today = tag.found.decision, tag.found.decision.best, tag.found.decision.today
    row |= {"limited_by": limited_by(tag), "must_shorten": "yes" * tag.must_shorten}
    row |= {"objective": tag.study.optimiser.objective.name, "pfd": best.pfd}
    for name, bounds in tag.found.bounds.items():
        row |= {f"{name}_lower": bounds.lower.value, f"{name}_upper": bounds.upper.value}
    if (window := decision.window) and (worth := decision.information):
        met, group = best.compliance.assurance, decision.worth_learning
        row |= {**best.policy.named(), "window_low": window.low, "window_high": window.high}
        row |= {"expected_cost_rate": best.cost.value, "assurance": met and met.value}
        row |= {"spend_rate": best.spend.value, "loss_rate": best.loss.value}
        row["T_rounded"] = as_printed(tag.study, best.policy.T)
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
        row |= yearly(tag.study, "saving_per_year", saving.bounds.mean.value)
    return row


def _rows(plant: Plant, plan: Plan | None) -> list[dict[str, object]]:
    """A row for each tag, with the columns of the spreadsheets."""
    distinct = {id(tag): tag for tag in plant.tags.values()}
    cells = {key: tag_row(tag) for key, tag in distinct.items()}
    rows = [{"tag": name, **cells[id(tag)]} for name, tag in plant.tags.items()]
    for row, asset in zip(rows, plant.register.assets, strict=True):
        row |= {"class": asset.class_name, "area": asset.area}
        row |= {"tests": len(asset.tests), "failures": sum(e.event == "fail" for e in asset.tests)}
        if own := plan and plan.tags.get(asset.tag):
            row |= {"plan_worst_pfd": own.worst_pfd, "plan_breaks": " ".join(own.breaks)}
    keys = [each.key for each in result_fields(plant.register.base, rows)]
    rows = [{key: row.get(key) for key in keys} for row in rows]
    return with_own_cells(plant.register, rows) if plant.register.base.is_plant else rows


def _part(part: Part) -> dict[str, object]:
    return {**vars(part.totals), "evppi": part.evppi}


def _classes(plant: Plant) -> Mapping[str, object]:
    found = {}
    for name, part in plant.by_class.items():
        learnt = plant.evidence_of(name)
        found[name] = _part(part) | vars(plant.bounds(name)) | (learnt._asdict() if learnt else {})
    return found


def fleet_json(plant: Plant, plan: Plan | None, provenance: Provenance) -> dict[str, Any]:
    """What `fleet.json` holds."""
    register, evidence = plant.register, plant.register.base.evidence
    indices = [
        {"input": name, "class": of or None, **index_json("S1", index)}
        for (name, of), index in plant.indices.items()
    ]
    found = {
        "register": register,
        "totals": _part(plant.whole) | vars(plant.bounds()),
        "classes": _classes(plant),
        "areas": {name: _part(each) for name, each in plant.by_area.items()},
        "sobol": indices,
        "to_shorten": plant.to_shorten,
        "fits": [fit_json(study, fit) | {"where": where} for study, where, fit in plant.classes],
        "records": evidence and Extent.of(evidence.records),
        "tags": _rows(plant, plan),
        "notes": register.notes,
        "warnings": (plan_warnings(Words(register.base), plan, register) if plan else [])
        + [*register.warnings],
        "fingerprint": fingerprint(register),
    }
    dated = {"plan": plan_json(plan, register)} if plan else {}
    return (
        to_json({**heading_json(register.base), **found})
        | dated
        | {"provenance": to_json(provenance)}
    )


def plant_run_json(run: Run) -> dict[str, Any] | None:
    """One entry of `uqpipe history --json` for a plant, or None if the run is no plant's."""
    if not (found := run.plant()):
        return None
    records, about = found.get("records") or {}, found["study"]
    return {
        "id": run.path.name,
        "time": run.time,
        **{key: about[key] for key in ("time_unit", "currency")},
        "totals": found["totals"],
        **{key: records.get(key) for key in ("records", "failures")},
        "reasons": found["changes"]["reasons"],
    }
