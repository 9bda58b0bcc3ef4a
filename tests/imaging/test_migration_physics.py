"""Migrated gathers against analytic depths, and against a plain PSPI."""

from dataclasses import replace

import numpy as np
import pytest
from plain_pspi import plain_pspi
from reflections import (
    DEPTH,
    MIDPOINT,
    OFFSET,
    TIME,
    below_layers,
    in_gradient,
    misfit,
    model,
    pick,
    plane,
    record,
)

from tautomo.core.field import Axis, Field
from tautomo.imaging.pspi.migration import migrate

WIDE = replace(OFFSET, n=65)


def rays_to(degrees, speed, dip=0):
    """Twelve ray parameters, the last for this half aperture."""
    return Axis(12, 0, 2 * np.sin(np.radians(degrees)) * np.cos(np.radians(dip)) / speed / 11)


def test_flat_reflectors_are_flat_and_zero_phase_from_zero_to_45_degrees():
    cmps = record(plane(500, 2000), plane(1000, 2000), offset=WIDE)
    gathers = migrate(cmps, model(2000), rays=rays_to(45, 2000))
    for depth in (500, 1000):
        picks, phases = pick(gathers, 2500, depth)
        assert picks == pytest.approx(depth, abs=0.7)
        assert np.abs(phases).max() < 6


@pytest.mark.parametrize(
    ("dip", "x", "aperture"), [(15, 2000, 45), (30, 1500, 35), (-30, 3500, 35)]
)
def test_dipping_reflectors_are_flat(dip, x, aperture):
    cmps = record(plane(700, 2000, dip, at=x), offset=WIDE)
    picks, _ = pick(migrate(cmps, model(2000), rays=rays_to(aperture, 2000, dip)), x, 700)
    assert picks == pytest.approx(700, abs=1)


@pytest.mark.parametrize("speed", [1800, 2200])
def test_a_wrong_constant_velocity_gives_the_analytic_moveout(speed):
    rays = rays_to(40, 2000)
    gathers = migrate(record(plane(800, 2000), offset=WIDE), model(speed), rays=rays)
    vertical_slowness = [np.sqrt(1 / v**2 - rays.values**2 / 4) for v in (2000, speed)]
    expected = 800 * vertical_slowness[0] / vertical_slowness[1]
    assert abs(expected[-1] - expected[0]) > 40
    assert pick(gathers, 2500, expected)[0] == pytest.approx(expected, abs=1)


@pytest.mark.parametrize(("top", "slow"), [(405, 1800), (65, 700)])
def test_a_sharp_interface_between_steps_keeps_deeper_events_flat(top, slow):
    cmps = record(below_layers([top, 900 - top], [slow, 2600]), offset=WIDE)
    fine = replace(DEPTH, n=601, d=2)
    velocity = model(lambda x, z: np.where(z < top, slow, 2600), depth=fine)
    gathers = migrate(cmps, velocity, rays=rays_to(40, 2600), depth=DEPTH)
    assert pick(gathers, 2500, 900)[0] == pytest.approx(900, abs=1)


def test_lateral_change_needs_several_references():
    cmps = record(in_gradient(800, 1500, (0.15, 0.4)), offset=WIDE)
    velocity = model(lambda x, z: 1500 + 0.15 * x + 0.4 * z)
    rays = rays_to(45, 2195)
    assert pick(migrate(cmps, velocity, rays=rays), 2500, 800)[0] == pytest.approx(800, abs=1)
    split_step = pick(migrate(cmps, velocity, rays=rays, nref=1), 2500, 800)[0]
    assert abs(split_step[-1] - 800) > 3


def test_offsets_aliased_at_the_top_of_the_band_keep_their_wavelet():
    rays = rays_to(40, 2000)
    coarse, fine = (
        migrate(record(plane(700, 2000), offset=offset), model(2000), rays=rays, fmin=3, fmax=33)
        for offset in (replace(OFFSET, n=49, d=64), replace(OFFSET, n=97, d=32))
    )
    assert rays.last * 33 * 32 > 0.65  # cycles between offsets; aliased beyond a half
    assert misfit(coarse.data[100, -1], fine.data[100, -1]) < 0.03


def test_nothing_wraps_around_the_line_or_the_record():
    """A dipping event leaves the line's left end, and a short record is migrated deep."""
    cmps = record(plane(200, 2000, 30, at=0), time=replace(TIME, n=125))
    cmps.data[:] *= np.clip((40 - np.arange(MIDPOINT.n)) / 20, 0, 1)[:, None, None]
    gathers = migrate(cmps, model(2000, depth=replace(DEPTH, d=20)), rays=rays_to(30, 2000))
    strength = np.abs(gathers.data) / np.abs(gathers.data).max()
    assert strength[140:].max() < 0.005
    assert strength[..., 60:].max() < 0.01


@pytest.mark.slow
def test_agreement_with_a_plain_pspi_in_a_laterally_varying_model():
    time, offset = replace(TIME, n=150), replace(OFFSET, n=25, d=64)
    midpoint, depth = replace(MIDPOINT, n=96, d=32), replace(DEPTH, n=46, d=16)
    events = plane(300, 1950), plane(550, 2050, 10, at=1500)
    cmps = record(*events, time=time, offset=offset, midpoint=midpoint)
    velocity = model(
        lambda x, z: 1900 + 0.5 * z + 120 * np.sin(x / 500 + z / 400), depth, distance=midpoint
    )
    rays = rays_to(40, 2200)
    ours = migrate(cmps, velocity, fmin=4, fmax=28, nref=3, rays=rays)
    plain = Field(plain_pspi(cmps, velocity, rays, 4, 28, nref=3, period=1.6), ours.axes)
    assert misfit(ours.data[15:-15], plain.data[15:-15]) < 0.03
    for x in (1000, 1500, 2000):
        assert pick(ours, x, 300)[0] == pytest.approx(pick(plain, x, 300)[0], abs=1)
