"""The picker on a grid of gathers drawn from formulas, and against the picks of a line."""

import numpy as np
import pytest

from tautomo import (
    Axis,
    Field,
    InputError,
    MigratedLine,
    find_reflectors,
    pick_moveout,
    scan_horizons,
    write_picks,
)
from tautomo.core.resample import positions
from tautomo.earth.model import EarthModel
from tautomo.imaging.migrator import Gathers
from tautomo.picking.points import ReflectionPoints
from tautomo.picking.screening import screened
from tautomo.survey.acquisition import Acquisition

SPEED, WAVELENGTH = 2000.0, 80.0
DEPTH, P = Axis(111, 0, 10, "Depth", "m"), Axis(16, 0, 4.5e-5, "Ray parameter", "s/m")
X, Y = Axis(37, 0, 30, "Distance", "m"), Axis(25, 200, 40, "Crossline distance", "m")
SLOPE = np.array([0.12, -0.2])


def migrated(lateral, reflectors, moveout, noise=0.0, recorded=None):
    """`reflectors` are pairs of depths[*lateral] and an amplitude. The survey is wider than the
    image, and covers the midpoints[..., component] that are `recorded`.
    """
    shape = [axis.n for axis in lateral[::-1]]
    data = noise * np.random.default_rng(0).normal(size=(*shape, P.n, DEPTH.n))
    for depth, amplitude in reflectors:
        z = depth[..., None, None]
        u = (np.pi * (DEPTH.values - z - moveout(z, P.values[:, None])) / WAVELENGTH) ** 2
        data += amplitude * (1 - 2 * u) * np.exp(-u)
    midpoints = [Axis(61, -1000, 50)] * len(lateral)
    cmps = np.ones((*[61] * len(lateral), 20, 2), np.float32)
    if recorded:
        cmps[~recorded(positions(midpoints))] = 0
    acquisition = Acquisition.of(Field(cmps, (Axis(2, 0, 4), Axis(20, 0, 100), *midpoints)))
    model = EarthModel(Field(np.full((*shape, DEPTH.n), SPEED, np.float32), (DEPTH, *lateral)))
    samples = Field(np.float32(data), (DEPTH, P, *lateral))
    return MigratedLine.of(Gathers(samples, "ray parameter", acquisition), model)


def plane(position):
    return 700 + position @ SLOPE


def curved(z, p):
    return -1e5 * z * p**2


@pytest.fixture(scope="module")
def oblique():
    depth = plane(positions((X, Y)))
    return migrated((X, Y), [(0 * depth + 250, -1.0), (depth, 1.0)], curved, noise=0.1)


def test_an_oblique_plane_gives_its_vector_dip_and_its_moveout(oblique):
    horizons = find_reflectors(oblique)
    assert np.isfinite(horizons.data).mean(axis=(1, 2)) == pytest.approx([1, 1], abs=0.02)
    assert scan_horizons(oblique, horizons).data.max(axis=-1).mean() > 0.8
    picks = pick_moveout(oblique, horizons)
    picks = screened(picks, oblique, ReflectionPoints.on(oblique, horizons)).measured()
    assert picks.select(picks.reflector == 1).slope == pytest.approx(0, abs=0.02)

    picks = picks.select(picks.reflector == 2)
    assert picks.point_numbers().max() > 100
    # Within two wavelengths of the image's edge, as on a line, smoothing flattens the surface.
    inner = picks.select(np.all(np.abs(picks.position - [540, 680]) < [380, 320], axis=1))
    assert inner.slope == pytest.approx(np.broadcast_to(SLOPE, inner.slope.shape), abs=0.006)
    assert inner.z == pytest.approx(plane(inner.position), abs=1.5)
    assert picks.moveout == pytest.approx(curved(picks.z, picks.p_vector[:, 0]), abs=2)
    assert picks.moveout_size() > 15
    pairs = oblique.rays.pairs_of(picks)
    assert pairs.offset.max() > 800
    assert pairs.offset_vector[:, 1] == pytest.approx(0, abs=0.1)  # as the classes were recorded


def test_a_given_surface_moves_to_its_event_and_keeps_its_hole(oblique):
    position = positions((X, Y))
    rough = plane(position) - 25 + position @ [0.01, 0.015]
    rough[8:12, 15:22] = np.nan
    given = Field(rough[None], (X, Y, Axis(1)), "Depth", "m")
    (followed,) = find_reflectors(oblique, given).data
    assert np.array_equal(np.isnan(followed), np.isnan(rough))
    assert np.nanmax(np.abs(followed - find_reflectors(oblique).data[1])) < 6


def test_only_points_whose_rays_reach_recorded_midpoints_are_measured():
    reflectors = [(plane(positions((X, Y))), 1.0)]
    line = migrated((X, Y), reflectors, curved, recorded=lambda midpoint: midpoint[..., 1] > 520)
    picks = pick_moveout(line, find_reflectors(line)).measured()
    normal_ray = picks.position[:, 1] + SLOPE[1] * picks.z
    assert 520 < normal_ray.min() < 620


def test_a_fault_along_either_axis_breaks_a_surface():
    x, y = np.moveaxis(positions((X, Y)), -1, 0)
    line = migrated((X, Y), [(500 + 40.0 * (x > 550) + 160 * (y > 690), 1.0)], lambda z, p: 0 * p)
    picks = pick_moveout(line, find_reflectors(line))
    depths = [picks.z[picks.reflector == number].mean() for number in set(picks.reflector)]
    assert sorted(depths) == pytest.approx([500, 540, 660, 700], abs=3)


def test_noise_alone_gives_no_picks_on_a_grid():
    line = migrated((X, Y), [], curved, noise=1.0)
    assert len(pick_moveout(line, find_reflectors(line)).measured()) == 0


@pytest.mark.parametrize("far", [False, True])
def test_a_cube_that_does_not_vary_in_y_gives_the_picks_of_a_line(far):
    def hook(z, p):
        return 14 * (p / 6e-4) ** 6 - 8 * (p / 6e-4) ** 2 * z / 500

    def picked(*lateral):
        x = positions(lateral)[..., 0]
        line = migrated(lateral, [(300 + 0.1 * x, -0.7), (700 + 40 * np.sin(x / 300), 1.0)], hook)
        return pick_moveout(line, find_reflectors(line), far=far)

    expected, cube = picked(X), picked(X, Y)
    for y in np.unique(cube.position[:, 1]):
        picks = cube.select(cube.position[:, 1] == y)
        assert np.array_equal(picks.x, expected.x)
        assert picks.dip_vector == pytest.approx(np.c_[expected.dip, 0 * expected.z], abs=1e-4)
        assert picks.p_vector == pytest.approx(np.c_[expected.p, 0 * expected.z], abs=1e-8)
        for name in ("reflector", "z", "moveout", "weight"):
            assert getattr(picks, name) == pytest.approx(getattr(expected, name), abs=0.01), name


def test_gathers_of_another_kind_are_refused(oblique):
    with pytest.raises(InputError, match="gathers by offset cannot be picked"):
        MigratedLine.of(Gathers(oblique.gathers, "offset", oblique.acquisition), oblique.model)


def test_a_lines_table_refuses_the_picks_of_a_grid(oblique, tmp_path):
    with pytest.raises(InputError, match="holds a line"):
        write_picks(tmp_path / "picks.csv", pick_moveout(oblique, find_reflectors(oblique)))
    assert not list(tmp_path.iterdir())
