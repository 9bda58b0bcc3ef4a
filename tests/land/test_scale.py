"""A line a hundred times smaller, over ground ten times slower, gives the same answer."""

from dataclasses import replace

import numpy as np
import pytest
from land_lines import Earth, run

from tautomo.core.field import Axis
from tautomo.picking.stacking import starting_velocity
from tautomo.processing.cmps import make_cmps
from tautomo.signal.nmo import VelocityRange
from tautomo.survey.traces import Heights


def test_gathers_and_the_start_scale_with_the_line():
    traces = Earth().traces()
    small = replace(
        traces,
        time=Axis(traces.time.n, 0, traces.time.d / 10),
        heights=Heights(*(values / 100 for values in vars(traces.heights).values())),
        **{name: getattr(traces, name) / 100 for name in ("source", "receiver", "offset")},
    )
    large, small = (starting_velocity(make_cmps(run(each))[0]) for each in (traces, small))
    scaled = 10 * np.interp(large.axes[0].values / 100, small.axes[0].values, small.data)
    assert scaled == pytest.approx(large.data, rel=0.01)


def test_scans_reach_from_soil_to_rock():
    assert VelocityRange.around(1500, 1600) == VelocityRange()
    assert VelocityRange.around(150, 160) == (120, 700)
    assert VelocityRange.around(300, 2000) == (240, 6000)
    assert VelocityRange.of(VelocityRange(240, 6000).attrs()) == (240, 6000)
