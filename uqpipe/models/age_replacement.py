"""Replace at age T, or at failure. Barlow and Proschan's model."""

from collections.abc import Mapping, Set

import numpy as np
from scipy import special

from uqpipe.core.arrays import Array, IntArray, Span, Values
from uqpipe.core.quantities import Kind, Output
from uqpipe.models import common as v
from uqpipe.models.base import CostModel
from uqpipe.models.description import Description
from uqpipe.models.hints import Goal, Hints, Shortcut
from uqpipe.models.periodic_sums import longest_affordable
from uqpipe.models.policy import Policy
from uqpipe.simulation import single_unit

_NEWTON_STEPS, _LAST_STEP, _LEAST_AGEING = 3, 1e-4, 0.99
# Beyond this hazard the minimum is too shallow to tell from never replacing.
_PLATEAU = 15


class _Hints(Hints):
    widest_step, share_of_spread = 0.35, 1.0

    def bracket(self, x: Values, T_range: Span, counts: IntArray, key: str) -> Span:
        """The T at which replacements alone, and failures alone, cost less than a good guess.

        A cycle lasts at most T, and on average at most the mean life.
        """
        law, cheaper = self.lifetime, np.minimum(x["Co"], x["Cf"])
        known = self.reachable(x, law.age_at(x, cheaper / x["Cf"]), T_range, counts, key)
        return cheaper / known, longest_affordable(law, x, known, T_range[1])

    def shortcut(self, x: Values, T_range: Span, goal: Goal) -> Shortcut | None:
        """An ageing Weibull has one minimum, where g = h(T)·∫R − F(T) equals Co/(Cf − Co).

        In y = H(T) and s = 1/β, g = y^(1−s)·γ(s, y) − 1 + e^−y. Newton's method runs on logarithms.
        """
        if (weibull := self.lifetime.as_weibull(x)) is None:
            return None
        s, target = 1 / weibull["beta"], x["Co"] / (x["Cf"] - x["Co"])
        y, whole = target / (weibull["beta"] - 1), special.gamma(s)
        for _ in range(_NEWTON_STEPS):
            rising = y ** (1 - s) * whole * special.gammainc(s, y)
            g = rising + np.expm1(-y)
            step = np.log(target / g) * g / ((1 - s) * rising)
            y = y * np.exp(step)
        T = np.clip(weibull["alpha"] * y**s, *T_range)
        proven = (s < _LEAST_AGEING) & (target > 0) & (np.abs(step) < _LAST_STEP) & (y < _PLATEAU)
        return Shortcut(T[None], self.pick(x, T, goal.counts, goal.key)[None], proven[None])


class _Description(Description):
    source = "Barlow and Proschan's age replacement model"
    quoted = plotted = ("failure_probability",)
    hopes = ("every failure is seen at once", "a replacement takes no time and never fails early")
    verdicts = {
        "at_T_min": ("earlier replacement keeps paying", "Give Co its real value."),
        "at_T_max": (
            "replacement does not pay",
            "It can pay only if the unit ages and Cf exceeds Co. If those are right, run the unit "
            "to failure.",
        ),
    }

    def instruction(self, interval: str, N: int) -> str:
        return f"Replace at an age of {interval}, or at failure"

    def formulas(self, used: Set[str]) -> list[tuple[str, str]]:
        return [
            ("Chance of surviving to age t", "R(t) = exp(-H(t))"),
            ("Cost rate", '("Co" dot R(T) + "Cf" dot (1 - R(T))) / (integral_0^T R(t) dif t)'),
        ]


class AgeReplacement(CostModel):
    """A failure is evident at once. The unit is replaced when it fails or reaches age T, whichever
    comes first."""

    inputs = (v.Co, v.Cf)
    outputs = (
        v.COST_RATE,
        Output(
            "failure_probability",
            "failure probability",
            Kind.PROBABILITY,
            "chance that a unit fails before its planned replacement",
        ),
    )
    T = "replacement age"
    assumptions = [
        "A failure is evident at once. For one that stays hidden, this is the wrong model.",
        "A replacement takes no time, and gives a unit like the last one when new.",
        "Costs are long-run averages for one unit, and are not discounted.",
    ]
    cost_parts = {"planned": "Planned replacements", **v.FAILURE_PARTS}
    loss_parts = ("failures",)
    renews_on_failure = True
    hints_type, description_type = _Hints, _Description
    simulator_type = single_unit.AgeReplacement

    def evaluate(self, x: Values, T: Array, N: IntArray) -> dict[str, Array]:
        failed, length = self.lifetime.failure(x, T), self.lifetime.mean_up_to(x, T)
        parts = {"planned": x["Co"] * (1 - failed) / length, **v.failure_parts(x, failed / length)}
        return self.with_totals(parts) | {"failure_probability": failed}

    def oldest_age(self, x: Mapping[str, float], policy: Policy) -> float:
        return policy.T
