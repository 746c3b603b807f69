"""Filling the templates. Jinja escapes every value, so that users' text stays text."""

from collections.abc import Mapping, Sequence
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from uqpipe.report.pdf.blocks import Block
from uqpipe.runs.folder import PAGE_MARK

_TEMPLATES = Environment(
    loader=PackageLoader(__name__.rpartition(".")[0]),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}


def write_page(
    title: str, blocks: Sequence[Block], data: Mapping[str, object], scripts: list[str], path: Path
) -> None:
    """Write the blocks, the `data` that the named `scripts` show, and Plotly, as one file."""
    own = files(__package__)
    plotly = files("plotly") / "package_data" / "plotly.min.js"
    sources = [plotly, *(own / "script" / f"{name}.js" for name in ("common", "charts", *scripts))]
    page = _TEMPLATES.get_template("page.html").render(
        mark=PAGE_MARK,
        title=title,
        blocks=blocks,
        data=data,
        style=(own / "page.css").read_text(encoding="utf-8"),
        scripts=[each.read_text(encoding="utf-8") for each in sources],
    )
    path.write_text(page, encoding="utf-8", errors="replace", newline="\n")


def fragment(blocks: Sequence[Block]) -> str:
    """The blocks as HTML with no script, for a notebook."""
    return _TEMPLATES.get_template("fragment.html").render(blocks=blocks)
