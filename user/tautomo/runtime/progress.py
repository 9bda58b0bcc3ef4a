"""Progress of long work, by tqdm: a bar on a terminal, plain lines in a log.

Each pass through `progress` has a bar of its own, except within a `whole_run`, whose one bar it
moves. Nothing shows unless INFO is logged.
"""

import logging
import os
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import Any, TypeVar

log = logging.getLogger(__name__)

Item = TypeVar("Item")

_SECONDS_BETWEEN_LINES = 15.0  # shows that a job lives, in 240 lines an hour
_SECONDS_BETWEEN_DRAWINGS = 0.25  # looks continuous
_PASS_SHARE = 0.5  # of what is left of a phase: a migration is about half of an iteration
# The task comes last, so that a narrow terminal cuts only that and the bar does not jump.
_BAR = "{percentage:3.0f}%|{bar:20}| {elapsed}, {remaining} left ({desc})"
_LINE = "{percentage:.0f}% done, {remaining} left ({desc})"


@dataclass
class _Run:
    """A whole run's bar, which counts units of work, and the phase that the run is in."""

    bar: Any
    phase: str = ""
    phase_end: float = 0.0
    in_pass: bool = False


class _LogStream:
    """Takes the place of a terminal, and logs each line that tqdm draws."""

    def write(self, text: str) -> None:
        if text.strip():
            log.info("%s", text.strip())


_runs: list[_Run] = []  # the whole run, if there is one


def progress(items: Iterable[Item], total: int, task: str) -> Iterator[Item]:
    """Yield `items`, reporting how many of `total` are done."""
    if not _runs:
        yield from _new_bar(task, total, items)
    elif _runs[-1].in_pass:
        yield from items
    else:
        yield from _advancing(_runs[-1], items, total, task)


@contextmanager
def whole_run(task: str, *, work: float, later: float) -> Iterator[None]:
    """Show the block's progress as one. It opens with a `task` of so much `work`: see `expect`."""
    from tqdm.contrib.logging import logging_redirect_tqdm

    with ExitStack() as stack:
        bar = stack.enter_context(_new_bar(task, work + later))
        if _has_terminal():
            loggers = list(filter(_writes_to_stderr, (logging.getLogger("tautomo"), log.root)))
            stack.enter_context(logging_redirect_tqdm(loggers))
        if not bar.disable:
            stack.enter_context(_redrawing(bar))
        _runs.append(_Run(bar))
        stack.callback(_runs.pop)
        expect(task, work=work, later=later)
        yield


def expect(task: str, *, work: float = 1.0, later: float) -> None:
    """The whole run's next phase begins. It is so much `work`, and about `later` will follow it.

    Both are in one unit throughout the run, such as an iteration at the full band. Outside a whole
    run nothing happens.
    """
    if _runs:
        run = _runs[-1]
        run.bar.n = run.phase_end
        run.phase_end += work
        run.bar.total = run.phase_end + later
        run.bar.desc = run.phase = task


def is_watched() -> bool:
    """Whether someone is waiting on the work: at a terminal, or for a whole run."""
    return bool(_runs) or _has_terminal()


def _advancing(run: _Run, items: Iterable[Item], total: int, task: str) -> Iterator[Item]:
    start = run.bar.n
    work = _PASS_SHARE * (run.phase_end - start)
    run.in_pass = True
    run.bar.desc = f"{run.phase}, {task}"
    try:
        for done, item in enumerate(items, 1):
            yield item
            run.bar.n = start + work * done / max(total, done)
    finally:
        run.in_pass = False
        run.bar.desc = run.phase


def _new_bar(task: str, total: float, items: Iterable[Any] | None = None) -> Any:
    from tqdm import tqdm

    if _has_terminal():
        seconds = _SECONDS_BETWEEN_DRAWINGS
        # On a terminal that gives no size, tqdm would draw nothing.
        has_size = os.get_terminal_size(sys.stderr.fileno()).columns > 0
        place = {"bar_format": _BAR, "dynamic_ncols": has_size, "ncols": 79, "nrows": 24}
    else:
        seconds = _SECONDS_BETWEEN_LINES
        place = {"bar_format": _LINE, "file": _LogStream(), "position": 0}
    return tqdm(
        items,
        desc=task,
        total=total,
        leave=False,
        delay=seconds,
        mininterval=seconds,
        maxinterval=float("inf"),
        miniters=0,
        smoothing=0,  # the time left follows from the mean pace
        disable=not log.isEnabledFor(logging.INFO),
        **place,
    )


@contextmanager
def _redrawing(bar: Any) -> Iterator[None]:
    """Draw the bar from a thread, since much of the work makes no pass."""
    ended = threading.Event()

    def repeat() -> None:
        with suppress(OSError):  # the terminal has gone, and the run goes on
            while not ended.wait(bar.mininterval):
                bar.refresh()

    thread = threading.Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
        bar.clear()


def _writes_to_stderr(logger: logging.Logger) -> bool:
    return any(getattr(handler, "stream", None) is sys.stderr for handler in logger.handlers)


def _has_terminal() -> bool:
    return log.isEnabledFor(logging.INFO) and sys.stderr is not None and sys.stderr.isatty()
