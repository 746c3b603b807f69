"""What moved between two runs of a study or a tag, and whether someone must look at it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from uqpipe.analysis.bounds import Estimate
from uqpipe.analysis.decision.pricing import Compliance
from uqpipe.analysis.findings import BreaksLimits, Excess, Fact, Finding
from uqpipe.core.frozen import Frozen
from uqpipe.models import SETTINGS
from uqpipe.models.policy import Policy
from uqpipe.runs.briefs import Brief, Points
from uqpipe.study import Study

_CAUSES = {"study": "study_sha256", "data": "data_sha256", "version": "version"}


class Pair(NamedTuple):
    before: Points
    after: Points


class Changes(Frozen):
    """Two runs in brief, and the `keys` in which their studies differ."""

    before: Brief
    after: Brief
    keys: Sequence[str]

    @classmethod
    def since(cls, stored: Mapping[str, Any] | None, now: Brief, study: Study) -> "Changes | None":
        """The changes since a `stored` summary, if there is one with results."""
        if stored is None or "error" in stored:
            return None
        new = study.resolved()
        return cls(Brief.of(stored), now, changed_keys(stored.get("resolved", new), new))

    @property
    def causes(self) -> list[str]:
        before, after = vars(self.before), vars(self.after)
        return [cause for cause, key in _CAUSES.items() if before[key] != after[key]]

    @property
    def comparable(self) -> bool:
        return self.before.is_comparable(self.after)

    @property
    def added(self) -> dict[str, int]:
        old = self.before.data or {}
        return {key: count - old.get(key, 0) for key, count in (self.after.data or {}).items()}

    @property
    def parameters(self) -> dict[str, Pair]:
        old = self.before.parameters
        return {k: Pair(old[k], new) for k, new in self.after.parameters.items() if k in old}

    @property
    def bounds(self) -> dict[str, Pair]:
        return {k: Pair(self.before.bounds[k], new) for k, new in self.after.bounds.items()}


class Announced(Frozen):
    """The decision that was last told, today's policy then, and how much worse that was."""

    policy: Mapping[str, Any] | None
    current: Mapping[str, Any] | None
    excess: float

    @classmethod
    def of(cls, summary: Mapping[str, Any]) -> "Announced":
        """What a run announces, if it announces anything."""
        decision = summary["decision"]
        policy, today = Brief.of(summary).decision.policy, decision.get("current")
        current = today and Policy.of(today, SETTINGS).named()
        return cls(
            policy.named() if policy else None, current, today.get("excess", 0.0) if today else 0.0
        )

    @classmethod
    def in_force_after(cls, stored: Mapping[str, Any]) -> "Announced":
        return cls(**stored["announced"]) if "announced" in stored else cls.of(stored)


class Review(Frozen):
    """One study or tag after a reanalysis. If its analysis failed, it has only `alerts`.

    One that raises no alert carries on what was `announced` before, so that slow drift adds up.
    """

    study: Study
    status: str
    alerts: Sequence[Finding]
    now: Brief | None = None
    moved: Changes | None = None
    in_force: Mapping[str, Any] | None = None
    announced: Announced | None = None


def changed_keys(before: Mapping[str, Any], after: Mapping[str, Any]) -> list[str]:
    """The keys in which two resolved studies differ."""
    old, new = dict(_flat(before)), dict(_flat(after))
    passed_over = ["data.", "reanalysis.", "register."]  # the files are compared apart
    if ("policy.max_pfd" in old) != ("policy.max_pfd" in new):  # defaults come and go with it
        passed_over += ["policy.pfd_measure", "policy.assurance"]
    keys = [key for key in new | old if old.get(key) != new.get(key)]
    return [key for key in keys if _is_meant(key, passed_over)]


def _is_meant(key: str, passed_over: Sequence[str]) -> bool:
    return key.startswith("data.class") or not key.startswith((*passed_over,))


def _flat(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict) and not prefix:
            yield from _flat(value, f"{key}.")
        else:
            yield prefix + key, value


def alerts(
    study: Study, now: Brief, in_force: Mapping[str, Any] | None, moved: Changes | None
) -> Iterator[Finding]:
    """Why someone must look. The policy `in_force` is priced as a summary's `current` is."""
    if now.decision.policy is None:
        yield Fact.NONE_COMPLIES
    elif in_force and "excess" not in in_force:
        yield Fact.CANNOT_BE_PRICED
    elif in_force:
        policy = Policy.of(in_force, study.model.settings)
        met = Estimate(in_force.get("assurance", 1))
        if breaks := in_force["breaks"]:
            compliance = Compliance(breaks, met, in_force.get("assured_pfd", 0))
            yield BreaksLimits(policy, compliance, in_force=True)
        if in_force["excess"] > study.reanalysis.alert_regret + 1e-9:
            yield Excess(policy, in_force["excess"])
    if moved and now.decision.policy and not moved.before.decision.policy:
        yield Fact.ONE_NOW_COMPLIES
    if moved and now.data and moved.added["records"] < 0 and not now.data["records"]:
        yield Fact.RECORDS_GONE
