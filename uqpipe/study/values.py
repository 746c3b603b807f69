"""Single values in a study: numbers, durations and text."""

import json
import math
import re
from collections.abc import Mapping
from numbers import Integral, Real
from typing import TypeVar

from uqpipe.core.digits import plain
from uqpipe.core.quantities import Input, Kind
from uqpipe.core.units import Units
from uqpipe.errors import Invalid, Problem, suggest

V = TypeVar("V")

_NUMBER_AND_UNIT = re.compile(
    r"\s*([-+]?(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)\s*([^\W\d_].*?)?\s*"
)


def shown(raw: object) -> str:
    """A value as its author would recognise it."""
    if isinstance(raw, dict | list):
        return "a table" if isinstance(raw, dict) else "a list"
    text = json.dumps(raw, ensure_ascii=False) if isinstance(raw, str | bool) else str(raw)
    return text if len(text) <= 60 else f"{text[:57]}..."


def number(raw: object, durations: Units | None = None) -> float:
    """A finite number. With `durations`, it may carry a unit of time, which is converted."""
    if isinstance(raw, str) and (match := _NUMBER_AND_UNIT.fullmatch(raw)):
        value, unit = float(match[1]), match[2]
        if unit and durations is None:
            raise Invalid(
                f"{shown(raw)} has a unit, but this value is not a duration", "Give a plain number."
            )
        if unit and durations:
            value = durations.duration(value, unit)
    elif isinstance(raw, Real) and not isinstance(raw, bool):
        try:
            value = float(raw)
        except OverflowError:
            value = math.inf
    else:
        example = '1.5, or "1.5 days"' if durations else "1500 or 0.25"
        raise Invalid(
            f"{shown(raw)} is not a number",
            f"Write one like {example}, with a decimal point and no thousands separator.",
        )
    if not math.isfinite(value):
        raise Invalid(f"{shown(raw)} is not a finite number", "Give an ordinary number.")
    return value


def whole(raw: object, least: int, most: int | None = None) -> int:
    value = int(raw) if isinstance(raw, Integral) and not isinstance(raw, bool) else number(raw)
    if value != int(value) or value < least or (most is not None and value > most):
        allowed = f"{least} or more" if most is None else f"from {least} to {most:,}"
        raise Invalid(f"{shown(raw)} is not allowed", f"Give a whole number, {allowed}.")
    return int(value)


def fraction_hint(value: float) -> str:
    """Advice for a share that looks like a percentage."""
    return f" For {plain(value)}%, write {plain(value / 100)}." if 1 < value <= 100 else ""


def in_domain(value: float, declared: Input) -> float:
    if not declared.domain.contains(value):
        hint = fraction_hint(value) if declared.kind is Kind.PROBABILITY else ""
        raise Invalid(
            f"{plain(value)} is outside the domain of {declared.name} ({declared.meaning})",
            f"It must be {declared.domain}.{hint}",
        )
    return value


def chosen_from(
    raw: object, key: str, choices: Mapping[str, V], problems: list[Problem]
) -> V | None:
    if isinstance(raw, str) and raw.strip().lower() in choices:
        return choices[raw.strip().lower()]
    cause = "is missing" if raw is None else f"{shown(raw)} is not known"
    problems.append(Problem(key, cause, suggest(str(raw or ""), choices)))
    return None
