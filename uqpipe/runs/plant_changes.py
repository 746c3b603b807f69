"""What moved between two runs of a plant, and its alerts: one for each class at most."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import field, replace
from datetime import date, datetime
from pathlib import Path
from typing import Any

import numpy as np

from uqpipe.core.frozen import Frozen
from uqpipe.data.kinds import FAIL, FAILURE, PASS
from uqpipe.data.records import Count, Records
from uqpipe.data.timelines import plain_name
from uqpipe.runs.briefs import Points
from uqpipe.runs.changes import Review, changed_keys
from uqpipe.runs.plan_changes import PlanChanges
from uqpipe.study import Study
from uqpipe.study.register import Register
from uqpipe.version import versions

# A class or an interval has moved if it changed by this share.
_MOVED = 0.01


def fingerprint(register: Register) -> str:
    """The SHA-256 of all that a plant's results depend on."""
    studies = {id(each): each for each in map(register.study, range(len(register.tags)))}
    digests = {key: f"{each.digest()} {each.data_digest}" for key, each in studies.items()}
    tags = sorted((tag, digests[id(register.study(row))]) for row, tag in enumerate(register.tags))
    whole = tags, register.digest(), register.base.digest(), versions()["uqpipe"]
    return hashlib.sha256(repr(whole).encode()).hexdigest()


class Extent(Frozen):
    """What the records hold: in all, and by calendar month as tests and failures."""

    records: int
    failures: int
    last: str | None
    months: Mapping[str, Sequence[int]]

    @classmethod
    def of(cls, records: Records) -> "Extent":
        tally, tests, failures = records.tally, Counter[str](), Counter[str]()
        for each in tally.timelines:
            for counter, kinds in ((tests, (PASS, FAIL)), (failures, (FAIL, FAILURE))):
                days = each.day[np.isin(each.kind, kinds) & np.isfinite(each.day)]
                for day, count in zip(*np.unique(days, return_counts=True), strict=True):
                    counter[f"{date.fromordinal(int(day)):%Y-%m}"] += int(count)
        months = {month: (tests[month], failures[month]) for month in sorted(tests | failures)}
        return cls(tally.records, tally.failures, tally.span and str(tally.span.last), months)

    def added_since(self, before: "Extent") -> Count:
        """The new tests and failures.

        An overhaul is a record too, so dates count if there are any.
        """
        return (replace(before, records=self.records) if self.months else before).lost_since(self)

    def lost_since(self, before: "Extent") -> Count:
        """The tests and failures that have gone, even where newer ones make up their number."""
        gone = [np.subtract(old, self.months.get(k, 0)).clip(0) for k, old in before.months.items()]
        tests, failures = sum(gone, np.zeros(2, dtype=int)).tolist()
        return Count(
            max(tests, before.records - self.records),
            max(failures, before.failures - self.failures),
        )


class ClassMove(Frozen):
    """A class's new tests and failures, and its scale before and after them."""

    tests: int
    failures: int
    before: Points
    after: Points

    @property
    def is_alarming(self) -> bool:
        """Whether new failures took the life below all that its bounds had allowed."""
        return self.failures > 0 and self.after.median < self.before.lower


class Alert(Frozen):
    """The tags of a class that need attention, and those of `others` that its records moved."""

    class_name: str
    reviews: Mapping[str, Review]
    others: Sequence[str] = ()

    @property
    def all_tags(self) -> list[str]:
        return [*self.reviews, *self.others]


class PlantChanges(Frozen):
    """A plant against its run `since`, if it has one to compare with.

    `moved` names the tags with another policy to adopt. `older` has the last dates of the records,
    before and now, if the export has gone back in time.
    """

    alerts: Sequence[Alert]
    since: str | None = None
    causes: Sequence[str] = ()
    keys: Sequence[str] = ()
    added: Sequence[str] = ()
    removed: Sequence[str] = ()
    moved: Sequence[str] = ()
    classes: Mapping[str, ClassMove] = field(default_factory=dict)
    new: Count = field(default_factory=Count)
    lost: Count = field(default_factory=Count)
    older: Sequence[str] = ()
    plan: PlanChanges | None = None

    @classmethod
    def of(
        cls, before: Mapping[str, Any], now: Mapping[str, Any], reviews: Mapping[str, Review]
    ) -> "PlantChanges":
        """Compare two runs by their `fleet.json`, each with its `resolved` study."""
        classes = dict(_class_moves(before.get("classes", {}), now.get("classes", {})))
        class_of = {row["tag"]: row.get("class") or "" for row in now["tags"]}
        found = cls(_alerts(reviews, class_of, classes), classes=classes)
        if "plan" in now:
            since = _day(before) if before else None
            found = replace(found, plan=PlanChanges.of(before.get("plan"), now["plan"], since))
        if not before:
            return found
        old, new = ({plain_name(r["tag"]): r["tag"] for r in run["tags"]} for run in (before, now))
        found = replace(
            found,
            since=before["provenance"]["time"],
            causes=_causes(before, now),
            keys=changed_keys(before["resolved"], now["resolved"]),
            added=[tag for key, tag in new.items() if key not in old],
            removed=[tag for key, tag in old.items() if key not in new],
            moved=[tag for tag, each in reviews.items() if _has_moved(each)],
        )
        if not before.get("records"):
            return found
        then, later = (
            Extent(**before["records"]),
            Extent(**now["records"] or vars(Extent(0, 0, None, {}))),
        )
        older = (
            (then.last, later.last) if then.last and later.last and later.last < then.last else ()
        )
        return replace(found, new=later.added_since(then), lost=later.lost_since(then), older=older)


def standing(run: Mapping[str, Any], reviews: Mapping[str, Review]) -> PlantChanges:
    """The alerts of a stored run that is still up to date, though time has passed."""
    plan = PlanChanges.of(run["plan"], run["plan"], _day(run)) if "plan" in run else None
    return replace(PlantChanges.of({}, run, reviews), plan=plan)


def _day(run: Mapping[str, Any]) -> str:
    return str(datetime.fromisoformat(run["provenance"]["time"]).astimezone().date())


class Reviewed(Frozen):
    """An output folder after a reanalysis: a review by tag, and for a `plant` what moved in it."""

    study: Study
    folder: Path
    status: str
    reviews: Mapping[str, Review]
    plant: PlantChanges | None
    warnings: Sequence[str]


def _causes(before: Mapping[str, Any], now: Mapping[str, Any]) -> list[str]:
    def marks(run: Mapping[str, Any]) -> dict[str, object]:
        record = run["provenance"]
        files = {"data": record["data_sha256"], "register": run["register"]["sha256"]}
        return {"study": record["study_sha256"], **files, "version": record["versions"]["uqpipe"]}

    return [cause for cause, mark in marks(now).items() if mark != marks(before)[cause]]


def _has_moved(review: Review) -> bool:
    if not review.moved:
        return False
    old, new = review.moved.before.decision.policy, review.moved.after.decision.policy
    if not (old and new):
        return old != new
    return abs(new.T / old.T - 1) > _MOVED or replace(old, T=new.T) != new


def _class_moves(
    before: Mapping[str, Any], now: Mapping[str, Any]
) -> Iterator[tuple[str, ClassMove]]:
    for name, new in now.items():
        if "scale" in new and "scale" in (old := before.get(name, {})):
            scales = (Points(*(each["scale"][k] for k in Points._fields)) for each in (old, new))
            move = ClassMove(
                new["tests"] - old["tests"], new["failures"] - old["failures"], *scales
            )
            if move.failures or abs(move.after.median - move.before.median) > _MOVED * abs(
                move.before.median
            ):
                yield name, move


def _alerts(
    reviews: Mapping[str, Review], class_of: Mapping[str, str], moves: Mapping[str, ClassMove]
) -> list[Alert]:
    """Classes share a shape, so one class's failures move the rest a little.

    Those join its alert.
    """
    groups: dict[str, dict[str, Review]] = {k: {} for k, move in moves.items() if move.is_alarming}
    for tag, review in reviews.items():
        if review.alerts:
            groups.setdefault(class_of[tag], {})[tag] = review
    failures = {name: moves[name].failures if name in moves else 0 for name in groups}
    names = sorted(groups, key=lambda name: (-failures[name], -len(groups[name])))
    if not names or failures[names[0]] <= 0:
        return [Alert(name, groups[name]) for name in names]

    def only_follows(name: str) -> bool:
        causes = [review.moved.causes if review.moved else [] for review in groups[name].values()]
        return failures[name] <= 0 and all(each == ["data"] for each in causes)

    others = [tag for name in filter(only_follows, names) for tag in groups[name]]
    first, *rest = (Alert(name, groups[name]) for name in names if not only_follows(name))
    return [replace(first, others=others), *rest]
