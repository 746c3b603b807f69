"""A run is drafted out of sight, and published only when whole."""

import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import datetime
from itertools import count
from pathlib import Path

import tomli_w

from uqpipe.execution.checkpoint import WORK
from uqpipe.runs.folder import FIGURE_LIST, FIGURES, REPORT, RUNS, STUDY, exclusive
from uqpipe.study import Study


@contextmanager
def publishing(
    folder: Path, files: tuple[str, ...], time: str, study: Study, stored: Mapping[str, bytes]
) -> Iterator[Path]:
    """Give a folder to write a run's `files` in, and publish it if that succeeds.

    The run's own folder keeps its report, its JSON, the study with its files, and those `stored`.
    """
    stored = {STUDY: tomli_w.dumps(study.resolved()).encode(), **study.files, **stored}
    with exclusive(folder, "publishing", files) as work:
        draft, replaced = work / "draft", work / "replaced"
        try:
            for scratch in (draft, replaced):
                shutil.rmtree(scratch, ignore_errors=True)  # left by a run that was killed
                scratch.mkdir()
            for name, content in stored.items():
                (draft / RUNS / name).parent.mkdir(parents=True, exist_ok=True)
                (draft / RUNS / name).write_bytes(content)
            yield draft
            _publish(draft, folder, replaced, _run_folder(folder, time), files)
        finally:
            for scratch in (draft, replaced):
                shutil.rmtree(scratch, ignore_errors=True)


def _run_folder(folder: Path, time: str) -> Path:
    """A new run's folder, named by the time in UTC, so that names sort in the order of the runs."""
    stamp = datetime.fromisoformat(time).strftime("%Y%m%dT%H%M%S.%fZ")
    paths = (folder / RUNS / (f"{stamp}-{k}" if k > 1 else stamp) for k in count(1))
    return next(path for path in paths if not path.exists())


def _publish(draft: Path, folder: Path, replaced: Path, run: Path, files: tuple[str, ...]) -> None:
    """Move a draft into place. What can run out of space comes first; renames can be undone."""
    for name in (files[-1], REPORT):
        if (draft / name).exists():
            shutil.copyfile(draft / name, draft / RUNS / name)
    figures = sorted(path.name for path in (draft / FIGURES).glob("*"))
    (draft / WORK).mkdir()
    (draft / FIGURE_LIST).write_text("\n".join(figures), encoding="utf-8")
    with suppress(FileNotFoundError):
        figures += (folder / FIGURE_LIST).read_text(encoding="utf-8", errors="replace").split()
    names = [FIGURE_LIST, *{f"{FIGURES}/{Path(name).name}" for name in figures}]
    moves = [(draft / RUNS, run), *((draft / name, folder / name) for name in (*names, *files))]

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
