"""Numbers and lists as text, with no more digits than they deserve."""

import math
from collections.abc import Sequence

_SMALLEST_PLAIN, _LARGEST_PLAIN = 1e-6, 1e12
_MOST_NINES, _LAST_BITS = 9, 1e-13


def _magnitude(value: float) -> int:
    return math.floor(math.log10(abs(value))) if value else 0


def _at_place(value: float, place: int, most: float = math.inf) -> str:
    """`value` rounded to the nearest multiple of 10^place, or down if that would pass `most`."""
    rounded = round(value, -place) + 0.0  # adding zero turns −0 into 0
    if rounded > max(most, value) * (1 + _LAST_BITS):
        rounded = round(rounded - 10.0**place, -place)
    if rounded and not _SMALLEST_PLAIN <= abs(rounded) < _LARGEST_PLAIN:
        return f"{rounded:.{max(_magnitude(rounded) - place, 0)}e}"
    return f"{rounded:,.{max(-place, 0)}f}"


def plain(value: float, digits: int = 6, most: float = math.inf) -> str:
    """A number as one would type it: up to `digits` digits, and no trailing zeros.

    Here and below, rounding takes no number over `most`.
    """
    text = _at_place(value, min(_magnitude(value) - digits + 1, 0), most)
    if "e" in text:
        return f"{float(_at_place(value, _magnitude(value) - digits + 1, most)):.{digits}g}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def significant(value: float, digits: int = 3, most: float = math.inf) -> str:
    """A computed number, to `digits` significant digits."""
    if not value:
        return "0"
    nearest = float(f"{value:.{digits - 1}e}")
    return _at_place(value, _magnitude(value if nearest > most else nearest) - digits + 1, most)


def rounded(value: float, digits: int = 3, most: float = math.inf) -> str:
    """A number to `digits` digits, without trailing zeros."""
    return plain(float(significant(value, digits, most).replace(",", "")))


def supported(value: float, error: float, digits: int = 4, most: float = math.inf) -> str:
    """An estimate, down to the place of its sampling error's first digit.

    It keeps at least one significant digit, and no more than `digits`.
    """
    if not error:
        return plain(value, digits, most)
    place = _magnitude(float(f"{error:.0e}"))
    if value:
        place = min(max(place, _magnitude(value) - digits + 1), _magnitude(value))
    return _at_place(value, place, most)


def near_one(probability: float, digits: int) -> int:
    """The digits that a probability needs to show `digits` of its distance from 1."""
    if not 0.9 <= probability < 1 - 10**-_MOST_NINES:
        return digits
    return min(digits - 1 - _magnitude(1 - probability), _MOST_NINES)


def percent(share: float, error: float = 0.0) -> str:
    """A share in whole percent, or in tens if `error` demands. Only none is 0%, only all 100%."""
    if 0 < share < 0.01:
        return f"{significant(100 * share, 1)}%" if share >= 0.001 else "under 0.1%"
    if 0.995 <= share < 1:
        return "over 99%"
    if error >= 0.095 and 0.05 < share < 0.95:
        return f"about {100 * round(share, 1):.0f}%"
    return f"{100 * share:.0f}%"


def chance(share: float, error: float = 0.0) -> str:
    """A share of draws as a probability, which no sample can show to be 0 or 1."""
    return "under 1%" if share < 0.01 else percent(min(share, 0.999), error)


def exact_percent(share: float) -> str:
    """A share that was chosen, not estimated."""
    return f"{plain(100 * share)}%"


def ordinal(n: int) -> str:
    ending = "th" if n % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(n % 10, "th")
    return f"{n}{ending}"


def listed(words: Sequence[str], last: str = "and") -> str:
    """Words as a list in a sentence: "a, b and c"."""
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def first_few(words: Sequence[str], most: int) -> list[str]:
    """The start of a long list, with a count of the rest: ["a", "b", "7 more"]."""
    return [*words[:most], f"{len(words) - most:,} more"] if len(words) > most else list(words)


def shortened(text: str, most: int) -> str:
    """The text on one line, and cut after `most` characters."""
    line = " ".join(text.split())
    return line if len(line) <= most else f"{line[:most]}…"


def capital(text: str) -> str:
    """`text` with a capital first letter, and the rest as it is."""
    return text[:1].upper() + text[1:]


def lower_first(text: str) -> str:
    return text[:1].lower() + text[1:]


def counted(count: int, noun: str) -> str:
    """A count with its noun: "1 tag", "1,200 tags"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
