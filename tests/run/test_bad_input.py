"""Bad input to sfmva gets one line, and leaves no folder."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import tautomo
from tautomo import Axis, Field


@pytest.mark.parametrize(
    "word, fault",
    [
        ("nitre=3", "niter"),
        ("niter=-1", "negative"),
        ("domain=time", "tau"),
        ("memory=plenty", "not a size"),
        ("data=absent.sgy", "absent.sgy: no such file"),
        ("vel=absent.rsf", "absent.rsf: no such file"),
        ("vel=absent.sgy", "absent.sgy: no such file"),
        ("picks=absent.csv", "absent.csv: no such file"),
        ("horizons=junk.txt", "junk.txt: no rows of numbers"),
        ("wells=junk.txt", "junk.txt: no rows of numbers"),
        ("fixed=junk.txt", "junk.txt: "),
        ("vel=negative.rsf", "negative.rsf: the velocity falls to -1"),
        ("dir=junk.txt/run", "junk.txt: not a folder"),
    ],
)
def test_what_needs_no_data_is_refused_before_the_import(line, refusal, monkeypatch, word, fault):
    monkeypatch.setattr("tautomo.run.job.read_watched", lambda *_: pytest.fail("the line was read"))
    Path("junk.txt").write_text("some words\n")
    start = tautomo.read(line / "start.rsf")
    tautomo.write("negative.rsf", start.with_data(np.where(start.data > 2000, -1, start.data)))
    assert fault in refusal(word)


def test_a_file_that_is_refused_is_not_hashed_first(refusal, monkeypatch):
    monkeypatch.setattr("tautomo.io.traces.segy_layout.MOST_TRACES", 100)
    monkeypatch.setattr("hashlib.file_digest", lambda *_: pytest.fail("a file was hashed"))
    assert "more than 100 traces" in refusal()


def test_nan_data_are_refused(refusal):
    axes = (Axis(50, 0, 0.004, "Time", "s"), Axis(8, 0, 50, "Offset", "m"))
    cmps = np.ones((9, 8, 50), np.float32)
    cmps[4, 2, 7] = np.nan
    tautomo.write("nan.rsf", Field(cmps, (*axes, Axis(9, 0, 25, "Midpoint", "m"))))
    assert "nan.rsf: NaN" in refusal("data=nan.rsf")


def test_a_velocity_beside_the_line_is_refused(line, refusal):
    true = tautomo.read(line / "true.rsf")
    tautomo.write("far.rsf", replace(true, axes=(true.axes[0], replace(true.axes[1], o=50_000))))
    assert "far.rsf: the velocity spans x = 50000" in refusal("vel=far.rsf")


def test_picks_that_cannot_serve_are_refused(line, refusal):
    table = (line / "run/picks.csv").read_text()
    Path("few.csv").write_text("\n".join(table.splitlines()[:10]))
    assert "few.csv: too few picks" in refusal("picks=few.csv")
    Path("far.csv").write_text(table.replace("x (m)", "x (km)"))
    assert "far.csv: a pick is at x = " in refusal("picks=far.csv")


def test_an_impossible_band_is_refused(refusal):
    assert "Nyquist" in refusal("fmax=1e6")


def test_too_little_memory_is_refused_with_the_estimate(refusal):
    assert "needs at least" in refusal("memory=10MB", "dir=new/run", after_notes=True)


def test_knowledge_that_misses_the_model_is_refused(refusal):
    Path("wells.csv").write_text("x,depth (m),TWT (ms)\n512300,400,420\n")
    assert "no well lies in the model" in refusal("wells=wells.csv")
    assert "fixes the whole model" in refusal("zfix=5000")
    assert "give them in m/s" in refusal("vmin=1.5e6")
