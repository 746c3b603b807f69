"""Giving roles to columns: those that the study names, and then those with a known header."""

from collections.abc import Mapping, Sequence

from uqpipe.core.digits import listed
from uqpipe.data.columns.headers import ROLES, name_of, ranks_of
from uqpipe.data.columns.remedies import giving
from uqpipe.errors import Invalid, suggest
from uqpipe.tabular.cells import Column, Sheet, split_unit, words

# Any number of columns may have these roles.
_FLAGS = ("overhauled", "plugged")

# The columns that could have each role. More than one is a mistake only if the role is used.
Roles = dict[str, list[Column]]


def find(sheet: Sheet, header: str, key: str) -> Column:
    """The column that a setting names, with or without its unit."""
    for same in (str, words, lambda text: words(split_unit(text)[0])):
        if found := [column for column in sheet.columns if same(column.header) == same(header)]:
            if len(found) > 1:
                raise Invalid(f'has {len(found)} columns "{header}"', "Rename all but one.")
            return found[0]
    remedy = suggest(header, (column.header for column in sheet.columns))
    raise Invalid(f'has no column "{header}", which {key} names', remedy)


def has(sheet: Sheet, header: str) -> bool:
    """Whether a column has this header, with or without its unit."""
    names = (
        text for column in sheet.columns for text in (column.header, split_unit(column.header)[0])
    )
    return words(header) in map(words, names)


def _chosen(sheet: Sheet, chosen: Mapping[str, Sequence[str]]) -> Roles:
    """Of several headers for a role, those that the file has are taken, since files may differ."""
    roles: Roles = {}
    for role, headers in chosen.items():
        given = [header for header in headers if has(sheet, header)] or headers[:1]
        roles[role] = [find(sheet, each, f"data.columns.{role}") for each in given]
    return roles


def assign(sheet: Sheet, chosen: Mapping[str, Sequence[str]], taken: Sequence[Column]) -> Roles:
    """The columns in each role. `chosen` has the study's headers, and `taken` columns get none."""
    roles = _chosen(sheet, chosen)
    used = {id(column) for columns in (taken, *roles.values()) for column in columns}
    free = [(column, ranks_of(column)) for column in sheet.columns if id(column) not in used]
    possible = set(roles).union(*(ranks for _, ranks in free))
    counted = "failed" in possible and bool(possible & {"inspected", "exposure"})
    if "inspected" not in possible and "exposure" not in roles:
        counted &= not possible & {"time", "age", "date"}  # a total beside ages is no exposure
    left_out = {"event", "count"} if counted else {"failed", "inspected"}
    if roles.keys() & {"time", "age", "date"}:
        left_out |= {"time", "age", "date"}
    for role in (role for role in ROLES if role not in roles and role not in left_out):
        if ranked := [(ranks[role], column) for column, ranks in free if role in ranks]:
            best = min(rank for rank, _ in ranked)
            roles[role] = [column for rank, column in ranked if rank == best]
            if role == "unit" and best:
                roles[role] += _finer(roles[role][0], [c for rank, c in ranked if rank > best])
    # A serial number alone names the unit.
    if any(column is roles["unit"][0] for column in roles.get("serial", ()) if "unit" in roles):
        del roles["serial"]
    return roles


def _finer(names: Column, others: Sequence[Column]) -> list[Column]:
    """Without a tag, a column that names more things may be the unit. A log checks its serials."""
    rivals = (c for c in others if name_of(c) != "id" and "serial" not in ranks_of(c))
    return [column for column in rivals if len(column.cells) > len(names.cells)]


def only(roles: Roles, role: str) -> Column:
    """The one column in a role."""
    first, *others = roles[role]
    if others and role not in _FLAGS:
        headers = listed([f'"{column.header}"' for column in roles[role]])
        choices = listed([giving(**{role: column}) for column in roles[role]], "or")
        raise Invalid(f"has several columns that could be the {role}: {headers}", f"Set {choices}.")
    return first
