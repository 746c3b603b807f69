"""`report.html`: its size, its share of a run, and a filter over 10,000 tags"""

import shutil
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import pandas as pd
from playwright.sync_api import sync_playwright

import uqpipe
from benchmarks.measuring import STUDIES, Finding, python, seconds
from uqpipe.report.page import plant, study

_TAGS = 10_000
_FILTER = """() => {
  const search = document.getElementById("search"), started = performance.now();
  search.value = "psv-2";
  search.dispatchEvent(new Event("input"));
  document.body.getBoundingClientRect();
  return performance.now() - started;
}"""


def _page_time(result: uqpipe.Result | uqpipe.Fleet, folder: Path) -> float:
    """Write the result, and then time its page alone."""
    home, name = (
        (plant, "write_plant_page")
        if isinstance(result, uqpipe.Fleet)
        else (study, "write_study_page")
    )
    write = getattr(home, name)
    with patch.object(home, name, wraps=write) as called:
        result.write(folder)
    return seconds(lambda: write(*called.call_args.args[:-1], folder / "again.html"), 2)


def _large_plant(folder: Path) -> uqpipe.Fleet:
    """The refinery's tags and records, repeated under new names, with a coarse plan."""
    refinery = uqpipe.load_study(STUDIES / "refinery.toml")
    files = {
        "register.file": refinery.register.file,
        "data.file": refinery.resolved()["data"]["file"][0],
    }
    sets = {"sampling.samples": 64, "plan.step": "2 years"}
    for key, name in files.items():
        table = pd.read_csv(
            STUDIES / "data" / Path(name).name,
            dtype=str,
            keep_default_na=False,
            sep=None,
            engine="python",
        )
        tag = next(column for column in table if table[column].str.match("PSV-").any())
        copies = [table.assign(**{tag: table[tag] + f"/{k}"}) for k in range(_TAGS // 300 + 1)]
        pd.concat(copies).to_csv(path := folder / Path(name).name, index=False)
        sets[key] = str(path)
    return uqpipe.run(uqpipe.load_study(refinery.path, sets))


def measure() -> Iterator[Finding]:
    with TemporaryDirectory() as scratch:
        for name in ("relief_valve", "process_valve", "refinery"):
            path, folder = STUDIES / f"{name}.toml", Path(scratch, name)
            whole, _ = python("-m", "uqpipe", "run", path, "--out", f"{folder}-whole", repeats=1)
            page = _page_time(uqpipe.run(uqpipe.load_study(path)), folder)
            yield Finding(
                f"{name}: what the page adds to a run",
                page / (whole - page),
                f"{page:.2f} s",
                most=0.1,
            )
            yield Finding(f"{name}: MB", (folder / "report.html").stat().st_size / 1e6, most=8)

        started, folder = time.perf_counter(), Path(scratch, "large")
        large = _large_plant(Path(scratch))
        taken, page = time.perf_counter() - started, _page_time(large, folder)
        name, file = f"{len(large.table):,} tags", folder / "report.html"
        yield Finding(
            f"{name}: what the page adds to the analysis", page / taken, f"{page:.1f} s", most=0.1
        )
        yield Finding(f"{name}: MB", file.stat().st_size / 1e6, most=20)
        if program := shutil.which("chromium"):
            with sync_playwright() as playwright:
                tab = playwright.chromium.launch(executable_path=program).new_page()
                tab.goto(file.as_uri())
                yield Finding(f"{name}: milliseconds to filter", tab.evaluate(_FILTER), most=100)
