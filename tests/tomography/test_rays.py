import numpy as np
import pytest

from tautomo import Axis, Field
from tautomo.core.resample import sample
from tautomo.earth.tau import map_velocity, sigma, vertical_time
from tautomo.rays.tracing import NORMAL, RECEIVER, SOURCE, RayModel
from tautomo.survey.acquisition import Acquisition

DEPTH, DISTANCE = Axis(201, 0, 10, "Depth", "m"), Axis(301, 0, 20, "Distance", "m")
Z, X = np.meshgrid(DEPTH.values, DISTANCE.values)


def velocity(values):
    return Field(np.float32(values), (DEPTH, DISTANCE), "Velocity", "m/s")


def test_rays_in_linear_velocity_are_the_analytic_arcs():
    v0, gradient, z, dip, p = 1600.0, 0.7, 1733.0, 0.2, 3e-4
    pairs = RayModel(velocity(v0 + gradient * Z), smooth=False).pairs(3000, z, dip, p)
    deep = v0 + gradient * z
    aperture = np.arcsin(p * deep / (2 * np.cos(dip)))
    for ray, angle in ((SOURCE, dip - aperture), (RECEIVER, dip + aperture), (NORMAL, dip)):
        px = np.sin(angle) / deep
        top, bottom = np.sqrt(1 - (px * v0) ** 2), np.cos(angle)
        assert pairs.path[0, ray, 0] == pytest.approx(
            3000 + (top - bottom) / (px * gradient), abs=0.1
        )
        time = np.log(deep * (1 + top) / (v0 * (1 + bottom))) / gradient
        assert pairs.time[0, ray] == pytest.approx(time, abs=2e-5)


def test_a_lateral_gradient_bends_rays_into_circles():
    v0, gradient, x, z = 1800.0, 0.3, 3000.0, 1500.0
    pairs = RayModel(velocity(v0 + gradient * X), smooth=False).pairs(x, z, 0.0, 0.0)
    radius = v0 / gradient + x
    assert pairs.path[0, NORMAL, 0] == pytest.approx(
        x - radius + np.sqrt(radius**2 - z**2), abs=0.2
    )


def test_pairs_that_turn_or_cannot_start_do_not_emerge():
    pairs = RayModel(velocity(3000 - 0.7 * Z), smooth=False).pairs(
        3000, 1900, 0, [4e-4, 9e-4, 2e-3]
    )
    assert pairs.emerged.tolist() == [True, False, False]


def test_a_ray_takes_the_same_time_in_tau_as_in_depth():
    model = velocity(
        1700 + 0.5 * Z + 500 * np.exp(-(((X - 2800) / 700) ** 2) - ((Z - 700) / 400) ** 2)
    )
    pairs = RayModel(model, smooth=False).pairs(3000, 1800, 0.2, 4e-4)
    in_tau = map_velocity(model)
    for ray in (SOURCE, RECEIVER, NORMAL):
        x = pairs.path[0, ray, :181].astype(float)
        tau = sample(vertical_time(model), DEPTH.values[:181], x)
        centres = (tau[1:] + tau[:-1]) / 2, (x[1:] + x[:-1]) / 2
        across = np.diff(x) / sample(in_tau, *centres)
        mapping = sample(sigma(in_tau), *centres) * np.diff(x)
        assert np.hypot(across, (np.diff(tau) - mapping) / 2).sum() == pytest.approx(
            pairs.time[0, ray], abs=1e-4
        )
    assert abs(np.hypot(across, np.diff(tau) / 2).sum() - pairs.time[0, NORMAL]) > 1e-3


def test_only_live_samples_of_recorded_traces_count():
    axes = (Axis(100, 0, 0.02, "Time", "s"), Axis(11, 0, 100, "Offset", "m"), DISTANCE)
    data = np.ones((301, 11, 100), np.float32)
    data[:, :, :25] = 0
    data[:50, 5:] = 0
    acquisition = Acquisition.of(Field(data, axes, attrs={"min_offset": "150"}))
    cases = {
        (3000, 800, 1.0): True,
        (500, 300, 1.0): True,
        (500, 800, 1.0): False,  # the end of the line
        (3000, 800, 0.3): False,  # muted
        (3000, 800, 2.5): False,  # after the record
        (3000, 1200, 1.0): False,  # beyond the spread
        (3000, 100, 1.0): False,  # in the near gap
        (-200, 300, 1.0): False,
        (np.nan, np.nan, np.nan): False,
    }
    midpoint, offset, time = np.transpose(list(cases))
    assert acquisition.recorded(midpoint[:, None], offset, time).tolist() == list(cases.values())
