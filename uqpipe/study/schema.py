"""The tables of a study file, other than its inputs and options."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from uqpipe.core.digits import plain
from uqpipe.core.size_limits import LARGEST_N, MOST_CAMPAIGNS, MOST_SAMPLES, MOST_UNITS_TESTED
from uqpipe.core.units import UNNAMED_TIME, time_unit_named
from uqpipe.errors import Invalid, suggest
from uqpipe.study.toml_tables import Amount, Number, Table, flattened
from uqpipe.study.values import fraction_hint, number, shown, whole

FIGURE_FORMATS = ("pdf", "svg", "png")


def _time_unit(word: str) -> str:
    if not word.strip():
        raise Invalid("is empty", 'Name a unit, such as "month", or leave the key out.')
    return time_unit_named(word)


def _interval(value: float) -> float:
    if value <= 0:
        raise Invalid(f"{plain(value)} is not above 0", "An interval must be longer than 0.")
    return value


def _share(example: float) -> Callable[[float], float]:
    def check(value: float) -> float:
        if not 0 < value < 1:
            raise Invalid(
                f"{plain(value)} is not between 0 and 1",
                f"Give a share, such as {example}.{fraction_hint(value) if value < 100 else ''}",
            )
        return value

    return check


def _rank(value: float) -> float:
    if abs(value) > 1:
        raise Invalid(f"{plain(value)} is not from -1 to 1", "Give a correlation, such as -0.7.")
    return value


def _texts(raw: object) -> list[str]:
    """One value or a list of them, each as text."""
    values = raw if isinstance(raw, list) else [raw]
    if not values or any(isinstance(value, dict | list) or value == "" for value in values):
        raise Invalid(f"cannot be {shown(raw)}", 'Give "text", or a list like ["one", "two"].')
    return list(map(str, values))


def _text(raw: object) -> str:
    if isinstance(raw, dict | list) or not str(raw).strip():
        raise Invalid(f"cannot be {shown(raw)}", 'Give one name, as "text".')
    return f"{raw:.15g}" if isinstance(raw, float) else str(raw)


def _one_of(*choices: str) -> Callable[[object], str]:
    def check(raw: object) -> str:
        if str(raw).strip().lower() not in choices:
            raise Invalid(f"{shown(raw)} is not known", f"Give {' or '.join(map(shown, choices))}.")
        return str(raw).strip().lower()

    return check


def _ratio(value: float) -> float:
    if not 1 < value <= 10:
        remedy = "Give a multiple of the set pressure, such as 1.3 for 130%."
        raise Invalid(f"{plain(value)} is not above 1 and at most 10", remedy)
    return value


def _stagger(raw: object) -> float | str:
    if isinstance(raw, str) and raw.strip().lower() == "best":
        return "best"
    with suppress(Invalid):
        if 0 <= number(raw) <= 1:
            return number(raw)
    remedy = 'Give a number from 0 (tested together) to 1 (evenly spread), or "best".'
    raise Invalid(f"{shown(raw)} is not a stagger", remedy)


def _day(raw: object) -> date:
    """A TOML date, the same in quotes, or a year for its first day."""
    text = f"{raw}-01-01" if re.fullmatch(r"\d{4}", str(raw)) else str(raw).strip()
    try:
        return datetime.fromisoformat(text).date()
    except ValueError:
        raise Invalid(f"{shown(raw)} is not a date", "Write it like 2016-01-31.") from None


def _date(raw: object) -> str:
    """A day up to today, kept as ISO text."""
    if (day := _day(raw)) > date.today() + timedelta(days=1):
        raise Invalid(f"{day} is in the future", "Give a date up to today.")
    return day.isoformat()


def _rate(value: float) -> float:
    return value and _share(0.07)(value)


def _money(value: float) -> float:
    if value < 0:
        raise Invalid(f"{plain(value)} is negative", "Give an amount of 0 or more.")
    return value


def _sizes(raw: object) -> list[int]:
    given = raw if isinstance(raw, list) else [raw]
    if not 0 < len(given) <= MOST_CAMPAIGNS:
        remedy = f"Give from 1 to {MOST_CAMPAIGNS} numbers of units, such as [10, 30, 100]."
        raise Invalid(f"has {len(given)} numbers", remedy)
    return sorted({whole(each, 1, MOST_UNITS_TESTED) for each in given})


def _alert(value: float) -> float:
    return value and _share(0.02)(value)


def _figure_format(raw: object) -> str:
    if not isinstance(raw, str) or raw.lower() not in FIGURE_FORMATS:
        raise Invalid(f"{shown(raw)} is not a figure format", suggest(str(raw), FIGURE_FORMATS))
    return raw.lower()


Interval = Annotated[Amount, AfterValidator(_interval)]
Count = Annotated[int, BeforeValidator(lambda raw: whole(raw, 1, LARGEST_N))]
Samples = Annotated[int, BeforeValidator(lambda raw: whole(raw, 2, MOST_SAMPLES))]
PastDate = Annotated[str, BeforeValidator(_date)]
Day = Annotated[date, BeforeValidator(_day)]
Money = Annotated[Number, AfterValidator(_money)]
Text = Annotated[str, BeforeValidator(_text)]
Label = Annotated[str, BeforeValidator(lambda raw: "" if raw == "" else _text(raw).strip())]
Sizes = Annotated[list[int], BeforeValidator(_sizes)]
Texts = Annotated[list[str], BeforeValidator(_texts)]
FigureFormats = Annotated[
    list[Annotated[str, BeforeValidator(_figure_format)]],
    BeforeValidator(lambda raw: [raw] if isinstance(raw, str) else raw),
]


class Document(Table):
    """The top level. Each table in it is read apart, so that one mistake hides no other."""

    title: str = ""
    description: str = ""
    model: Any = None
    time_unit: Annotated[str, AfterValidator(_time_unit)] = UNNAMED_TIME
    currency: Annotated[str, AfterValidator(str.strip)] = ""
    options: Any = None
    inputs: Any = None
    losses: Any = None
    modes: Any = None
    correlations: Any = []
    policy: Any = None
    sampling: Any = None
    data: Any = None
    scenarios: Any = []
    campaign: Any = None
    assets: Any = Field(None, alias="register")
    plan: Any = None
    turnarounds: Any = []
    reanalysis: Any = None
    report: Any = None


class Policy(Table):
    T: Any = None
    N: Any = None
    objective: Any = None
    max_interval: Interval | None = None
    max_pfd: Annotated[Number, AfterValidator(_share(0.001))] | None = None
    pfd_measure: Any = None
    assurance: Annotated[Number, AfterValidator(_share(0.9))] = 0.9
    step: Interval | None = None
    current: Any = None
    stagger: Annotated[float | str, BeforeValidator(_stagger)] | None = None


class Current(Table):
    T: Interval | None = None
    N: Count | None = None
    stagger: Annotated[Number, AfterValidator(_stagger)] | None = None


class Correlation(Table):
    inputs: list[str]
    rank: Annotated[Number, AfterValidator(_rank)]


class Range(Table):
    min: float | None = None
    max: float | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min is not None and self.max is not None and self.min > self.max:
            raise Invalid(
                f"min ({plain(self.min)}) is above max ({plain(self.max)})", "Swap the two."
            )
        return self


class IntervalRange(Range):
    min: Interval | None = None
    max: Interval | None = None


class CountRange(Range):
    min: Count | None = None
    max: Count | None = None


class Sampling(Table):
    samples: Samples = 16384
    seed: Annotated[int, BeforeValidator(lambda raw: whole(raw, 0))] = 1
    confidence: Annotated[Number, AfterValidator(_share(0.9))] = 0.9
    second_order: bool = False
    tolerance: Annotated[Number, AfterValidator(_share(0.01))] | None = None
    max_samples: Samples = 2**18

    @property
    def tails(self) -> tuple[float, float]:
        """The probabilities of the lower and upper bounds."""
        return round((1 - self.confidence) / 2, 15), round((1 + self.confidence) / 2, 15)


class Data(Table):
    file: Texts
    time_unit: Annotated[str, AfterValidator(_time_unit)] | None = None
    sheet: Annotated[str, BeforeValidator(str)] | None = None
    encoding: str | None = None
    decimal: Annotated[str, BeforeValidator(_one_of(".", ","))] | None = None
    date_order: Annotated[str, BeforeValidator(_one_of("dmy", "mdy"))] | None = None
    columns: dict[str, Texts] = {}
    events: dict[str, Texts] = {}
    ignore: Texts = []
    where: dict[str, Texts] = {}
    fail_ratio: Annotated[Number, AfterValidator(_ratio)] = 1.3
    records_begin: PastDate | None = None
    as_of: PastDate | None = None
    by: Text | None = None
    own_class: Text | None = Field(None, alias="class")
    class_factor: Any = None


class Assets(Table):
    """`[register]`.

    `columns` has a header for each key or role; `lookup` has keys for each value.
    """

    file: Text
    sheet: Annotated[str, BeforeValidator(str)] | None = None
    encoding: str | None = None
    decimal: Annotated[str, BeforeValidator(_one_of(".", ","))] | None = None
    date_order: Annotated[str, BeforeValidator(_one_of("dmy", "mdy"))] | None = None
    columns: Annotated[dict[str, Text], BeforeValidator(flattened)] = {}
    lookup: dict[str, dict[str, Annotated[dict[str, Any], BeforeValidator(flattened)]]] = {}


class Plan(Table):
    start: Day | None = None
    end: Day | None = None
    step: Interval | None = None
    discount_rate: Annotated[Number, AfterValidator(_rate)] = 0.0
    budget: Any = None


class Budget(Table):
    budget: Money


class Turnaround(Table):
    area: Text
    date: Day
    every: Interval | None = None
    capacity: Annotated[int, BeforeValidator(lambda raw: whole(raw, 0))] | None = None


class Reanalysis(Table):
    alert_regret: Annotated[Number, AfterValidator(_alert)] = 0.02


class Report(Table):
    formats: FigureFormats = ["pdf"]
    document: Label = ""
    revision: Label = ""
    prepared_by: Label = ""
    checked_by: Label = ""
    approved_by: Label = ""


class Scenario(Table):
    name: Text
    changes: dict[str, Any] = Field(alias="set")


class Campaign(Table):
    units: Sizes = [10, 30, 100]
    age: Interval | None = None
