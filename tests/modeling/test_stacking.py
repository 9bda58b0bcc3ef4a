"""The starting v(z) from stacking velocities."""

import numpy as np
import pytest
from earths import make_case

from tautomo.core.errors import InputError
from tautomo.core.field import Axis, Field
from tautomo.earth.dix import rms_velocity
from tautomo.earth.scoring import score
from tautomo.io import rsf
from tautomo.modeling.wavelet import ricker
from tautomo.picking.stacking import starting_velocity

TIME = Axis(400, 0, 0.008, "Time", "s")
OFFSET = Axis(48, 0, 50, "Offset", "m")
AXES = (TIME, OFFSET, Axis(24, 0, 25, "Midpoint", "m"))
TRUE = Field(1600 + 0.6 * np.arange(0, 4000, 10), (Axis(400, 0, 10, "Depth", "m"),), unit="m/s")
REFLECTIONS = np.array([0.4, 0.7, 0.95, 1.3, 1.6, 2.0])


def true_rms(times):
    return np.interp(times, *rms_velocity(TRUE, 0))


def gathers(times, velocities, noise):
    arrivals = np.hypot(np.c_[times], OFFSET.values / np.c_[velocities])
    gather = ricker(TIME.values - arrivals[..., None], 18).sum(axis=0)
    return Field(gather + noise * np.random.default_rng(0).standard_normal((24, 48, 400)), AXES)


@pytest.mark.parametrize("multiples", [[], [0.8, 1.2, 1.6, 2.0, 2.4, 2.8]])
def test_noisy_hyperbolas_give_their_rms_velocities(multiples):
    velocities = true_rms([*REFLECTIONS, *[0.4] * len(multiples)])
    start = starting_velocity(gathers([*REFLECTIONS, *multiples], velocities, noise=0.3))
    found = np.interp(REFLECTIONS, *rms_velocity(start, 0))
    np.testing.assert_allclose(found, true_rms(REFLECTIONS), rtol=0.02)


def test_grid_follows_the_deepest_reflection_and_the_wavelength():
    depth = starting_velocity(gathers(REFLECTIONS, true_rms(REFLECTIONS), noise=0.1)).axes[0]
    deepest = 1600 / 0.6 * np.expm1(0.6 * 2.0 / 2)
    assert 1.1 * deepest < depth.last < 1.4 * deepest
    assert depth.d == pytest.approx(1700 / 40 / 4, rel=0.25)


def test_noise_alone_is_refused():
    with pytest.raises(InputError, match="give a starting velocity"):
        starting_velocity(gathers([], [], noise=1))


def test_modelled_earth_is_started_closer_than_its_own_start():
    case = make_case("earth03", small=True)
    known = case.true, case.horizons, case.xmin, case.xmax
    assert score(starting_velocity(case.cmps), *known).depth < score(case.start, *known).depth / 3


def test_lens_line_through_the_programs(shared, run_program, tmp_path):
    lens = shared / "lines" / "lens"
    run_program("segy2cmp", f"data={lens / 'shots.sgy'}", stdout="cmps.rsf", cwd=tmp_path)
    run_program("velstart", "unit=km", stdin="cmps.rsf", stdout="start.rsf", cwd=tmp_path)
    start, horizons = rsf.read(tmp_path / "start.rsf"), rsf.read(lens / "horizons.rsf")
    assert start.unit == "km/s"
    assert 1000 * start.axes[0].last > horizons.data.max()
    errors = score(start, rsf.read(lens / "true.rsf"), horizons, 4000, 9000)
    assert errors.depth < 30
    assert errors.velocity < 60
