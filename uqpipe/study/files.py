"""Where study files are."""

import os
from pathlib import Path

from uqpipe.errors import InputError, Problem, suggest

STUDIES = Path("studies")


def examples() -> dict[str, Path]:
    """The shipped studies: a wheel holds a copy of the checkout's `studies/`."""
    packed = Path(__file__).with_name("shipped")
    folder = packed if packed.is_dir() else Path(__file__).parents[2] / STUDIES
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def find_study(study: str | os.PathLike[str]) -> Path:
    given = os.fspath(study)
    for path in (Path(given), Path(f"{given}.toml"), STUDIES / f"{given}.toml", STUDIES / given):
        if os.path.isfile(path):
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
    if path.suffix.lower() == ".toml" or os.path.isfile(STUDIES / f"{given}.toml"):
        return True
    return not path.suffix and not os.path.isfile(path)
