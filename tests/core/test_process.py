"""A program as a process: pipes, redirections, failures and manuals."""

import os
import pty
import resource
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tautomo import Axis, Field, read, write
from tautomo.io.ownership import RECORD

COMMAND = [sys.executable, str(Path(__file__).parent / "demo/launch.py"), "scaled"]
DATA = np.arange(60_000, dtype="f4").reshape(3, -1)  # more than a pipe holds


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    write("a.rsf", Field(DATA, (Axis(20_000), Axis(3))))


def shell(line, **options):
    options = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE} | options
    line = line.replace("sfscaled", shlex.join(COMMAND))
    return subprocess.run(line, shell=True, stderr=subprocess.PIPE, text=True, **options)


def complaint(result):
    (line,) = (line for line in result.stderr.splitlines() if "gain is" not in line)
    assert line.startswith("sfscaled: ")
    return line.removeprefix("sfscaled: ")


def leftovers():
    names = {path.name for path in Path().iterdir() if path.stat().st_size}
    return names - {"a.rsf", f"{RECORD}-{os.getuid()}"}


def test_a_pipe_ends_in_a_header_and_its_samples():
    result = shell("sfscaled gain=2 --out=ignored < a.rsf | sfscaled add=a.rsf > b.rsf")
    assert result.stderr == "sfscaled: gain is 2\nsfscaled: gain is 1\n"
    assert leftovers() == {"b.rsf", "b.rsf@"}
    np.testing.assert_array_equal(read("b.rsf").data, 3 * DATA)


def test_a_renamed_input_keeps_its_samples_and_is_read_from_any_folder():
    shell(
        "sfscaled < a.rsf > b.rsf && mv b.rsf c.rsf && sfscaled gain=2 < c.rsf > b.rsf"
        " && mkdir sub && cd sub && sfscaled < ../c.rsf > d.rsf",
        check=True,
    )
    np.testing.assert_array_equal(read("b.rsf").data, 2 * DATA)
    np.testing.assert_array_equal(read("sub/d.rsf").data, DATA)


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("sfscaled gian=2 < a.rsf", 1, "there is no parameter gian=; did you mean gain=?"),
        ("sfscaled par=absent < a.rsf", 1, "absent: no such file"),
        ("sfscaled add=a.rsf out=a.rsf < a.rsf", 1, "out=a.rsf would overwrite an input"),
        ("sfscaled fault=input < a.rsf", 1, "two lines"),
        ("sfscaled fault=memory out=stdout < a.rsf", 1, "out of memory"),
        ("sfscaled fault=interrupt < a.rsf", 130, "interrupted"),
        ("sfscaled fault=kill < a.rsf", 130, "interrupted"),
        ("head -c 1000 a.rsf | sfscaled", 1, "standard input: only "),
        ("false | sfscaled", 1, "standard input: empty"),
    ],
)
def test_a_failure_is_one_line_and_leaves_nothing(line, status, message):
    result = shell(f"{line} > b.rsf")
    assert complaint(result).startswith(message)
    assert result.returncode == status and not leftovers()


def test_a_check_names_the_file():
    write("minus one.rsf", Field(-np.ones(1), (Axis(1),)))
    result = shell("sfscaled add='minus one.rsf' < a.rsf")
    assert complaint(result) == "minus one.rsf: negative samples"


@pytest.mark.parametrize("out", ["", "out=stdout"])
def test_a_disk_that_fills_leaves_nothing(out):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (DATA.nbytes - 1, DATA.nbytes - 1))

    result = shell(f"sfscaled {out} < a.rsf > b.rsf", preexec_fn=limit)
    assert "file too large" in complaint(result)
    assert result.returncode == 1 and not leftovers()


def test_a_closed_pipe_ends_a_program_quietly():
    result = shell("(sfscaled < a.rsf; echo $? >&2) | true")
    assert result.stderr == "sfscaled: gain is 1\n141\n"


def test_a_terminal_gets_no_samples_and_gives_none():
    master, terminal = pty.openpty()
    assert shell("sfscaled < a.rsf", stdout=terminal).stderr.startswith("sfscaled: the output is")
    assert complaint(shell("sfscaled gain=2", stdin=terminal)).startswith("no input")
    assert shell("sfscaled", stdin=terminal).stdout.startswith("NAME")
    os.close(master)
    os.close(terminal)


@pytest.mark.parametrize("line", ["sfscaled", "true | sfscaled", "sfscaled x=1 --help < a.rsf"])
def test_the_manual(line):
    page = shell(line, check=True).stdout
    for part in "Scale the samples.", "< in.rsf [key=value ...] > out.rsf", "[default 1]", "fault=":
        assert part in page
