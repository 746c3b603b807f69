"""Where the optimum of `test_and_overhaul` can lie, and when the series can find it."""

import numpy as np

from uqpipe.core.arrays import Array, IntArray, Span, Values
from uqpipe.models.common import downtime_loss
from uqpipe.models.hints import Goal, Shortcut
from uqpipe.models.modes import LAW, of_mode
from uqpipe.models.overhaul import series
from uqpipe.models.overhaul.family import IMPERFECTIONS, OverhaulHints


class UnitHints(OverhaulHints):
    def bracket(self, x: Values, T_range: Span, counts: IntArray, key: str) -> Span:
        """The T at which tests alone, and hidden failures alone, cost less than a good guess.

        In an ageing Weibull no interval is better than the first, which is failed for a share of at
        least F(T)/(1 + β), and at least 1 − (mean life)/T.
        """
        if key in self.model.risk_measures:
            return T_range
        loss, law = downtime_loss(x), self.lifetime
        costs = (x["Ci"] + loss * x["Ti"], loss + x["Ca"] * x["demand_rate"])
        test, dead = costs if key == "cost_rate" else (x["Ti"], np.ones_like(loss))
        guess, stop = np.sqrt(2 * test / dead * law.age_at(x, 1.0)), x["Ti"] + x["Tr"]
        weibull = law.as_weibull(x)
        if weibull:
            # Where the first interval's downtime balances a test and a share of an overhaul.
            beta, planned = weibull["beta"], test + x["Co"] / counts[-1] * (key == "cost_rate")
            balance = (
                planned * (1 + 1 / beta) / (dead * weibull["alpha"]) / counts[-1] ** (beta - 1)
            )
            guess = weibull["alpha"] * balance ** (1 / (1 + beta))
        known = self.reachable(x, guess, T_range, counts, key)
        longest = T_range[1]
        if weibull:
            most = known * (1 + stop / guess) / dead
            early = law.age_at(x, -np.log1p(-(1 + beta) * most))
            bound = np.maximum(np.fmin(early, law.mean(x) / (1 - most)), guess)
            longest = np.where((beta >= 1) & (most < 1), bound, longest)
        return test / known - stop, longest

    def scan_step(self, x: Values) -> Array:
        spreads = (LAW.spread(of_mode(x, name)) for name in self.model.modes or ())
        return np.minimum.reduce([super().scan_step(x), *spreads])

    def shortcut(self, x: Values, T_range: Span, goal: Goal) -> Shortcut | None:
        perfect = np.logical_and.reduce([x[each.name] == each.default for each in IMPERFECTIONS])
        weibull = self.lifetime.as_weibull(x)
        has_more = self.model.renews_on_failure or (self.model.modes and goal.key == "cost_rate")
        is_covered = goal.key in ("cost_rate", "unavailability")  # and not a measure of risk
        if has_more or not is_covered or weibull is None or not perfect.any():
            return None
        inputs = {name: weibull[name] for name in ("alpha", "beta", "Ti", "Tr")}
        if goal.key == "cost_rate":
            loss = downtime_loss(x)
            inputs |= {
                name: x[name] for name in ("Ci", "Ci_growth", "Cr", "Cr_growth", "Co") if name in x
            }
            inputs |= {"stop_loss": loss, "dead_loss": loss + x["Ca"] * x["demand_rate"]}
        else:  # unavailability is the cost rate when downtime costs 1 and all else is free
            inputs |= dict.fromkeys(["Ci", "Cr", "Co"], np.zeros(len(perfect)))
            inputs |= dict.fromkeys(["stop_loss", "dead_loss"], np.ones(len(perfect)))
        return series.optimise(inputs, self.model.grown, T_range, goal, perfect)
