"""Simulations of one unit. They draw failure times, and count what happens."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from uqpipe.core.arrays import Array, BoolArray, IntArray, repeat
from uqpipe.lifetimes import Lifetime

_CYCLES_LOGGED = 3
_MOST_TESTS_LOGGED = 200

# A row of simulated failure data: a unit, an age, and then an event with any other
# results, or a second age.
Record = tuple[int, float, *tuple[str | float, ...]]


class Cycles(NamedTuple):
    """Simulated cycles. An output is the mean of its first array over that of its second."""

    ratios: Mapping[str, tuple[Array, Array]]
    failures: int


def money(spend: Array, loss: Array, length: Array) -> dict[str, tuple[Array, Array]]:
    """The ratios for the cost rate and its two shares, from each cycle's."""
    amounts = {"cost_rate": spend + loss, "spend_rate": spend, "loss_rate": loss}
    return {name: (amount, length) for name, amount in amounts.items()}


class Simulator(ABC):
    """A simulation of one policy, at one set of inputs `x`, with the model's `options`."""

    # The header of the simulated records.
    columns: tuple[str, ...] = ("unit", "age", "event")

    def __init__(
        self,
        lifetime: Lifetime,
        x: Mapping[str, float],
        options: Mapping[str, str],
        policy: Mapping[str, float],
    ) -> None:
        self.lifetime, self.x, self.options, self.policy = lifetime, x, options, policy
        self.T, self.N = policy["T"], int(policy.get("N", 1))
        self.work = self.N  # for one cycle, in simulated tests
        self._life = lifetime.own(repeat(x, 1))

    @abstractmethod
    def cycles(self, count: int, rng: Generator) -> Cycles: ...

    @abstractmethod
    def records(self, units: int, rng: Generator) -> Iterator[Record]:
        """The rows of a file of failure data. `unit` counts from 0."""

    def failure_ages(
        self, count: int, rng: Generator, working_at: float = 0.0, share: float = 1.0
    ) -> Array:
        """When units that work at a given age will fail, through a `share` of the hazard."""
        if not share:
            return np.full(count, np.inf)
        spent = self.lifetime.cumulative_hazard(self._life, np.array([working_at]))
        return self.lifetime.age_at(self._life, spent + rng.exponential(size=count) / share)

    def downtime_loss(self) -> float:
        chances = (name for name in self.x if name.rpartition(".")[2] == "p")
        return sum(self.x[name] * self.x[f"{name[:-1]}Cp"] for name in chances)


class Test(NamedTuple):
    """A test of each of `units`: whether it `found` a failure, and the time `dead` before it."""

    number: int
    units: IntArray
    found: BoolArray
    dead: Array


def _result(unit: int, age: float, *found: bool) -> Record:
    return unit, age, *("fail" if each else "pass" for each in found)


class TestAndOverhaul(Simulator):
    @property
    def as_new(self) -> bool:
        return self.options.get("repair") == "as_new"

    @property
    def modes(self) -> list[str]:
        """The names of the other modes of failure."""
        return [name.removesuffix(".Cr") for name in self.x if name.endswith(".Cr")]

    def time_with(self, mode: str, test: Test, rng: Generator) -> Array:
        """How long each unit has had a mode at a test. The test before left none."""
        scale, shape, start = (
            self.x[f"{mode}.alpha"],
            self.x[f"{mode}.beta"],
            (test.number - 1) * self.T,
        )
        onset = scale * ((start / scale) ** shape + rng.exponential(size=len(test.units))) ** (
            1 / shape
        )
        return np.clip(start + self.T - onset, 0, self.T)

    def tests(self, count: int, rng: Generator) -> Iterator[Test]:
        """Follow new units to their renewal. Each has one clock that tests can see, and one not."""
        x, T, units = self.x, self.T, np.arange(count)
        never_seen = self.failure_ages(count, rng, share=1 - x["coverage"])
        # The age of a failure that tests can see, or NaN while that is yet to be drawn.
        fails_at = np.where(rng.random(count) < x["initial_failure"], 0, np.nan)
        for number in range(1, self.N + 1):
            start, end, fresh = (number - 1) * T, number * T, np.isnan(fails_at)
            drawn = self.failure_ages(int(fresh.sum()), rng, x["q"] * start, x["coverage"])
            fails_at[fresh] = drawn + (1 - x["q"]) * start
            dead = np.clip(end - np.minimum(fails_at, never_seen), 0, T)
            found = (fails_at <= end) & (rng.random(len(units)) < x["detection"])
            yield Test(number, units, found, dead)
            # A test that changes the age also changes when a working unit will fail.
            fails_at[found | ((fails_at > end) & (x["q"] != 1))] = np.nan
            if self.as_new:
                units, fails_at, never_seen = units[~found], fails_at[~found], never_seen[~found]

    def price(self, name: str, number: int) -> float:
        m = self.x.get(f"{name}_growth")
        if m is None:
            return self.x[name]
        if self.options["growth"] == "linear":
            return self.x[name] + m * number
        return self.x[name] + (m**number if self.options["growth"] == "exponential" else number**m)

    def cycles(self, count: int, rng: Generator) -> Cycles:
        x, failures = self.x, 0
        spend, loss, stopped, dead, served = np.zeros((5, count))
        for test in self.tests(count, rng):
            number, units, found, failed_for = test
            spend[units] += self.price("Ci", number) + found * self.price("Cr", number)
            for mode in self.modes:
                time = self.time_with(mode, test, rng)
                spend[units] += x[f"{mode}.Cr"] * (time > 0)
                loss[units] += x[f"{mode}.Cp"] * time
            if number == self.N:
                spend[units] += x["Co"] * ~(found & self.as_new)
            stopped[units] += x["Ti"] + found * x["Tr"]
            dead[units] += failed_for
            served[units] += self.T
            failures += int(np.count_nonzero(failed_for))
        loss += self.downtime_loss() * (stopped + dead) + x["Ca"] * x["demand_rate"] * dead
        ratios = {
            **money(spend, loss, served + stopped),
            "availability": (served - dead, served + stopped),
            "pfd": (dead, served),
        }
        return Cycles(ratios, failures)

    def records(self, units: int, rng: Generator) -> Iterator[Record]:
        yield from ((unit, 0, "installed") for unit in range(units))
        # Every unit is followed for the same time, which keeps the log free of bias.
        tests, horizon = np.zeros(units, dtype=int), _CYCLES_LOGGED * self.N
        while len(waiting := np.flatnonzero(tests < horizon)):
            for test in self.tests(len(waiting), rng):
                tests[waiting[test.units]] += 1
                others = (self.time_with(mode, test, rng) > 0 for mode in self.modes)
                for unit, found, *more in zip(
                    waiting[test.units].tolist(), test.found, *others, strict=True
                ):
                    if tests[unit] <= horizon:
                        yield _result(unit, tests[unit] * self.T, found, *more)
                        if test.number == self.N or (found and self.as_new):
                            yield unit, tests[unit] * self.T, "overhaul"


class LifeExtension(Simulator):
    def tests(self, count: int, rng: Generator, start: float) -> Iterator[Test]:
        fails_at = self.failure_ages(count, rng, start)
        for number in range(1, self.N + 1):
            age = start + number * self.T
            found = fails_at <= age
            yield Test(number, np.arange(count), found, np.maximum(age - fails_at, 0))
            fails_at[found] = self.failure_ages(int(found.sum()), rng, age)

    def cycles(self, count: int, rng: Generator) -> Cycles:
        x, (repairs, dead) = self.x, np.zeros((2, count))
        for test in self.tests(count, rng, x["Tk"]):
            repairs += test.found
            dead += test.dead
        stopped = self.N * x["Ti"] + repairs * x["Tr"]
        spend = x["Co"] + self.N * x["Ci"] + repairs * x["Cr"]
        loss = self.downtime_loss() * stopped + x["Ca"] * x["demand_rate"] * dead
        length = np.full(count, x["Tn"])
        return Cycles({**money(spend, loss, length), "pfd": (dead, length)}, int(repairs.sum()))

    def records(self, units: int, rng: Generator) -> Iterator[Record]:
        """Each unit is tested at age Tk too, which is how it is known to work then."""
        start = self.x["Tk"]
        for unit, fails_at in enumerate(self.failure_ages(units, rng)):
            yield unit, 0, "installed"
            if start:
                yield _result(unit, start, fails_at <= start)
        for test in self.tests(units, rng, start):
            age = start + test.number * self.T
            yield from (_result(unit, age, found) for unit, found in enumerate(test.found))


class PeriodicCheck(Simulator):
    def cycles(self, count: int, rng: Generator) -> Cycles:
        life = self.failure_ages(count, rng)
        checks = np.floor(life / self.T) + 1
        length = checks * self.T
        spend, loss, once = self.x["Ci"] * checks, self.x["Cp"] * (length - life), np.ones(count)
        ratios = {
            **money(spend, loss, length),
            "cycle_cost": (spend + loss, once),
            "hidden_time": (length - life, once),
            "pfd": (length - life, length),
        }
        return Cycles(ratios, count)

    def records(self, units: int, rng: Generator) -> Iterator[Record]:
        yield from ((unit, 0, "installed") for unit in range(units))
        fails_at = self.failure_ages(units, rng)
        checks = np.ceil(_CYCLES_LOGGED * np.median(fails_at) / self.T)
        for check in range(1, int(min(checks, _MOST_TESTS_LOGGED)) + 1):
            age = check * self.T
            found = fails_at <= age
            yield from (_result(unit, age, each) for unit, each in enumerate(found))
            yield from ((unit, age, "overhaul") for unit in np.flatnonzero(found).tolist())
            fails_at[found] = age + self.failure_ages(int(found.sum()), rng)


class ImminentFailure(Simulator):
    columns = "unit", "lower", "upper"

    def _lives(self, count: int, rng: Generator) -> tuple[Array, Array, BoolArray]:
        """The age at failure, the first inspection that could foresee it, and whether it does."""
        life = self.failure_ages(count, rng)
        inspection = np.floor(self.x["threshold"] * life / self.T) + 1
        return life, inspection, inspection * self.T <= life

    def cycles(self, count: int, rng: Generator) -> Cycles:
        life, inspection, seen = self._lives(count, rng)
        x, length, once = self.x, np.where(seen, inspection * self.T, life), np.ones(count)
        cost = x["Ci"] * (inspection - 1) + np.where(seen, x["Ci"] + x["Co"], x["Cf"])
        loss = ~seen * max(x["Cf"] - x["Co"], 0)
        ratios = {
            **money(cost - loss, loss, length),
            "one_cycle_rate": (cost / length, once),
            "detection_probability": (1.0 * seen, once),
        }
        return Cycles(ratios, int(np.sum(~seen)))

    def records(self, units: int, rng: Generator) -> Iterator[Record]:
        """Intervals: a failure that was foreseen is known only to have been due within one."""
        for unit, (life, k, seen) in enumerate(zip(*self._lives(units, rng), strict=True)):
            zone = self.T / self.x["threshold"]
            lower, upper = (max(k * self.T, (k - 1) * zone), k * zone) if seen else (life, life)
            yield unit, lower, upper


class AgeReplacement(Simulator):
    columns = "unit", "time", "event"

    def cycles(self, count: int, rng: Generator) -> Cycles:
        life = self.failure_ages(count, rng)
        x, failed = self.x, life < self.T
        cost, loss = np.where(failed, x["Cf"], x["Co"]), failed * max(x["Cf"] - x["Co"], 0)
        ratios = {
            **money(cost - loss, loss, np.minimum(life, self.T)),
            "failure_probability": (1.0 * failed, np.ones(count)),
        }
        return Cycles(ratios, int(failed.sum()))

    def records(self, units: int, rng: Generator) -> Iterator[Record]:
        """A life table, since a failure's age is known."""
        for unit, life in enumerate(self.failure_ages(units, rng)):
            yield unit, min(life, self.T), "failed" if life < self.T else "censored"
