"""Rays with two lateral axes, against analytic cases and against the rays of a line."""

import numpy as np
import pytest

from tautomo import Axis, Field, Picks, RayModel
from tautomo.earth.dips import slope_of
from tautomo.earth.model import EarthModel
from tautomo.rays.tracing import NORMAL, RECEIVER, SOURCE

AXES = (Axis(76, 0, 20, "", "m"), Axis(41, 0, 100, "", "m"), Axis(33, -500, 125, "", "m"))
Y, X, Z = np.meshgrid(*(axis.values for axis in AXES[::-1]), indexing="ij")
POINT, DEPTH = np.array([2030.0, 1470.0]), 1210.0
DIP = 0.3 * np.array([np.cos(2.2), np.sin(2.2)])
P = 3e-4 * np.array([[0, 0], [1, 0], [0, 1], [-0.8, 0.6], [0.9, 1.2]])


def earth(*fields):
    return EarthModel(*(Field(np.float32(part + 0 * Z), AXES) for part in fields))


def fermat_errors(pairs, one_way_time):
    """With its ends fixed, each pair's change of time (s/m) as its reflection point slides along
    the reflector in x and in y, and as it sinks less what the pair says of that.
    """
    slope = slope_of(DIP)

    def time(shift):
        point = np.r_[POINT, DEPTH] + shift
        return sum(one_way_time(point, pairs.emergence[:, leg]) for leg in (SOURCE, RECEIVER))

    shifts = np.array([[1, 0, slope[0]], [0, 1, slope[1]], [0, 0, 1]])
    along_x, along_y, down = ((time(shift) - time(-shift)) / 2 for shift in shifts)
    return np.array([along_x, along_y, down - pairs.time_per_depth])


@pytest.mark.parametrize("tau", [False, True])
def test_pairs_in_an_oblique_gradient_take_the_analytic_time_and_obey_fermat(tau):
    gradient = np.array([0.1, -0.15, 0.5])

    def one_way_time(point, end):
        end = np.c_[end, np.zeros(len(end))]
        size, squared = np.linalg.norm(gradient), np.sum((end - point) ** 2, axis=1)
        product = (2000 + gradient @ point) * (2000 + end @ gradient)
        return np.arccosh(1 + size**2 * squared / (2 * product)) / size

    model = earth(2000 + np.stack([X, Y, Z], axis=-1) @ gradient)
    pairs = RayModel(model, smooth=False, tau=tau).trace(POINT, DEPTH, DIP, P)
    for ray in (SOURCE, RECEIVER, NORMAL):
        expected = one_way_time(np.r_[POINT, DEPTH], pairs.emergence[:, ray])
        assert pairs.time[:, ray] == pytest.approx(expected, abs=1e-4)
    assert np.abs(fermat_errors(pairs, one_way_time)).max() < 1e-6  # a slowness is 4e-4


def test_a_plane_of_any_azimuth_mirrors_the_source():
    pairs = RayModel(earth(2000.0)).trace(POINT, DEPTH, DIP, P)
    assert pairs.emergence[:, NORMAL] == pytest.approx(
        np.broadcast_to(POINT + DEPTH * slope_of(DIP), P.shape), abs=0.01
    )
    normal = np.r_[-slope_of(DIP), 1] * np.cos(0.3)
    source, receiver = (np.c_[pairs.emergence[:, leg], 0 * P[:, 0]] for leg in (SOURCE, RECEIVER))
    mirrored = source + 2 * np.outer((np.r_[POINT, DEPTH] - source) @ normal, normal)
    length = np.linalg.norm(receiver - mirrored, axis=1)
    assert pairs.two_way_time == pytest.approx(length / 2000, abs=1e-6)
    slownesses = pairs.segments[:, :, 0, :2]
    assert slownesses[:, RECEIVER] - slownesses[:, SOURCE] == pytest.approx(P, abs=1e-9)


@pytest.mark.parametrize("tau", [False, True])
def test_vti_pairs_take_the_analytic_time_and_obey_fermat(tau):
    speed, delta, eta = 2000.0, 0.1, 0.15

    def one_way_time(point, end):
        """The greatest of the plane waves' times, with Thomsen's phase velocity for Vs = 0."""
        angle, epsilon = np.linspace(0, np.pi / 2, 20001)[:, None], delta + eta * (1 + 2 * delta)
        elliptic = 1 + 2 * epsilon * np.sin(angle) ** 2
        root = np.sqrt(elliptic**2 - 2 * (epsilon - delta) * np.sin(2 * angle) ** 2)
        distance = np.linalg.norm(end - point[:2], axis=1) * np.sin(angle)
        distance += point[2] * np.cos(angle)
        return np.max(distance / (speed * np.sqrt((elliptic + root) / 2)), axis=0)

    pairs = RayModel(earth(speed, delta, eta), tau=tau).trace(POINT, DEPTH, DIP, P)
    for ray in (SOURCE, RECEIVER, NORMAL):
        expected = one_way_time(np.r_[POINT, DEPTH], pairs.emergence[:, ray])
        assert pairs.time[:, ray] == pytest.approx(expected, abs=2e-5)
    assert np.abs(fermat_errors(pairs, one_way_time)).max() < 3e-7


@pytest.mark.parametrize("tau", [False, True])
@pytest.mark.parametrize("along", [0, 1])
def test_an_earth_that_varies_along_one_axis_gives_the_rays_of_that_line(tau, along):
    lens = np.exp(-((((X, Y)[along] - 1800) / 800) ** 2) - ((Z - 600) / 300) ** 2)
    cube = earth(1700 + 0.5 * Z + 400 * lens, 0.03 + 0.1 * lens, 0.1 * Z / 1500 + 0.05 * lens)
    fields = (cube.velocity, cube.delta, cube.eta)
    axes = (AXES[0], AXES[1 + along])
    line = EarthModel(*(Field(field.data.take(0, axis=along), axes) for field in fields))
    p, unit = np.array([0, 2e-4, 4e-4]), np.eye(2)[along]
    expected = RayModel(line, tau=tau).pairs(POINT[along], DEPTH, -0.2, p)
    pairs = RayModel(cube, tau=tau).trace(POINT, DEPTH, -0.2 * unit, np.outer(p, unit))
    assert pairs.crossings[..., along] == pytest.approx(expected.crossings[..., 0], abs=0.01)
    assert pairs.crossings[..., 1 - along] == pytest.approx(POINT[1 - along], abs=0.01)
    assert pairs.time == pytest.approx(expected.time, abs=1e-6)
    assert pairs.time_per_depth == pytest.approx(expected.time_per_depth)


def test_picks_on_a_grid_tell_their_points_apart():
    position = np.repeat([[0.0, 0], [100, 0], [0, 100], [100, 100]], 2, axis=0)
    one, p = np.ones(8), np.tile([[0, 0], [3e-4, -4e-4]], (4, 1))
    picks = Picks(one, position, 500 * one, np.outer(one, DIP), one, p, one, one)
    assert picks.point_numbers().tolist() == [0, 0, 1, 1, 2, 2, 3, 3]
    assert picks.spacing() == 100
    assert picks.measured().p == pytest.approx(5e-4)
    assert np.cos(picks.dip) == pytest.approx(np.cos(0.3))
    assert picks.thinned(2).measured().position.tolist() == [[100, 0], [0, 100]]
