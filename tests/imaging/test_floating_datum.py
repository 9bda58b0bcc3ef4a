"""Traces that were moved straight up from hills are imaged as if they had been left there."""

import numpy as np
from reflections import MIDPOINT, OFFSET, model, record

from tautomo.core.field import Axis, Field
from tautomo.earth.model import EarthModel
from tautomo.imaging.pspi.migration import migrate
from tautomo.rays.tracing import RayModel

SPEED, REFLECTOR = 2000.0, 800.0


def ground(x):
    return 200 + 120 * np.sin(x / 600)


def hills():
    return EarthModel(model(SPEED), ground=Field(ground(MIDPOINT.values), (MIDPOINT,)))


def arrival(x, h):
    air = ground(x - h) + ground(x + h)
    return (np.hypot(2 * h, 2 * REFLECTOR - air) + air) / SPEED


def test_gathers_are_flat_only_if_migrated_from_the_ground():
    cmps = record(arrival, offset=Axis(33, 0, OFFSET.d, "Offset", "m"))
    rays = Axis(2, 0, 2 * np.sin(np.radians(35)) / SPEED)
    depth = Axis(101, 700, 2)

    def depths(earth):
        gathers = migrate(cmps, earth, rays=rays, depth=depth, fmax=30).data[60:140]
        return depth.values[gathers.argmax(axis=2)]

    assert np.abs(depths(hills()) - REFLECTOR).max() <= 4
    assert np.abs(depths(model(SPEED)) - REFLECTOR).max() > 30


def test_rays_rise_straight_from_the_ground():
    pairs = RayModel(hills()).pairs(np.linspace(1500, 3500, 9), REFLECTOR, 0.0, 1 / SPEED)
    assert np.abs(pairs.two_way_time - arrival(pairs.midpoint, pairs.offset / 2)).max() < 1e-3
    source = pairs.path[:, 0, 0]
    reach = (REFLECTOR - ground(source)) * np.tan(np.radians(30))
    assert np.abs(pairs.x - source - reach).max() < 2
