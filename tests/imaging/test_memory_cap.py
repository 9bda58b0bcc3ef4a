"""Sizes, scratch arrays, and a migration that stays under its cap."""

import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reflections import misfit, small_line

import tautomo
from tautomo.core import mapped
from tautomo.core.errors import InputError
from tautomo.core.field import Axis, Field
from tautomo.imaging.pspi.migration import migrate
from tautomo.runtime import memory

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="measures memory through /proc")


@pytest.mark.parametrize(
    ("text", "count"),
    [("2GB", 2e9), ("500MB", 5e8), ("1.5 gb", 1.5e9), ("4G", 4e9), ("1GiB", 2**30), (123, 123)],
)
def test_sizes(text, count):
    assert memory.parse_size(text) == count


@pytest.mark.parametrize("text", ["", "2", "GB", "-1GB", "0MB", "2 gigs", "1e9", 0, float("nan")])
def test_what_is_not_a_size(text):
    with pytest.raises(InputError, match="2GB or 500MB"):
        memory.parse_size(text)


@given(st.integers(10**7, 10**14))
def test_a_printed_size_is_enough_and_little_more(count):
    assert count <= memory.parse_size(memory.format_size(count)) <= 1.1 * count


@on_linux
def test_a_scratch_array_keeps_its_samples_out_of_memory():
    before = memory.resident()
    array = mapped.zeros((100, 250_000), np.float32, on_disk=True)
    for piece in mapped.pieces(array):
        piece[:] = 7
    assert memory.resident() - before < array.nbytes / 4
    assert (array == 7).all()


def test_release_keeps_the_changes_to_a_private_mapping(tmp_path):
    np.zeros(10_000).tofile(tmp_path / "samples")
    private = np.asarray(np.memmap(tmp_path / "samples", float, "c"))
    private[:] = 1
    mapped.release(private)
    assert private.all()


def test_a_job_too_large_for_the_machine_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 1e6)
    with pytest.raises(InputError, match=r"needs at least [\d.]+[MG]B, more than the .* available"):
        migrate(*small_line())


REPORT_PEAK = """
import atexit, runpy, sys
atexit.register(lambda: print(open("/proc/self/status").read(), file=sys.stderr))
runpy.run_module("tautomo", run_name="__main__", alter_sys=True)
"""


def run_pspi(folder, *options):
    """sfpspi's messages, and its peak memory."""
    command = [
        sys.executable,
        "-c",
        REPORT_PEAK,
        "sfpspi",
        "vel=vel.rsf",
        "fmax=12",
        "np=24",
        *options,
    ]
    with (folder / "cmps.rsf").open("rb") as data, (folder / "out.rsf").open("wb") as out:
        text = subprocess.run(command, stdin=data, stdout=out, stderr=subprocess.PIPE, cwd=folder)
    messages = text.stderr.decode()
    return messages, 1024 * int(re.search(r"VmHWM:\s*(\d+)", messages)[1])


@on_linux
@pytest.mark.slow
def test_the_estimate_in_a_refusal_is_a_cap_that_holds_with_the_same_result(tmp_path):
    short, _ = small_line(time=Axis(960, 0, 0.001, "Time", "s"))
    axes = (*short.axes[:2], replace(short.axes[2], n=40 * short.axes[2].n))
    tautomo.write(tmp_path / "cmps.rsf", Field(np.tile(short.data, (40, 1, 1)), axes))
    velocity = Field(np.full(121, 2000.0), (Axis(121, 0, 10, "Depth", "m"),), unit="m/s")
    tautomo.write(tmp_path / "vel.rsf", velocity)

    _, free = run_pspi(tmp_path)
    expected = tautomo.read(tmp_path / "out.rsf").data.copy()
    refusal, _ = run_pspi(tmp_path, "memory=50MB")
    cap = re.search(r"needs at least (\S+), more than memory=50MB", refusal)[1]
    assert not (tmp_path / "out.rsf").stat().st_size
    _, capped = run_pspi(tmp_path, f"memory={cap}")
    assert capped < min(memory.parse_size(cap), 0.8 * free)
    assert misfit(tautomo.read(tmp_path / "out.rsf").data, expected) < 1e-5
