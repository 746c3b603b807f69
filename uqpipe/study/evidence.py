"""The `[data]` table: failure data, and what a study learns from it."""

import glob
import os
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from uqpipe.data.records import Records, Settings
from uqpipe.digits import listed
from uqpipe.errors import InputError, Invalid, Problem, suggest
from uqpipe.lifetimes import LIFETIMES, Lifetime
from uqpipe.lifetimes.likelihood import Likelihood
from uqpipe.lifetimes.rows import Rows
from uqpipe.limits import MOST_TABLE_BYTES
from uqpipe.models import Model
from uqpipe.study.correlations import Ranks
from uqpipe.study.inputs import Uncertain, nominal_values
from uqpipe.study.priors import Learnt, weak_priors
from uqpipe.study.schema import Data
from uqpipe.study.tables import read_table
from uqpipe.tabular.dialect import Dialect
from uqpipe.textfile import read_bytes
from uqpipe.units import Units

if TYPE_CHECKING:
    from uqpipe.tabular.cells import Sheet

V = TypeVar("V")

STORED = "data"


@dataclass
class Memory:
    """What has been read and fitted, so that many studies of one log do each only once."""

    _known: dict[Hashable, Any] = field(default_factory=dict)

    def once(self, key: Hashable, make: Callable[[], V]) -> V:
        if key not in self._known:
            try:
                self._known[key] = make()
            except (Invalid, InputError) as error:
                self._known[key] = error
        if isinstance(found := self._known[key], Exception):
            raise found
        return found


@dataclass(frozen=True)
class Evidence:
    """`files` holds the bytes that were read, by their paths in a stored run.

    `weak` names the inputs that the study left out, and that got a weak prior.
    """

    table: Data
    files: Mapping[str, bytes]
    records: Records
    learnt: Learnt
    weak: tuple[str, ...]

    def without_data(self) -> "Evidence":
        none = Rows.joined([])
        records = replace(self.records, tally=replace(self.records.tally, rows=none))
        learnt = replace(self.learnt, likelihood=Likelihood.of(self.learnt.likelihood.law, none))
        return replace(self, files={}, records=records, learnt=learnt)

    def resolved(self) -> dict[str, Any]:
        return self.table.model_dump(exclude_defaults=True) | {"file": list(self.files)}


def _paths(patterns: Sequence[str], folder: Path) -> list[Path]:
    found: list[Path] = []
    for pattern in patterns:
        path = folder / Path(pattern if os.sep == "\\" else pattern.replace("\\", "/")).expanduser()
        names = [] if os.path.lexists(path) else glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207
        # Excel and LibreOffice leave lock files beside an open workbook.
        matches = [folder / name for name in sorted(names) if not Path(name).name.startswith("~$")]
        if not os.path.lexists(path) and not matches:
            remedy = "Give its path from the study's own folder."
            raise Invalid(f"no file matches {path}", remedy)
        found += [each for each in matches if each.is_file()] or [path]
    return list({path.resolve(): path for path in found}.values())


def _settings(table: Data, units: Units, renews: tuple[bool, bool]) -> Settings:
    # Here, because pandas and the readers are not needed by a study without data.
    from uqpipe.data.roles import ROLES
    from uqpipe.data.vocabulary import EVENTS, event_named, token

    columns = {"overhauled" if role == "replaced" else role: v for role, v in table.columns.items()}
    columns = {"event" if role == "result" else role: v for role, v in columns.items()}
    problems = [
        Problem(f"data.columns.{role}", "unknown role", suggest(role, ROLES))
        for role in columns
        if role not in ROLES
    ]
    events: dict[str, str] = {}
    for name, given in table.events.items():
        if (event := event_named(token(name))) is None:
            problems.append(Problem(f"data.events.{name}", "unknown event", suggest(name, EVENTS)))
            continue
        for word in given:
            if events.setdefault(token(word), event) != event:
                cause = f'"{word}" is given two meanings'
                problems.append(Problem(f"data.events.{name}", cause, "Keep one of them."))
    if problems:
        raise InputError("data", problems)
    dialect = Dialect("data.", table.sheet, table.encoding, table.decimal, table.date_order)
    return Settings(
        units,
        dialect,
        table.time_unit,
        columns,
        events,
        table.where,
        table.fail_ratio,
        *renews,
        table.ignore,
    )


def read_data(
    table: Data, folder: Path, units: Units, renews: tuple[bool, bool], memory: Memory
) -> tuple[Records, dict[str, bytes]]:
    """`renews`: whether a failure resets the age in a test log, and in a repair history."""
    from uqpipe.data.reading import open_sheet, read_records

    def read() -> tuple[Records, dict[str, bytes]]:
        settings = _settings(table, units, renews)
        try:
            paths = _paths(table.file, folder)
        except Invalid as invalid:
            raise InputError("data", [invalid.at("data.file")]) from None
        files: dict[str, bytes] = {}
        sheets, problems = [], []
        for number, path in enumerate(paths, 1):
            alike = sum(other.name.lower() == path.name.lower() for other in paths) > 1
            name = f"{number}/{path.name}" if alike else path.name

            def opened(path: Path = path, name: str = name) -> tuple[bytes, "Sheet"]:
                content = read_bytes(path, MOST_TABLE_BYTES)
                return content, open_sheet(content, name, settings)

            try:
                if sum(map(len, files.values())) > MOST_TABLE_BYTES:
                    raise Invalid(
                        "takes the data over the limit of 200 MB", "Leave some files out."
                    )
                key = path, name, settings.dialect, repr(settings.columns)
                files[f"{STORED}/{name}"], sheet = memory.once(key, opened)
                sheets.append(sheet)
            except Invalid as invalid:
                problems.append(invalid.at(name))
        if problems:
            raise InputError("data", problems)
        return read_records(sheets, settings), files

    return memory.once((repr(table), folder, units, renews), read)


def learn(
    law: Lifetime,
    records: Records,
    given: Mapping[str, float | Uncertain],
    initial: float,
    ranks: Ranks,
    memory: Memory,
) -> Learnt:
    """The posterior, from the lifetime inputs that the study has `given`."""
    names = [each.name for each in law.inputs]
    for pair in (pair for pair, rank in ranks.items() if rank):
        if len(set(pair) & set(names)) == 1:
            cause = (
                f"{pair[0]} and {pair[1]} cannot be correlated, since one is learnt from the data"
            )
            raise Invalid(cause, "Remove that correlation.")
    if initial == 1 and records.rows.lower.any():
        raise Invalid("initial_failure is 1, yet some units passed", "Lower initial_failure.")
    if not records.rows.oldest and set(names) - set(given):
        cause = "the files hold no evidence yet, so they cannot set the scale of a weak prior"
        raise Invalid(cause, f"Give {' and '.join(names)} under [inputs].")
    weak = weak_priors(law, records.rows.oldest or 1)
    priors = {name: given.get(name, weak[name]) for name in names}
    rank = ranks.get((names[0], names[-1]), 0.0)
    key = id(records), law, repr(priors), initial, rank
    return memory.once(
        key, lambda: Learnt.of(Likelihood.of(law, records.rows, initial), priors, rank)
    )


def refuse_unfit(law: Lifetime) -> None:
    if not law.scale_name:
        fitted = listed([name for name, each in LIFETIMES.items() if each.scale_name], "or")
        cause = f"{law.law} (hjorth) cannot be fitted to data, since it has three parameters"
        raise Invalid(cause, f"Set options.lifetime to {fitted}, or remove [data].")


def read_evidence(
    raw: object,
    model: Model | None,
    inputs: Mapping[str, float | Uncertain],
    ranks: Ranks,
    place: tuple[Path, Units, Memory],
    problems: list[Problem],
) -> Evidence | None:
    """The files are read even if the study has other mistakes, so that all are told at once."""
    folder, units, memory = place
    table = read_table(Data, raw, "data", problems)
    if table is None or model is None:
        return None
    try:
        if "lifetime" not in model.chosen:
            raise Invalid(f"{model.name} has no lifetime to learn", "Remove [data].")
        refuse_unfit(model.lifetime)
        as_new = model.chosen.get("repair") == "as_new"
        renews = as_new or model.renews_on_failure, as_new
        records, files = read_data(table, folder, units, renews, memory)
        if problems:
            return None
        initial = nominal_values(inputs).get("initial_failure", 0.0)
        learnt = learn(model.lifetime, records, inputs, initial, ranks, memory)
    except Invalid as invalid:
        problems.append(invalid.at("data"))
        return None
    except InputError as error:
        problems += error.problems
        return None
    return Evidence(
        table, files, records, learnt, tuple(n for n in learnt.priors if n not in inputs)
    )
