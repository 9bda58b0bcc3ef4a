"""One bar for a whole run, and what a terminal and a log get."""

import fcntl
import logging
import os
import pty
import struct
import sys
import termios
import threading
from collections import defaultdict
from types import SimpleNamespace

import pytest
from numba.core import event

from tautomo.runtime import compiling, progress
from tautomo.runtime.progress import expect, whole_run


@pytest.fixture
def clock(monkeypatch):
    """`now` is the time by which tqdm goes."""
    clock = SimpleNamespace(now=1000.0)
    monkeypatch.setattr("tqdm.std.time", lambda: clock.now)
    return clock


@pytest.fixture
def lines(monkeypatch):
    """The messages of the package's log."""
    found, log, handler = [], logging.getLogger("tautomo"), logging.Handler()
    handler.emit = lambda record: found.append(record.getMessage())
    monkeypatch.setattr(log, "handlers", [handler])
    level = log.level
    log.setLevel(logging.INFO)
    yield found
    log.setLevel(level)


def draw():
    """As the bar's thread does."""
    progress._runs[-1].bar.refresh()


def spend(clock, seconds, task="migrating"):
    for _ in progress.progress(range(10), 10, task):
        clock.now += seconds / 10
        draw()


def test_cheap_phases_foretell_dear_ones(clock, lines):
    with whole_run("reading", work=0.25, later=2.25):
        spend(clock, 60, "binning")
        assert lines[-1].endswith("(reading, binning)")
        expect("iteration 0", work=0.25, later=2)
        spend(clock, 60)
        expect("iteration 1", later=1)
        draw()
    assert lines[-1] == "20% done, 08:00 left (iteration 1)"
    shares = [int(line.partition("%")[0]) for line in lines]
    assert shares == sorted(shares) and len(set(shares)) > 8


def test_an_inner_pass_leaves_the_bar_to_the_outer(clock, lines):
    with whole_run("reading", work=1, later=1):
        for _ in progress.progress(range(2), 2, "outer"):
            spend(clock, 1, "inner")
    assert lines and all(line.endswith("(reading, outer)") for line in lines)


def test_outside_a_whole_run_a_pass_reports_itself(clock, lines):
    expect("nothing", later=1)
    for _ in progress.progress(range(4), 4, "migrating"):
        clock.now += 10
    assert lines == ["50% done, 00:20 left (migrating)", "100% done, 00:00 left (migrating)"]


def test_nothing_shows_unless_info_is_logged(clock, lines, capsys):
    logging.getLogger("tautomo").setLevel(logging.WARNING)
    with whole_run("reading", work=1, later=1):
        spend(clock, 100)
    assert not lines and not capsys.readouterr().err


def test_lines_come_while_no_pass_runs(lines, monkeypatch):
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0.001)
    shown = threading.Event()
    logging.getLogger("tautomo").handlers[0].emit = lambda _: shown.set()
    with whole_run("reading", work=1, later=1):
        assert shown.wait(30)


@pytest.mark.parametrize("size", [(24, 64), (0, 0)])
def test_a_terminal_has_the_log_above_one_bar_which_goes_at_the_end(
    clock, lines, monkeypatch, size
):
    master, slave = pty.openpty()
    fcntl.ioctl(slave, termios.TIOCSWINSZ, struct.pack("4H", *size, 0, 0))
    log = logging.getLogger("tautomo")
    with os.fdopen(slave, "w") as terminal, monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", terminal)
        log.handlers = [handler := logging.StreamHandler()]
        with pytest.raises(KeyboardInterrupt), whole_run("reading", work=1, later=1):
            spend(clock, 5, "binning")
            log.info("a note")
            draw()
            raise KeyboardInterrupt
        assert log.handlers == [handler]
        log.info("end")
        text = ""
        while not text.endswith("end\r\n"):
            text += os.read(master, 4096).decode(errors="replace")
    os.close(master)
    screen = []
    for line in text.split("\r\n"):
        screen.append("")
        for part in line.split("\r"):
            screen[-1] = part + screen[-1][len(part) :]
    assert [line.rstrip() for line in screen] == ["a note", "end", ""]
    assert "%|" in text and "left (reading, binning)" in text


def test_compiling_is_announced_once_and_only_for_our_kernels(clock, lines, monkeypatch):
    monkeypatch.setattr(event, "_registered", defaultdict(list))
    compiling.listen.__wrapped__()

    def compilation(function):
        data = {"dispatcher": SimpleNamespace(py_func=function)}
        return event.trigger_event("numba:compile", data)

    calls = []
    with whole_run("reading", work=1, later=1), compiling.on_compiling(lambda: calls.append(1)):
        with compilation(spend):
            assert not lines
        for _ in range(2):
            with compilation(expect):
                pass
    assert len(lines) == 1 and lines[0].startswith("compiling") and len(calls) == 2
