"""Which key of the study each column of a register sets."""

import re
from collections.abc import Container, Sequence
from difflib import get_close_matches

import tomli_w

from uqpipe.core.digits import listed
from uqpipe.data.columns import content, headers
from uqpipe.errors import Invalid, Problem, suggest
from uqpipe.study.inputs import canonical_names, key_of
from uqpipe.study.register.roles import ROLES, guess
from uqpipe.study.schema import Assets, Document, Policy
from uqpipe.study.study import Study
from uqpipe.tabular.cells import Column, Sheet, split_unit, words
from uqpipe.tabular.unit_rows import holds_units

_DOTTED = re.compile(r"[A-Za-z_]\w+(\.[^.\s][^.]*)+")


def study_key(header: str, study: Study) -> str | None:
    """The key that a header sets, in the study's own letter case."""
    name, names = split_unit(header)[0].strip(), canonical_names(study.model.all_inputs())
    if study.evidence and (by := study.evidence.table.by) and words(header) == words(by):
        return "data.class"
    by_case = {alias.casefold(): own for alias, own in names.items()}
    if own := names.get(name) or by_case.get(name.casefold()):
        return key_of(own, study.model)
    if not _DOTTED.fullmatch(name):
        return None
    first, *parts = name.casefold().split(".")
    if not get_close_matches(first, Document.names(), n=1, cutoff=0.7):
        return None  # such as "Set.Pressure"; a near miss is refused later, with a suggestion
    named = {part.casefold(): part for own in names.values() for part in own.split(".")}
    tables = {"policy": {"t": "T", "n": "N"}, "inputs": by_case, "losses": named, "modes": named}
    spelling = tables.get(first, {})
    return ".".join([first, *(spelling.get(part, part) for part in parts)])


def column_named(sheet: Sheet, header: str) -> Column:
    """The column with a header, whatever its letter case, and with or without its unit."""
    for spelt in (str.strip, words, lambda text: words(split_unit(text)[0])):
        if len(found := [c for c in sheet.columns if spelt(c.header) == spelt(header)]) == 1:
            return found[0]
        if found:
            raise Invalid(
                f'{sheet.name} has several columns like "{header}"', "Rename all but one."
            )
    headers = (f'"{column.header}"' for column in sheet.columns)
    raise Invalid(f'{sheet.name} has no column "{header}"', suggest(f'"{header}"', headers))


def meaning_of(name: str, study: Study, has_roles: bool) -> str | None:
    """The role or the key that a header, or a key of `register.columns`, names."""
    role = words(name).replace(" ", "_")
    return role if has_roles and role in ROLES else study_key(name, study)


def mapped(sheet: Sheet, table: Assets, study: Study, problems: list[Problem]) -> dict[int, str]:
    """What `register.columns` says of each column, by its `id`."""
    found: dict[int, str] = {}
    for name, header in table.columns.items():
        special = {"tag": "tag", "class": "data.class"}.get(name.lower())
        try:
            if not (key := special or meaning_of(name, study, True)):
                inputs = (each.name for each in study.model.all_inputs())
                remedy = suggest(name, ["tag", "class", *ROLES, *inputs])
                raise Invalid("is no role and no key", f"{remedy} Or give a key, as policy.T.max.")
            if (other := found.setdefault(id(column_named(sheet, header)), key)) != key:
                raise Invalid(f'"{header}" is {other} already', "Give each column one meaning.")
        except Invalid as invalid:
            problems.append(invalid.at(f"register.columns.{name}"))
    return found


def proposals(unused: Sequence[str], taken: Container[str], study: Study) -> dict[str, str]:
    """The header that seems to mean each role or key that has no column."""
    inputs = {f"inputs.{each.name}" for each in study.model.all_inputs()}
    guesses = {key: header for header in reversed(unused) if (key := guess(header))}
    fitting = (key for key in guesses if key in inputs or not key.startswith("inputs."))
    return {key: guesses[key] for key in reversed(list(fitting)) if key not in taken}


def toml_line(key: str, value: object) -> str:
    return tomli_w.dumps({key: value}).strip()


def is_header(text: str, study: Study) -> bool:
    return bool(study_key(text, study)) or headers.is_header(text)


def tag_column(sheet: Sheet, among: Sequence[Column]) -> Column:
    """The column whose header best suits a tag. Of equals, the one whose names do not repeat."""
    ranked = [(ranks["unit"], c) for c in among if "unit" in (ranks := headers.ranks_of(c))]
    if not ranked:
        shown = ", ".join(f'"{column.header}"' for column in sheet.columns)
        raise Invalid(
            f"has no column tag, only {shown}",
            'Name the column of tags tag, or set register.columns.tag = "its header".',
        )
    best = min(rank for rank, _ in ranked)
    rivals = [column for _, column in ranked if words(column.header) == "tag"]
    rivals = rivals or [column for rank, column in ranked if rank == best]
    unique = [column for column in rivals if not content.repeats(column)]
    if not unique and best:  # a "Unit" that repeats is a process unit
        unique = [c for _, c in ranked if not content.repeats(c) and words(c.header) != "id"]
    if len(rivals := unique or rivals) > 1:
        shown = listed([f'"{column.header}"' for column in rivals])
        raise Invalid(f"has several columns of tags: {shown}", "Rename the right one to tag.")
    return rivals[0]


def near_misses(ignored: Sequence[Column], study: Study) -> list[str]:
    """A warning for each ignored column that holds units, or whose header looks like a key."""
    keys = {each.name.rpartition(".")[2]: each.name for each in study.model.all_inputs()}
    keys |= {name: f"policy.{name}" for name in Policy.model_fields}
    keys |= {name: f"options.{name}" for name in study.model.chosen}
    keys = {words(name): key for name, key in keys.items() if len(name) > 1}
    found = []
    for column in ignored:
        header = column.header
        name = words(split_unit(header)[0])
        near = get_close_matches(name, keys, n=1, cutoff=0.75)
        near += [key for key in keys if name.startswith(f"{key} ")]
        if holds_units(column.cells):
            found.append(
                f'The column "{header}" holds units, which are not applied. If they are not the '
                'study\'s own, put each in its header or its cell: "Ti (hours)", or "8 hours".'
            )
        elif near:
            found.append(
                f'The column "{header}" is ignored. If it means {keys[near[0]]}, name it so.'
            )
    return found
