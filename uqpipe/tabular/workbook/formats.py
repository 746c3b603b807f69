"""The parts of a number format that change what a number means: a unit, a % and leading zeros."""

import re
from typing import NamedTuple

from uqpipe.tabular.cells import Formatted

_PART = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|([$€£¥%])|(General|.)')
_DIGITS = re.compile(r"General|[0#?]([0#?,.]*[0#?])?\.?")


class Dress(NamedTuple):
    """What stands `before` and `after` a number, which is padded with zeros to `width`.

    A `percentage` is shown as a hundred times its value. A % in quotes is only text.
    """

    before: str = ""
    after: str = ""
    width: int = 0
    percentage: bool = False

    def text(self, value: float) -> Formatted | None:
        """The value with all its digits, if the dress adds anything to it."""
        number = f"{100 * value if self.percentage else value:.15g}"
        digits = number.zfill(self.width) if number.isdigit() else number
        if value < 0 or not (self.before or self.after or digits != number):
            return None
        shown = Formatted(f"{self.before}{digits} {self.after}".strip())
        shown.before, shown.number, shown.after = self.before, float(number), self.after
        return shown


def dress_of(code: str) -> Dress:
    """From a format such as `0.0 "h"`. A date has none, nor a format that scales or chooses."""
    before, digits, after, percentage = "", "", "", False
    for part in _PART.finditer(code.partition(";")[0]):
        percentage |= part[4] == "%"
        if part[5] and not part[5].isspace():
            digits += part[5]
        elif digits:
            after += "".join(filter(None, part.groups()))
        else:
            before += "".join(filter(None, part.groups()))
    if not _DIGITS.fullmatch(digits) or re.search(r"\[[<>=]", code):
        return Dress()
    width = len(digits) if re.fullmatch("00+", digits) else 0
    return Dress(before.strip(), after.strip(), width, percentage)
