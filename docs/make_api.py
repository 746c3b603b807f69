"""Write docs/api.md from the docstrings of the public names: `python docs/make_api.py`."""

import ast
import dataclasses
import inspect
import re
import textwrap
from collections.abc import Callable, Iterator
from enum import Enum
from functools import cached_property
from pathlib import Path
from typing import Any

import uqpipe

PAGE = Path(__file__).with_name("api.md")
INTRODUCTION = """\
# API reference

<!-- Made from the docstrings by `python docs/make_api.py`. Edit those, and not this page. -->
<!-- fmt:off -->

Every name here is an attribute of `uqpipe`, as is `__version__`.
[Commands and Python](commands.md#python) shows them at work together, and
[Your own model](models/own.md) has the few parts of `CostModel` that a model needs.

The examples run in a checkout, after `import uqpipe`, `from uqpipe import *` and
`from pathlib import Path`."""


def public() -> dict[str, Any]:
    """The public functions, and then the classes."""
    found = {name: getattr(uqpipe, name) for name in uqpipe.__all__ if name != "__version__"}
    return dict(sorted(found.items(), key=lambda item: (inspect.isclass(item[1]), item[0])))


def members(owner: type) -> Iterator[tuple[str, Callable[..., Any], bool]]:
    """Each public method and property: its name, its function, and whether it is a property."""
    seen = set()
    for base in (each for each in owner.__mro__ if each.__module__.startswith("uqpipe")):
        for name, member in vars(base).items():
            if name.startswith("_") or name in seen:
                continue
            seen.add(name)
            if isinstance(member, property) and member.fget:
                yield name, member.fget, True
            elif isinstance(member, cached_property):
                yield name, member.func, True
            elif inspect.isroutine(member):
                yield name, inspect.unwrap(member), False


def definition(thing: Any) -> Any:
    """Its syntax tree. Types as the source spells them read the same under every Python."""
    return ast.parse(textwrap.dedent(inspect.getsource(thing))).body[0]


def signature(name: str, function: Callable[..., Any], is_property: bool = False) -> str:
    node = definition(function)
    gives = ast.unparse(node.returns) if node.returns else "Any"
    if is_property:
        return f"`{name}: {gives}`"
    parameters = re.sub(r"^(self|cls)\b(, /)?(, )?", "", ast.unparse(node.args))
    return f"`{name}({parameters.replace('=', ' = ')}) -> {gives}`"


def outline(owner: type) -> str:
    """An enumeration's members, a dataclass's fields, or else the bases."""
    if issubclass(owner, Enum):
        return "Members: " + ", ".join(f"`{name}`" for name in owner.__members__) + "."
    node = definition(owner)
    if dataclasses.is_dataclass(owner):
        fields = (ast.unparse(each) for each in node.body if isinstance(each, ast.AnnAssign))
        return "Fields: " + ", ".join(f"`{each}`" for each in fields if each[0] != "_") + "."
    return " ".join(f"A subclass of `{ast.unparse(base)}`." for base in node.bases)


def prose(docstring: str | None) -> Iterator[str]:
    """A docstring's paragraphs as Markdown: an example is fenced, and other sections are lists."""
    text = inspect.cleandoc(docstring or "")
    for part in re.split(r"(?m)(^\w+:\n(?:(?: +.*)?\n)*(?: +.*)?)", text):
        title, _, body = part.partition(":\n")
        body = textwrap.dedent(body).strip()
        if not title.isidentifier():
            yield part.strip()
        elif body.startswith(">>>"):
            yield f"```pycon\n{body}\n```"
        else:
            yield {"Args": "Parameters"}.get(title, title) + ":"
            yield "\n".join(map(bullet, re.split(r"\n(?=\S)", body)))


def bullet(entry: str) -> str:
    line = " ".join(entry.split())
    if not (named := re.fullmatch(r"(\w+(?:, \w+)*): (.*)", line)):
        return f"- {line}"
    return "- " + re.sub(r"\w+", r"`\g<0>`", named[1]) + f": {named[2]}"


def section(name: str, thing: Any) -> Iterator[str]:
    is_class = inspect.isclass(thing)
    yield f"## {'Class' if is_class else 'Function'} `{name}`"
    if is_class:
        summary, *rest = prose(thing.__doc__)
        yield from (summary, outline(thing), *rest)
    else:
        yield from (signature(name, thing), *prose(thing.__doc__))
    for member, function, is_property in members(thing) if is_class else ():
        yield f"### `{name}.{member}`"
        yield signature(member, function, is_property)
        yield from prose(function.__doc__)


def page() -> str:
    names, rows = public(), ["| Name | What it is |", "|---|---|"]
    for name, thing in names.items():
        anchor = f"{'class' if inspect.isclass(thing) else 'function'}-{name.lower()}"
        first = re.split(r"(?<=\.)\s", " ".join(thing.__doc__.split()))[0]
        rows.append(f"| [`{name}`](#{anchor}) | {first.removesuffix('.')} |")
    parts = (part for name, thing in names.items() for part in section(name, thing))
    return "\n\n".join(filter(None, [INTRODUCTION, "\n".join(rows), *parts])) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
