"""The register beside the failure records: which tags match, and where the two files differ."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

from uqpipe.core.digits import counted, first_few, listed
from uqpipe.core.frozen import Frozen
from uqpipe.data.records import Records, class_key
from uqpipe.data.timelines import plain_name
from uqpipe.study.register.roles import Asset

_NAMED, _MOST_PAIRS = 5, 100_000
_LOOK_ALIKE = str.maketrans("OIL", "011")


class Join(Frozen):
    """Where the files do not agree. A difference is the register's value, then the records'."""

    no_records: Sequence[str]
    no_tag: Sequence[str]
    near_misses: Mapping[str, str]
    class_differs: Mapping[str, Sequence[str]]
    last_test_differs: Mapping[str, Sequence[str]]
    classes_without_records: Sequence[str]

    def about(self, asset: Asset) -> "Join":
        """The differences that concern one tag."""
        tables: list[Mapping[str, Any]] = [
            self.near_misses,
            self.class_differs,
            self.last_test_differs,
        ]
        near, classes, tests = ({k: v for k, v in e.items() if k == asset.tag} for e in tables)
        own = [name for name in self.classes_without_records if name == asset.class_name]
        return Join((), (), near, classes, tests, own)


def _skeleton(name: str) -> str:
    """A name without what typists vary: separators, leading zeros and look-alike letters."""
    runs = re.findall(r"\d+|[^\W\d_]+", plain_name(name))
    return "".join(run.lstrip("0") for run in runs).translate(_LOOK_ALIKE).replace("0", "")


def _near_misses(tags: Sequence[str], units: Sequence[str]) -> dict[str, str]:
    by_skeleton, found = {_skeleton(unit): unit for unit in units}, dict[str, str]()
    for tag in tags:
        near = [by_skeleton[key]] if (key := _skeleton(tag)) in by_skeleton else []
        if not near and len(tags) * len(units) <= _MOST_PAIRS:
            near = get_close_matches(plain_name(tag), units, 1, 0.85)
        found |= {tag: near[0]} if near else {}
    return found


def joined(assets: Sequence[Asset], records: Records) -> tuple[list[Asset], Join]:
    """The assets with their histories. One with no class in the register takes its records'."""
    histories, tally = records.histories, records.tally
    known = {class_key(name): name for name in tally.classes}
    spelling, found, classes, tests = dict(known), [], {}, {}
    for asset in assets:
        logged = tally.class_of.get(plain_name(asset.tag), "")
        name = asset.class_name or logged
        name = spelling.setdefault(class_key(name), name)
        found.append(asset := replace(asset, class_name=name, history=histories.get(asset.tag, ())))
        if logged and class_key(logged) != class_key(name):
            classes[asset.tag] = name, logged
        last = asset.tests[-1].date if asset.tests else None
        if last and asset.last_test and last != asset.last_test:
            tests[asset.tag] = asset.last_test.isoformat(), last.isoformat()
    tags = {plain_name(asset.tag) for asset in assets}
    no_records = [asset.tag for asset in found if not asset.history]
    no_tag = sorted(unit for unit in histories if unit not in tags)
    unknown = [name for key, name in spelling.items() if key and key not in known]
    return found, Join(
        no_records, no_tag, _near_misses(no_records, no_tag), classes, tests, unknown
    )


def _some(names: Sequence[str], noun: str = "tag") -> str:
    return f"{counted(len(names), noun)} ({listed(first_few(names, _NAMED))})"


def _differences(found: Mapping[str, Sequence[str]]) -> str:
    return _some([f"{tag}: {own} against {other}" for tag, (own, other) in found.items()])


def join_notes(join: Join) -> Iterator[str]:
    if join.no_records:
        yield f"The records hold nothing on {_some(join.no_records)}."
    if join.no_tag:
        yield f"The register lacks {_some(join.no_tag, 'recorded unit')}. The fit still uses them."


def join_warnings(join: Join, classes: Sequence[str]) -> Iterator[str]:
    if pairs := [f"{tag} for {unit}" for tag, unit in join.near_misses.items()]:
        yield f"The records nearly match {_some(pairs)}. If they are the same, spell them alike."
    if join.class_differs:
        yield (
            f"The register's class differs from the records' for {_differences(join.class_differs)}"
            ". The register's sets the policy. Correct the one that is wrong."
        )
    if join.last_test_differs:
        yield (
            "The register's last test differs from the records' for "
            f"{_differences(join.last_test_differs)}. A later one may be missing from the export, "
            "with any failure that it found."
        )
    for name in first_few(join.classes_without_records, _NAMED)[:_NAMED]:
        near = get_close_matches(name, classes, 1, 0.7)
        yield (
            f'The class "{name}" has no records, so it is taken to be like any class, with wide '
            "bounds." + (f' If it means "{near[0]}", spell it so.' if near else "")
        )
