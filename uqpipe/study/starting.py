"""Starting a new study, from the template or from an example."""

import os
import re
import shutil
import tomllib
from pathlib import Path

from uqpipe.errors import InputError, OutputError, Problem, suggest
from uqpipe.study.files import STUDIES, examples

_TEMPLATE = Path(__file__).with_name("template.toml")


def _source(example: str | None) -> Path:
    if example is None:
        return _TEMPLATE
    if source := examples().get(example.removesuffix(".toml")):
        return source
    problem = Problem(example, "is not a shipped study", suggest(example, examples()))
    raise InputError("--from", [problem])


def target_of(name: str) -> Path:
    if name.endswith(".toml"):
        path = Path(name)
    elif Path(name).name == name and name.strip(". "):
        path = STUDIES / f"{name}.toml"
    else:
        remedy = "Give a plain name, such as my_valve, or a path that ends in .toml."
        raise InputError(f'"{name}"', [Problem("", "cannot name a study", remedy)])
    if os.path.lexists(path):
        remedy = "Choose another name, or edit that file."
        raise InputError(str(path), [Problem("", "already exists, and was left as it is", remedy)])
    return path


def new_study(name: str, example: str | None = None) -> Path:
    """Write a commented study to `studies/NAME.toml`, or to `name` if that is a .toml path."""
    source, path = _source(example), target_of(name)
    # An example's own model and its data come too.
    document = tomllib.loads(source.read_text("utf-8"))
    needed = [document["model"].partition(":")[0], document.get("data", {}).get("file", "")]
    copies = {path.parent / n: source.parent / n for n in needed if (source.parent / n).is_file()}
    for target, original in copies.items():
        if target.is_file() and target.read_bytes() != original.read_bytes():
            remedy = "Move it, or write the study to another folder."
            raise InputError(str(target), [Problem("", "differs from the example's file", remedy)])
    # So do files that only a comment names, unless the user has them already.
    for mentioned in re.findall(r"data/[\w-]+\.csv", source.read_text("utf-8")):
        if (source.parent / mentioned).is_file():
            copies[path.parent / mentioned] = source.parent / mentioned
    try:
        for target, original in {**copies, path: source}.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            if not target.exists():
                shutil.copyfile(original, target)
    except OSError as error:
        raise OutputError(f"Cannot write {path}: {error.strerror}. Try another folder.") from error
    return path
