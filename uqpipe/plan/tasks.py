"""The plan's work on batches of tags, which may be done anywhere."""

import hashlib
import io
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TypeVar

import numpy as np
from pydantic import TypeAdapter

from uqpipe.core.arrays import Array, IntArray, batches
from uqpipe.core.frozen import Frozen
from uqpipe.execution.tasks import Tasks
from uqpipe.execution.workers import Workers
from uqpipe.plan.cases import Case, Priced, Pricer, Shadow
from uqpipe.plan.details import Detailer, TagPlan
from uqpipe.plan.search import Search
from uqpipe.plan.units import Unit
from uqpipe.study.calendar import Calendar

R = TypeVar("R")

# What spend is weighed by, against loss, for the frontier. The first is the plain cost.
WEIGHTS = np.array([1, 0.25, 0.5, 1.4, 2, 3, 5, 10, 30, 1e4])
_FEWEST_TASKS, _MOST_IN_A_TASK, _FEWEST_IN_A_TASK = 16, 64, 4
# The plans to price for each tag: all tags together may have so many, within these bounds.
_EFFORT, _LEAST_EFFORT, _MOST_EFFORT = 100_000, 256, 20_000


class Detailed(Frozen):
    """Some tags' plans, and the sum of their `Details.periods`."""

    plans: Sequence[TagPlan]
    periods: list[list[list[list[float]]]]


def pricers(cases: Sequence[Case]) -> Iterator[Pricer]:
    units: dict[int, Unit] = {}
    tests = max(len(case.days) + len(case.start.tests) + 1 for case in cases)
    for case in cases:
        study = case.member.study
        if id(study) not in units:
            units[id(study)] = Unit.of(study, tests)
        yield Pricer(case, units[id(study)])


def _undominated(offers: Priced) -> Priced:
    """The plans that no other beats on spend and cost together, or on spend and loss."""
    offers = offers.take(np.lexsort([offers.cost, offers.spend.sum(axis=1)]))
    return offers.take(
        np.any([e == np.minimum.accumulate(e) for e in (offers.cost, offers.loss)], axis=0)
    )


def _first_offers(effort: int, keep_all: bool, cases: Sequence[Case]) -> list[Priced]:
    found = []
    for pricer in pricers(cases):
        money = np.outer(WEIGHTS - 1, np.exp(-pricer.case.decay * pricer.case.days))
        offers = Search(pricer, effort).offers(Shadow(money, 0 * money), improve=True)
        found.append(offers if keep_all else _undominated(offers))
    return found


def _offers(
    effort: int, improve: bool, cases: Sequence[Case], shadows: Sequence[Shadow]
) -> list[Priced]:
    pairs = zip(pricers(cases), shadows, strict=True)
    return [Search(pricer, effort).offers(shadow, improve) for pricer, shadow in pairs]


def _details(
    effort: int,
    calendar: Calendar,
    cuts: IntArray,
    cases: Sequence[Case],
    shadows: Sequence[Shadow],
    plans: Sequence[IntArray],
) -> Detailed:
    found = [
        Detailer(pricer, calendar.start).details(plan, shadow, cuts, effort)
        for pricer, shadow, plan in zip(pricers(cases), shadows, plans, strict=True)
    ]
    return Detailed(
        [each.plan for each in found], np.sum([e.periods for e in found], axis=0).tolist()
    )


def _dump(found: list[Priced]) -> bytes:
    np.savez(file := io.BytesIO(), *(array for offers in found for array in offers))
    return file.getvalue()


def _load(content: bytes) -> list[Priced]:
    arrays, width = list(np.load(io.BytesIO(content)).values()), len(Priced._fields)
    return [Priced(*arrays[part]) for part in batches(len(arrays), width)]


class Work:
    """Has the `cases` of a plant of so many `tags` worked on.

    `identity` must change whenever they do.
    """

    def __init__(self, cases: Sequence[Case], identity: str, execute: Workers, tags: int) -> None:
        self._cases, self._identity, self._execute = cases, identity, execute
        self.effort = int(np.clip(_EFFORT // tags, _LEAST_EFFORT, _MOST_EFFORT))

    def _run(
        self,
        title: str,
        work: partial[R],
        tags: Sequence[int],
        columns: Sequence[Sequence[object]],
        storing: tuple[Callable[[R], bytes], Callable[[bytes], R]],
    ) -> list[R]:
        """`work` gets a batch of the cases of these `tags`, and the same part of each column."""
        length = int(np.clip(len(tags) // _FEWEST_TASKS, _FEWEST_IN_A_TASK, _MOST_IN_A_TASK))
        parts, cases = list(batches(len(tags), length)), [self._cases[tag] for tag in tags]

        def name(part: slice) -> str:
            given = b"".join(
                np.asarray(each).tobytes() for column in columns for each in column[part]
            )
            return f"{self._identity} {title} {tags[part]} {hashlib.sha256(given).hexdigest()}"

        def task(k: int) -> Callable[[], R]:
            return partial(work, cases[parts[k]], *(column[parts[k]] for column in columns))

        return self._execute(Tasks(title, list(map(name, parts)), task, *storing))

    def first_offers(self, keep_all: bool) -> list[Priced]:
        """Each tag's best plans for the frontier. Caps on years or jobs can need any plan."""
        work, tags = partial(_first_offers, self.effort, keep_all), range(len(self._cases))
        return [
            e for part in self._run("Planning tags", work, tags, [], (_dump, _load)) for e in part
        ]

    def offers(self, tags: Sequence[int], shadows: Sequence[Shadow], improve: bool) -> list[Priced]:
        title = "Improving plans within the caps" if improve else "Fitting plans to the caps"
        work = partial(_offers, self.effort, improve)
        return [e for part in self._run(title, work, tags, [shadows], (_dump, _load)) for e in part]

    def details(
        self,
        calendar: Calendar,
        cuts: IntArray,
        shadows: Sequence[Shadow],
        plans: Sequence[IntArray],
    ) -> tuple[list[TagPlan], Array]:
        as_json, work = TypeAdapter(Detailed), partial(_details, self.effort, calendar, cuts)
        storing, tags = (as_json.dump_json, as_json.validate_json), range(len(self._cases))
        found = self._run("Pricing deferrals", work, tags, [shadows, plans], storing)
        periods = sum(np.array(each.periods) for each in found)
        return [plan for each in found for plan in each.plans], np.asarray(periods)
