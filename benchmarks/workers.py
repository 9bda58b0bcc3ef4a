"""Two single-thread Dask workers against one, and a run in which one of them is killed."""

import importlib.util
import os
import signal
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import segyio
from families.folders import case_folder

import tautomo
from tautomo import Axis
from tautomo.core.field import Array

Job = Callable[[str], Array]  # from a scheduler's address

SHOTS = 400  # of the full-size raw line: minutes of work, as whoever uses a cluster has
_WARM_UP = 40  # shots, after which the workers have imported and compiled
_HEAD = 3600  # bytes before the first trace


@contextmanager
def scheduler(workers: int) -> Iterator[Any]:
    """A client of worker processes on this machine, which are restarted if they die."""
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        mock.patch.dict(os.environ, NUMBA_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1"),
        LocalCluster(n_workers=workers, threads_per_worker=1, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def first_shots(source: Path, count: int, folder: Path) -> Path:
    with segyio.open(source, ignore_geometry=True) as file:
        records = file.attributes(segyio.su.fldr)[:]
    trace = (source.stat().st_size - _HEAD) // records.size
    kept = np.isin(records, np.unique(records)[:count]).sum()
    with source.open("rb") as whole:
        (part := folder / f"{count}.sgy").write_bytes(whole.read(_HEAD + kept * trace))
    return part


def jobs(case: Path, count: int, folder: Path) -> dict[str, Job]:
    shots, velocity = (
        first_shots(case / "shots.sgy", count, folder),
        tautomo.read(case / "true.rsf"),
    )
    cmps = tautomo.read_line(shots, tautomo.ImportOptions(process="basic")).cmps
    survey = {
        "shots": Axis(count // 4, 4000, 25),
        "offsets": Axis(120, -262, -25),
        "time": Axis(500, 0, 0.008),
        "fpeak": 15.0,
    }
    depth = Axis(400, 0, 12.5)
    return {
        "processing": lambda at: tautomo.read_line(shots, cluster=at).cmps.data,
        "modeling": lambda at: tautomo.model_shots(velocity, **survey, cluster=at).data,
        "migration": lambda at: tautomo.migrate(cmps, velocity, depth=depth, cluster=at).data,
    }


def seconds_and_result(job: Job, client: Any) -> tuple[float, Array]:
    start = time.perf_counter()
    result = job(client.scheduler.address)
    return time.perf_counter() - start, result


def compare(name: str, warm_up: Job, job: Job) -> None:
    with scheduler(2) as client:
        warm_up(client.scheduler.address)
        two, expected = seconds_and_result(job, client)
        workers = client.run(os.getpid)
        threading.Timer(two / 2, os.kill, (min(workers.values()), signal.SIGKILL)).start()
        _, survived = seconds_and_result(job, client)
        killed = client.run(os.getpid) != workers
    with scheduler(1) as client:
        warm_up(client.scheduler.address)
        one, _ = seconds_and_result(job, client)
    outcome = "the same" if np.array_equal(survived, expected) else "DIFFERENT"
    print(
        f"{name}, two workers against one: {one / two:.2f}x (target 1.7), {two:.1f} s; "
        + (f"{outcome} after a worker is killed" if killed else "NO worker was killed"),
        flush=True,
    )


def main(cache: Path) -> None:
    if importlib.util.find_spec("distributed") is None:
        print("two workers against one: skipped, Dask is not installed")
        return
    case = case_folder("viking-raw", cache)
    with tempfile.TemporaryDirectory() as folder:
        small, large = (jobs(case, count, Path(folder)) for count in (_WARM_UP, SHOTS))
        for name, job in large.items():
            compare(name, small[name], job)
