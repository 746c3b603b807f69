"""A real Dask scheduler and workers on loopback, and each way in which they can fail."""

import os
import pickle
import pickletools
import signal
import socket
import subprocess
import sys
import threading
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pytest

import uqpipe
from tests.conftest import ROOT
from tests.execution.test_workers import FLEET, SMALL, numbers
from tests.plan.conftest import HEADER, ONE, STUDY
from uqpipe.errors import WorkerError
from uqpipe.execution.checkpoint import Checkpoint
from uqpipe.execution.tasks import Tasks
from uqpipe.execution.workers import Workers

pytestmark = pytest.mark.filterwarnings("ignore")
LOCAL = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture
def cluster(tmp_path_factory):
    """A scheduler, in a folder that has none of the user's files. `worker()` adds a worker."""
    from distributed import Client

    address, elsewhere = f"tcp://127.0.0.1:{(port := free_port())}", tmp_path_factory.mktemp("far")
    # So that a task which kills its workers is given up at the second.
    settings = os.environ | {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "1"}
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *LOCAL]
            process = subprocess.Popen(
                command, cwd=elsewhere, env=settings, stderr=subprocess.DEVNULL
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        def workers(count):
            started = [
                start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(count)
            ]
            with Client(address, timeout=60, set_as_default=False) as client:
                client.wait_for_workers(count, timeout=60)
            return started

        scheduler = start("scheduler", "--port", str(port))
        Client(address, timeout=60, set_as_default=False).close()
        yield SimpleNamespace(address=address, scheduler=scheduler, workers=workers)


def test_a_lone_worker_gives_the_same_numbers_and_needs_no_file(cli, cluster, monkeypatch):
    from distributed import Client

    Path("r.csv").write_text("tag,Ci\nA,1\nB,2\nC,3")
    Path("plan.toml").write_text(STUDY.replace('step = "1 year"', 'step = "1 year", budget = 900'))
    Path("p.csv").write_text(f"{HEADER}\n{ONE}\nB,crude,yes,2024-01-01,2010-01-01")
    cluster.workers(1)
    for command in (
        ("run", "own_model", *SMALL),
        FLEET,
        ("fleet", "plan.toml", "p.csv", *FLEET[-2:]),
    ):
        with Client(cluster.address, set_as_default=False) as client:
            executed = partial(client.run, lambda dask_worker: dask_worker.state.executed_count)
            before = sum(executed().values())
            status, out, err = cli(*command, "--scheduler", cluster.address)
            assert (status, sum(executed().values()) > before + 2) == (0, True), err
        assert numbers(out) == numbers(cli(*command, "--jobs", 1)[1])
    monkeypatch.setattr("uqpipe.execution.cluster.__version__", "99")
    status, _, err = cli(*FLEET, "--scheduler", cluster.address)
    assert (status, "workers that lack uqpipe 99" in err) == (2, True)


class Unloadable:
    def __reduce__(self):
        return __import__, ("a_module_of_another_release",)


@pytest.mark.parametrize(
    ("workers", "fault", "message"),
    [
        (3, lambda cluster: partial(os._exit, 1), "kills every worker that it meets"),
        (1, lambda cluster: partial(os._exit, 1), "All workers at .* are gone"),
        (1, lambda cluster: Unloadable(), "cannot load its task .*a_module_of_another_release"),
        (
            1,
            lambda cluster: partial(os.kill, cluster.scheduler.pid, signal.SIGTERM),
            "scheduler .* is gone",
        ),
        (
            1,
            lambda cluster: partial(os.kill, cluster.scheduler.pid, signal.SIGSTOP),
            "does not answer",
        ),
    ],
)
def test_a_fault_ends_the_run_and_keeps_the_finished_work(
    cluster, tmp_path, monkeypatch, workers, fault, message
):
    monkeypatch.setattr("uqpipe.execution.cluster._SECONDS_FOR_ANOTHER", 1)
    monkeypatch.setattr("uqpipe.execution.cluster._SECONDS_TO_ANSWER", 4)
    cluster.workers(workers)
    names = list(map(str, range(60)))
    tasks = Tasks(
        "",
        names,
        lambda k: fault(cluster) if k == 30 else partial(str, k),
        str.encode,
        bytes.decode,
    )
    with pytest.raises(WorkerError, match=f"{message}.*Finished work is kept"):
        Workers(None, cluster.address, checkpoint=Checkpoint(tmp_path))(tasks)
    kept = Checkpoint(tmp_path).load(tasks)
    assert len(kept) >= 20 and all(value == str(k) for k, value in kept.items())


def test_a_cluster_with_no_worker_yet_says_that_it_is_waiting(cluster, capsys, monkeypatch):
    tasks, execute = (
        Tasks("", ["a"], lambda k: os.getpid, bytes, int),
        Workers(None, cluster.address),
    )
    with monkeypatch.context() as patch, pytest.raises(uqpipe.InputError, match="has no workers"):
        patch.setattr("uqpipe.execution.cluster._SECONDS_FOR_A_WORKER", 0.5)
        execute(tasks)
    assert "Waiting for a worker" in capsys.readouterr().err
    started = []
    (late := threading.Thread(target=lambda: started.extend(cluster.workers(1)))).start()
    found = execute(tasks)
    late.join()
    assert found == [started[0].pid]


def test_an_unreachable_scheduler_and_a_missing_extra_name_the_remedy(cli, monkeypatch):
    monkeypatch.setattr("uqpipe.execution.cluster._SECONDS_TO_CONNECT", 0.2)
    command = "run", "relief_valve", *SMALL, "--scheduler", f"tcp://127.0.0.1:{free_port()}"
    status, _, err = cli(*command)
    assert (status, "dask scheduler" in err) == (2, True)
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert 'pip install ".[dask]"' in cli(*command)[2]


def test_nothing_sent_to_a_worker_holds_a_path_or_a_file(shipped, monkeypatch, tmp_path):
    sent, call = [], Workers.__call__

    def watched(self, tasks):
        sent.extend(pickle.dumps(tasks.make(k)) for k in range(len(tasks.names)))
        return call(self, tasks)

    monkeypatch.setattr(Workers, "__call__", watched)
    rows = (ROOT / "studies/data/simulated_refinery_register.csv").read_text().splitlines()
    (tmp_path / "r.csv").write_text("\n".join(rows[:4]))
    uqpipe.run(shipped("own_model", "sampling.samples=8"), jobs=1)
    uqpipe.fleet(uqpipe.load_register(shipped("refinery"), tmp_path / "r.csv", samples=8), jobs=1)
    words = {str(argument) for each in sent for _, argument, _ in pickletools.genops(each)}
    assert "uqpipe.plan.tasks" in words
    assert not [each for each in words if each.startswith("pathlib") or "Test Date," in each]
