"""What a reanalysis gives."""

from typing import Any

from uqpipe.report.summary.values import (
    to_json,
)
from uqpipe.report.text.plant_changes import alerts_text
from uqpipe.report.text.sentences import say
from uqpipe.report.text.words import Words
from uqpipe.runs.changes import Review
from uqpipe.runs.history import ALONE
from uqpipe.runs.plant_changes import PlantChanges, Reviewed


def _review(review: Review) -> dict[str, Any]:
    reasons = say(Words(review.study), review.alerts)
    in_force = review.in_force and {k: v for k, v in review.in_force.items() if k != "outputs"}
    found = {"status": review.status, "attention": bool(reasons), "reasons": reasons}
    decision = review.now and review.now.decision
    return found | {"decision": decision, "in_force": in_force, "changes": review.moved}


def changes_json(words: Words, moved: PlantChanges) -> dict[str, Any]:
    """What moved in a plant. Its `reasons` are the alerts, of which each class has one at most."""
    reasons = alerts_text(words, moved)
    found = {
        key: getattr(moved, key)
        for key in ("since", "causes", "keys", "added", "removed", "classes")
    }
    tags = {"moved": moved.moved, "need_attention": [t for e in moved.alerts for t in e.all_tags]}
    jobs = {"plan": moved.plan} if moved.plan else {}
    return to_json({"attention": bool(reasons), "reasons": reasons, **found, **tags, **jobs})


def reanalysis_json(found: Reviewed) -> dict[str, Any]:
    """One entry of `uqpipe reanalyse --json`. A plant's has such an entry for each of its tags."""
    if found.plant:
        tags = [{"tag": tag, **_review(each)} for tag, each in found.reviews.items()]
        own = changes_json(Words(found.study), found.plant) | {"tags": tags}
    else:
        own = _review(found.reviews[ALONE])
    where = {"folder": str(found.folder), "warnings": found.warnings}
    return to_json({"study": found.study.name, **own, "status": found.status, **where})
