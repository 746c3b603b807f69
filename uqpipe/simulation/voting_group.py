"""The event simulation of `voting_group`."""

from collections.abc import Mapping

import numpy as np
from numpy.random import Generator

from uqpipe.core.arrays import BoolArray
from uqpipe.lifetimes import Lifetime
from uqpipe.simulation.single_unit import Cycles, TestAndOverhaul, money

_OWN, _OWN_HIDDEN, _COMMON, _COMMON_HIDDEN = range(4)
_PERFECT = {"q": 1.0, "detection": 1.0, "initial_failure": 0.0}


class VotingEvents(TestAndOverhaul):
    """Each channel has four clocks: its own and common failures, that tests can see or cannot.

    Its `records` are those of single channels.
    """

    def __init__(
        self,
        lifetime: Lifetime,
        x: Mapping[str, float],
        options: Mapping[str, str],
        policy: Mapping[str, float],
    ) -> None:
        super().__init__(lifetime, {**x, **_PERFECT}, options, policy)
        self.channels, self.needed = int(options["channels"]), int(options["needed"])
        self.stagger, self.work = policy["stagger"], 4 * self.N * self.channels

    def cycles(self, count: int, rng: Generator) -> Cycles:
        x, n, N, T = self.x, self.channels, self.N, self.T
        own, common, seen = 1 - x["common_cause"], x["common_cause"] / n, x["coverage"]
        shares = own * seen, own * (1 - seen), common * seen, common * (1 - seen)
        fails_at, born = np.full((4, n, count), np.inf), np.zeros(n)
        spend, stopped, down, dead = np.zeros((4, count))
        failures, before, spare = 0, 0.0, n - self.needed

        def restart(clock: int, channel: int, groups: BoolArray) -> None:
            age = max(now - born[channel], 0.0)
            drawn = self.failure_ages(int(groups.sum()), rng, age, shares[clock])
            fails_at[clock, channel, groups] = born[channel] + drawn

        # The first cycle only brings the channels to their ages. The second one counts.
        for event in range(2 * N * n + 1):
            (round_, j), counts = divmod(event, n), event > N * n
            now, number = T * (round_ + self.stagger * j / n), (round_ - 1) % N + 1
            channels, shock = fails_at[:_COMMON].min(axis=0), fails_at[_COMMON:].min(axis=(0, 1))
            found_common, found_own = (fails_at[_COMMON] < now).any(axis=0), fails_at[_OWN, j] < now
            if counts:
                lost = np.minimum(shock, np.partition(channels, spare, axis=0)[spare])
                dead += np.clip(now - lost, 0, now - before)
                failures += int(np.sum((lost >= before) & (lost < now)))
                others = (np.delete(channels, j, axis=0) >= now).sum(axis=0)
                repairs = np.where(found_common, n, found_own)
                shares_outage = j > 0 and not spare and not self.stagger
                stop = x["Ti"] * (not shares_outage) + repairs * x["Tr"]
                stopped += stop
                down += stop * ((others < self.needed) | (shock < now))
                spend += self.price("Ci", number) + repairs * self.price("Cr", number)
                spend += x["Co"] * (number == N)
            restart(_OWN, j, found_own)
            for clock in (_COMMON, _COMMON_HIDDEN) if number == N else (_COMMON,):
                for channel in range(n):
                    restart(clock, channel, fails_at[clock, channel] < now)
            if number == N:
                born[j] = now
                for clock in range(4):
                    restart(clock, j, np.ones(count, dtype=bool))
            before = now

        loss = self.downtime_loss() * (down + dead) + x["Ca"] * x["demand_rate"] * dead
        served = np.full(count, N * T)
        ratios = {
            **money(spend, loss, served + stopped),
            "availability": (served + stopped - down - dead, served + stopped),
            "pfd": (dead, served),
        }
        return Cycles(ratios, failures)
