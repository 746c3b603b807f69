"""Each tag's present state, from its records and the register's dates.

Where the files leave it open, the reading is the one that is less favourable to the valve.
"""

from collections.abc import Sequence
from datetime import date, timedelta
from enum import StrEnum, auto

import numpy as np

from uqpipe.core.frozen import Frozen
from uqpipe.data.records import Tally
from uqpipe.study.calendar import DAYS_A_YEAR
from uqpipe.study.register.roles import TESTS, Asset
from uqpipe.study.study import Study

_OLD = 0.9


class Assumed(StrEnum):
    """What was taken for granted about a tag."""

    NEW_AT_INSTALLATION = auto()
    OLD_FOR_ITS_CLASS = auto()
    NEVER_TESTED = auto()
    NOTHING_KNOWN = auto()
    REGISTERS_TEST_PASSED = auto()
    REPAIRED = auto()


class Present(Frozen):
    """When a unit was last new, and its tests since then, each with whether it failed."""

    renewed: date
    tests: Sequence[tuple[date, bool]]
    assumed: Sequence[Assumed] = ()

    @property
    def last_test(self) -> date:
        """The day on which it was last known to work: a renewal includes a test."""
        return self.tests[-1][0] if self.tests else self.renewed


def _known(asset: Asset, days: float) -> tuple[date | None, date | None]:
    """The last known renewal, and the day on which the present valve's own tests begin.

    An installation counts only if the records show that no renewal followed it.
    """
    renewed = fitted = None
    for entry in asset.history:
        if entry.date and entry.event == "swapped in":
            fitted = entry.date
        if entry.date and entry.event != "installed" and (entry.renews or entry.age is not None):
            renewed = entry.date - timedelta(0 if entry.renews else round((entry.age or 0) * days))
    return max(filter(None, (renewed, asset.last_overhaul)), default=None), fitted


def _old_age(asset: Asset, tally: Tally | None) -> float | None:
    """The 90% point of the known ages at a test, in the tag's class or else in all the records."""
    for own in (tally.classes.get(asset.class_name), tally) if tally else ():
        if own and len(ages := own.tested.age[own.tested.is_known]):
            return float(np.quantile(ages, _OLD))
    return tally.oldest or None if tally else None


def present_of(asset: Asset, study: Study) -> Present | None:
    """A tag's state, unless the files give too little to date its last renewal."""
    days, assumed = DAYS_A_YEAR / (study.units.per_year or 1), []
    tests = [(e.date, e.event == "fail") for e in asset.history if e.date and e.event in TESTS]
    if asset.last_test and not (tests and asset.last_test <= tests[-1][0]):
        assumed += [Assumed.REGISTERS_TEST_PASSED] * bool(tests)
        tests.append((asset.last_test, False))
    renewed, fitted = _known(asset, days)
    logged = (each.date for each in asset.history if each.event == "installed")
    installed = max(filter(None, (*logged, asset.installed)), default=None)
    if tests and tests[-1][1] and not (renewed and renewed > tests[-1][0]):
        assumed.append(Assumed.REPAIRED)
        renewed = tests[-1][0] if study.model.renews_on_failure else renewed
    if installed and (not renewed or installed > renewed):
        is_tested = tests and tests[-1][0] > installed
        assumed.append(Assumed.NEW_AT_INSTALLATION if is_tested else Assumed.NEVER_TESTED)
        renewed = installed
    if not renewed:
        age = _old_age(asset, study.evidence.records.tally if study.evidence else None)
        if not (tests and age):
            return None
        assumed.append(Assumed.OLD_FOR_ITS_CLASS)
        renewed = tests[0][0] - timedelta(min(round(age * days), tests[0][0].toordinal() - 1))
    own = [each for each in tests if each[0] > max(renewed, fitted or renewed)]
    fitting = [(fitted, False)] if fitted and fitted > renewed else []
    return Present(renewed, fitting + own, assumed)


def present_states(assets: Sequence[Asset], study: Study) -> list[Present | None]:
    """Each tag's state. One of which nothing is known is the oldest of its class."""
    found = [present_of(asset, study) for asset in assets]
    known: dict[str | None, list[Present]] = {}
    for asset, state in zip(assets, found, strict=True):
        for key in (asset.class_name, None):
            known.setdefault(key, []).extend(filter(None, [state]))
    oldest = {key: _oldest(states) for key, states in known.items() if states}
    return [
        state if state or asset.last_test else oldest.get(asset.class_name, oldest.get(None))
        for asset, state in zip(assets, found, strict=True)
    ]


def _oldest(states: Sequence[Present]) -> Present:
    renewed, tested = min(each.renewed for each in states), min(each.last_test for each in states)
    return Present(renewed, [(tested, False)] * (tested > renewed), [Assumed.NOTHING_KNOWN])
