"""Inspections that can see a failure coming.

Guo, Szidarovszky, Gerokostopoulos and Niu (2015), eqs 6, 16 and 19. With p the threshold,
inspection k foresees failures at ages from kT to kT/p. Up to k = M a gap follows, in which
failures are missed. After that the zones overlap.
"""

from collections.abc import Callable, Iterator, Set
from typing import NamedTuple

import numpy as np

from uqpipe.core.arrays import Array, IntArray, Span, Values, take
from uqpipe.core.quantities import Domain, Input, Kind, Output
from uqpipe.errors import Invalid
from uqpipe.models import common as v
from uqpipe.models import periodic_sums
from uqpipe.models.base import CostModel
from uqpipe.models.common import LOWEST_COST, Objective
from uqpipe.models.description import Description
from uqpipe.models.hints import Hints
from uqpipe.numerics.quadrature import integrate
from uqpipe.numerics.sums import ragged, series_head, sum_by
from uqpipe.simulation import single_unit

_ONE_CYCLE = Output(
    "one_cycle_rate",
    "one-cycle cost rate",
    Kind.MONEY_RATE,
    "mean of one unit's own cost over its own life",
    infinite_because=(
        "a failure at age t costs Cf/t per unit of time, and this lifetime's density does not "
        "vanish at age 0 (as with beta ≤ 1, the exponential, or theta > 0)"
    ),
)


class _Gaps(NamedTuple):
    """Gap k of each of `rows`: ages from `start` = kT/p to `end` = (k + 1)·T."""

    rows: slice
    owner: IntArray
    k: IntArray
    life: Values
    start: Array
    end: Array

    def total(self, terms: Array) -> Array:
        return sum_by(self.owner, terms)


def _gap_count(x: Values) -> IntArray:
    """M + 1 (eq 4)."""
    return np.ceil(x["threshold"] / (1 - x["threshold"])).astype(int)


class _Hints(Hints):
    model: "ImminentFailure"
    widest_step, share_of_spread = 0.35, periodic_sums.SCAN_SHARE

    def pick(self, x: Values, T: Array, N: IntArray, key: str) -> Array:
        model = self.model
        return model.one_cycle(x, T) if key == _ONE_CYCLE.name else model.long_run(x, T)[key]

    def bracket(self, x: Values, T_range: Span, counts: IntArray, key: str) -> Span:
        """The T at which inspections, and failures before the first, cost less than a good guess.

        A cycle lasts from p to 1 times the unit's life, and has over length/T − 1 inspections.
        """
        law, cheaper = self.lifetime, np.minimum(x["Co"], x["Cf"])
        mean, long_run = law.mean(x), key == "cost_rate"
        guess = mean * np.cbrt(x["Ci"] * (1 - x["threshold"]) ** 2 / x["Cf"])
        known, high = self.reachable(x, guess, T_range, counts, key), T_range[1]
        per_life = 1 / mean if long_run else law.inverse_mean_up_to(x, np.full(len(high), np.inf))
        renewing = (cheaper - x["Ci"]) * per_life / np.where(cheaper < x["Ci"], x["threshold"], 1)
        shortest = x["Ci"] / (known - renewing)
        return shortest, periodic_sums.longest_affordable(law, x, known, high) if long_run else high

    def diagnose(self, x: Values, aim: Objective, search: Callable[[CostModel], object]) -> None:
        infinite = np.isinf(self.lifetime.inverse_mean_up_to(x, x["threshold"])).any()
        if infinite and aim.name == _ONE_CYCLE.name:
            raise Invalid(
                f"the objective one_cycle_rate is infinite: {_ONE_CYCLE.infinite_because}",
                'Use policy.objective = "cost_rate", or a lifetime with no failures at age 0.',
            )


class _Description(Description):
    source = "Guo, Szidarovszky, Gerokostopoulos and Niu (2015), equations 6, 16 and 19"
    quoted = plotted = ("detection_probability",)
    hopes = ("no sign of a coming failure is missed", "there are no false alarms")
    verdicts = {
        "at_T_min": ("more frequent inspection keeps paying", "Give Ci its real value."),
        "at_T_max": (
            "inspection does not pay",
            "If Cf holds all that a failure costs, run the unit to failure.",
        ),
    }

    def instruction(self, interval: str, N: int) -> str:
        return f"Inspect every {interval}, and replace on any sign of failure"

    def formulas(self, used: Set[str]) -> list[tuple[str, str]]:
        return [
            (
                "First inspection that could see a failure at t",
                'k = ceil("threshold" dot t slash T)',
            ),
            ("If kT ≤ t, it is seen", '"cost" = "Co" + k dot "Ci", quad "length" = k T'),
            ("If not, the unit fails", '"cost" = "Cf" + (k - 1) dot "Ci", quad "length" = t'),
            ("Cost rate", 'E["cost"] slash E["length"]'),
            ("One-cycle cost rate", 'E["cost" slash "length"]'),
        ]


class ImminentFailure(CostModel):
    """A failure is evident at once, but gives warning. An inspection in the last part of the unit's
    life sees it coming, and the unit is replaced in time."""

    inputs = (
        Input(
            "threshold",
            "detection threshold: share of its life after which a failure shows",
            Kind.PROBABILITY,
            Domain(0, 0.9999, excludes_low=True),
        ),
        *(Input("Ci", "cost of an inspection", Kind.MONEY), v.Co, v.Cf),
    )
    outputs = (
        v.COST_RATE,
        _ONE_CYCLE,
        Output(
            "detection_probability",
            "detection probability",
            Kind.PROBABILITY,
            "chance that a failure is seen coming, and prevented",
        ),
    )
    objectives = (
        LOWEST_COST,
        Objective(_ONE_CYCLE.name, _ONE_CYCLE.name, "the lowest one-cycle cost rate"),
    )
    T = "inspection interval"
    assumptions = [
        "A failure due at age t is seen by any inspection from age threshold × t on, and by "
        "none before. There are no false alarms.",
        "A failure that is seen coming costs Co. One that is not is evident at once, and "
        "costs Cf. Either way the unit is then new, and the inspections start again.",
        "Inspections and replacements take no time. An inspection does not change the unit.",
        "Costs are averages for one unit, and are not discounted.",
    ]
    cost_parts = {
        "inspections": "Inspections",
        "replacements": "Replacements in time",
        **v.FAILURE_PARTS,
    }
    loss_parts = ("failures",)
    renews_on_failure = True
    hints_type, description_type = _Hints, _Description
    simulator_type = single_unit.ImminentFailure

    def evaluate(self, x: Values, T: Array, N: IntArray) -> dict[str, Array]:
        return self.long_run(x, T) | {_ONE_CYCLE.name: self.one_cycle(x, T)}

    def _gaps(self, x: Values, T: Array) -> Iterator[_Gaps]:
        for rows, owner, k in ragged(_gap_count(x)):
            draw = owner + rows.start
            start = k * (T / x["threshold"])[draw]
            yield _Gaps(rows, owner, k, take(self.lifetime.own(x), draw), start, (k + 1) * T[draw])

    def long_run(self, x: Values, T: Array) -> dict[str, Array]:
        """The long-run outputs (eqs 17 to 19). A unit serves from kT if it would outlive kT/p."""
        law, p = self.lifetime, x["threshold"]
        missed, inspections, length = np.empty((3, len(T)))
        for gaps in self._gaps(x, T):
            entered, passed = (law.survival(gaps.life, age) for age in (gaps.start, gaps.end))
            in_gap = law.mean_between(gaps.life, gaps.start, gaps.end)
            before_gap = gaps.start * (1 - p[gaps.owner + gaps.rows.start]) * entered
            missed[gaps.rows] = gaps.total(entered - passed)
            inspections[gaps.rows] = gaps.total(passed)
            length[gaps.rows] = gaps.total(before_gap + in_gap)
        later = (law.mean(x) + periodic_sums.overshoot(law, x, T / p, _gap_count(x) * 1.0)) * p / T
        inspections, length, missed = inspections + later, length + T * later, missed.clip(0, 1)
        parts = {
            "inspections": x["Ci"] * np.maximum(inspections, 0) / length,
            "replacements": x["Co"] * (1 - missed) / length,
            **v.failure_parts(x, missed / length),
        }
        return self.with_totals(parts) | {"detection_probability": 1 - missed}

    def one_cycle(self, x: Values, T: Array) -> Array:
        """Eq 16. A failure foreseen at inspection k costs Ci/T + Co/(kT) per unit of time."""
        law, result = self.lifetime, np.full(len(T), np.inf)
        finite = np.flatnonzero(np.isfinite(law.inverse_mean_up_to(x, T)))
        x, T = take(x, finite), T[finite]
        period, first = T / x["threshold"], _gap_count(x) + 1.0
        failures, missed, over_k = np.empty((3, len(T)))
        for gaps in self._gaps(x, T):
            draw, ages = gaps.owner + gaps.rows.start, (gaps.start, gaps.end)
            at_start, at_end = (law.inverse_mean_up_to(gaps.life, age) for age in ages)
            cost = x["Cf"][draw] + gaps.k * x["Ci"][draw]
            failures[gaps.rows] = gaps.total(cost * (at_end - at_start))
            F_start, F_end = (law.failure(gaps.life, age) for age in ages)
            foreseen = law.failure(gaps.life, gaps.start + period[draw]) - F_end
            missed[gaps.rows] = gaps.total(F_end - F_start)
            over_k[gaps.rows] = gaps.total(foreseen / (gaps.k + 1))
        over_k += self._late_over_k(law.own(x), period, first)
        result[finite] = failures + (x["Ci"] * (1 - missed) + x["Co"] * over_k) / T
        return result

    def _late_over_k(self, life: Values, period: Array, first: Array) -> Array:
        """Σ_{k≥first} P(foreseen at k)/k, summed by parts: Σ F(k·period)/(k(k + 1))."""
        law = self.lifetime

        def term(rows: IntArray, j: Array) -> Array:
            k = j + first[rows]
            return law.failure(take(life, rows), k * period[rows]) / (k * (k + 1))

        scale = np.minimum(period / law.mean(life), 1)
        head, end = series_head(term, periodic_sums.resolved_from(law, life) - first, scale)
        K = end + first

        def tail(rows: IntArray, u: Array) -> Array:  # in u = K/k
            return law.failure(take(life, rows), K[rows] * period[rows] / u) / (K[rows] + u)

        whole = head + integrate(tail, rough=np.ones(len(K), dtype=bool))
        return whole - law.failure(life, (first - 1) * period) / first
