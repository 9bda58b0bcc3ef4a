"""A line without reflections ends with its near-surface model."""

import numpy as np
import pytest
from land_lines import OFFSET, ROCK, SOIL, Earth

from tautomo import InputError, analyze, open_run, read_line
from tautomo.io.tables.first_breaks import read_first_breaks
from tautomo.io.traces.segy_export import write_traces
from tautomo.signal.layers import Layers
from tautomo.survey.frame import Frame


def test_nothing_is_migrated_and_the_run_says_so(run_program, tmp_path):
    traces = Earth(reflectivity=0).traces()
    write_traces(tmp_path / "raw.sgy", traces, OFFSET >= 0, Frame(), [])
    run_program("sfmva", "data=raw.sgy", "dir=run", cwd=tmp_path)
    run = open_run(tmp_path / "run")
    assert not run.summary["converged"] and not run.has("image.rsf")
    assert "No reflections were found" in run.summary["warnings"][0]
    assert "No reflections were found" in (run.path / "report.html").read_text()
    assert np.median(run.velocity.data[:, [0, -1]], axis=0) == pytest.approx([SOIL, ROCK], rel=0.15)
    assert run["coverage"].data[:, -1].sum() < 0.01 * run["coverage"].data.sum()
    assert run.manifest["written"].keys() >= set(run.summary["files"])

    csv, sgt = (
        read_first_breaks(run.path / f"first-breaks.{end}", traces) for end in ("csv", "sgt")
    )
    assert np.isfinite(sgt).mean() > 0.9
    assert sgt == pytest.approx(csv, abs=1e-6, nan_ok=True)

    survey = read_line(tmp_path / "raw.sgy")
    assert survey.refraction.velocity.data == pytest.approx(run.velocity.data, rel=1e-4)
    with pytest.raises(InputError, match="no reflections"):
        analyze(survey)


def test_a_start_keeps_near_the_refractor_that_half_the_spread_measures():
    layers = Layers(np.array([0, 10, 300.0]), 1 / np.array([500, 4000, 8000])).reaching(200)
    assert layers.least_velocity(np.array([5, 20, 900])) == pytest.approx([350, 2800, 2800])
    assert layers.least_rms(np.array([0.02, 0.08])) == pytest.approx([350, 1995], rel=1e-3)
