"""A study's output folder. A run is drafted out of sight, and published only when whole."""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from itertools import count
from pathlib import Path

from filelock import FileLock

from uqpipe.errors import InputError, OutputError, Problem
from uqpipe.version import FORMAT

REPORT, SUMMARY, SAMPLES, STUDY = "report.pdf", "summary.json", "samples.csv", "study.toml"
FLEET_CSV, FLEET_XLSX, FLEET_JSON = "fleet.csv", "fleet.xlsx", "fleet.json"
FIGURES, RUNS = "figures", "runs"

WORK = ".uqpipe"
# The figures last published, so that stale ones go and a user's own files stay.
_FIGURE_LIST = f"{WORK}/figures.txt"
# What a folder shows of its latest results. The last file marks them as whole.
RUN_FILES = (SAMPLES, REPORT, SUMMARY)
FLEET_FILES = (FLEET_CSV, FLEET_XLSX, REPORT, FLEET_JSON)
_KEPT_FOR_EVERY_RUN = (SUMMARY, REPORT)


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
    ours = written is not None or (folder / _FIGURE_LIST).exists()
    for name in files:
        if not ours and os.path.lexists(folder / name):
            refuse(f"holds a {name} that uqpipe did not write, and was left as it is")


def check_writable(folder: Path, files: tuple[str, ...] = RUN_FILES) -> None:
    """Fail now, and not after a long run. Creates nothing."""
    check_folder(folder, files)
    nearest = next(
        path
        for path in (folder / WORK, *(folder.absolute() / WORK).parents)
        if os.path.lexists(path)
    )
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


@contextmanager
def publishing(folder: Path, time: str, files: tuple[str, ...] = RUN_FILES) -> Iterator[Path]:
    """Give a folder to write a run in, and publish it if that succeeds.

    What is written in its `runs/` is kept only in this run's own folder. A fleet has none.
    """
    with exclusive(folder, "publishing", files) as work:
        draft, replaced = work / "draft", work / "replaced"
        try:
            for scratch in (draft, replaced):
                shutil.rmtree(scratch, ignore_errors=True)  # left by a run that was killed
                scratch.mkdir()
            (draft / RUNS).mkdir()
            yield draft
            _publish(draft, folder, replaced, _run_folder(folder, time), files)
        finally:
            for scratch in (draft, replaced):
                shutil.rmtree(scratch, ignore_errors=True)


def _run_folder(folder: Path, time: str) -> Path:
    """Named by the time in UTC, so that names sort in the order of the runs."""
    stamp = datetime.fromisoformat(time).strftime("%Y%m%dT%H%M%S.%fZ")
    paths = (folder / RUNS / (f"{stamp}-{k}" if k > 1 else stamp) for k in count(1))
    return next(path for path in paths if not path.exists())


def _publish(draft: Path, folder: Path, replaced: Path, run: Path, files: tuple[str, ...]) -> None:
    """All that can run out of space comes first. Then only renames remain, and can be undone."""
    stored = [(draft / RUNS, run)] if files == RUN_FILES else []
    for name in _KEPT_FOR_EVERY_RUN if stored else ():
        if (draft / name).exists():
            shutil.copyfile(draft / name, draft / RUNS / name)
    figures = sorted(path.name for path in (draft / FIGURES).glob("*"))
    (draft / WORK).mkdir()
    (draft / _FIGURE_LIST).write_text("\n".join(figures), encoding="utf-8")
    with suppress(FileNotFoundError):
        figures += (folder / _FIGURE_LIST).read_text(encoding="utf-8", errors="replace").split()
    names = [_FIGURE_LIST, *{f"{FIGURES}/{Path(name).name}" for name in figures}]
    moves = [*stored, *((draft / name, folder / name) for name in (*names, *files))]

    done: list[tuple[Path, Path]] = []
    try:
        for k, (new, target) in enumerate(moves):
            old = replaced / str(k)
            if target.is_file():
                _second_name(target, old)
            if new.exists():
                target.parent.mkdir(exist_ok=True)
                new.replace(target)
            else:
                target.unlink(missing_ok=True)
            done.append((old, target))
    except BaseException:
        for old, target in reversed(done):
            if target == run:
                shutil.rmtree(run, ignore_errors=True)
            elif old.exists():
                old.replace(target)
            else:
                target.unlink(missing_ok=True)
        raise
    with suppress(OSError):
        (folder / FIGURES).rmdir()  # only if a run without a report has left it empty


def _second_name(file: Path, name: Path) -> None:
    """Keep a file's content without moving it, so that readers never find it missing."""
    try:
        name.hardlink_to(file)
    except OSError:
        shutil.copyfile(file, name)
