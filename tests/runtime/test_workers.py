"""A cluster whose workers are gone, or cannot run our tasks, ends the work in one line."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

from tautomo import InputError
from tautomo.runtime.cluster import task_map
from tautomo.runtime.memory import format_size

distributed = pytest.importorskip("distributed")

LOOPBACK = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}


@pytest.fixture
def cluster():
    options = {"threads_per_worker": 1, "processes": False, "silence_logs": 50}
    with distributed.LocalCluster(n_workers=1, **options, **LOOPBACK) as started:
        yield started


@contextmanager
def worker_with(package, cluster, folder):
    """A worker process in which the source of tautomo is `package`."""
    (folder / "tautomo.py").write_text(package)
    command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
    command += ["--host=127.0.0.1", "--no-nanny", "--no-dashboard", "--nthreads=1"]
    command += ["--dashboard-address=127.0.0.1:0"]
    environment = os.environ | {"PYTHONPATH": str(folder)}
    with subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL) as process:
        try:
            cluster.wait_for_workers(2, timeout=120)
            yield
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("package", "message"),
    [
        ("__version__ = '0.0.1'", "runs tautomo 0.0.1"),
        ("raise ModuleNotFoundError('absent')", r"cannot import tautomo \(absent\)"),
    ],
)
def test_a_worker_without_our_version_is_refused_whenever_it_joins(
    cluster, tmp_path, package, message
):
    begun = task_map(format_size, range(1000), cluster.scheduler_address)
    next(begun)
    with worker_with(package, cluster, tmp_path):
        for results in begun, task_map(format_size, range(1000), cluster.scheduler_address):
            with pytest.raises(InputError, match=f"a worker of tcp://127.0.0.1:.* {message}"):
                list(results)


def test_no_worker_is_left_or_ever_comes(cluster, monkeypatch):
    monkeypatch.setattr("tautomo.runtime.cluster._WORKER_SECONDS", 0.1)
    monkeypatch.setattr("tautomo.runtime.cluster._POLL_SECONDS", 0.05)
    begun = task_map(time.sleep, 50 * [0.0], cluster.scheduler_address)
    next(begun)
    cluster.scale(0)
    while cluster.scheduler.workers:
        time.sleep(0.01)
    for results in begun, task_map(str, range(9), cluster.scheduler_address):
        with pytest.raises(InputError, match="has no worker; start some"):
            list(results)


def test_a_tasks_own_timeout_is_raised(cluster):
    def late(_):
        raise TimeoutError("the task's own")

    with pytest.raises(TimeoutError, match="the task's own"):
        list(task_map(late, [0], cluster.scheduler_address))


def test_tls_without_certificates():
    with socket.create_server(("127.0.0.1", 0)) as ours:
        address = f"tls://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(InputError, match="needs certificates"):
            list(task_map(str, [0], address))
