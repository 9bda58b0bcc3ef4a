"""The rules that accept a step and stop the loop, on made-up iterates."""

from dataclasses import replace

import numpy as np
import pytest

from tautomo import Axis, EarthModel, Field, Picks
from tautomo.imaging.quality import DRAFT, ROUGH
from tautomo.mva.iterate import Iterate
from tautomo.mva.stopping import reason_to_stop
from tautomo.mva.updates import is_acceptable

AXES = (Axis(121, 0, 10, "Depth", "m"), Axis(5, 0, 100, "Distance", "m"))


def velocity(depth):
    """The one that puts the reflector at this depth (m)."""
    return Field(np.full((5, 121), 2.0 * depth, np.float32), AXES, "Velocity", "m/s")


def iterate(depth=1000, moveout=1.0, flatness=0.8):
    x = AXES[1].values
    ones = np.ones(x.size)
    picks = Picks(ones, x, depth * ones, 0 * x, ones, 4e-4 * ones, moveout * ones, ones)
    horizons = Field(depth * ones, AXES[1:])
    return Iterate(0, EarthModel(velocity(depth)), horizons, picks, flatness, 100.0, quality=DRAFT)


@pytest.mark.parametrize(
    ("depths", "deviation", "stop"),
    [
        ((960, 1000, 1003), 3, "settled"),
        ((960, 1000, 1003), 1, None),  # the picks know better
        ((996, 1000, 1003), 3, None),  # the updates to come add up to 12 m
        ((1004, 1000, 1003), 3, "settled"),
        ((1010, 1000, 1010), 3, "level"),
        ((900, 1000, 1010), 30, None),  # a tenth of a wavelength changes the picks
    ],
)
def test_the_loop_stops_when_what_is_to_come_is_within_the_posterior(depths, deviation, stop):
    *past, asked = depths
    errors = Field(np.full((5, 121), deviation, np.float32), AXES)
    assert reason_to_stop(tuple(map(iterate, past)), velocity(asked), errors) == stop


def test_it_goes_on_from_rough_gathers_and_from_ones_that_are_still_getting_flatter():
    errors = Field(np.full((5, 121), 3, np.float32), AXES)
    assert reason_to_stop((replace(iterate(), quality=ROUGH),), velocity(1000), errors) is None
    assert reason_to_stop((iterate(1010, flatness=0.7), iterate()), velocity(1010), errors) is None
    assert reason_to_stop((iterate(1010, moveout=2), iterate()), velocity(1010), errors) is None


@pytest.mark.parametrize(
    ("moveout", "flatness", "accepted"),
    [(30, 0.4, False), (30, 0.6, True), (15, 0.4, True), (np.nan, 0.4, False)],
)
def test_a_step_fails_only_if_both_measures_say_so(moveout, flatness, accepted):
    last = iterate(moveout=20, flatness=0.5)
    assert is_acceptable(iterate(moveout=moveout, flatness=flatness), last) == accepted
