"""Updates from the exact moveout of flat reflectors that were migrated with a wrong velocity."""

from dataclasses import replace

import numpy as np
import pytest

from tautomo import (
    Axis,
    Field,
    InputError,
    Knowledge,
    Method,
    Picks,
    Wells,
    assess_velocity,
    update_velocity,
    vertical_time,
)
from tautomo.core.resample import positions
from tautomo.earth.constraints import Constraints
from tautomo.earth.model import EarthModel, as_model
from tautomo.tomography import update, windows
from tautomo.tomography.basis import Basis
from tautomo.tomography.families import Extent, block_families, steering_families
from tautomo.tomography.layering import find_layering

TRUE, WRONG = 2000.0, 1940.0
DEPTH, DISTANCE = Axis(61, 0, 25, "Depth", "m"), Axis(121, 0, 50, "Distance", "m")
START = Field(np.full((121, 61), WRONG, np.float32), (DEPTH, DISTANCE), "Velocity", "m/s")
LIT = np.s_[20:100, 4:44]
DOMAINS = ("tau", "depth")


def exact_picks(stations=DISTANCE.values[12:-12:3], weight=1.0):
    grid = np.meshgrid([1, 2, 3], stations, np.linspace(0, 6e-4, 5), indexing="ij")
    reflector, x, p = (part.ravel() for part in grid)
    # A plane wave's intercept time is the same in the earth and in the migration.
    depth = 400 * reflector * np.sqrt((TRUE**-2 - p**2 / 4) / (WRONG**-2 - p**2 / 4))
    z = 400 * reflector * WRONG / TRUE
    return Picks(reflector, x, z, 0 * x, 1 + 0 * x, p, depth - z, weight + 0 * x)


@pytest.mark.parametrize("domain", DOMAINS)
@pytest.mark.parametrize("choice", [{}, {"joint": True}, {"regularization": "smooth"}], ids=str)
def test_one_update_finds_a_constant_velocity(domain, choice):
    velocity = update_velocity(START, exact_picks(), method=Method(domain, **choice))
    assert velocity.data[LIT] == pytest.approx(TRUE, abs=8)


def test_a_vz_in_km_is_spread_over_the_picks():
    start = Field(np.full(61, WRONG / 1000), (Axis(61, 0, 0.025, "Depth", "km"),), unit="km/s")
    velocity = update_velocity(start, exact_picks())
    assert (velocity.axes[1].o, velocity.axes[1].last) == pytest.approx((600, 5400))
    assert velocity.data[:, 4:44] == pytest.approx(TRUE, abs=8)


def test_wild_picks_are_outvoted():
    picks = exact_picks()
    wild = (np.random.default_rng(0).random(len(picks)) < 0.1) & (picks.p > 0)
    velocity = update_velocity(START, replace(picks, moveout=picks.moveout + 60 * wild))
    assert velocity.data[LIT] == pytest.approx(TRUE, abs=12)


def test_the_joint_solve_does_not_need_the_zero_offset_depth():
    picks = exact_picks()
    picks = replace(picks, z=picks.z + 6, moveout=picks.moveout - 6)
    joint, usual = (update_velocity(START, picks, method=Method(joint=j)) for j in (True, False))
    assert np.abs(joint.data[LIT] - TRUE).mean() < np.abs(usual.data[LIT] - TRUE).mean() / 3


@pytest.mark.parametrize("domain", DOMAINS)
def test_steering_removes_a_body_that_only_the_start_has(domain):
    body = (np.abs(DEPTH.values - 610) < 100) & (DISTANCE.values[:, None] > 3000)
    start = START.with_data(START.data + np.float32(200) * body)
    velocity = update_velocity(START, exact_picks(), start=start, method=Method(domain))
    assert np.mean((velocity.data[62:100] - velocity.data[58:20:-1])[:, 21:28]) < 30  # of 200


@pytest.mark.parametrize("domain", DOMAINS)
def test_a_fixed_region_keeps_its_velocity_and_the_rest_makes_up_for_it(domain):
    fixed = START.with_data(np.float32(DEPTH.values < 200) + 0 * START.data)
    velocity = update_velocity(
        START, exact_picks(), method=Method(domain), knowledge=Knowledge(fixed=fixed)
    )
    assert velocity.data[:, :8] == pytest.approx(WRONG)
    assert velocity.data[60, 9:15].mean() > TRUE + 25


def test_the_water_keeps_its_velocity():
    floor = Field(np.linspace(150, 250, DISTANCE.n), (DISTANCE,))
    velocity = update_velocity(EarthModel(START, sea_floor=floor), exact_picks())
    water = DEPTH.values < floor.data[:, None]
    assert velocity.data[water] == pytest.approx(WRONG)
    assert velocity.data[60, 9:15].mean() > TRUE + 25


def test_bounds_hold():
    velocity = update_velocity(START, exact_picks(), knowledge=Knowledge(vmax=1975))
    assert velocity.data.max() == pytest.approx(1975)
    with pytest.raises(InputError, match="vmin < vmax"):
        Knowledge(vmin=3000, vmax=2000)


@pytest.mark.parametrize("domain", DOMAINS)
def test_check_shots_are_honoured_where_the_picks_say_little(domain):
    depth, picks = np.array([300.0, 700, 1100]), exact_picks()
    vague = replace(picks, moveout=np.random.default_rng(1).normal(0, 25, len(picks)))
    wells = Wells(np.full(3, 3000.0), depth, 2 * depth / 2020, np.zeros(3, int))
    misfits = [
        np.abs(np.interp(depth, DEPTH.values, vertical_time(velocity).data[60]) - wells.time).max()
        for knowledge in (Knowledge(wells=wells), Knowledge())
        for velocity in [update_velocity(START, vague, method=Method(domain), knowledge=knowledge)]
    ]
    assert misfits[0] < 0.003 < 0.02 < misfits[1]


def test_a_marker_takes_the_time_of_its_horizon():
    horizons = Field(np.outer([388, 776], np.ones(121)), (DISTANCE, Axis(2, 1, 1)), "Depth", "m")
    wells = Wells(
        np.full(2, 3000.0), np.array([800, 500]), np.array([np.nan, 0.5]), np.array([2, 0])
    )
    assert wells.timed(horizons, START).time == pytest.approx([0.8, 0.5])
    with pytest.raises(InputError, match="horizon 2, but 1 horizons"):
        wells.require_horizons(1)


def test_a_long_line_in_windows_has_no_seams(monkeypatch):
    whole = update_velocity(START, exact_picks())
    monkeypatch.setattr(windows, "_WINDOW", 12)
    monkeypatch.setattr(windows, "_OVERLAPS", 0)
    pieces = update_velocity(START, exact_picks())
    assert 0 < np.abs(pieces.data - whole.data)[LIT].max() < 4
    model = as_model(START)
    inversion = update.Inversion.of(model, model, exact_picks(), Method(), Constraints())
    np.testing.assert_array_equal(
        replace(inversion, side_by_side=2).solve().model.velocity.data, pieces.data
    )


def test_too_few_picks_are_refused():
    with pytest.raises(InputError, match="only 12 usable picks"):
        update_velocity(START, exact_picks([3000.0]))


@pytest.mark.parametrize("domain", DOMAINS)
def test_the_uncertainty_is_low_only_where_there_are_rays(domain):
    picks = exact_picks(DISTANCE.values[12:60:3])
    picks = replace(picks, moveout=np.random.default_rng(2).normal(0, 0.5, len(picks)))
    errors = assess_velocity(START, picks, method=Method(domain))
    lit, dark = np.s_[20:50, 4:40], np.s_[95:, 4:40]
    assert errors.coverage.data[lit].min() > 0 == errors.coverage.data[dark].max()
    assert errors.depth_error.data[dark].mean() > 3 * errors.depth_error.data[lit].mean()
    assert errors.velocity_error.data[dark].mean() > 1.5 * errors.velocity_error.data[lit].mean()
    pattern, recovered = errors.checkerboard.data, errors.recovered.data
    assert np.corrcoef(pattern[lit].ravel(), recovered[lit].ravel())[0, 1] > 0.4
    assert np.std(recovered[dark]) < np.std(recovered[lit]) / 2


def test_a_broken_reflector_becomes_one_surface_along_its_neighbours():
    x = DISTANCE.values[::3]
    pieces = [(1, x, 500), (2, x[:15], 900), (3, x[25:], 900), (4, x, 1300)]
    number, at, z = np.hstack([[n + 0 * at, at, z + 100 * np.sin(at / 900)] for n, at, z in pieces])
    picks = Picks(number, at, z, np.arctan(np.cos(at / 900) / 9), 1 + 0 * z, 0 * z, 0 * z, 0 * z)
    surfaces = find_layering(picks, [DISTANCE], 150).depth
    expected = np.add.outer([500, 900, 1300], 100 * np.sin(DISTANCE.values / 900))
    assert surfaces == pytest.approx(expected, abs=1)


@pytest.mark.parametrize("lateral", [(DISTANCE,), (Axis(31, 0, 50), Axis(22, 0, 60))])
def test_dot_product_of_the_basis(lateral):
    random = np.random.default_rng(3)
    surfaces = np.add.outer([15, 40], 5 * np.sin(positions(lateral).sum(axis=-1) / 900))
    start = random.normal(size=(*surfaces.shape[1:], 61))
    families = steering_families(Extent(lateral, 61, 1000, 40, 150), surfaces, np.ones(2), start)
    basis = Basis(families, random.random(start.shape) < 0.9, (np.s_[::3],) * len(lateral))
    model, weights = (random.normal(size=size) for size in basis.shape)
    assert model @ (basis @ weights) == pytest.approx((basis.H @ model) @ weights, rel=1e-4)


def test_only_a_basis_that_breaks_can_end_a_bed_with_its_reflectors():
    extent = Extent((DISTANCE,), 61, 1200, 48, 150)
    unbroken = np.tile([[50.5], [20.5], [24.5]], 121)
    reflectors = np.where(DISTANCE.values < [[9000], [3000], [3000]], unbroken, np.nan)
    families = block_families(extent, reflectors, np.ones(3))
    basis = Basis(families, np.ones((121, 61), bool), (slice(None),))
    bed = (basis @ np.eye(6)[1]).reshape(basis.grid)
    assert np.flatnonzero(bed[30]).tolist() == [21, 22, 23, 24]
    assert bed[59, 22] == bed[0, 22] > 0 == bed[60:].max()


def test_a_reflector_bent_among_scattered_picks_makes_no_false_layers():
    grid = np.meshgrid(np.arange(1, 13), DISTANCE.values[12:-12:3], np.linspace(0, 6e-4, 6))
    reflector, x, p = (part.ravel() for part in np.swapaxes(grid, 1, 2))
    scatter = np.random.default_rng(0).normal(0, 2.5, x.size) * (p > 0)
    moveout = np.where(reflector % 2, 7, -7) * (p / 6e-4) ** 2 + scatter
    picks = Picks(reflector, x, 100.0 * reflector, 0 * x, 1 + 0 * x, p, moveout, 1 + 0 * x)
    free, held = (update_velocity(START, picks, method=Method(bends=b)) for b in (True, False))
    assert free.data[LIT].std() < held.data[LIT].std() / 2
