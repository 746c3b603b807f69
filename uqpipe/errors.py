"""Errors that the user can mend."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches


@dataclass(frozen=True)
class Problem:
    """One mistake: where it is, why it is one, and what to do."""

    key: str
    cause: str
    remedy: str

    def __str__(self) -> str:
        where = f"{self.key}: " if self.key else ""
        return f"{where}{self.cause}. {self.remedy}"


class InputError(ValueError):
    """Bad input. `problems` lists every mistake found in `source`.

    Example:
        >>> uqpipe.load_study("relief_valve", {"inputs.p": 2})
        Traceback (most recent call last):
        uqpipe.errors.InputError: ...inputs.p (with --set): 2 is outside the domain of p ...
    """

    def __init__(self, source: str, problems: Iterable[Problem]) -> None:
        self.source = source
        self.problems = tuple(problems)
        super().__init__(source, self.problems)

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return f"{self.source}: {self.problems[0]}"
        lines = (f"  - {problem}" for problem in self.problems)
        return "\n".join([f"{self.source}: {len(self.problems)} mistakes", *lines])


class OutputError(OSError):
    """Results could not be written. Earlier ones are unharmed.

    Example:
        >>> study = uqpipe.load_study("relief_valve")
        >>> uqpipe.reanalyse(study, "studies/relief_valve.toml/out")
        Traceback (most recent call last):
        uqpipe.errors.OutputError: Cannot write the results in ...
    """


class WorkerError(RuntimeError):
    """Worker processes could not finish the work."""


class Invalid(ValueError):
    """A bad value, raised by code that does not know where in a file the value stands."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.cause = cause
        self.remedy = remedy

    def about(self, subject: str) -> "Invalid":
        """The same, with the `subject` before a cause such as "is empty"."""
        return Invalid(f"{subject} {self.cause}", self.remedy)

    def adding(self, words: str) -> "Invalid":
        """The same, with more `words` after the cause."""
        return Invalid(self.cause + words, self.remedy)

    def at(self, key: str) -> Problem:
        return Problem(key, self.cause, self.remedy)


def without_particulars(message: str) -> str:
    """A message less its quoted text and numbers, so that those of one cause are equal."""
    return re.sub(r'"[^"]*"|-?\d[\d.,]*', "", message)


def suggest(word: str, choices: Iterable[str]) -> str:
    """A remedy for a name that is not among `choices`: the nearest one, then all of them."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    listed = f"Choose from: {', '.join(by_lower_case.values()) or 'none here'}."
    nearest = get_close_matches(word.lower(), by_lower_case, n=1, cutoff=0.6)
    return f"Did you mean {by_lower_case[nearest[0]]}? {listed}" if nearest else listed
