"""Independent tasks on this machine's threads, or on the workers of a Dask scheduler."""

import logging
import pickle
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from threading import get_ident
from typing import Any
from urllib.parse import urlsplit

import numpy as np

from tautomo import __version__
from tautomo.core.errors import InputError
from tautomo.core.rows import Rows
from tautomo.runtime.jit import Item, Outcome, thread_count, thread_map

log = logging.getLogger(__name__)

_CONNECT_SECONDS = 5  # a scheduler that is up answers in well under one
_WORKER_SECONDS = 30  # a worker that has died is restarted in a few
_POLL_SECONDS = 1  # between looks at the workers, while a task runs
_LOOPBACK = ("127.0.0.1", "::1")  # no other machine reaches a scheduler that listens there
_BATCH_BYTES = 8 << 20  # of traces: a tenth of a second's work or more, to Dask's few milliseconds
_TASKS_PER_SLOT = 8  # at least, so that the last task keeps the others waiting only briefly

_kept: dict[tuple[int, str], Any] = {}  # the clients of `connection`, by thread and address


def task_map(
    function: Callable[[Item], Outcome], items: Iterable[Item], cluster: str | None = None
) -> Iterator[Outcome]:
    """`map` on threads or, given its address, on a cluster. Results come in order, few at once.

    For a cluster, `function` and the items must pickle and carry all the data they need.
    """
    if cluster is None:
        return thread_map(function, items)
    return _cluster_map(function, items, cluster)


def batch_map(
    function: Callable[[Item], Outcome], items: Iterable[Item], total: int, cluster: str
) -> Iterator[Outcome]:
    """`task_map` for `total` arrays or tuples of them, which go several to a task if small."""
    with connection(cluster):
        most = total / (_TASKS_PER_SLOT * slot_count(cluster))
        for outcomes in _cluster_map(partial(_each, function), _batches(items, most), cluster):
            yield from outcomes


@contextmanager
def connection(cluster: str | None) -> Iterator[None]:
    """Within this, all maps on the `cluster` share one client, which the first of them connects."""
    if cluster is None or (key := (get_ident(), cluster)) in _kept:
        yield
        return
    _kept[key] = None
    try:
        yield
    finally:
        if client := _kept.pop(key):
            with _silenced():
                client.close()


def _batches(items: Iterable[Item], most: float) -> Iterator[list[Item]]:
    batch, size = [], 0
    for item in items:
        batch.append(item)
        size += _size(item)
        if size >= _BATCH_BYTES or len(batch) >= most:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def _size(item: Any) -> int:
    if isinstance(item, partial):
        return _size(item.args)
    return sum(map(_size, item)) if isinstance(item, tuple) else getattr(item, "nbytes", 0)


def _each(function: Callable[[Item], Outcome], items: list[Item]) -> list[Outcome]:
    return [function(item) for item in items]


def slot_count(cluster: str | None = None) -> int:
    """How many tasks can run at once. Refuses a cluster that cannot be reached."""
    if cluster is None:
        return thread_count()
    with _connected(cluster) as client:
        return _slots(client)


def shares_scratch(cluster: str) -> bool:
    """Whether every worker, and any that may join, can open this process's `Rows`.

    Such workers share their cores with the scheduler, so traces sent through it would slow them.
    """
    with _connected(cluster) as client:
        if urlsplit(client.scheduler_info()["address"]).hostname not in _LOOPBACK:
            return False
        probe = Rows((1,), bool, on_disk=True, shared=True)
        answers = client.run(_can_open, probe, on_error="return").values()
        return bool(answers) and all(answer is True for answer in answers)


def _can_open(rows: Rows) -> bool:
    try:
        rows.read(np.arange(1))
    except OSError:
        return False
    return True


def _cluster_map(
    function: Callable[[Item], Outcome], items: Iterable[Item], cluster: str
) -> Iterator[Outcome]:
    with _connected(cluster) as client:
        ahead = 2 * _slots(client)
        pending: deque[Any] = deque()
        for item in items:
            pending.append(_submit(client, function, item))
            if len(pending) > ahead:
                yield _result(client, pending.popleft())
        while pending:
            yield _result(client, pending.popleft())


def _slots(client: Any) -> int:
    return max(1, sum(client.nthreads().values()))


def _submit(client: Any, function: Callable[[Item], Outcome], item: Item) -> Any:
    """A future of a pair: why the worker could not run the task, if so, and the task's outcome.

    A worker that cannot unpickle a message dies without a word. So the task goes as bytes, with a
    nested function, which is pickled by value and needs only the standard library.
    """
    import cloudpickle

    def run(task: bytes) -> tuple[str | None, Any]:
        try:
            from tautomo import __version__ as workers_version

            if workers_version != __version__:
                return f"runs tautomo {workers_version}", None
            work = pickle.loads(task)
        except ImportError as error:
            return f"cannot import tautomo ({error})", None
        return None, work()

    # The data go inside the task, not scattered: the scheduler can then rerun a lost task.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(run, cloudpickle.dumps(partial(function, item)), pure=False)


def _result(client: Any, future: Any) -> Any:
    """Wait for a task, for as long as there is a worker."""
    while not future.done():
        with suppress(TimeoutError):
            future.exception(timeout=_POLL_SECONDS)
        if not future.done():
            _require_worker(client)
    fault, outcome = future.result()
    if fault:
        raise InputError(
            f"a worker of {client.scheduler.address} {fault}; install tautomo {__version__} on all"
        )
    return outcome


def _require_worker(client: Any) -> None:
    if not client.nthreads():
        scheduler = f"the scheduler at {client.scheduler.address}"
        log.warning("%s has no worker; waiting %d s for one", scheduler, _WORKER_SECONDS)
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise InputError(f"{scheduler} has no worker; start some and run again") from None


@contextmanager
def _connected(cluster: str) -> Iterator[Any]:
    """A client with a worker at least. However the cluster fails, that ends in one line."""
    key = get_ident(), cluster
    client = _kept.get(key) or _new_client(cluster)
    if shared := key in _kept:
        _kept[key] = client
    from distributed import KilledWorker
    from distributed.comm import CommClosedError

    with _silenced(), nullcontext() if shared else client:
        try:
            _require_worker(client)
            yield client
        except KilledWorker:
            raise InputError(
                f"one task killed several workers of {cluster}; give the workers more memory"
            ) from None
        except Exception as error:  # a closed client of Dask 2024 raises the bare class
            is_lost = isinstance(error, CancelledError | CommClosedError)
            if client.status == "running" and not is_lost:
                raise
            raise InputError(
                f"the scheduler at {cluster} was lost; start it and run again"
            ) from None


def _new_client(cluster: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "cluster= needs Dask distributed; install it with pip install 'tautomo[cluster]'"
        ) from None
    try:
        return Client(cluster, timeout=_CONNECT_SECONDS, set_as_default=False)
    except TypeError:  # Dask has no SSL context for tls:// or wss://
        raise InputError(
            f"cluster={cluster} needs certificates; name them under distributed.comm.tls in "
            "Dask's configuration"
        ) from None
    except (OSError, ValueError):
        raise InputError(
            f"no Dask scheduler answers at {cluster}; give its address as tcp://HOST:PORT, "
            "or leave out cluster= to use this machine"
        ) from None


@contextmanager
def _silenced() -> Iterator[None]:
    """Hold back the tracebacks that Dask logs while it tries to reconnect."""
    loggers = [logging.getLogger(f"distributed.{name}") for name in ("client", "batched")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
