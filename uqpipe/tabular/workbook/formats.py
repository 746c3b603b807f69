"""Number formats, such as `0.0E+00 "h"`: what one adds to a number, read by its grammar.

A format has up to four sections, of which a condition or the number's sign picks one. A section is
placeholders for digits, among literal text. Rounding, grouping, exponents and fractions change only
how the digits look, so a number keeps all of its own.
"""

import operator
import re
from collections.abc import Callable
from functools import cache

from uqpipe.core.frozen import Frozen
from uqpipe.tabular.cells import Formatted

_TOKEN = re.compile(
    r"""
      "(?P<quoted>[^"]*)"? | [\\!](?P<escaped>.)
    | \[\$(?P<currency>[^\]-]*)[^\]]*\]
    | \[(?P<condition>[<>=]{1,2}\s*[-+]?[\d.]+(?:e[-+]?\d+)?)\]
    | (?P<date>\[(?:h+|m+|s+)\]|am/pm|[ymdhs])
    | (?P<layout>\[[^\]]*\]|[_*].)
    | (?P<digits>general|standard|@|e[-+][0#?]+|(?<=[0#?])/[0-9#?]+|[0#?.,])
    | (?P<percent>%) | (?P<next>;) | (?P<bare>.)
    """,
    re.VERBOSE | re.IGNORECASE | re.DOTALL,
)
_COMPARISONS: dict[str, Callable[[float, float], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
# How a format that shows thousands or millions says so.
_MULTIPLES = {
    1: re.compile(r"^(thousands?|tsd\.?|k|t(?=€|eur))\s*|\s*k$", re.IGNORECASE),
    2: re.compile(r"^(millions?|mio\.?|mn|mm|m)\s*|\s*m$", re.IGNORECASE),
}
_BETWEEN_GROUPS = " \u00a0\u202f'’"


def dressed(
    value: float, before: str = "", after: str = "", width: int = 0, thousands: int = 0
) -> Formatted | None:
    """`value` between two texts and padded to `width`, or None if that adds nothing to it.

    A format shows the value divided by 1000 to the power `thousands`. The word that says so is
    dropped, since the value here is whole.
    """
    number = f"{value:.15g}"
    digits = number.zfill(width) if number.isdigit() else number
    if value < 0:
        before, after = before.strip("(-− "), after.strip(")- ")
    scaling = ""
    if thousands:
        multiple, said = _MULTIPLES.get(thousands), (before.strip(), after.strip())
        before, after = (multiple.sub("", each, 1) if multiple else each for each in said)
        scaling = "unnamed" if (before, after) == said else "named"
    if not (before.strip() or after.strip() or digits != number or scaling):
        return None
    lead = before if any(map(str.isalnum, before)) else before.strip()
    text = f"{lead}{digits}{after}".strip()
    return Formatted.of(text, before.strip(), float(number), after.strip(), scaling)


def in_words(text: str, value: float) -> Formatted | None:
    """A word that a format shows in place of `value`. A dash stands for a plain zero."""
    is_word = any(map(str.isalpha, text)) and (value or "-" not in text)
    return Formatted.of(text, "", value, text) if is_word else None


class _Section(Frozen):
    """A format's section: `runs` of text and placeholders in turn, with text at both ends."""

    runs: tuple[str, ...]
    condition: tuple[str, float] | None
    percents: int
    is_date: bool

    def shown(self, value: float) -> str | None:
        before, *middle = self.runs
        if self.is_date:
            return None
        if not middle:
            return in_words(before.strip(), value)
        after, digits = middle.pop(), "".join(middle[::2])
        is_grouped = "#" in digits and not "".join(middle[1::2]).strip(_BETWEEN_GROUPS)
        if len(middle) > 1 and not is_grouped and "/" not in digits:
            return f"{before}{_spread(value, middle)}{after}".strip()
        scaling = re.search(r"[0#?](,+)(\.|$)", digits)
        width = len(digits) if re.fullmatch("00+", digits) else 0
        thousands = len(scaling[1]) if scaling else 0
        return dressed(value * 100**self.percents, before, after, width, thousands)


def _spread(value: float, runs: list[str]) -> str:
    """A name made of a number, filled from the right: 10101 in `00"-PSV-"000` is 10-PSV-101."""
    digits, shown = f"{value:.15g}", list(runs)
    for k in range(len(runs) - 1, -1, -2):
        places = len(re.findall("[0#?]", runs[k])) if k else len(digits)
        cut = max(len(digits) - places, 0)
        digits, shown[k] = digits[:cut], digits[cut:].zfill(runs[k].count("0"))
    return "".join(shown)


def _section(tokens: list[tuple[str, str]]) -> _Section:
    condition, runs = None, [""]
    for kind, text in tokens:
        if kind == "condition":
            sign = re.sub(r"[^<>=]", "", text)
            condition = sign, float(text[len(sign) :])
        elif kind != "layout":
            in_text = len(runs) % 2 == 1
            is_digit = kind == "digits" and not (text == "," and in_text)
            if is_digit == in_text:
                runs.append("")
            runs[-1] += text
    runs += [""] * (len(runs) % 2 == 0)
    while len(runs) > 3 and not runs[-2].strip(".,"):  # as in 0 "hrs".
        runs[-3:] = ["".join(runs[-3:])]
    kinds = [kind for kind, _ in tokens]
    return _Section(tuple(runs), condition, kinds.count("percent"), "date" in kinds)


class NumberFormat(Frozen):
    """The sections of a format that are for numbers."""

    sections: tuple[_Section, ...]

    @property
    def adds_something(self) -> bool:
        return any(each.shown(value) for each in self.sections for value in (1, 0))

    def shown(self, value: float) -> str | None:
        """The text that stands for `value`, or None if the number says it all."""
        by_sign = {2: [(">=", 0.0)], 3: [(">", 0.0), ("<", 0.0)]}.get(len(self.sections), [])
        for k, section in enumerate(self.sections):
            sign, limit = section.condition or (by_sign[k] if k < len(by_sign) else ("", 0.0))
            if sign not in _COMPARISONS or _COMPARISONS[sign](value, limit):
                return section.shown(value)
        return None


@cache
def number_format(code: str) -> NumberFormat:
    """The format that a workbook spells as `code`."""
    parts: list[list[tuple[str, str]]] = [[]]
    for match in _TOKEN.finditer(code):
        if (kind := str(match.lastgroup)) == "next":
            parts.append([])
        else:
            parts[-1].append((kind, match[kind]))
    sections = list(map(_section, parts))
    if len(sections) > 1 and "@" in "".join(sections[-1].runs[1::2]):  # the section for text
        sections.pop()
    return NumberFormat(tuple(sections[:3]))
