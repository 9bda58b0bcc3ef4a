"""The whole job on a raw land line."""

import numpy as np
import pytest
from land_lines import OFFSET, ROCK, Earth
from one_way import both_ways

from tautomo import Axis, Field, MigrationOptions, VelocityAnalysis, read, write
from tautomo.io.traces.segy_export import write_traces
from tautomo.survey.frame import Frame


def test_python_and_sfmva_give_the_same_numbers(run_program, tmp_path):
    write_traces(tmp_path / "raw.sgy", Earth().traces(), OFFSET >= 0, Frame(), [])
    depth = Axis(65, 0, 10, "Depth", "m")
    write(tmp_path / "start.rsf", Field(np.full(depth.n, 0.9 * ROCK), (depth,), unit="m/s"))
    result = both_ways(run_program, tmp_path, "raw.sgy", 3, fmax=40, np=20)

    assert result.model.ground is not None
    assert result.velocity.data.min() < 0.7 * ROCK, "the weathering is in the model"
    assert len(result.iterates) > 3 and result.survey.renew is not None, "statics were renewed"

    # The run's own velocity serves as a start, and its weathering is not put in twice.
    found = read(tmp_path / "run/vel.rsf")
    migration = MigrationOptions(fmax=40, np=20)
    again = VelocityAnalysis(result.survey, found, migration=migration).run(0)
    assert again.velocity.data == pytest.approx(found.data, rel=1e-3)
