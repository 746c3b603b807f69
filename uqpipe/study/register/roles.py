"""What a register says of a tag beside its study's keys: where it stands, and its dates."""

import re
from collections.abc import Callable, Mapping, Sequence
from datetime import date

from uqpipe.core.frozen import Frozen
from uqpipe.data.timelines import Entry
from uqpipe.errors import Invalid
from uqpipe.tabular.cells import Cell, Column, as_text, quoted, sound, split_unit, words
from uqpipe.tabular.dates import date_reader
from uqpipe.tabular.dialect import Dialect

DATES = ("last_test", "last_overhaul", "installed")
ROLES = ("area", "online", *DATES)
TESTS = ("pass", "fail")

_YES = ("yes", "y", "true", "1", "x", "online", "on line", "ja", "j", "oui", "si")
_NO = ("no", "n", "false", "0", "offline", "off line", "nein", "nee", "non")
_LAST = "(date (of )?)?(last|previous|latest) (%s)( date| on)?"
# Headers in plain words, by the role or key that they suggest.
_GUESSES = {
    "area": "(process|plant|operating) (unit|area)|area|unit|section|location|site",
    "online": "on ?line( .*)?|.* on ?line|removable.*|testable.*",
    "last_test": _LAST % "(pop |proof )?test(ed)?|inspect(ion|ed)",
    "last_overhaul": _LAST % "overhaul(ed)?|renew(al|ed)|rebuil[dt]",
    "installed": "(date )?(install(ed|ation)?|commission(ed|ing)|in service)( date| on| since)?",
    "policy.current.T": "((current|present|existing) )?((test|inspection) )?(interval|period)",
    "policy.current.N": "(current )?tests (per|between) overhauls?",
    "policy.max_interval": "(max|maximum|longest|code|legal) ((test|inspection) )?interval",
    "policy.max_pfd": "(max|maximum|target) pfd|pfd (limit|target)",
    "inputs.Ci": "(test|inspection) cost|cost (of|per) (a )?test",
    "inputs.Co": "overhaul cost|cost (of|per) (an )?overhaul",
    "inputs.Cr": "repair cost|cost (of|per) (a )?repair",
}


class Asset(Frozen):
    """One tag: its class, its roles, its `cells` by header, and its `history` in the records."""

    tag: str
    cells: Mapping[str, Cell]
    class_name: str = ""
    history: Sequence[Entry] = ()
    area: str = ""
    online: bool = True
    last_test: date | None = None
    last_overhaul: date | None = None
    installed: date | None = None

    @property
    def tests(self) -> list[Entry]:
        return [each for each in self.history if each.event in TESTS]


def guess(header: str) -> str | None:
    """The role or the key that a header seems to mean."""
    name = words(split_unit(header)[0])
    return next((key for key, pattern in _GUESSES.items() if re.fullmatch(pattern, name)), None)


def _yes_or_no(cell: Cell) -> bool:
    if (word := words(as_text(cell))) not in (*_YES, *_NO):
        raise Invalid(f"{quoted(cell)} is neither yes nor no", "Write yes or no.")
    return word in _YES


def role_reader(
    role: str, dated: Sequence[Column], dialect: Dialect, latest: date
) -> Callable[[Cell], object]:
    """Reads the cells of a role. The `dated` columns settle the order of day and month."""
    if role not in DATES:
        return lambda cell: (as_text if role == "area" else _yes_or_no)(sound(cell))
    ordinal = date_reader(dated, dialect)

    def read(cell: Cell) -> date:
        if (day := date.fromordinal(int(ordinal(sound(cell))))) > latest:
            raise Invalid(f"{day} is in the future", "Give the date of work that was done.")
        return day

    return read
