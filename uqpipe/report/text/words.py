"""A study's quantities in words, with units and no more digits than they deserve."""

import math

from uqpipe.core.digits import (
    capital,
    exact_percent,
    listed,
    near_one,
    percent,
    plain,
    rounded,
    significant,
    supported,
)
from uqpipe.core.quantities import Kind
from uqpipe.core.summaries import Row, policy_of
from uqpipe.core.units import HOURS_A_YEAR
from uqpipe.search.optima import AT_RISK_LIMIT
from uqpipe.study import Study
from uqpipe.study.inputs import Uncertain

SYMBOLS = {"T_opt": "T", "N_opt": "N"}


class Words:
    """Methods take the name of an input or an output."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.units = study.units
        self.inputs = {declared.name: declared for declared in study.model.all_inputs()}
        self.outputs = {output.name: output for output in study.optimiser.outputs}
        self.confidence = exact_percent(study.sampling.confidence)
        self.tails = tuple(exact_percent(p) for p in study.sampling.tails)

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

    def number(self, name: str, value: float | None, digits: int = 4) -> str:
        """A value that was computed without sampling."""
        if value is None:
            return "infinite"
        if self.kind(name) is Kind.COUNT or name in self.study.model.settings:
            return plain(value)
        return significant(value, self._digits(name, value, digits))

    def amount(self, name: str, value: float, digits: int = 3) -> str:
        return self.units.write(self.kind(name), self.number(name, value, digits))

    def estimate(self, name: str, bounds: Row, point: str, digits: int = 4) -> str:
        """One of a set of bounds, with the digits that its sampling error supports."""
        value, error = bounds[point], bounds["error"][point]
        if self.kind(name) is Kind.COUNT and point != "mean":
            return plain(value)
        return supported(value, error, self._digits(name, value, digits))

    def span(self, name: str, bounds: Row, unit: bool = True) -> str:
        """ "34 to 88 months"."""
        errors = {end: bounds["error"][end] for end in ("lower", "upper")}
        if all(errors.values()) and 0 < bounds["upper"] < 10 * bounds["lower"]:
            # Ends of a like size get the same decimals.
            bounds = {**bounds, "error": dict.fromkeys(errors, max(errors.values()))}
        low, high = (self.estimate(name, bounds, end) for end in errors)
        ends = [low] if float(low.replace(",", "")) == float(high.replace(",", "")) else [low, high]
        return self.units.write(self.kind(name), *ends) if unit else " to ".join(ends)

    def yearly(self, rate: float, digits: int = 3) -> str:
        """A cost rate as money a year, or per time unit if the study has no calendar."""
        if self.units.per_year is None:
            return self.amount("cost_rate", rate, digits)
        return f"{self.units.write(Kind.MONEY, self.yearly_number(rate, digits))} a year"

    def yearly_number(self, rate: float, digits: int = 3) -> str:
        return significant(rate * (self.units.per_year or 1), digits)

    @property
    def yearly_unit(self) -> str:
        if self.units.per_year is None:
            return self.unit("cost_rate")
        return f"{self.units.label(Kind.MONEY)} a year"

    def cost(self, rate: float) -> str:
        """ "$869 per month ($10,400 a year)"."""
        rated = self.amount("cost_rate", rate)
        return rated if self.units.per_year in (None, 1) else f"{rated} ({self.yearly(rate)})"

    def expected(self, name: str, bounds: Row, digits: int = 3) -> str:
        """A mean with its unit."""
        return self.units.write(self.kind(name), self.estimate(name, bounds, "mean", digits))

    def gain(self, value: float, error: float = 0.0, brief: bool = False) -> str:
        """A difference in the objective's loss: "$310 a year", or in `brief`, "$310"."""
        scale, kind, after = self._gains
        number = supported(scale * value, scale * error, 3) if value else "0"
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

    def interval(self, T: float, down: bool = False) -> str:
        """A number for T: as given if the study fixes it, or else to three digits."""
        search, step = self.study.optimiser, self.study.terms.step
        today = self.study.terms.current and self.study.terms.current.T
        given = T in (search.T_min, search.T_max, search.max_interval, today)
        if given or (step and math.isclose(T / step, round(T / step))):
            return plain(T)
        return rounded(T, down=down)

    def policy(self, policy: Row) -> str:
        """An optimum or a decision as an order, without a full stop.

        Rounding never takes it over a risk limit.
        """
        T, N = policy_of(policy)
        interval = self.interval(T, policy.get("status") == AT_RISK_LIMIT)
        model = self.study.at(self.study.policy_in(policy)).model
        return model.description.instruction(self.units.write(Kind.TIME, interval), N or 1)

    def share_of_draws(self, mode: Row) -> str:
        return percent(mode["share"], mode["share_error"])

    def distribution(self, name: str) -> str:
        """An input as the study gives it."""
        evidence = self.study.evidence
        if evidence and name in evidence.learnt.names:
            weak = "weak " if name in evidence.weak else ""
            return f"learnt from the data\n{weak}prior {self._given(evidence.learnt.priors[name])}"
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


def index_text(index: Row, order: str) -> str:
    """A Sobol index to the digits that its interval supports, and at most two decimals."""
    error = index[f"{order}_interval"][1] - index[order]
    return f"{round(index[order], 2 if error < 0.095 else 1) + 0.0:.{2 if error < 0.095 else 1}f}"
