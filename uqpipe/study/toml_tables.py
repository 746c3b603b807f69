"""Validating one TOML table with pydantic, and wording what is wrong with it."""

from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, ValidationInfo
from pydantic_core import ErrorDetails

from uqpipe.core.units import Units
from uqpipe.errors import Invalid, Problem, suggest
from uqpipe.study.values import number, shown


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, defer_build=True)

    @classmethod
    def names(cls) -> list[str]:
        """The keys as a study writes them."""
        return [each.alias or name for name, each in cls.model_fields.items()]


def _amount(raw: object, info: ValidationInfo) -> float:
    return number(raw, info.context)


# A pure number; and one in the unit of what it describes, so perhaps a duration.
Number = Annotated[float, BeforeValidator(lambda raw: number(raw))]
Amount = Annotated[float, BeforeValidator(_amount)]

_EXPECTED = {
    "string_type": ("text", "Put it in double quotes."),
    "bool_type": ("true or false", "Write true or false, without quotes."),
    "dict_type": ("a table", 'Write it like { name = "value" }.'),
    "list_type": ("a list", "Put the values in square brackets."),
}

T = TypeVar("T", bound=Table)


def dotted(*parts: str | int) -> str:
    path = "".join(
        f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in parts if part != ""
    )
    return path.removeprefix(".")


def as_table(raw: object, key: str, problems: list[Problem]) -> Mapping[str, Any]:
    """`raw`, which must be a table, or an empty one once the problem is recorded."""
    if isinstance(raw, dict):
        return raw
    problems.append(
        Problem(key, f"must be a table, not {shown(raw)}", f"Write [{key}], with its keys below.")
    )
    return {}


def read_table(
    table: type[T], raw: object, key: str, problems: list[Problem], durations: Units | None = None
) -> T | None:
    """The table at `key`, or None if a value in it is bad. Each mistake joins `problems`."""
    given, keys = as_table(raw, key, problems), table.names()
    problems += [
        Problem(dotted(key, name), "unknown key", suggest(name, keys))
        for name in given
        if name not in keys
    ]
    known = {name: value for name, value in given.items() if name in keys}
    try:
        return table.model_validate(known, context=durations)
    except ValidationError as error:
        problems += [_worded(each).at(dotted(key, *each["loc"])) for each in error.errors()]
        return None


def sound_part(
    table: type[T], raw: object, key: str, problems: list[Problem], durations: Units | None = None
) -> T:
    """The table without its bad keys, so that one mistake hides no other."""
    found: list[Problem] = []
    whole = read_table(table, raw, key, found, durations)
    problems += found
    bad = {problem.key for problem in found}
    kept = {k: v for k, v in as_table(raw, key, []).items() if dotted(key, k) not in bad}
    return whole or table.model_validate(kept, context=durations)


def _worded(error: ErrorDetails) -> Invalid:
    raised = error.get("ctx", {}).get("error")
    if isinstance(raised, Invalid):
        return raised
    if error["type"] == "missing":
        return Invalid("is missing", f"Add {error['loc'][-1]} = …")
    expected, remedy = _EXPECTED.get(error["type"], ("another value", f"{error['msg']}."))
    return Invalid(f"must be {expected}, not {shown(error['input'])}", remedy)


def flattened(table: Any, prefix: str = "") -> Any:
    """A table of keys to set, by dotted path. Keys without quotes arrive as nested tables."""
    if not isinstance(table, dict):
        return table
    found: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, dict) and value and "dist" not in map(str.lower, value):
            found |= flattened(value, f"{prefix}{key}.")
        else:
            found[prefix + key] = value.isoformat() if isinstance(value, date) else value
    return found
