"""Checkpoints, and local workers that die."""

import json
import os
import subprocess
import sys
import time
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from uqpipe.errors import WorkerError
from uqpipe.execution.tasks import Tasks
from uqpipe.execution.workers import Workers
from uqpipe.search.optimiser import Optimiser

SMALL = ("--set", "sampling.samples=256", "--no-report", "--json")
FLEET = ("fleet", "relief_valve", "r.csv", "--samples", 32, "--no-report", "--json")


def numbers(out):
    return json.loads(out) | {"provenance": None}


@pytest.fixture
def calls(monkeypatch):
    """The rows of each optimisation. One raises Ctrl-C when there are `calls.stop` of them."""

    class Calls(list):
        stop = None

    seen, optimise = Calls(), Optimiser.optimise

    def counted(self, x, *more):
        if len(x["Ci"]) > 30:
            seen.append(len(x["Ci"]))
            if len(seen) == seen.stop:
                raise KeyboardInterrupt
        return optimise(self, x, *more)

    monkeypatch.setattr(Optimiser, "optimise", counted)
    return seen


@pytest.mark.parametrize(
    ("command", "stop", "kept"), [(("run", "relief_valve", *SMALL), 7, 6), (FLEET, 3, 2)]
)
def test_the_same_command_resumes_and_no_other_does(cli, calls, monkeypatch, command, stop, kept):
    Path("r.csv").write_text("tag,Ci\nA,1\nB,2\nC,3\nD,4")

    def run(*more, stop=None):
        calls[:], calls.stop = [], stop
        status, out, _ = cli(*command, "--jobs", 1, *more)
        assert status == (130 if stop else 0)
        return out and numbers(out), len(calls)

    whole, work = run()
    run(stop=stop)
    assert run() == (whole, work - kept)
    assert not list(Path("outputs").rglob("checkpoint"))

    run(stop=stop)
    assert run("--set", "inputs.Cr=1")[1] == work
    run(stop=stop)
    for file in Path("outputs").rglob("checkpoint/*"):
        file.write_bytes(file.read_bytes()[:-1] + b"?")
    assert run() == (whole, work)
    run(stop=stop)
    monkeypatch.setattr("uqpipe.version.__version__", "99")
    assert run()[1] == work


def test_a_worker_that_dies_costs_only_its_chunk(tmp_path):
    def work(k):
        with (tmp_path / str(k)).open("a") as file:
            file.write("x")
        if k == 20 and (tmp_path / "20").read_text() == "x":
            os._exit(1)
        time.sleep(0.02)
        return k * k

    tasks = Tasks("", [*map(str, range(30))], lambda k: partial(work, k), bytes, int)
    assert Workers(2)(tasks) == [k * k for k in range(30)]
    assert all((tmp_path / str(k)).read_text() == "x" for k in range(8))


def tasks_of(work, number):
    return Tasks("", [*map(str, range(number))], lambda k: partial(work, k), bytes, int)


def test_workers_that_keep_dying_end_the_run(tmp_path):
    def work(k):
        """Dies until it has been tried more often than any sensible limit allows."""
        with (tmp_path / "tries").open("a") as file:
            file.write("x")
        return k if len((tmp_path / "tries").read_text()) > 8 else os._exit(1)

    with pytest.raises(WorkerError, match="keep dying"):
        Workers(2)(tasks_of(work, 1))


@pytest.mark.parametrize(("seconds_each", "in_workers"), [(10, True), (0.001, False)])
def test_only_long_work_goes_to_workers(monkeypatch, seconds_each, in_workers):
    clock = SimpleNamespace(perf_counter=count(0, seconds_each).__next__)
    monkeypatch.setattr("uqpipe.execution.workers.time", clock)
    monkeypatch.setattr("joblib.cpu_count", lambda: 2)
    first, *_, last = Workers()(tasks_of(lambda k: os.getpid(), 8))
    assert (first, last != os.getpid()) == (os.getpid(), in_workers)


PARENT = """
import os, time
from functools import partial
from uqpipe.execution.workers import Workers
from uqpipe.execution.tasks import Tasks

def work(k):
    os.write(1, b"%d\\n" % os.getpid())
    time.sleep(600)

Workers(2)(Tasks("", "ab", lambda k: partial(work, k), bytes, int))
"""


def test_workers_end_when_their_parent_is_killed():
    def alive(worker):
        with suppress(psutil.NoSuchProcess):
            return worker.status() != psutil.STATUS_ZOMBIE

    with subprocess.Popen([sys.executable, "-c", PARENT], stdout=subprocess.PIPE) as parent:
        workers = [psutil.Process(int(parent.stdout.readline())) for _ in "ab"]
        parent.kill()
    for _ in range(300):
        if any(map(alive, workers)):
            time.sleep(0.1)
    left = list(filter(alive, workers))
    for worker in left:
        worker.kill()
    assert left == []
