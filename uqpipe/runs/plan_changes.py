"""What moved in the work list between two runs, and the work that has fallen overdue."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from itertools import zip_longest
from typing import Any

from uqpipe.core.frozen import Frozen
from uqpipe.data.timelines import plain_name
from uqpipe.study.calendar import months_later

_MONTHS_AHEAD = 24
_Json = Mapping[str, Any]


class JobChange(Frozen):
    """A tag's job as it was and as it is, each a date and an action, or None."""

    tag: str
    before: Sequence[str] | None
    after: Sequence[str] | None


class PlanChanges(Frozen):
    """The jobs of the next two years that changed, and the tags whose work is newly `overdue`."""

    done: Sequence[JobChange]
    moved: Sequence[JobChange]
    appeared: Sequence[JobChange]
    went: Sequence[JobChange]
    overdue: Sequence[str]

    @classmethod
    def of(cls, before: _Json | None, now: _Json, since: str | None) -> "PlanChanges":
        """Compare two `plan`s of `fleet.json`. The earlier one was made on the day `since`."""
        today = date.today()
        horizon = str(months_later(max(today, date.fromisoformat(now["start"])), _MONTHS_AHEAD))
        old, new = (
            {plain_name(t["tag"]): t for t in p["tags"]} if p else {} for p in (before, now)
        )
        kinds: dict[str, list[JobChange]] = {"done": [], "moved": [], "appeared": [], "went": []}
        # A plan that starts on the day of its run carries its own steps along.
        shift = date.fromisoformat(now["start"]) - date.fromisoformat((before or now)["start"])
        for key in new | old if before else ():
            for kind, change in _changes(old.get(key), new.get(key), shift):
                if min(job[0] for job in (change.before, change.after) if job) < horizon:
                    kinds[kind].append(change)
        late = [
            each["tag"]
            for key, each in new.items()
            if _is_late(each, str(today))
            and not (since and key in old and _was_late(old[key], each, since))
        ]
        return cls(**kinds, overdue=late)


def _is_late(tag: _Json, day: str) -> bool:
    """Whether by this day a limit has run out, or the date of a job has passed."""
    dates = [tag["due"], *(job["date"] for job in tag["jobs"][:1])]
    return tag["overdue"] or any(each < day for each in dates if each)


def _was_late(old: _Json, new: _Json, day: str) -> bool:
    return _is_late(old, day) and old["last_test"] == new["last_test"]


def _changes(
    old: _Json | None, new: _Json | None, shift: timedelta
) -> Iterator[tuple[str, JobChange]]:
    tag = (new or old or {})["tag"]
    before, after = ([(j["date"], j["action"]) for j in e["jobs"]] if e else [] for e in (old, new))
    if old and new and before:
        proof = "last_renewal" if before[0][1] == "overhaul" else "last_test"
        if new[proof] > old["last_test"]:
            yield "done", JobChange(tag, before.pop(0), None)
    shifted = {
        (str(date.fromisoformat(day) + shift), action): (day, action) for day, action in before
    }
    same = {
        job: job if job in before else shifted[job]
        for job in after
        if job in before or job in shifted
    }
    pairs = zip_longest(
        [j for j in before if j not in same.values()], [j for j in after if j not in same]
    )
    for was, now in pairs:
        yield "moved" if was and now else "went" if was else "appeared", JobChange(tag, was, now)
