"""A study's units: converting durations, and writing quantities."""

import re
import unicodedata
from difflib import get_close_matches

from uqpipe.core.frozen import Frozen
from uqpipe.core.quantities import Kind
from uqpipe.errors import Invalid, suggest

_HOURS = {"hour": 1.0, "day": 24.0, "week": 168.0, "month": 730.5, "year": 8766.0}
_DURATION_HOURS = {"second": 1 / 3600, "minute": 1 / 60} | _HOURS
_SHORT = {"s": "second", "sec": "second", "min": "minute", "h": "hour", "hr": "hour", "d": "day"}
_SHORT |= {"w": "week", "wk": "week", "mo": "month", "mth": "month", "y": "year", "yr": "year"}

UNNAMED_TIME = "time unit"
HOURS_A_YEAR = _HOURS["year"]


def calendar_unit(word: str) -> str | None:
    lower = unicodedata.normalize("NFKC", word).strip().lower().rstrip(".")
    for form in (lower, lower.removesuffix("s")):
        if _SHORT.get(form, form) in _DURATION_HOURS:
            return _SHORT.get(form, form)
    return None


def split_rate(unit: str) -> tuple[str, str]:
    """A rate's two units, either of which may be empty: "k$/day" gives "k$" and "day"."""
    if match := re.fullmatch(r"(.*?)\s*(?:/|\bper\b)\s*(.+)", unit):
        return match[1], match[2]
    inverse = re.fullmatch(r"(.+?)\s*(?:\^?-1|⁻¹)", unit)
    return ("", inverse[1]) if inverse else (unit, "")


def time_unit_named(word: str) -> str:
    """The calendar unit that `word` spells ("Months", "hr"), or else `word` itself, as a label."""
    unit = calendar_unit(word)
    return unit if unit in _HOURS else word.strip()


class Units(Frozen):
    time: str = UNNAMED_TIME
    currency: str = ""

    @property
    def per_year(self) -> float | None:
        """Time units in a year, if the time unit is a calendar one."""
        return _HOURS["year"] / _HOURS[self.time] if self.time in _HOURS else None

    @property
    def misspelt(self) -> str | None:
        """The calendar unit that a label nearly spells."""
        nearest = get_close_matches(self.time.lower(), _HOURS, n=1, cutoff=0.75)
        return nearest[0] if nearest and self.time not in _HOURS else None

    @property
    def times(self) -> str:
        """The time unit in the plural. A user's label is left as it is."""
        return f"{self.time}s" if self.time in (*_HOURS, UNNAMED_TIME, "cycle") else self.time

    def duration(self, amount: float, word: str) -> float:
        """`amount` of the unit `word`, in the study's time unit."""
        if self.time not in _HOURS:
            if word.lower().removesuffix("s") == self.time.lower().removesuffix("s"):
                return amount
            unit = "has no time_unit" if self.time == UNNAMED_TIME else f'counts in "{self.time}"'
            raise Invalid(
                f'"{word}" cannot be converted, because the study {unit}',
                f"Give a plain number, or set time_unit to one of: {', '.join(_HOURS)}.",
            )
        unit_given = calendar_unit(word)
        if unit_given is None:
            raise Invalid(f'"{word}" is not a unit of time', suggest(word, _DURATION_HOURS))
        if unit_given == self.time:
            return amount
        return amount * _DURATION_HOURS[unit_given] / _HOURS[self.time]

    def label(self, kind: Kind) -> str:
        """The unit of `kind`, for an axis or a column; empty for a pure number."""
        money = self.currency or "money"
        labels = {
            Kind.TIME: self.times,
            Kind.RATE: f"per {self.time}",
            Kind.MONEY: money,
            Kind.MONEY_RATE: f"{money} per {self.time}",
        }
        return labels.get(kind, "")

    @property
    def _currency_leads(self) -> bool:
        """Whether the currency comes first, as in "$5" and "US$5" but not "5 EUR" or "5 k$"."""
        letters, sign = self.currency[:-1], self.currency[-1:] or " "
        is_multiple = letters in ("k", "K", "M")
        return unicodedata.category(sign) == "Sc" and len(letters) <= 2 and not is_multiple

    def write(self, kind: Kind, *numbers: str) -> str:
        """A number or a range with its unit: "51 months", "$620 to $1,190 per month"."""
        if kind in (Kind.MONEY, Kind.MONEY_RATE):
            if self._currency_leads:
                amount = " to ".join(
                    re.sub("^[-−]?", lambda sign: sign[0] + self.currency, e) for e in numbers
                )
            else:
                amount = f"{' to '.join(numbers)} {self.currency}".rstrip()
            return amount if kind is Kind.MONEY else f"{amount} per {self.time}"
        if kind is Kind.TIME and numbers == ("1",):
            return f"1 {self.time}"
        return f"{' to '.join(numbers)} {self.label(kind)}".rstrip()
