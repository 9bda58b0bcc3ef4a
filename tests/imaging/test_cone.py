"""Leaving out far offsets and wide ray parameters at depth loses nothing that was recorded."""

from dataclasses import replace

import numpy as np
import pytest
from reflections import DEPTH, misfit, model, pick, plane, record

from tautomo.core.field import Axis
from tautomo.earth.model import as_model
from tautomo.imaging.pspi.cone import Cone
from tautomo.imaging.pspi.migration import Pspi
from tautomo.imaging.quality import FULL
from tautomo.signal.spectra import Band

SPREAD, SPEED = 1200.0, 2000.0
RAYS = Axis(30, 0, 2.5e-5)


def test_in_uniform_rock_the_cone_follows_straight_rays():
    slowness, thickness = np.full((50, 3), 1 / SPEED), np.full(50, 20.0)
    cone = Cone.of(slowness, thickness, SPREAD, RAYS, slack=0.0, lag=0)
    depth = 20.0 * np.arange(51)
    assert cone.offsets == pytest.approx(SPREAD * (1 - depth / 1000))
    widest = 2 / SPEED * np.sin(np.arctan2(SPREAD / 2, depth))
    assert (RAYS.values[cone.rays - 1] >= np.minimum(widest, RAYS.last)).all()
    assert cone.rays[-1] < RAYS.n


def test_waves_do_not_close_in_above_the_ground():
    thickness = np.r_[np.zeros(10), np.full(40, 20.0)]
    cone = Cone.of(np.full((50, 3), 1 / SPEED), thickness, SPREAD, RAYS, slack=0.2, lag=0)
    assert (cone.offsets[:11] == SPREAD).all()
    assert (cone.rays[:11] == RAYS.n).all()


@pytest.mark.parametrize(("dip", "error"), [(0, 1.0), (0, 0.9), (25, 1.0)])
def test_a_reflector_near_the_bottom_is_imaged_as_well_as_with_all_offsets(dip, error):
    def migrated(offsets, slack):
        cmps = record(plane(1050, SPEED, dip), offset=Axis(offsets, 0, SPREAD / 24, "Offset", "m"))
        migrator = Pspi(Band(4, 15, 34), RAYS, 4, None, None)
        return migrator.migrate(
            cmps, as_model(model(error * SPEED)), None, replace(FULL, slack=slack)
        )

    narrow, whole, longer = migrated(25, 0.2), migrated(25, np.inf), migrated(49, np.inf)
    recorded = RAYS.values < 0.7 * 2 / SPEED * np.sin(np.arctan2(SPREAD / 2, 1050))
    depths = [pick(each, 2500, error * 1050)[0][recorded] for each in (narrow, whole)]
    assert depths[0] == pytest.approx(depths[1], abs=0.5)
    near = np.ix_([100], recorded, np.abs(DEPTH.values - error * 1050) < 80)
    errors = [misfit(each.data[near], longer.data[near]) for each in (narrow, whole)]
    assert errors[0] < errors[1] + 0.01
    assert not narrow.data[:, -1, -1].any()
