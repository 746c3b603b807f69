"""Judging the policy in force against a new result, for a study or for each tag of a plant."""

from collections.abc import Mapping
from typing import Any

from uqpipe.analysis.findings import Excess
from uqpipe.analysis.plant.tags import ERROR
from uqpipe.analysis.stages import reprice
from uqpipe.data.timelines import plain_name
from uqpipe.models import SETTINGS
from uqpipe.models.policy import Policy
from uqpipe.report.summary.decision import priced_json
from uqpipe.report.summary.values import to_json
from uqpipe.runs.briefs import Brief
from uqpipe.runs.changes import Announced, Changes, Review, alerts
from uqpipe.runs.summaries import Summary
from uqpipe.study import Study
from uqpipe.study.register import Register


def review_of(
    study: Study, summary: Summary, stored: Summary | None, ran: bool, only_news: bool = False
) -> Review:
    """Judge a result against the `stored` one. If nothing `ran` again, there is none.

    With `only_news`, a current policy that was known to be poor raises no second alert.
    """
    if "error" in summary:
        return Review(study, ERROR, [summary["error"]])
    now, in_force, samples = Brief.of(summary), None, summary["study"]["samples"]
    moved, fresh = Changes.since(stored, now, study), Announced.of(summary)
    told = Announced.in_force_after(stored) if stored and moved else None
    if study.terms.current:
        in_force = {"source": "policy.current", **summary["decision"]["current"]}
    elif moved and told:
        in_force = _last_announced(study, samples, moved, told)
    found = list(alerts(study, now, in_force, moved))
    if only_news and study.terms.current and any(isinstance(each, Excess) for each in found):
        is_news = ran and (not (moved and told) or _is_news(study, samples, moved, told, fresh))
        found = [each for each in found if is_news or not isinstance(each, Excess)]
    status = (
        "unchanged" if not ran or (moved and not moved.causes) else "changed" if moved else "new"
    )
    stands = told and not found and told.policy and told.current == fresh.current
    return Review(study, status, found, now, moved, in_force, told if stands else fresh)


def _last_announced(
    study: Study, samples: int, moved: Changes, told: Announced
) -> dict[str, Any] | None:
    """The decision that was last announced, as priced now; or as it was, if it cannot be priced."""
    if not (told.policy and (new := moved.after.decision.policy)):
        return None
    old = Policy.of(told.policy, SETTINGS)
    priced = reprice(study, samples, old, new) if moved.comparable else None
    found = priced_json(study, *priced) if priced else to_json(moved.before.decision)
    return {"source": "previous decision", **found}


def _is_news(study: Study, samples: int, moved: Changes, told: Announced, now: Announced) -> bool:
    """Whether today's policy is another, or clearly worse than was said; or the advice is stale."""
    most = study.reanalysis.alert_regret
    if told.current != now.current or now.excess - told.excess > most / 2:
        return True
    if not moved.causes:
        return False
    advice = _last_announced(study, samples, moved, told) or {}
    return bool(advice.get("breaks") or advice.get("excess", 1) > most)


def review_tags(
    register: Register, now: Mapping[str, Summary], before: Mapping[str, Summary] | None
) -> dict[str, Review]:
    """Judge each tag. Those that were alike before, and still are, share the work."""
    names = {plain_name(tag): tag for tag in before or {}}
    shared: dict[str, Review] = {}
    reviews = {}
    for row, tag in enumerate(register.tags):
        study, name = register.study(row), names.get(plain_name(tag))
        old = before[name] if before and name is not None else None
        key = repr([id(study), old and (old["provenance"], old.get("announced"))])
        if key not in shared:
            shared[key] = review_of(study, now[tag], old, before is not None, only_news=True)
        reviews[tag] = shared[key]
    return reviews
