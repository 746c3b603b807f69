"""Where study files are: finding one by name, and starting a new one."""

import os
import shutil
import tomllib
from pathlib import Path

from uqpipe.errors import InputError, OutputError, Problem, suggest

STUDIES = Path("studies")
_HERE = Path(__file__).parent


def examples() -> dict[str, Path]:
    """The shipped studies: a wheel holds a copy of the checkout's `studies/`."""
    packed = _HERE / "shipped"
    folder = packed if packed.is_dir() else _HERE.parents[1] / STUDIES
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def find_study(study: str | os.PathLike[str]) -> Path:
    given = os.fspath(study)
    for path in (Path(given), Path(f"{given}.toml"), STUDIES / f"{given}.toml", STUDIES / given):
        if os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on an overlong name)
            return path
    names = sorted(path.stem for path in STUDIES.glob("*.toml"))
    if given in examples():
        remedy = f"To start from the example of that name: uqpipe new {given} --from {given}"
    elif names:
        remedy = suggest(Path(given).stem, names)
    else:
        remedy = "Check the path, or start a study with: uqpipe new NAME"
    raise InputError(given, [Problem("", f"is not a file, nor a study in {STUDIES}/", remedy)])


def all_studies() -> list[str]:
    if found := sorted(str(path) for path in STUDIES.glob("[!.]*.toml")):
        return found
    remedy = "Name the studies, or run this in the folder that holds studies/."
    raise InputError(f"{STUDIES}/", [Problem("", "holds no study", remedy)])


def folder_name(study: Path) -> str:
    """The name of a study's output folder, which can lead nowhere else."""
    stem = study.stem if study.suffix.lower() == ".toml" or study.exists() else study.name
    return stem if stem.strip(". ") else "study"


def is_study(given: str | os.PathLike[str]) -> bool:
    """Whether a name is meant as a study, and not as a file of data."""
    path = Path(given)
    if path.suffix.lower() == ".toml" or os.path.isfile(STUDIES / f"{given}.toml"):  # noqa: PTH113
        return True
    return not path.suffix and not os.path.isfile(path)  # noqa: PTH113


def new_study(name: str, example: str | None = None) -> Path:
    """Write a commented study to `studies/NAME.toml`, or to `name` if that is a .toml path."""
    if example is None:
        source = _HERE / "template.toml"
    elif example.removesuffix(".toml") in examples():
        source = examples()[example.removesuffix(".toml")]
    else:
        problem = Problem(example, "is not a shipped study", suggest(example, examples()))
        raise InputError("--from", [problem])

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
    # An example's own model and its data come too.
    document = tomllib.loads(source.read_text("utf-8"))
    needed = [document["model"].partition(":")[0], document.get("data", {}).get("file", "")]
    copies = {path.parent / n: source.parent / n for n in needed if (source.parent / n).is_file()}
    for target, original in copies.items():
        if target.is_file() and target.read_bytes() != original.read_bytes():
            remedy = "Move it, or write the study to another folder."
            raise InputError(str(target), [Problem("", "differs from the example's file", remedy)])
    try:
        for target, original in {**copies, path: source}.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            if not target.exists():
                shutil.copyfile(original, target)
    except OSError as error:
        raise OutputError(f"Cannot write {path}: {error.strerror}. Try another folder.") from error
    return path
