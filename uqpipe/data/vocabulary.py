"""What the words in a column of events mean."""

import re
from collections.abc import Callable, Collection, Mapping

from uqpipe.errors import Invalid
from uqpipe.tabular.cells import Cell, as_text, quoted, words

FAIL, PASS, SURVIVED, LEFT, INTERVAL = "fail", "pass", "right", "left", "interval"
INSTALLED, OVERHAUL, NOT_TESTED, REPAIR = "installed", "overhaul", "not_tested", "repair"

_NO_LIFT = (
    "fto|dnl|dno|no (lift|pop)|stuck( shut| closed)?|seized"
    "|(did not|didn t|would not|not|fail(ed|s|ure)? to) (lift(ed)?|open(ed)?|pop)"
)
NO_LIFT_BY = re.compile(rf"({_NO_LIFT}) ((at|by|to|up to|below) )?\d.*")
_WORDS = {
    FAIL: f"f|fail|failed|fails|failure|exact|dead|died|death|event|broken|nok|not ok|rejected"
    f"|unsatisfactory|{_NO_LIFT}",
    PASS: "p|pass|passed|ok|okay|good|satisfactory|accepted",
    SURVIVED: "[scr]|cens|censor|censored|right|right censored|suspended|suspension|susp|survived"
    "|survivor|surviving|running|alive|working|in service|end|ended|end of observation|runout|mend",
    LEFT: "l|left|left censored|found failed",
    INTERVAL: "interval|interval censored",
    INSTALLED: "install|installed|installation|new|commissioned|start",
    OVERHAUL: "overhaul|overhauled|oh|renewed|renewal|rebuilt|rebuild|refurbished|replace|replaced",
    NOT_TESTED: "not tested|untested|not popped|no (pre ?|pop |lift )?test( done)?|n ?t|skipped",
    REPAIR: "repair|repaired|replacement",
}
EVENTS = (FAIL, PASS, OVERHAUL, INSTALLED, NOT_TESTED, LEFT, SURVIVED, INTERVAL)

BLANK = ("", "na", "n a", "-")

_YES = ("1", "yes", "y", "true", "t", "x", "ja", "oui")
_NO = ("0", "no", "n", "false", "nein", "non")
# What a yes means under these headers. Under any other, such as "cens" or "result", it is open.
_YES_IS_A_FAILURE = "event|status|state|delta|observed|failures?|fail|failed|dead|death"
_YES_IS_NO_FAILURE = "censored|suspended|suspension|pass|passed"


def token(cell: Cell) -> str:
    """A cell in the form in which events are compared. "01.0" is "1", and "-1" stays apart."""
    text = as_text(cell)
    number = re.fullmatch(r"(-?)0*(\d+)(?:[.,]0*)?", text)
    return number[1] + number[2] if number else words(text) or text


def event_named(word: str) -> str | None:
    return next((event for event, pattern in _WORDS.items() if re.fullmatch(pattern, word)), None)


def yes_or_no(word: str) -> bool | None:
    return True if word in _YES else False if word in _NO else None


def event_reader(header: str, given: Mapping[str, str]) -> Callable[[Cell], str | None]:
    """Reads a cell under `header`, in plain words. `given` maps the user's own tokens to events."""
    yes_fails = None
    if re.fullmatch(_YES_IS_A_FAILURE, header) or re.fullmatch(_YES_IS_NO_FAILURE, header):
        yes_fails = bool(re.fullmatch(_YES_IS_A_FAILURE, header))
    # A user's own codes replace the usual ones, and one of yes and no implies the other.
    for word, event in given.items():
        if (yes := yes_or_no(word)) is not None and event in (FAIL, PASS, SURVIVED):
            yes_fails = yes == (event == FAIL)
            break
        if word.lstrip("-").isdigit():
            yes_fails = None
    sound = PASS if header.startswith("pass") else SURVIVED

    def read(cell: Cell) -> str | None:
        word = token(cell)
        if word in given:
            return given[word]
        if (yes := yes_or_no(word)) is not None and word not in ("x", "t"):
            return None if yes_fails is None else FAIL if yes == yes_fails else sound
        return event_named(word)

    return read


def unknown_event(cell: Cell, allowed: Collection[str]) -> Invalid:
    if cell == "":
        return Invalid("is empty", f"Write one of: {', '.join(allowed)}.")
    code = yes_or_no(token(cell)) is not None
    return Invalid(
        f"{quoted(cell)} {'could mean a failure or none' if code else 'is not a known event'}",
        f"Write one of: {', '.join(allowed)}. Or say what each of your words means, with "
        "data.events = { fail = […], pass = […] }.",
    )
