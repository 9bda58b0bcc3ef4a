"""A run that starts from a result does not take that result's detail for knowledge."""

import numpy as np
import pytest
from test_extension import DEPTH, DISTANCE, TRUE, analyzed, slow_start

from tautomo import EarthModel, Field
from tautomo.earth.salt_known import salt_in
from tautomo.earth.smoothing import prior_mean

AXES = (DEPTH, DISTANCE)
STRIPED = np.tile(np.float32(TRUE * (1 + 0.03 * np.sin(DEPTH.values / 8))), (DISTANCE.n, 1))


def striped(**attrs):
    return EarthModel(Field(STRIPED, AXES, "Velocity", "m/s", attrs=attrs))


def test_a_result_is_marked_and_its_start_is_not():
    first, *_, last = analyzed(slow_start()).iterates
    assert last.model.is_fitted and not first.model.is_fitted


def test_only_a_fitted_start_loses_its_stripes():
    assert np.array_equal(prior_mean(striped(), None, 50).velocity.data, STRIPED)
    smooth = prior_mean(striped(fitted="y"), None, 50).velocity.data
    assert smooth[0, 20:80] == pytest.approx(TRUE[20:80], rel=0.005)


def test_a_fixed_region_keeps_its_detail():
    fixed = Field(np.tile(1.0 * (DEPTH.values < 400), (DISTANCE.n, 1)), AXES)
    smooth = prior_mean(striped(fitted="y"), fixed, 50).velocity.data
    assert np.array_equal(smooth[:, :40], STRIPED[:, :40])
    assert not np.allclose(smooth[:, 40:], STRIPED[:, 40:], rtol=0.01)


def test_a_results_lateral_change_is_no_prior_knowledge_either():
    along = 1 + 0.05 * np.linspace(-1, 1, DISTANCE.n)[:, None]
    fitted = Field(np.float32(along * TRUE), AXES, "Velocity", "m/s", attrs={"fitted": "y"})
    prior = prior_mean(EarthModel(fitted), None, 50).velocity.data
    assert prior[[0, -1], 20:80] == pytest.approx(np.tile(TRUE[20:80], (2, 1)), rel=0.005)


@pytest.mark.parametrize(("change", "is_salt"), [(0.0, True), (0.02, False)])
def test_a_fast_bed_is_a_body_only_if_it_has_one_velocity(change, is_salt):
    bed = 4500 * (1 + change * np.linspace(-1, 1, DISTANCE.n)[:, None])
    velocity = np.where(abs(DEPTH.values - 600) < 80, bed, TRUE)
    assert (salt_in(EarthModel(Field(velocity, AXES))) is not None) == is_salt
