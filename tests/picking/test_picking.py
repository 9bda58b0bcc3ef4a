"""The picker on gathers drawn from formulas, whose reflectors and moveout are known."""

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
)
from tautomo.earth.tau import map_section
from tautomo.io.tables.regions import read_regions
from tautomo.picking.curvature import pick_curvature, smooth_pick
from tautomo.picking.points import ReflectionPoints
from tautomo.picking.screening import outside, screened
from tautomo.picking.semblance import scan_depths

SPEED, WAVELENGTH = 2000.0, 80.0
DEPTH, P = Axis(151, 0, 10, "Depth", "m"), Axis(30, 0, 2.5e-5, "Ray parameter", "s/m")
DISTANCE = Axis(121, 0, 25, "Distance", "m")
X = DISTANCE.values
VELOCITY = Field(np.full(151, SPEED), (DEPTH,), unit="m/s")
REFLECTORS = [(400 + 0 * X, 1.0), (650 + 0.1 * X, -0.7), (1200 + 60 * np.sin(X / 500), 0.8)]


def migrated(moveout=lambda z, p: 0 * p, reflectors=REFLECTORS, noise=0.0, offsets=60):
    data = noise * np.random.default_rng(0).normal(size=(DISTANCE.n, P.n, DEPTH.n))
    for depth, amplitude in reflectors:
        z = depth[:, None, None]
        u = (np.pi * (DEPTH.values - z - moveout(z, P.values[:, None])) / WAVELENGTH) ** 2
        data += np.nan_to_num(amplitude * (1 - 2 * u) * np.exp(-u))
    axes = (Axis(4, 0, 1, "Time", "s"), Axis(offsets, 0, 100, "Offset", "m"), DISTANCE)
    cmps = Field(np.ones((DISTANCE.n, offsets, 4), np.float32), axes)
    return MigratedLine(Field(np.float32(data), (DEPTH, P, DISTANCE)), VELOCITY, cmps)


def inner(picks):
    return picks.measured().select(np.abs(picks.measured().x - 1500) < 1000)


def test_reflectors_of_either_sign_are_found_once_each_with_their_dips():
    line = migrated(noise=0.3)
    horizons = find_reflectors(line)
    assert horizons.data[:, 4:-4] == pytest.approx(
        np.array([z for z, _ in REFLECTORS])[:, 4:-4], abs=4
    )
    picks = inner(pick_moveout(line, horizons))
    assert picks.dip[picks.reflector == 2] == pytest.approx(np.arctan(0.1), abs=0.015)
    assert np.all(picks.amplitude[picks.reflector == 2] < 0)


def test_a_fault_breaks_a_reflector_in_two():
    line = migrated(reflectors=[(np.where(X < 1500, 600, 640), 1.0)])
    picks = pick_moveout(line, find_reflectors(line))
    assert {round(picks.z[picks.reflector == n].mean(), -1) for n in set(picks.reflector)} == {
        600,
        640,
    }


def test_noise_alone_gives_no_picks():
    line = migrated(reflectors=[], noise=1.0)
    assert len(pick_moveout(line, find_reflectors(line)).measured()) == 0


def test_a_given_horizon_moves_to_its_event_and_keeps_its_gap():
    rough = np.where(np.abs(X - 2000) < 200, np.nan, REFLECTORS[2][0] - 25 + 0.01 * X)
    given = Field(rough[None] / 1000, (DISTANCE, Axis(1)), "Depth", "km")
    (followed,) = find_reflectors(migrated(noise=0.3), given).data
    assert np.array_equal(np.isnan(followed), np.isnan(rough))
    assert np.nanmax(np.abs(followed - REFLECTORS[2][0])) < 6


@pytest.mark.parametrize("per_metre", [-1.5e5, 1e5])
def test_semblance_and_the_smooth_pick_find_the_curvature(per_metre):
    line = migrated(lambda z, p: per_metre * z * p**2, noise=0.3)
    horizons = find_reflectors(line)
    true = np.array([np.interp(line.locations.values, X, z) for z, _ in REFLECTORS])[:, 5:-5]
    scan = scan_horizons(line, horizons)
    assert 0.7 < scan.data.max() <= 1
    peaks = scan.axes[0].values[scan.data.argmax(axis=2)]
    assert peaks[:, 5:-5] == pytest.approx(per_metre * true, abs=2 * scan.axes[0].d)
    depth, curvature = pick_curvature(line, horizons)
    assert curvature.data[:, 5:-5] == pytest.approx(per_metre * true, rel=0.05)
    assert depth.data[:, 5:-5] == pytest.approx(true, abs=4)


def test_the_scan_of_all_depths_peaks_at_an_event():
    scan = scan_depths(migrated(lambda z, p: -8e7 * p**2, REFLECTORS[:1], noise=0.3))
    curvature, depth = np.unravel_index(scan.data.mean(axis=0).argmax(), scan.data.shape[1:])
    assert scan.axes[1].values[curvature] == pytest.approx(-8e7, rel=0.1)
    assert DEPTH.values[depth] == pytest.approx(400, abs=WAVELENGTH / 2)


def test_ray_parameters_beyond_the_spread_are_not_picked():
    def flat_then_false(z, p):
        offset = 2 * z * np.tan(np.arcsin(np.minimum(p * SPEED / 2, 0.99)))
        return -0.1 * np.maximum(offset - 1000, 0)

    short = migrated(flat_then_false, REFLECTORS[2:], offsets=11)
    picks = inner(pick_moveout(short, find_reflectors(short), "parabola"))
    assert np.abs(picks.moveout).max() < 1
    long = migrated(flat_then_false, REFLECTORS[2:])
    assert inner(pick_moveout(long, find_reflectors(long), "parabola")).moveout_size() > 5


def test_free_moveout_follows_what_a_parabola_cannot():
    def hook(z, p):
        return 14 * (p / 6e-4) ** 6 - 8 * (p / 6e-4) ** 2

    line = migrated(hook, REFLECTORS[:1])
    errors = {}
    for kind in ("parabola", "free", "auto"):
        picks = inner(pick_moveout(line, find_reflectors(line), kind))
        errors[kind] = np.abs(picks.z + picks.moveout - 400 - hook(0, picks.p)).max()
    assert errors["auto"] == errors["free"] < 1 < 3 < errors["parabola"]


def test_the_smooth_pick_follows_weight_and_epsilon():
    best, weight = np.linspace(0, 1, 21), np.ones(21)
    best[10], weight[10] = 9, 0.01
    assert smooth_pick(best, weight, 0.5, [[np.arange(21)]])[10] == pytest.approx(0.5, abs=0.01)
    assert np.ptp(smooth_pick(best, weight, 100.0, [[np.arange(21)]])) < 0.01


def test_flatness_falls_with_moveout():
    flatness = [migrated(lambda z, p, c=c: c * z * p**2).flatness for c in (0, 3e4, 2e5)]
    assert flatness[0] == pytest.approx(1)
    assert flatness[0] > flatness[1] > 2 * flatness[2]


def test_an_empty_image_is_refused():
    with pytest.raises(InputError, match="image is empty"):
        find_reflectors(migrated(reflectors=[]))


def depths_kept(line):
    horizons = find_reflectors(line)
    picks = screened(pick_moveout(line, horizons), line, ReflectionPoints.on(line, horizons))
    return sorted({round(z, -2) for z in inner(picks).z})


@pytest.mark.parametrize(("last", "kept"), [(0.1, [300, 500, 700]), (0.6, [300, 500, 700, 1300])])
def test_only_a_faint_event_below_the_last_primary_is_screened_out(last, kept):
    depths = {300: 1.0, 500: -1.0, 700: 1.0, 1300: last}
    line = migrated(reflectors=[(z + 0 * X, size) for z, size in depths.items()])
    assert inner(pick_moveout(line, find_reflectors(line))).z.max() > 1200
    assert depths_kept(line) == kept


def test_a_deep_reflector_under_a_short_spread_is_screened_out():
    reflectors = [(z + 0 * X, 1.0) for z in (250, 420, 600, 1400)]
    assert depths_kept(migrated(reflectors=reflectors))[-1] == 1400
    assert depths_kept(migrated(reflectors=reflectors, offsets=12))[-1] < 1400


def test_picks_in_a_drawn_region_are_left_out(tmp_path):
    line, table = migrated(), tmp_path / "regions.csv"
    table.write_text("region,x (km),z (m)\n1,1,300\n1,2,300\n1,2,500\n1,1,500\n")
    regions = map_section(read_regions(table, DEPTH, DISTANCE), line.model)
    picks = pick_moveout(line, find_reflectors(line))
    inside = (picks.z < 500) & (picks.x >= 1000) & (picks.x < 2000)
    assert inside.any()
    assert np.array_equal(outside(picks, line.model, regions).z, picks.z[~inside])
