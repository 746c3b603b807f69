"""An output folder: the names in it, whether it may be written, and its locks."""

import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from hashlib import sha256
from pathlib import Path

from filelock import FileLock

from uqpipe.errors import InputError, OutputError, Problem
from uqpipe.execution.checkpoint import WORK
from uqpipe.version import FORMAT

REPORT, SUMMARY, SAMPLES, STUDY = "report.pdf", "summary.json", "samples.csv", "study.toml"
FLEET_CSV, FLEET_XLSX, FLEET_JSON = "fleet.csv", "fleet.xlsx", "fleet.json"
WORK_LIST, PAGE = "work.csv", "report.html"
# How a page begins. A folder from a release that wrote none may hold a user's own.
PAGE_MARK = "<!DOCTYPE html><!-- Written by uqpipe. -->"
FIGURES, RUNS = "figures", "runs"
# In a plant's stored run: a summary for each tag, what moved, and the folder for its register.
TAGS, CHANGES, REGISTER = "tags.json", "changes.json", "register"

_LONGEST_NAME = 60

# The figures last published, so that stale ones go and a user's own files stay.
FIGURE_LIST = f"{WORK}/figures.txt"
# What a folder shows of its latest results. The last file marks them as whole.
RUN_FILES = (SAMPLES, REPORT, PAGE, SUMMARY)
FLEET_FILES = (FLEET_CSV, FLEET_XLSX, REPORT, PAGE, FLEET_JSON)


def tag_folder(plant: Path, tag: str) -> Path:
    """The folder of a tag's own report.

    A name that is unsafe on any system is made safe and unique.
    """
    name = re.sub(r"[^\w-]", "_", tag)[:_LONGEST_NAME]
    is_safe = name == tag and not re.fullmatch(r"(?i)con|prn|aux|nul|(com|lpt)\d", name)
    return plant / "tags" / (name if is_safe else f"{name}-{sha256(tag.encode()).hexdigest()[:8]}")


def fleet_files(folder: Path, has_plan: bool) -> tuple[str, ...]:
    """A plant's files.

    A work list is among them if this run has a plan, or the folder's last had.
    """
    had_plan = False
    if (folder / WORK_LIST).exists():
        with suppress(OSError, ValueError, TypeError):
            had_plan = "plan" in json.loads((folder / FLEET_JSON).read_bytes())
        if has_plan and not had_plan:
            cause = f"holds a {WORK_LIST} that uqpipe did not write, and was left as it is"
            raise InputError(str(folder), [Problem("", cause, "Move it, or choose another --out.")])
    return (WORK_LIST, *FLEET_FILES) if has_plan or had_plan else FLEET_FILES


def check_folder(folder: Path, files: tuple[str, ...] = RUN_FILES) -> None:
    """Refuse a folder in which publishing would destroy something that is not an older run."""

    def refuse(cause: str, remedy: str = "Choose another folder with --out.") -> None:
        raise InputError(str(folder), [Problem("", cause, remedy)])

    if os.path.lexists(folder) and not folder.is_dir():
        refuse("is a file, not a folder")
    for mark, what in ((SUMMARY, "a study"), (FLEET_JSON, "a fleet")):
        if mark not in files and _format(folder / mark) is not None:
            refuse(f"holds the results of {what}, and was left as it is")
    written = _format(folder / files[-1])
    if written is not None and written > FORMAT:
        refuse(
            f"holds results in format {written}, from a newer uqpipe, and was left as it is",
            "Upgrade uqpipe, or choose another folder with --out.",
        )
    ours = written is not None or (folder / FIGURE_LIST).exists()
    for name in files:
        is_ours = _is_our_page(folder / name) if name == PAGE else ours
        if not is_ours and os.path.lexists(folder / name):
            refuse(f"holds a {name} that uqpipe did not write, and was left as it is")


def _is_our_page(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return file.read(len(PAGE_MARK)) == PAGE_MARK.encode()
    return False


def check_writable(folder: Path, files: tuple[str, ...] = RUN_FILES) -> None:
    """Fail now, and not after a long run. Creates nothing."""
    check_folder(folder, files)
    above = folder / WORK, *(folder.absolute() / WORK).parents
    nearest = next(filter(os.path.lexists, above))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise OutputError(
            f"Cannot write the results in {folder}: {nearest} is read-only, or no folder. Earlier "
            "results are unharmed. Check its permissions, or choose another folder with --out."
        )


def _format(summary: Path) -> int | None:
    with suppress(OSError, ValueError, KeyError, TypeError):
        return int(json.loads(summary.read_bytes())["format"])
    return None


@contextmanager
def exclusive(folder: Path, name: str, files: tuple[str, ...] = RUN_FILES) -> Iterator[Path]:
    """Hold one of a folder's locks, which is freed even if its holder is killed.

    Gives the folder for work in progress.
    """
    work = folder / WORK
    try:
        check_folder(folder, files)
        work.mkdir(parents=True, exist_ok=True)
        with FileLock(work / f"{name}.lock"):
            yield work
    except OutputError:
        raise
    except OSError as error:
        raise OutputError(
            f"Cannot write the results in {folder}: {error.strerror or error}. Earlier results "
            "are unharmed. Close any that are open, check the folder's permissions and free "
            "space, or choose another folder with --out."
        ) from error
