"""The parts of a number format that change what a number means: a unit, a % and leading zeros."""

import re
from typing import NamedTuple

_PART = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|([$€£¥%])|(General|.)')
_DIGITS = re.compile(r"General|[0#?]([0#?,.]*[0#?])?\.?")
_LOOKS_GROUPED = re.compile(r"[1-9]\d{0,2}\.\d{3}")


class Dress(NamedTuple):
    """What stands `before` and `after` a number, which is padded with zeros to `width`."""

    before: str = ""
    after: str = ""
    width: int = 0

    def text(self, value: float) -> str | None:
        """The value with all its digits, if the dress adds anything to it."""
        number = f"{100 * value if '%' in self.after else value:.15g}"
        digits = number.zfill(self.width) if number.isdigit() else number
        if value < 0 or not (self.before or self.after or digits != number):
            return None
        if _LOOKS_GROUPED.fullmatch(digits):
            digits += "0"  # so that its point cannot be taken for a thousands separator
        return f"{self.before}{digits} {self.after}".strip()


def dress_of(code: str) -> Dress:
    """From a format such as `0.0 "h"`. One of a date, or one that scales by 1,000, has none."""
    before, digits, after = "", "", ""
    for part in _PART.finditer(code.partition(";")[0]):
        if part[5] and not part[5].isspace():
            digits += part[5]
        elif digits:
            after += "".join(filter(None, part.groups()))
        else:
            before += "".join(filter(None, part.groups()))
    if not _DIGITS.fullmatch(digits):
        return Dress()
    return Dress(before.strip(), after.strip(), len(digits) if re.fullmatch("00+", digits) else 0)
