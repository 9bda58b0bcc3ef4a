"""The line of docs/steps.md and its run are made once, by the page's commands, for all here."""

import logging
import os
import re
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pytest
from filelock import FileLock

from tautomo.cli.dispatch import run_program
from tautomo.run.line import read_line

PAGE = Path(__file__).parents[2] / "docs" / "steps.md"
IMPORTED = {}
# Whether these lines come depends on the machine's speed and on numba's cache.
PROGRESS = re.compile(r"^sfmva: (compiling |\d+% done, ).*\n", re.MULTILINE)


def run_blocks(blocks, folder):
    """Run fenced blocks of the page, and return what they print."""
    shells = {"sh": ["bash", "-euo", "pipefail", "-c"], "python": [sys.executable, "-c"]}
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    printed = ""
    for language, code in blocks:
        done = subprocess.run(
            [*shells[language], code],
            cwd=folder,
            env=os.environ | {"PATH": path},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, code + done.stderr
        printed += done.stdout
    return printed


def read_line_once(data, options, *, observe, **machine):
    """`read_line`, unwatched. The tutorial's shots are imported once, and their log repeated."""
    if Path(data).parent.name != "tutorial" or any(machine.values()):
        return read_line(data, options, **machine)
    if (key := repr((data, options))) not in IMPORTED:
        return IMPORTED.setdefault(key, read_line(data, options))
    log = logging.getLogger("tautomo")
    for note in IMPORTED[key].notes:
        log.info("%s", note)
    for warning in IMPORTED[key].warnings:
        log.warning("warning: %s", warning)
    return IMPORTED[key]


@pytest.fixture(scope="session")
def tutorial(tmp_path_factory):
    """The page's folder after its first sfmva, and `finish`, which runs the remaining commands."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "tutorial"
    blocks = re.findall(r"^```(sh|python)\n(.*?)^```", PAGE.read_text(), re.DOTALL | re.MULTILINE)
    first = 1 + next(number for number, (_, code) in enumerate(blocks) if "sfmva" in code)
    with FileLock(folder.with_suffix(".lock")):  # one of pytest's processes makes it for all
        if not (folder / "run/summary.json").exists():
            folder.mkdir(exist_ok=True)
            run_blocks(blocks[:first], folder)
    return SimpleNamespace(folder=folder, finish=lambda: run_blocks(blocks[first:], folder))


@pytest.fixture(scope="session")
def line(tutorial):
    """A folder with shots.sgy, start.rsf, true.rsf and their finished run/. Only read it."""
    return tutorial.folder


@pytest.fixture
def any_sfmva(tmp_path, monkeypatch, capsys):
    """Run the program in this process, to save its start, check its status, and return its log.

    It works in `tmp_path`. The slow report is left out unless asked for.
    """
    monkeypatch.chdir(tmp_path)
    log = logging.getLogger("tautomo")
    level, on_termination = log.level, signal.getsignal(signal.SIGTERM)
    for name in ("handlers", "propagate"):
        monkeypatch.setattr(log, name, getattr(log, name))

    def run(*words, report=False, status=0):
        with monkeypatch.context() as patch:
            patch.setattr(sys, "argv", ["sfmva", *words])
            patch.setattr(os, "environ", os.environ.copy())
            if not report:
                patch.setattr("tautomo.view.report.writing.write_report", lambda *_: None)
                patch.setattr("tautomo.run.line.read_line", read_line_once)
            found = run_program("sfmva", list(words))
        printed = capsys.readouterr()
        assert (found, printed.out) == (status, ""), printed.err
        return PROGRESS.sub("", printed.err)

    yield run
    log.setLevel(level)
    signal.signal(signal.SIGTERM, on_termination)


@pytest.fixture
def sfmva(line, any_sfmva):
    """`any_sfmva` on the tutorial's line and without the exports, unless told otherwise."""
    inputs = f"data={line / 'shots.sgy'}", f"vel={line / 'start.rsf'}"
    return partial(any_sfmva, *inputs, "dir=run", "segy=n")


@pytest.fixture
def refusal(sfmva, tmp_path):
    """The last line with which the program refuses, having checked that it changed no file."""

    def contents():
        return {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    def run(*words, after_notes=False):
        before = contents()
        lines = sfmva(*words, status=1).splitlines()
        assert contents() == before
        assert after_notes or len(lines) == 1, lines
        return lines[-1]

    return run
