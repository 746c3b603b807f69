"""The units in a register's headers and cells, as factors to the study's own."""

import unicodedata

from uqpipe.core.quantities import Kind
from uqpipe.core.units import Units, calendar_unit, split_rate
from uqpipe.errors import Invalid
from uqpipe.study.inputs import key_of
from uqpipe.study.study import Study

# A sign, and the currencies that it can stand for.
_SIGNS = {
    "$": ("usd", "us$", "cad", "c$", "aud", "a$", "nzd", "sgd", "hkd", "mxn", "dollar", "dollars"),
    "€": ("eur", "euro", "euros"),
    "£": ("gbp", "pound", "pounds"),
    "¥": ("jpy", "cny", "yen", "yuan"),
    "₹": ("inr",),
    "kr": ("sek", "nok", "dkk", "isk"),
    "fr": ("chf",),
}
_MULTIPLES = {"": 1.0, "k": 1e3, "K": 1e3, "thousand": 1e3, "M": 1e6, "million": 1e6}
_FOR_EACH = ("test", "repair", "overhaul", "event", "failure", "unit", "valve")
# Parameters of a distribution that do not share its input's unit.
_PURE = ("error_factor", "weights")
_OTHER_KINDS = {
    Kind.TIME: ("policy.T", "policy.max_interval", "policy.step", "policy.current.T"),
    Kind.PROBABILITY: ("policy.max_pfd", "policy.assurance", "sampling.confidence"),
}


def kind_of(key: str, study: Study) -> Kind:
    kinds = {key_of(each.name, study.model): each.kind for each in study.model.all_inputs()}
    kinds |= {own: kind for kind, keys in _OTHER_KINDS.items() for own in keys}
    if key == "policy.current":  # one number there is T
        return Kind.TIME
    table, _, parameter = key.rpartition(".")
    return kinds.get(key) or (Kind.NUMBER if parameter in _PURE else kinds.get(table, Kind.NUMBER))


def is_percent(unit: str) -> bool:
    return unit.lower() in ("%", "percent", "per cent", "in %")


def is_currency(text: str, units: Units) -> bool:
    """Whether `text` names the study's currency. A study with none takes any sign."""
    given, own = text.lower().rstrip("."), units.currency.lower().rstrip(".")
    if not own:
        named = any(given in (sign, *names) for sign, names in _SIGNS.items())
        return named or (len(text) == 1 and unicodedata.category(text) == "Sc")
    return given == own or own in _SIGNS.get(given, ()) or given in _named_by(own)


def _named_by(sign: str) -> tuple[str, ...]:
    """A study in $ is taken to be in US dollars, and not in any that a register may name."""
    return ("usd", "us$", "dollar", "dollars") if sign == "$" else _SIGNS.get(sign, ())


def _money(unit: str, units: Units) -> float | None:
    for word, multiple in _MULTIPLES.items():
        for rest in (unit.removeprefix(word), unit.removesuffix(word)):
            if len(rest) + len(word) == len(unit) and is_currency(rest.strip(), units):
                return multiple
    return None if unit else 1.0


def amount_unit(unit: str) -> str:
    return split_rate(unit.strip("-– "))[0]


def _factor(unit: str, kind: Kind, units: Units) -> float | None:
    if kind is Kind.PROBABILITY and is_percent(unit):
        return 0.01
    amount, per = split_rate(unit)
    if kind is Kind.MONEY and (not per or per.lower() in _FOR_EACH):
        return _money(amount, units)
    if kind is Kind.MONEY_RATE and (money := _money(amount, units)):
        return money / units.duration(1, per) if per else money
    if kind is Kind.RATE and per and amount.lower() in ("", "1", "demands"):
        return 1 / units.duration(1, per)
    return None


def factor(unit: str, key: str, kind: Kind, units: Units) -> float:
    """What turns a number in `unit` into one in the study's units."""
    unit = unit.strip()
    if unit in ("", "-", "–", "1"):
        return 1.0
    if kind is Kind.TIME:
        return units.duration(1, calendar_unit(unit.removeprefix("in ")) or unit)
    if found := _factor(unit, kind, units):
        return found
    own = f"in {units.label(kind)}" if units.label(kind) else "as plain numbers"
    raise Invalid(
        f'would set {key}, but is in "{unit}", which cannot be converted',
        f"Give its values {own}, as the study does. If it means something else, rename it.",
    )
