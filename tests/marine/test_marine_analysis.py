"""The whole job on a raw marine line."""

import numpy as np
import pytest
from flat_sea import FlatSea
from one_way import both_ways

from tautomo import Axis, Field, write


def test_python_and_sfmva_give_the_same_numbers(run_program, tmp_path):
    sea, depth = FlatSea(), Axis(76, 0, 12, "Depth", "m")
    write(tmp_path / "shots.rsf", sea.shots(30))
    start = Field(np.float32(1500 + 0.45 * depth.values), (depth,), "Velocity", "m/s")
    write(tmp_path / "start.rsf", start)
    result = both_ways(run_program, tmp_path, "shots.rsf", 2, fmax=30, np=20)

    assert len(result.iterates) > 1
    assert result.model.sea_floor.data == pytest.approx(sea.depth, abs=4)
    assert result.velocity.data[:, 5] == pytest.approx(sea.velocity, abs=10)
    assert result.radon and result.settings["bends"]
    assert result.line.acquisition.multiples is not None
