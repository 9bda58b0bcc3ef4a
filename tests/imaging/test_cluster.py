"""A real Dask scheduler with two worker processes, all on loopback."""

import socket
import sys

import pytest
from reflections import misfit, small_line

from tautomo.core.errors import InputError
from tautomo.imaging.pspi import migration
from tautomo.imaging.pspi.migration import migrate
from tautomo.runtime.cluster import task_map

CMPS, VELOCITY = small_line()


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, silence_logs=50, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as connected,
    ):
        yield connected


def test_threads_give_results_in_order_and_take_few_items_ahead():
    items = iter(range(10_000))
    results = task_map(str, items)
    assert [next(results) for _ in range(3)] == ["0", "1", "2"]
    assert next(items) < 5_000


def test_a_cluster_gives_results_in_order_and_takes_few_items_ahead(client):
    items = iter(range(30))
    results = task_map(str, items, client.scheduler.address)
    assert next(results) == "0"
    skipped = next(items)
    assert skipped < 10
    assert list(results) == [str(item) for item in range(1, 30) if item != skipped]


def test_an_error_in_a_task_is_raised_here(client):
    with pytest.raises(ValueError, match="invalid literal"):
        list(task_map(int, ["1", "one"], client.scheduler.address))


def test_a_cluster_migrates_to_the_same_gathers(client):
    gathers = migrate(CMPS, VELOCITY, cluster=client.scheduler.address)
    assert misfit(gathers.data, migrate(CMPS, VELOCITY).data) < 1e-5
    used = client.run(lambda: "tautomo.imaging.pspi.convolution" in __import__("sys").modules)
    assert list(used.values()) == [True, True]


def test_a_worker_killed_in_the_middle_of_a_task_changes_nothing(client, tmp_path, monkeypatch):
    expected, block_image, marker = (
        migrate(CMPS, VELOCITY),
        migration.block_image,
        tmp_path / "died",
    )

    def dying_once(block):
        import os
        import signal

        if block.frequencies[0] < 20 < block.frequencies[-1] + 2 and not marker.exists():
            marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return block_image(block)

    monkeypatch.setattr(migration, "block_image", dying_once)
    gathers = migrate(CMPS, VELOCITY, cluster=client.scheduler.address)
    assert marker.exists()
    assert misfit(gathers.data, expected.data) < 1e-5


def test_an_unreachable_scheduler_gets_one_line(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("tautomo.runtime.cluster._CONNECT_SECONDS", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as ours:
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
    with pytest.raises(InputError, match=f"no Dask scheduler answers at {address}"):
        migrate(CMPS, VELOCITY, cluster=address)


def test_a_missing_dask_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"tautomo\[cluster\]"):
        migrate(CMPS, VELOCITY, cluster="unused")
