"""A study's quantities in words, with units and no more digits than they deserve."""

import math

from uqpipe.analysis.bounds import Bounds, Estimate
from uqpipe.analysis.sensitivity import Sensitivity
from uqpipe.core.digits import (
    capital,
    exact_percent,
    listed,
    near_one,
    plain,
    rounded,
    significant,
    supported,
)
from uqpipe.core.quantities import Kind
from uqpipe.core.units import HOURS_A_YEAR
from uqpipe.models.policy import Policy
from uqpipe.study import Study
from uqpipe.study.evidence import MAIN
from uqpipe.study.inputs import Uncertain

SYMBOLS = {"T_opt": "T", "N_opt": "N"}


class Words:
    """The words for one study. Most methods take the name of an input or an output."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.units = study.units
        self.inputs = {declared.name: declared for declared in study.model.all_inputs()}
        self.outputs = {output.name: output for output in study.optimiser.outputs}
        self.confidence = exact_percent(study.sampling.confidence)
        self.tails = tuple(exact_percent(p) for p in study.sampling.tails)
        # The outputs that the answer gives beside the cost.
        quoted = dict.fromkeys([*study.model.description.quoted, study.optimiser.objective.name])
        self.quoted = [name for name in quoted if name != "cost_rate"]

    def kind(self, name: str) -> Kind:
        return (self.outputs.get(name) or self.inputs[name]).kind

    def unit(self, name: str) -> str:
        return self.units.label(self.kind(name))

    def label(self, name: str) -> str:
        return self.outputs[name].label if name in self.outputs else name

    def titled(self, name: str, text: str | None = None) -> str:
        """A heading for an axis or a row, with its unit."""
        text = text or (capital(self.label(name)) if name in self.outputs else name)
        return f"{text} ({self.unit(name)})" if self.unit(name) else text

    def column(self, name: str, text: str | None = None) -> str:
        """A table's heading, with its unit on a second line."""
        return f"{text or capital(self.label(name))}\n{self.unit(name)}".strip()

    def named(self, group: str) -> str:
        """An input with its meaning, "beta (Weibull shape)"; or "alpha and beta together"."""
        if group not in self.inputs:
            return f"{listed(group.split('+'))} together"
        return f"{group} ({self.inputs[group].meaning.partition(':')[0]})"

    def _digits(self, name: str, value: float, digits: int) -> int:
        if self.kind(name) is not Kind.PROBABILITY or 0.1 <= value < 0.9:
            return digits
        return near_one(value, digits - 1)

    def ceiling(self, name: str, value: float) -> float:
        """What a value may be rounded up to, so that an interval keeps the limits it meets."""
        search = self.study.optimiser
        if name != "T_opt" or not search.has_rules:
            return math.inf
        longest = search.max_interval or math.inf
        return value if search.risk else longest if value <= longest * (1 + 1e-12) else math.inf

    def number(self, name: str, value: float, digits: int = 4) -> str:
        """A value that was computed without sampling."""
        if math.isinf(value):
            return "infinite"
        if self.kind(name) is Kind.COUNT or name in self.study.model.settings:
            return plain(value)
        return significant(value, self._digits(name, value, digits), self.ceiling(name, value))

    def amount(self, name: str, value: float, digits: int = 3) -> str:
        return self.units.write(self.kind(name), self.number(name, value, digits))

    def time(self, *numbers: str) -> str:
        """A time, or a range of times, with its unit."""
        return self.units.write(Kind.TIME, *numbers)

    def estimate(self, name: str, found: Estimate, digits: int = 4) -> str:
        """A value from the draws, with the digits that its sampling error supports."""
        if isinstance(found.value, int):
            return plain(found.value)
        value, error = found
        return supported(value, error, self._digits(name, value, digits), self.ceiling(name, value))

    def span(self, name: str, bounds: Bounds, unit: bool = True) -> str:
        """The range between the bounds: "34 to 88 months"."""
        lower, upper = bounds.lower, bounds.upper
        if lower.error and upper.error and 0 < upper.value < 10 * lower.value:
            # Ends of a like size get the same decimals.
            error = max(lower.error, upper.error)
            lower, upper = Estimate(lower.value, error), Estimate(upper.value, error)
        low, high = self.estimate(name, lower), self.estimate(name, upper)
        ends = [low] if float(low.replace(",", "")) == float(high.replace(",", "")) else [low, high]
        return self.units.write(self.kind(name), *ends) if unit else " to ".join(ends)

    def yearly(self, rate: float, digits: int = 3) -> str:
        """A cost rate as money a year, or per time unit if the study has no calendar."""
        if self.units.per_year is None:
            return self.amount("cost_rate", rate, digits)
        return f"{self.units.write(Kind.MONEY, self.yearly_number(rate, digits))} a year"

    def yearly_number(self, rate: float, digits: int = 3) -> str:
        return significant(rate * (self.units.per_year or 1), digits)

    def yearly_estimate(self, found: Estimate) -> str:
        """A sampled cost rate as a number in the `yearly_unit`."""
        value, error = (each * (self.units.per_year or 1) for each in found)
        return supported(value, error, 3) if error and value else significant(value)

    def yearly_money(self, found: Estimate) -> str:
        """The same as an amount, "$2,210", whose period the sentence gives."""
        return self.units.write(Kind.MONEY, self.yearly_estimate(found))

    @property
    def period(self) -> str:
        """What `yearly_money` is for: "a year", or "per cycle" in a study with no calendar."""
        return "a year" if self.units.per_year else f"per {self.units.time}"

    @property
    def yearly_unit(self) -> str:
        if self.units.per_year is None:
            return self.unit("cost_rate")
        return f"{self.units.label(Kind.MONEY)} a year"

    def cost(self, rate: float) -> str:
        """A cost rate in both units: "$869 per month ($10,400 a year)"."""
        rated = self.amount("cost_rate", rate)
        return rated if self.units.per_year in (None, 1) else f"{rated} ({self.yearly(rate)})"

    def expected(self, name: str, bounds: Bounds, digits: int = 3) -> str:
        """A mean with its unit."""
        return self.units.write(self.kind(name), self.estimate(name, bounds.mean, digits))

    def gain(self, found: Estimate, brief: bool = False) -> str:
        """A difference in the objective's loss: "$310 a year", or in `brief`, "$310"."""
        scale, kind, after = self._gains
        number = supported(scale * found.value, scale * found.error, 3) if found.value else "0"
        if brief:
            return self.units.write(kind, number) if kind is Kind.MONEY else number
        return f"{self.units.write(kind, number)} {after}".rstrip()

    @property
    def loss_label(self) -> str:
        """What the objective minimises: "cost rate", "unavailability"."""
        return self.label(self.study.optimiser.objective.loss)

    @property
    def gain_scale(self) -> float:
        return self._gains[0]

    @property
    def gain_unit(self) -> str:
        _, kind, after = self._gains
        return f"{self.units.label(kind)} {after}".strip()

    @property
    def _gains(self) -> tuple[float, Kind, str]:
        name = self.study.optimiser.objective.name
        kind, per_year = self.kind(name), self.units.per_year
        if kind is Kind.MONEY_RATE:
            return (per_year, Kind.MONEY, "a year") if per_year else (1, kind, "")
        if kind is Kind.PROBABILITY and per_year:  # a share of all time
            return HOURS_A_YEAR, Kind.NUMBER, "hours of downtime a year"
        return 1, kind, f"in the {self.label(name)}"

    def interval(self, T: float) -> str:
        """A number for T: as given if the study fixes it, or else to three digits."""
        search, step = self.study.optimiser, self.study.terms.step
        today = self.study.terms.current and self.study.terms.current.T
        given = T in (search.T_min, search.T_max, search.max_interval, today)
        if given or (step and math.isclose(T / step, round(T / step))):
            return plain(T, most=self.ceiling("T_opt", T))
        return rounded(T, most=self.ceiling("T_opt", T))

    def policy(self, policy: Policy) -> str:
        """A policy as an order, without a full stop."""
        interval = self.time(self.interval(policy.T))
        return self.study.model.at(policy).description.instruction(interval, policy.count)

    def indexed(self, name: str, sobol: Sensitivity) -> str:
        """What an output's indices are of: "cost rate", or "logarithm of the cost rate"."""
        return "logarithm of the " * (name in sobol.of_log) + self.label(name)

    def distribution(self, name: str) -> str:
        """An input as the study gives it."""
        evidence = self.study.evidence
        if evidence and name in evidence.marginals:
            weak = "weak " if name in evidence.weak else ""
            is_unmoved = name in evidence.learnings[MAIN].unmoved
            how = "still the prior" if is_unmoved else "learnt from the data"
            return f"{how}\n{weak}prior {self._given(evidence.priors[name])}"
        return self._given(self.study.given[name])

    def _given(self, given: float | Uncertain) -> str:
        if not isinstance(given, Uncertain):
            return "fixed"
        parameters = given.distribution.model_dump(exclude_none=True, exclude={"dist", "nominal"})
        described = (
            f"{key.replace('_', ' ')}\N{NO-BREAK SPACE}"
            + ("; ".join(map(plain, value)) if isinstance(value, list) else plain(value))
            for key, value in parameters.items()
        )
        return f"{given.distribution.dist}: {', '.join(described)}"


def index_text(index: Estimate) -> str:
    """A Sobol index to the digits that its interval supports, and at most two decimals."""
    decimals = 2 if index.error < 0.095 else 1
    return f"{round(index.value, decimals) + 0.0:.{decimals}f}"
