"""What the words in a column of events mean."""

import json
import re
from collections.abc import Callable, Collection, Mapping

from uqpipe.data import kinds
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
# The code of each event in a test log.
KINDS = {
    INSTALLED: kinds.INSTALLED,
    PASS: kinds.PASS,
    FAIL: kinds.FAIL,
    LEFT: kinds.FAIL,
    OVERHAUL: kinds.OVERHAUL,
    NOT_TESTED: kinds.NOT_TESTED,
}

BLANK = ("", "na", "n a", "-")
_OPEN = (*BLANK, "inf", "infinity", "infinite", "∞", "nan", "none", "null", "*")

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


def is_open(cell: Cell) -> bool:
    """Whether a cell gives no value: it is empty, or says "n/a", "inf" or "*"."""
    return isinstance(cell, str) and not cell[:1].isdigit() and token(cell) in _OPEN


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
    """Why a cell is no event, with the events that the layout has `allowed`."""
    if cell == "":
        return Invalid("is empty", f"Write one of: {', '.join(allowed)}.")
    if (yes := yes_or_no(word := token(cell))) is not None:
        other = str(int(not yes)) if word.isdigit() else "no" if yes else "yes"
        return Invalid(
            f"{quoted(cell)} could mean a failure or none",
            f'If it is a failure, set data.events.fail = "{word}". If it is none, set '
            f'data.events.fail = "{other}".',
        )
    word = json.dumps(as_text(cell)[:60], ensure_ascii=False)
    return Invalid(
        f"{quoted(cell)} is not a known event",
        f"Write one of: {', '.join(allowed)}. Or list your own words under those events in the "
        f"study: if this one is a failure, set data.events.fail = [{word}].",
    )
