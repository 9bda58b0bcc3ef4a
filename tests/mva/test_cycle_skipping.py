"""Time errors and the smoothing of a start, against analytic times in a gradient."""

import numpy as np
import pytest

from tautomo.core.errors import InputError
from tautomo.core.field import Axis, Field
from tautomo.earth.model import EarthModel, as_model
from tautomo.earth.picks import Picks
from tautomo.earth.smoothing import smoothed_rock
from tautomo.mva.cycle_skipping import Arrivals, expected_limits

AXES = Axis(61, 0.0, 20.0, "Depth", "m"), Axis(101, 0.0, 50.0, "Distance", "m")
TOP, GRADIENT, OFFSET = 2000, 0.8, 3000
DIVING = 2 / GRADIENT * np.arcsinh(GRADIENT * OFFSET / (2 * TOP))  # s


def section(profile):
    return Field(np.broadcast_to(np.float32(profile), (101, 61)).copy(), AXES, unit="m/s")


VELOCITY = section(TOP + GRADIENT * AXES[0].values)


def arrivals(moveout=0.0, span=(0.0, 5000.0)):
    """With nearly vertical reflections from 1000 m."""
    x = np.linspace(2000, 3000, 5)
    picks = Picks(*np.broadcast_arrays(1, x, 1000.0, 0.0, 1.0, 1e-5, moveout, 1.0))
    return Arrivals(EarthModel(VELOCITY), picks, span, OFFSET)


def test_a_velocity_error_of_two_percent_delays_a_diving_wave_by_as_much():
    error = section(0.02 * VELOCITY.data)
    limits = expected_limits(arrivals(), VELOCITY, VELOCITY, error, section(0))
    assert limits[-1].frequency == pytest.approx(1 / (2 * 0.02 * DIVING), rel=0.01)
    assert limits[0].frequency > 3 * limits[-1].frequency


def test_a_start_that_differs_from_the_run_adds_its_delay():
    slow = section(VELOCITY.data / 1.03)
    limit = expected_limits(arrivals(), VELOCITY, slow, section(0), section(0))[-1]
    vertical = 2 / GRADIENT * np.log(1 + GRADIENT * 1000 / TOP)
    assert limit[1:] == pytest.approx((0.03 * DIVING, 0.03 * vertical), rel=0.01)


def test_moveout_and_depth_error_become_two_way_time():
    limit = expected_limits(arrivals(moveout=30.0), VELOCITY, VELOCITY, section(0), section(20))[-1]
    assert limit.reflections == pytest.approx(2 * np.hypot(30, 2 * 20) / 2800, rel=0.03)


@pytest.mark.parametrize(("span", "fault"), [((0, 1000), "no picked"), ((1500, 3500), "longer")])
def test_a_grid_too_short_is_refused(span, fault):
    with pytest.raises(InputError, match=fault):
        arrivals(span=span)


def test_smoothing_keeps_the_sea_floor_and_the_vertical_time():
    z = AXES[0].values
    layered = section(np.where(z < 200, 1500, 2500 + 400 * (-1) ** (z // 40)))
    smooth = smoothed_rock(as_model(layered), 80).velocity.data
    assert smooth[:, :10] == pytest.approx(1500)
    assert smooth[:, 10:].min() > 2050 and np.ptp(smooth[:, 25:50]) < 10
    assert np.sum(1 / smooth) == pytest.approx(np.sum(1 / layered.data), rel=0.005)
