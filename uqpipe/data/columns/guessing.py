"""Roles from what the columns hold: for headers that are unknown, or that could mean two things."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from uqpipe.core.arrays import BoolArray
from uqpipe.data import vocabulary as v
from uqpipe.data.columns import content, headers
from uqpipe.data.columns.content import Holds, holds
from uqpipe.data.columns.roles import Roles
from uqpipe.data.records import Settings
from uqpipe.tabular.cells import Cell, Column

_AGES_OF = "( (times?|ages?|data|hours|days|months|years|cycles))?"
_FAILURE_AGES = re.compile(f"(failures?|failed|exact){_AGES_OF}|times? to failure|ttf")
_SURVIVOR_AGES = re.compile(
    f"((right )?censor(ed|ing)|suspen(sions?|ded)|surviv(ors?|ed)|running|runouts?){_AGES_OF}"
)
# What a column of ages is, if it turns out to hold dates.
_WITH_DATES = {
    "time": "removed",
    "age": "date",
    "entry": "installed",
    "lower": "installed",
    "upper": "removed",
    "end": "removed",
}
_MOST_EVENTS = 30
_GIVE_AN_AGE = {"time", "age", "upper", "exposure", "failure_ages", "date", "removed"}


class Guesser:
    """Corrects and completes the `roles` that headers gave. It never overrules the study.

    `guessed` has the columns whose role rests on their content alone.
    """

    def __init__(self, columns: Sequence[Column], roles: Roles, settings: Settings) -> None:
        self.roles, self.guessed = roles, dict[str, Column]()
        self._columns, self._settings = columns, settings

    def run(self) -> dict[str, Column]:
        """Change the roles, and give `guessed`."""
        self._dates_under_ages()
        self._lists_side_by_side()
        self._ends()
        self._event()
        self._dates()
        self._time()
        self._unit()
        self._installation()
        return self.guessed

    def _has(self, *roles: str) -> bool:
        return any(role in self.roles for role in roles)

    def _by_header(self, role: str) -> Column | None:
        """The column that has a role by its header alone."""
        is_open = role in self.roles and role not in self._settings.columns
        return self.roles[role][0] if is_open else None

    def _without_a_role(self) -> list[Column]:
        used = {id(column) for columns in self.roles.values() for column in columns}
        return [column for column in self._columns if id(column) not in used]

    def _free(self, *kinds: Holds, filled: bool = False) -> list[Column]:
        """The columns of these kinds that have no role, and that could bear on a fit."""
        return [
            column
            for column in self._without_a_role()
            if not (headers.is_aside(column) or headers.is_about_leaks(column))
            and holds(column) in kinds
            and not (filled and content.blanks(column).any())
            and not content.is_row_numbers(column, self._columns)
        ]

    def _take(self, role: str, candidates: Sequence[Column]) -> None:
        if len(candidates) == 1:
            self.roles[role], self.guessed[role] = list(candidates), candidates[0]

    def _dates_under_ages(self) -> None:
        """ "Start" and "End" over dates are an installation and a removal; "Time" is a date."""
        for role, other in _WITH_DATES.items():
            if (column := self._by_header(role)) is None or holds(column) is not Holds.DATES:
                continue
            name = headers.name_of(column)
            if (role == "lower" and name != "from") or (role == "end" and self._has("date", other)):
                continue  # the last inspection, or the end of observation, as a date
            other = "date" if name in ("time", "event time", "inspection time") else other
            self.roles.setdefault(other, self.roles.pop(role))
        column = self._by_header("removed")
        if column and holds(column) in (Holds.FLAGS, Holds.NAMES, Holds.REMARKS, Holds.EVENTS):
            del self.roles["removed"]

    def _lists_side_by_side(self) -> None:
        """The ages of failures in one column, and those of survivors in the next."""
        if self._settings.columns.keys() & {"time", "age", "event", "end"}:
            return
        lists = [
            [c for c in self._columns if pattern.fullmatch(headers.name_of(c)) and _lists_ages(c)]
            for pattern in (_FAILURE_AGES, _SURVIVOR_AGES)
        ]
        if [len(each) for each in lists] != [1, 1]:
            return
        (failures,), (survivors,) = lists
        own = [
            r for r, cs in self.roles.items() if any(c is failures or c is survivors for c in cs)
        ]
        paired = not (content.blanks(failures) | content.blanks(survivors)).all()
        if (self.roles.keys() - own) & _GIVE_AN_AGE or (paired and self._has("unit", "end")):
            return
        for role in own:
            del self.roles[role]
        self.roles |= {"failure_ages": [failures], "survivor_ages": [survivors]}

    def _ends(self) -> None:
        """An end or a total with no other age is the time. Beside one, an end cannot be earlier."""
        for role in ("end", "exposure"):
            in_use = role == "exposure" and self._has("failed")
            if self._by_header(role) and not in_use and not self._has(*_GIVE_AN_AGE - {role}):
                self.roles["time"] = self.roles.pop(role)
        times = self.roles.get("time") or self.roles.get("age") or self.roles.get("lower")
        for role in ("end", "truncation"):
            if times and (column := self._by_header(role)):
                earlier = content.rough_numbers(column) < content.rough_numbers(times[0])
                if earlier.mean() >= 0.5 or holds(column) is not Holds.NUMBERS:
                    del self.roles[role]

    def _event(self) -> None:
        """A "type" that holds no events gives way to a column that does."""
        column = self._by_header("event")
        is_type = column and headers.name_of(column) == "type"
        is_idle = column and is_type and not any(map(self._named, column.cells))
        if is_idle and (self._has("as_found") or self._free(Holds.EVENTS, filled=True)):
            del self.roles["event"]
        if self._has("event", "as_found", "failed", "failure_ages"):
            return
        found = []
        for column in self._without_a_role():
            is_few = len(column.cells) < _MOST_EVENTS and not headers.is_about_leaks(column)
            said = set(map(self._named, column.cells)) if is_few else {None}
            # Letters such as C and S may be classes, and "OK" a remark, unless some row fails.
            is_plain = not headers.is_aside(column) and len(v.token(column[0])) > 1
            if None not in said and (said & {v.FAIL, v.REPAIR} or is_plain):
                found.append(column)
        self._take("event", found)

    def _named(self, cell: Cell) -> str | None:
        word = v.token(cell)
        return self._settings.events.get(word) or v.event_named(word)

    def _dates(self) -> None:
        """Of two columns of dates, the later is that of the record."""
        if self._has(*_GIVE_AN_AGE):
            return
        columns = self._free(Holds.DATES)
        if len(columns) == 2 and not self._has("installed"):
            columns = [b for a, b in (columns, columns[::-1]) if _precedes(a, b)]
        if columns:
            self._take("removed" if content.blanks(columns[0]).any() else "date", columns)

    def _time(self) -> None:
        if not self._has(*_GIVE_AN_AGE):
            self._take("time", self._free(Holds.NUMBERS, filled=not self._has("end")))
        if self.guessed.keys() & {"time"} and not self._has("event"):
            self._take("event", self._free(Holds.FLAGS, filled=True))

    def _unit(self) -> None:
        """Guess the column of units, where records need one or read as repair histories."""
        if self._has("unit", "upper", "exposure", "failed", "failure_ages"):
            return
        columns = self._free(Holds.NAMES, Holds.NUMBERS, filled=True)
        said = self._said()
        names = [c for c in columns if holds(c) is Holds.NAMES and not headers.names_classes(c)]
        is_log = self._has("as_found") or (said & {v.OVERHAUL, v.NOT_TESTED})
        if is_log or (self._has("date") and not self._has("time", "age")) or v.INSTALLED in said:
            self._take("unit", names or [c for c in columns if holds(c) is Holds.NUMBERS])
        elif self._has("removed") and not self._has("time", "age"):
            self._take("unit", [c for c in names if not content.repeats(c)])
        elif self._has("time", "age") and not self._has("entry") and v.PASS not in said:
            repeating = [c for c in columns if content.repeats(c)]
            found = [c for c in repeating if self._each_has_one_end(c)]
            if not found and (v.REPAIR in said or self._has("end")):
                found = [c for c in names if content.repeats(c)]
            self._take("unit", found)

    def _said(self) -> set[str | None]:
        if "event" not in self.roles:
            return set()
        column = self.roles["event"][0]
        return set(
            map(v.event_reader(headers.name_of(column), self._settings.events), column.cells)
        )

    def _each_has_one_end(self, names: Column) -> bool:
        """Whether each name has one end of observation, after all its failures."""
        if len(names.cells) < 2:
            return False
        if "end" in self.roles:
            end = self.roles["end"][0]
            return not headers.names_classes(names) and content.is_fixed_by(end, names)
        if "event" not in self.roles:
            return False
        time = content.rough_numbers((self.roles.get("time") or self.roles["age"])[0])
        ended = survivors(self.roles["event"][0], self._settings)
        if (
            "count" in self.roles
            and (content.rough_numbers(self.roles["count"][0])[ended] > 1).any()
        ):
            return False
        last = pd.Series(time).groupby(names.codes).transform("max").to_numpy()
        ends = np.bincount(names.codes[ended], minlength=len(names.cells))
        is_class = headers.names_classes(names) and v.REPAIR not in self._said()
        return bool((ends == 1).all() and (time == last)[ended].all()) and not is_class

    def _installation(self) -> None:
        """A date that each unit has one of, before all its records."""
        when = self.roles.get("removed") or self.roles.get("date")
        if not when or self._has("installed", "time", "age") or v.INSTALLED in self._said():
            return
        columns = [c for c in self._free(Holds.DATES) if _precedes(c, when[0])]
        if "unit" in self.roles and "removed" not in self.roles:
            columns = [c for c in columns if content.is_fixed_by(c, self.roles["unit"][0])]
        # With one row for a unit, an earlier date could as well be that of its previous test.
        has_history = "unit" in self.roles and content.repeats(self.roles["unit"][0])
        if has_history or not (self._has("as_found") or v.PASS in self._said()):
            self._take("installed", [c for c in columns if not headers.ranks_of(c)])


def survivors(events: Column, settings: Settings) -> BoolArray:
    """The rows whose event is the end of an observation."""
    read = v.event_reader(headers.name_of(events), settings.events)
    return events.where(lambda cell: read(cell) == v.SURVIVED)


def _lists_ages(column: Column) -> bool:
    """Counts have zeros, and ages have none."""
    return holds(column) is Holds.NUMBERS and not (content.rough_numbers(column) == 0).any()


def _precedes(first: Column, second: Column) -> bool:
    """Whether some date in `first` is before that of its row in `second`, and none is after."""
    (earliest, latest), (other_earliest, other_latest) = map(content.rough_days, (first, second))
    return bool(not (earliest > other_latest).any() and (latest < other_earliest).any())
