"""Noticing that a kernel is being compiled, and not merely loaded from the cache."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from tautomo.runtime import progress

_MESSAGE = (
    "compiling the numerical kernels, for up to 20 s; later runs reuse them (NUMBA_CACHE_DIR)"
)

_callbacks: list[Callable[[], None]] = []


@contextmanager
def on_compiling(callback: Callable[[], None]) -> Iterator[None]:
    """Within the block, call back when a kernel begins to compile, on the thread that needs it."""
    _callbacks.append(callback)
    try:
        yield
    finally:
        _callbacks.remove(callback)


@cache
def listen() -> None:
    """From now on, call back at each compilation, and tell whoever is waiting of the first."""
    from numba.core import event

    class Listener(event.Listener):
        announced = False

        def on_start(self, started: Any) -> None:
            if not str(started.data["dispatcher"].py_func.__module__).startswith("tautomo."):
                return
            if not self.announced and progress.is_watched():
                self.announced = True
                progress.log.info(_MESSAGE)
            for callback in _callbacks:
                callback()

        def on_end(self, ended: Any) -> None:
            """numba requires this method."""

    event.register("numba:compile", Listener())
