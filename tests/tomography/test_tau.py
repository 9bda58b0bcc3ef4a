import numpy as np
import pytest

from tautomo import Axis, Field
from tautomo.core.resample import lateral_gradient, positions, sample_at
from tautomo.earth.tau import (
    map_horizons,
    map_section,
    map_velocity,
    sigma,
    sigma_vector,
    vertical_time,
)

DEPTH, DISTANCE = Axis(201, 0, 10, "Depth", "m"), Axis(51, 0, 50, "Distance", "m")
Z, X = np.meshgrid(DEPTH.values, DISTANCE.values)


def velocity(values):
    return Field(np.float32(values), (DEPTH, DISTANCE), "Velocity", "m/s")


def test_linear_velocity_is_exponential_in_tau():
    model = velocity(1500 + 0.8 * Z)
    assert vertical_time(model).data == pytest.approx(2.5 * np.log(1 + Z / 1875), abs=1e-5)
    in_tau = map_velocity(model)
    expected = 1500 * np.exp(0.4 * in_tau.axes[0].values)
    assert in_tau.data[0, 1:-2] == pytest.approx(expected[1:-2], rel=2e-3)


def test_the_round_trip_keeps_vertical_times_through_sharp_layers():
    model = velocity(np.where(Z < 600 + 0.2 * X, 1800, 3000))
    back = map_velocity(map_velocity(model), DEPTH)
    assert vertical_time(back).data[:, -1] == pytest.approx(
        vertical_time(model).data[:, -1], abs=1e-5
    )
    assert np.mean(np.abs(back.data - model.data) > 1) < 0.02


def test_sigma_is_zero_above_a_dipping_interface_and_analytic_below():
    model = velocity(1 / np.interp(Z - 600 - 0.2 * X, (-30, 30), (1 / 1800, 1 / 3000)))
    expected = 2 * 0.2 * (1 / 1800 - 1 / 3000)
    for mapping in (sigma(model), sigma(map_velocity(model))):
        assert np.abs(mapping.data[:, :50]).max() < 1e-3 * expected
        assert mapping.data[:, 195] == pytest.approx(expected, rel=1e-2)


def test_horizons_and_images_map_to_the_same_time_and_back():
    model = velocity(2000 + 0.2 * X)
    horizons = Field(np.full((1, 51), 1200.0), (DISTANCE, Axis(1)), "Depth", "m")
    horizons.data[0, 7] = np.nan
    in_tau = map_horizons(horizons, model)
    np.testing.assert_allclose(in_tau.data[0], 2 * horizons.data[0] / model.data[:, 0], rtol=1e-5)
    np.testing.assert_allclose(map_horizons(in_tau, model).data, horizons.data, rtol=1e-5)

    image = Field(np.exp(-(((Z - 1200) / 50) ** 2)), (DEPTH, DISTANCE))
    mapped = map_section(image, model)
    peaks = mapped.axes[0].values[mapped.data.argmax(axis=1)]
    assert peaks == pytest.approx(2400 / model.data[:, 0], abs=mapped.axes[0].d)
    assert map_section(mapped, model).data == pytest.approx(image.data, abs=0.03)


def test_a_cube_maps_to_tau_and_its_sigma_is_a_vector():
    axes = (DEPTH, Axis(11, 0, 50, "x", "m"), Axis(7, -100, 80, "y", "m"))
    y, x, z = np.meshgrid(*(axis.values for axis in axes[::-1]), indexing="ij")
    slowness = 5e-4 + 1e-8 * x - 3e-8 * y
    cube = Field(np.float32(1 / slowness), axes, "Velocity", "m/s")
    assert vertical_time(cube).data == pytest.approx(2 * z * slowness, abs=1e-6)
    assert sigma_vector(cube) == pytest.approx(2 * z[..., None] * [1e-8, -3e-8], abs=2e-8)

    in_tau = map_velocity(cube)
    depth = in_tau.axes[0].values / (2 * slowness[..., :1])
    assert sigma_vector(in_tau) == pytest.approx(2 * depth[..., None] * [1e-8, -3e-8], abs=8e-7)

    horizon = Field(np.full((1, 7, 11), 1200.0), (*axes[1:], Axis(1)), "Depth", "m")
    times = map_horizons(horizon, cube).data[0]
    assert times == pytest.approx(2400 * slowness[..., 0], rel=1e-5)
    mapped = map_section(Field(np.exp(-(((z - 1200) / 50) ** 2)), axes), cube)
    peaks = mapped.axes[0].values[mapped.data.argmax(axis=-1)]
    assert peaks == pytest.approx(times, abs=mapped.axes[0].d)


def test_a_linear_cube_is_sampled_exactly_between_its_nodes():
    axes = (Axis(5, 0, 10), Axis(4, 100, 20), Axis(3, -30, 30))
    gradient = np.array([2.0, -5.0])
    cube = Field((positions(axes[1:]) @ gradient)[..., None] + axes[0].values, axes)
    z, *lateral = np.random.default_rng(0).uniform((0, 100, -30), (40, 160, 30), (20, 3)).T
    position = np.transpose(lateral)
    assert sample_at(cube, z, position) == pytest.approx(position @ gradient + z)
    assert lateral_gradient(cube) == pytest.approx(np.broadcast_to(gradient, (3, 4, 5, 2)))
